"""A run, followed on the part of the grid where its state lives.

A wave packet or a distribution is only about sqrt(N) cells wide. So the time steps see only a
window: the rows and columns whose weight is not negligible, and a margin to move into. It is
fitted again whenever the state nears its edge, and what it drops is charged to `tol`.
"""

from collections.abc import Iterator

import numpy as np
from tqdm import tqdm

from .._core import checks
from .._core.checks import ConvergenceError, FloatArray, Table
from ._grid import EPSILON, Grid
from ._starts import Part
from ._steps import Cells, Course, Work, advance

_MARGIN = 8
_EFFORT = 150_000  # cells to step between two fittings, roughly: a hundredth of a second


def _probability(state: FloatArray, quantum: bool) -> FloatArray:
    """From the two parts of ARA's amplitudes, or from SRA's one plane."""
    return state[0] ** 2 + state[1] ** 2 if quantum else state[0].clip(0)


def _fit(grid: Grid, part: Part, quantum: bool, error: float) -> Part:
    """The same state on a new window, to within `error`: in ARA, that is an amplitude."""
    weights, singlets, old = _probability(part.state, quantum), np.array(part.singlets), part.corner
    negligible = error**2 if quantum else error
    lines = weights.sum(axis=1), weights.sum(axis=0)
    before, after = np.array(
        [[one[::way].cumsum().searchsorted(negligible / 4) for one in lines] for way in (1, -1)]
    )
    end = np.add(old, weights.shape)
    first = np.maximum(old + before - _MARGIN, singlets)
    stop = np.minimum(end - after + _MARGIN, grid.shape - singlets)
    checks.memory(f"n={grid.n}", 8.0 * (5 * grid.size + 19 * np.prod(stop - first + [2, 0])))
    low, high = np.maximum(first, old), np.minimum(stop, end)  # what the two windows share
    state = np.zeros((len(part.state), *(stop - first)))
    shared = part.state[:, *map(slice, low - old, high - old)]
    state[:, *map(slice, low - first, high - first)] = shared
    return part._replace(state=state, corner=tuple(first))


def cells_of(grid: Grid, part: Part, quantum: bool) -> Cells:
    """The tables of a part's window."""
    height, width = part.state.shape[1:]

    def flat(*tables: FloatArray) -> FloatArray:
        rows = np.zeros((len(tables), height + 2, width))
        for into, table in zip(rows, tables, strict=True):
            into[1:-1] = table
        return rows.reshape(len(tables), -1)

    j, k = np.ogrid[part.window]
    up, down, edge = [], [], False
    for count, size, singlets in zip((j, k), grid.shape, part.singlets, strict=True):
        first, last = count == count.flat[0], count == count.flat[-1]
        up.append((size - singlets - count) * ~first)
        down.append((count - singlets) * ~first)
        edge = edge | (first & (count > singlets)) | (last & (count < size - singlets - 1))
    hops = flat(*(np.sqrt(a * b) for a, b in zip(up, down, strict=True))) if quantum else None
    target, overlap = flat(grid.target[part.window], 2 * (k - j) - grid.n_u + grid.n_d)
    return Cells(
        target=target,
        overlap=overlap,
        up=flat(*up) if hops is None else hops,
        down=flat(*down) if hops is None else hops,
        edge=width + np.flatnonzero(edge),
        width=np.uint64(width),
        end=np.uint64(width * (height + 1)),
        n=grid.n,
        tie=grid.tie,
    )


def follow(
    course: Course, grid: Grid, part: Part, f: FloatArray, cursor: Table, bar: tqdm
) -> Iterator[FloatArray]:
    """The part's share of the probability at each time `f`."""
    at, sample, fitted, quantum = cursor[0], 0, -1e-6, course.quantum
    at["df"], done = 1.0, bar.n
    if quantum:
        part = part._replace(state=np.array([part.state[0], 0 * part.state[0]]))
    while sample < f.size:
        part = _fit(grid, part, quantum, 0.02 * course.tol * min(at["df"], at["f"] - fitted))
        cells, work = cells_of(grid, part, quantum), Work.of(part.state, quantum)
        part = part._replace(state=work.state[:, cells.width : cells.end].reshape(part.state.shape))
        fitted, at["effort"] = at["f"], _EFFORT + 4 * cells.target.size
        while sample < f.size and at["effort"] > 0:
            advance(course, cells, work, cursor, f[sample])
            bar.update(min(done + part.weight * at["f"], 1.0) - bar.n)
            rounding = at["forced"] + (16 if quantum else 2) * EPSILON * at["steps"] ** 0.5
            if not rounding <= course.tol:
                raise ConvergenceError(
                    f"rounding exceeds tol={course.tol:g} by t = {course.tau * at['f']:.4g}: "
                    "use a larger tol"
                )
            if at["f"] == f[sample]:
                probability = np.zeros(grid.shape)
                probability[part.window] = part.weight * _probability(part.state, quantum)
                yield probability
                sample += 1
        del cells, work  # to make room for the next
