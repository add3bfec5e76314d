"""The time steps of the Schrödinger equation and of the master equation, and their control.

Both equations are linear and never amplify an error, in the 2-norm for ARA and in the 1-norm for
SRA. So the final error is at most the sum over the steps of their own errors, and of what tried to
cross the edge of the window. Both are charged to `tol`.

Hot loops index flat arrays with unsigned integers, which lets the compiler vectorise them.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import uint64
from numpy.typing import NDArray
from scipy.integrate import RK45

from .._core.checks import FloatArray, Table
from .._core.meanfield import Weights
from .._core.piecewise import Stretch, weights_at
from .._core.runtime import inline, lean
from ._grid import EPSILON

#: Where a run has got to.
CURSOR = np.dtype(
    [
        ("f", "f8"),
        ("df", "f8"),
        ("piece", "i8"),
        ("steps", "i8"),
        ("forced", "f8"),  # the error of steps that rounding kept from being shorter
        ("effort", "i8"),  # how many more cells to step before the window is fitted again
    ]
)


class Course(NamedTuple):
    """What stays fixed during a run."""

    quantum: bool
    edges: FloatArray
    pieces: FloatArray
    duration: float  # on the solver's clock, which for SRA counts sweeps
    tau: float
    tol: float


class Cells(NamedTuple):
    """A window of the grid, flattened, with an empty row before it and another after."""

    target: FloatArray  # H_0
    overlap: FloatArray  # N (m_u - m_d)
    up: FloatArray  # [axis, cell]: how many spins can flip, to reach a cell from the one before
    down: FloatArray  # and to go back. In ARA both hold their geometric mean, the sum of sigma^x
    edge: NDArray[np.intp]  # the cells from which only the window bars a way out
    width: np.uint64  # of a row, and so where the window begins
    end: np.uint64
    n: int
    tie: float


class Work(NamedTuple):
    """Planes over the cells. A state is ARA's real and imaginary parts, or SRA's probability."""

    state: FloatArray  # which a step leaves alone
    result: FloatArray  # the state after the step
    error: FloatArray  # an estimate of the result's
    scratch: FloatArray  # ARA's substeps, or SRA's slopes and then its flows

    @classmethod
    def of(cls, state: FloatArray, quantum: bool) -> "Work":
        empty = np.zeros_like(state[:, 0])
        state = np.hstack([empty, state.reshape(len(state), -1), empty])
        scratch = np.zeros((2 if quantum else _NODES.size + 1, state.shape[1]))
        return cls(state, np.zeros_like(state), np.zeros_like(state), scratch)


# ARA ------------------------------------------------------------------------------------------


def _extrapolation(counts: range) -> FloatArray:
    """Weights, indexed by the number of substeps, that take these to infinitely many."""
    weights = [math.prod(n * n / (n * n - m * m) for m in counts if m != n) for n in counts]
    weights[0] = 1.0 - math.fsum(weights[1:])  # or the norm would drift with the rounding of these
    return np.append(np.zeros(counts.start), weights)


_WEIGHTS = _extrapolation(range(1, 8))
_ERROR_WEIGHTS = _WEIGHTS - _extrapolation(range(2, 8))
_STABLE_PHASE = 5.9  # the step is stable while dt |E - shift| < 6.03 for every level E


@inline
def _kick(
    out: FloatArray, weight: float, psi: FloatArray, cells: Cells, now: Weights, shift: float
) -> None:
    """``out += weight (H - shift) psi``. Reading less is faster, so the first row serves all."""
    s, bias, field = weight * now.s, weight * now.bias, weight * now.strength
    hop, overlap, one, width = cells.up, cells.overlap, uint64(1), cells.width
    for row in range(width, cells.end, width):
        offset = bias * (overlap[width] - overlap[row]) - weight * shift
        above, below = hop[0, row], hop[0, row + width]
        for k in range(width):
            i, first = row + k, width + k
            hops = hop[1, first] * psi[i - one] + hop[1, first + one] * psi[i + one]
            hops += above * psi[i - width] + below * psi[i + width]
            out[i] += (s * cells.target[i] - bias * overlap[first] + offset) * psi[i] - field * hops


@inline
def _survey(work: Work, cells: Cells, now: Weights) -> tuple[float, float]:
    """The state's mean energy, and the longest stable step once that is subtracted from H."""
    s, bias, field = now
    a, b, hop, one, width = work.state[0], work.state[1], cells.up, uint64(1), cells.width
    mean, lowest, highest = 0.0, math.inf, -math.inf
    for i in range(width, cells.end):
        level = s * cells.target[i] - bias * cells.overlap[i]
        bonds = hop[0, i] * (a[i] * a[i - width] + b[i] * b[i - width])
        bonds += hop[1, i] * (a[i] * a[i - one] + b[i] * b[i - one])
        mean += level * (a[i] * a[i] + b[i] * b[i]) - 2.0 * field * bonds
        radius = field * (hop[0, i] + hop[0, i + width] + hop[1, i] + hop[1, i + one])
        lowest, highest = min(lowest, level - radius), max(highest, level + radius)  # Gershgorin
    return mean, _STABLE_PHASE / max(highest - mean, mean - lowest, 1e-300)


@inline
def _schrodinger_step(work: Work, cells: Cells, step: Stretch, shift: float) -> None:
    """Leapfrog with 1 to 7 substeps, extrapolated to order 14.

    H is real, so psi = a + ib obeys da/dt = H b and db/dt = -H a, and each can be updated in
    place. Subtracting the mean energy `shift` changes only the overall phase, and leaves a state
    that turns at a rate of order 1 rather than N.
    """
    (piece, u, du, dt), (state, result, error, psi) = step, work
    for count in range(_WEIGHTS.size):  # the first, with no substeps, only clears the sums
        for k in range(2 * count + 1 if count else 0):
            part, now = k & 1, weights_at(piece, u + du * k / (2 * count))
            share = 1.0 - 2.0 * part if 0 < k < 2 * count else 0.5
            _kick(psi[part], share * dt / count, psi[1 - part], cells, now, shift)
        keep, weight, miss = 1.0 if count else 0.0, _WEIGHTS[count], _ERROR_WEIGHTS[count]
        for part in range(2):
            for i in range(cells.width, cells.end):
                value, psi[part, i] = psi[part, i], state[part, i]
                result[part, i] = keep * result[part, i] + weight * value
                error[part, i] = keep * error[part, i] + miss * value


# SRA ------------------------------------------------------------------------------------------

# Dormand and Prince's 5(4) pair. The last row of stages is also the fifth-order result.
_STAGES = np.vstack([np.pad(RK45.A, ((0, 0), (0, 1))), RK45.B])
_NODES, _ERRORS = np.append(RK45.C, 1.0), np.array(RK45.E)
#: The step is stable while dt times the fastest rate of decay, at most 2 N, is below 3.3.
_STABLE_ATTEMPTS = 1.6


@inline
def _decay(z: float) -> float:
    """exp(-z) for z >= 0, to 13 digits and with zero beyond z = 80; unlike `exp`, it vectorises."""
    x = min(z, 80.0) / 256.0
    even = 30240.0 + x * x * (3360.0 + x * x * 30.0)  # Padé's approximant of degree 5
    odd = x * (15120.0 + x * x * (420.0 + x * x))
    value = ((even - odd) / (even + odd)) ** 256
    return value if z < 80.0 else 0.0


@inline
def acceptance_scales(now: Weights, tie: float) -> tuple[float, float]:
    """1 / T, and the change of energy that counts as zero, given that of H_0."""
    s, bias, temperature = now
    return 1.0 / max(temperature, 1e-200), abs(s) * tie + 32 * EPSILON * abs(bias)


@inline
def _rates(out: FloatArray, p: FloatArray, flow: FloatArray, cells: Cells, now: Weights) -> None:
    """``out = dp/dt``: what flows into each cell minus what flows out. `flow` is scratch."""
    beta, tie = acceptance_scales(now, cells.tie)
    for axis in range(2):
        back, keep = uint64(1) if axis else cells.width, float(axis)
        for i in range(cells.width, cells.end):
            change = now.s * (cells.target[i] - cells.target[i - back])
            change -= now.bias * (cells.overlap[i] - cells.overlap[i - back])
            up, down = cells.up[axis, i] * p[i - back], cells.down[axis, i] * p[i]
            uphill = _decay(beta * max(abs(change) - tie, 0.0))
            flow[i] = up * uphill - down if change > 0.0 else up - down * uphill
        for i in range(cells.width, cells.end):
            out[i] = keep * out[i] + (flow[i] - flow[i + back])


@lean
def _combine(out: FloatArray, keep: float, weight: float, term: FloatArray, row: np.uint64) -> None:
    """``out = keep * out + weight * term``, but for an empty `row` of cells at each end."""
    for i in range(row, uint64(out.size) - row):
        out[i] = keep * out[i] + weight * term[i]


@inline
def _master_step(work: Work, cells: Cells, step: Stretch) -> None:
    """A Runge-Kutta step of order 5. A higher order would be wasted on rates with kinks."""
    (piece, u, du, dt), trial, slopes, width = step, work.result[0], work.scratch, cells.width
    for stage in range(_NODES.size):
        _combine(trial, 0.0, 1.0, work.state[0], width)
        for earlier in range(stage):
            _combine(trial, 1.0, dt * _STAGES[stage, earlier], slopes[earlier], width)
        _rates(slopes[stage], trial, slopes[-1], cells, weights_at(piece, u + du * _NODES[stage]))
        _combine(work.error[0], 1.0 if stage else 0.0, dt * _ERRORS[stage], slopes[stage], width)


# Both -----------------------------------------------------------------------------------------


@inline
def _weight(state: FloatArray, quantum: bool, i: int) -> float:
    """The probability in a cell."""
    return state[0, i] * state[0, i] + state[1, i] * state[1, i] if quantum else abs(state[0, i])


@lean
def advance(course: Course, cells: Cells, work: Work, cursor: Table, goal: float) -> None:
    """Step toward f = `goal`, until the cursor's effort is spent or the state nears the edge."""
    (quantum, edges, pieces, duration, _, tol), at = course, cursor[0]
    while at["f"] < goal and at["effort"] > 0:
        f = at["f"]
        while edges[at["piece"] + 1] <= f:
            at["piece"] += 1
        piece, start, end = pieces[at["piece"]], edges[at["piece"]], edges[at["piece"] + 1]
        u, stop = 2 * (f - start) / (end - start) - 1, min(end, goal)

        shift, longest = 0.0, _STABLE_ATTEMPTS / cells.n
        if quantum:
            shift, longest = _survey(work, cells, weights_at(piece, u))
        shortest = 4 * EPSILON * max(f, 1e-30)
        wanted = max(min(at["df"], longest / duration), shortest)
        count = np.ceil((stop - f) / wanted)
        after = stop if count <= 1 else f + (stop - f) / count
        df = after - f
        step = Stretch(piece, u, 2 * df / (end - start), df * duration)
        if quantum:
            _schrodinger_step(work, cells, step, shift)
        else:
            _master_step(work, cells, step)

        error = outer = 0.0
        for i in range(cells.width, cells.end):
            error += _weight(work.error, quantum, i)
        for i in cells.edge:
            outer += _weight(work.result, quantum, i)
        if quantum:
            error, leak = math.sqrt(error), 0.5 * cells.n * step.dt * math.sqrt(outer)
            allowed, order = max(0.4 * tol * df, 16 * EPSILON), 12
        else:
            leak = 2.0 * cells.n * step.dt * outer
            # Each rate has a kink where its flip turns from uphill to downhill. Errors made there
            # have either sign and soon diffuse away, so a short step need not keep to its share.
            allowed, order = max(0.4 * tol * max(df, 1e-3), EPSILON), 4
        excess, crowding = error / allowed, leak / (0.08 * tol * df)
        at["effort"] = at["effort"] - 200 - cells.target.size if crowding < 0.2 else 0
        factor = min(max(0.9 * excess ** (-1 / order), 0.2), 3.0)
        good = excess <= 1 and crowding <= 1
        if good or wanted == shortest:
            for part in range(len(work.state)):
                for i in range(cells.width, cells.end):  # zero is quicker than a subnormal number
                    value = work.result[part, i]
                    work.state[part, i] = value if abs(value) > 1e-100 else 0.0
            at["f"], at["steps"] = after, at["steps"] + 1
            at["forced"] += 0.0 if good else error + leak
        at["df"] = max(factor * df, wanted) if factor >= 1 else factor * df
