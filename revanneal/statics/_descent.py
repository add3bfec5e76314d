"""The search for wells: Newton's method downhill, from many starts."""

import math
from typing import Any

import numpy as np

from .._core.checks import ConvergenceError, FloatArray, Table
from .._core.runtime import inline, kernel, lean, thread_map
from ._system import Conditions, System, conditions, evaluate, rounding
from ._wells import (
    BETWEEN,
    NO_RIVAL,
    SPARE,
    Well,
    between,
    empty_table,
    insert,
    samples_at,
    squash,
    store,
    unsquash,
    well_at,
)

_RADIUS = 0.25  # the longest step, in `squash`
_TURNS = 5  # over which a search can be spread
#: The `turn` of a search that uses every start.
AT_ONCE = -1


@inline
def _limited(y: float, step: float, radius: float) -> float:
    """``y + step``, or as far toward it as `radius` allows."""
    if abs(step) <= radius:
        return y + step
    u = squash(y)
    if abs(squash(y + step) - u) <= radius:
        return y + step
    return unsquash(u + math.copysign(radius, step))


@inline
def _well_near(wells: Table, y_u: float, y_d: float, reach: float) -> int:
    """The row of a well whose fields are within a relative `reach` of these, or -1."""
    for k in range(len(wells)):
        u, d = wells[k]["y_u"], wells[k]["y_d"]
        if abs(u - y_u) < reach * (1.0 + abs(u)) and abs(d - y_d) < reach * (1.0 + abs(d)):
            return k
    return -1


@kernel
def descend(
    system: System, at: Conditions, y_u: float, y_d: float, known: Table
) -> tuple[bool, Well]:
    """Go downhill by Newton's method in a trust region. Returns (is it a minimum?, where).

    A descent that is plainly closing on one of the `known` wells stops early, with that well.
    """
    slack, radius, previous, settled = rounding(system, at), _RADIUS, math.inf, False
    here = evaluate(system, at, y_u, y_d)
    for _ in range(500):
        phi, chi_u, chi_d, r_u, r_d = here.phi, here.chi_u, here.chi_d, here.r_u, here.r_d
        a, b, c, d = here.k_uu, here.k_ud, here.k_du, here.k_dd
        if system.holds_m_d:  # the field on that group need not be found
            c = r_d = 0.0
        stable, det = True, a * d - b * c
        if det <= 0.0 or a + d <= 0.0:  # reflect the negative curvature
            lowest = 0.5 * (a + d - math.sqrt(max((a - d) ** 2 + 4.0 * b * c, 0.0)))
            size = at.strength + abs(a) + abs(d)
            stable = lowest > -1e-14 * size
            shift = 2.0 * abs(lowest) + 1e-15 * size
            a, d = a + shift, d + shift
            det = a * d - b * c
        step_u, step_d = (d * r_u - b * r_d) / det, (a * r_d - c * r_u) / det
        length = max(abs(step_u) / (1.0 + abs(y_u)), abs(step_d) / (1.0 + abs(y_d)))
        if length < 1e-10 or (length < 3e-7 and length < 0.01 * previous):
            phi -= 0.5 * (system.w_u * chi_u * r_u * step_u + system.w_d * chi_d * r_d * step_d)
            z_u = min(max(here.z_u + chi_u * step_u, -1.0), 1.0)
            z_d = min(max(here.z_d + chi_d * step_d, -1.0), 1.0)
            return stable, Well(y_u + step_u, y_d + step_d, z_u, z_d, phi)
        if stable:
            row = _well_near(known, y_u + step_u, y_d + step_d, 0.05 * min(length, 0.2))
            if row >= 0:
                return True, well_at(known, row)
        settled = stable and max(abs(r_u), abs(r_d)) < 10.0 * slack
        if settled and 0.9 * previous < length < 1e-4:
            break  # so flat that rounding now drives the steps
        previous = length
        new_u, new_d = _limited(y_u, step_u, radius), _limited(y_d, step_d, radius)
        if new_u != y_u + step_u or new_d != y_d + step_d:  # shorten the step, keep its direction
            part_u = (new_u - y_u) / step_u if new_u != y_u + step_u else 2.0
            part_d = (new_d - y_d) / step_d if new_d != y_d + step_d else 2.0
            if part_u < part_d:
                new_d = _limited(y_d, part_u * step_d, radius)
            else:
                new_u = _limited(y_u, part_d * step_u, radius)
        trial = evaluate(system, at, new_u, new_d)
        if trial.phi <= phi + slack:
            here, y_u, y_d, radius = trial, new_u, new_d, min(2.0 * radius, _RADIUS)
        else:
            moved = max(abs(squash(new_u) - squash(y_u)), abs(squash(new_d) - squash(y_d)))
            radius = 0.5 * moved
    return settled, Well(y_u, y_d, here.z_u, here.z_d, here.phi)


@kernel
def follow(system: System, at: Conditions, wells: Table, count: int) -> int:
    """Move the known wells to new controls, dropping those that merge. Returns how many remain."""
    kept = 0
    for k in range(count):
        found, well = descend(system, at, wells[k]["y_u"], wells[k]["y_d"], wells[:0])
        if found:
            kept = insert(system, at, wells, kept, well)
    return kept


@kernel
def search(system: System, at: Conditions, table: Table, count: int, turn: int) -> int:
    """Descend from a grid of starts, adding to the `count` wells known. Returns the new count.

    Unless `AT_ONCE`, a `turn` takes its share of the starts, which lie a knight's move apart. Row 0
    is the equilibrium. If a descent that did not converge got lower, its Φ is set to NaN.
    """
    every = 1 if turn == AT_ONCE else _TURNS
    n_u, n_d = (system.starts, system.starts) if system.w_d > 0.0 else (2 * system.starts - 1, 1)
    wells, outer, lowest = table[:-SPARE], table[-SPARE:], math.inf
    for i in range(n_u):
        y_u = unsquash(1.0 - 2.0 * i / (n_u - 1))
        for j in range((turn + 2 * i) % every, n_d, every):
            y_d = unsquash(1.0 - 2.0 * j / max(n_d - 1, 1))
            found, well = descend(system, at, y_u, y_d, wells[:count])
            lowest = min(lowest, well.phi)
            if found:
                count = insert(system, at, wells, count, well)
    for i in range(min(count, SPARE)):
        store(outer, i, well_at(wells, i))
    for i in range(min(count, SPARE)):  # a narrow well can hide between two others
        for j in range(i):
            one, other = well_at(outer, i), well_at(outer, j)
            for k in range(turn % every, len(BETWEEN), every):
                y_u, y_d = between(one, other, BETWEEN[k])
                found, well = descend(system, at, y_u, y_d, wells[:count])
                if found:
                    count = insert(system, at, wells, count, well)
    if count == 0 or lowest < wells[0]["phi"] - 1e3 * rounding(system, at):
        store(wells, 0, Well(0.0, 0.0, 0.0, 0.0, phi=math.nan))
    return max(count, 1)


@lean
def _solve_samples(system: System, samples: Table, pinned: FloatArray, wells: Table) -> int:
    """Search at each sample. Returns how many wells the last one left in `wells`."""
    terms, w_u, w_d, holds_m_d, _, scale, share, starts, constant = system
    count = 0
    for k in range(len(samples)):
        here = System(terms, w_u, w_d, holds_m_d, pinned[k], scale, share, starts, constant)
        sample = samples[k]
        at = conditions(here, sample["s"], sample["lam"], sample["temperature"])
        count = search(here, at, wells, 0, AT_ONCE)
        store(samples, k, well_at(wells, 0))
        sample["lead"] = NO_RIVAL
        for other in range(1, count):
            lead = wells[other]["phi"] - sample["phi"]
            if lead > rounding(here, at):  # a mirror image is no rival
                sample["lead"] = min(sample["lead"], lead)
    return count


@lean
def roll(system: System, samples: Table) -> bool:
    """Let the well of the first sample settle at that sample's controls. Is it a minimum?"""
    sample = samples[0]
    at = conditions(system, sample["s"], sample["lam"], sample["temperature"])
    found, well = descend(system, at, sample["y_u"], sample["y_d"], samples[:0])
    store(samples, 0, well)
    return found


def check_converged(phi: Any, s: Any, lam: Any) -> None:
    """The kernels mark a failed search with NaN; no such value may reach the caller."""
    if (failed := np.isnan(phi)).any():
        s, lam = (np.broadcast_to(value, failed.shape)[failed][0] for value in (s, lam))
        raise ConvergenceError(f"the search for the minimum did not converge at s={s}, lam={lam}")


def solve(system: System, s: Any, lam: Any, temperature: Any, pinned: Any = 0.0) -> Table:
    """The equilibrium at each point, as a table of samples. `pinned` is m_d, if it is held."""
    samples = samples_at(s, lam, temperature)
    rows, held = samples.reshape(-1), np.full(samples.shape, pinned, dtype=float).ravel()
    most = 100_000 // (system.starts**2 * len(system.terms)) + 1  # a twentieth of a second
    size = min(max(len(rows) // 16, 128), most)
    pieces = [slice(start, start + size) for start in range(0, len(rows), size)]

    def solve_piece(piece: slice) -> None:
        _solve_samples(system, rows[piece], held[piece], empty_table())

    thread_map(solve_piece, pieces)
    check_converged(rows["phi"], rows["s"], rows["lam"])
    return samples


def all_wells(system: System, s: float, lam: float, temperature: float, starts: int) -> Table:
    """Every well at one point, from `starts` starts a side, as samples: the equilibrium first."""
    wells, finer = empty_table((starts // 2) ** 2), system._replace(starts=starts)
    count = _solve_samples(finer, samples_at([s], lam, temperature), np.zeros(1), wells)
    check_converged(wells["phi"][:1], s, lam)
    return samples_at(s, lam, temperature, wells[:count])
