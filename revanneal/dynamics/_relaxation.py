"""The implicit step: SRA's, and that of spins whose bath is too fast for the explicit one.

Relaxation is stiff in a long run. Without a transverse field it has a kink at h = 0, which becomes
a step at T = 0, and there the state may slide along h = 0. Backward Euler copes with all three if
the field z of `_flips` is the unknown: the equation ``h(spins(z)) = h(z)`` always has a root that
can be bracketed, and at T = 0 the root is the mixture of rates that keeps h at zero. Extrapolation
from 1, 2, 3, ... substeps then raises the order.

The state is the two spins, and then (z_u, z_d).
"""

import math
from typing import NamedTuple

from .._core.checks import FloatArray, Table
from .._core.meanfield import energy, fields_from_slopes, mean_fields
from .._core.piecewise import Stretch, heat_at, weights_at
from .._core.runtime import inline, kernel
from ._bath import FAINTEST, Damping, Vector, Z, fluctuations
from ._flips import FROZEN, Now, polarisation, reach, respond
from ._precession import LENGTHS

_Z_U, _Z_D = LENGTHS, LENGTHS + 1  # where an explicit step keeps the lengths of the spins
_COLUMNS = 6  # the highest order
_SETTLED = 1e-9  # a Newton step this short leaves an error below rounding


class Doubt(NamedTuple):
    """Two constants that differ between the solver's copies of the system.

    An answer that hangs on either is thereby caught.
    """

    blur: float  # an uncertainty in the magnetisations, which sets a least temperature
    stray: float  # a shift of z, larger than the errors of a step


def doubts(local: float, tol: float) -> tuple[Doubt, Doubt]:
    """Those of the coarse and the fine copy, given the local and global tolerances."""
    stray = max(local, min(1e-13, tol / 100))
    return Doubt(local / 100, stray), Doubt(local / 1000, -stray)


@inline
def _spins(state: FloatArray) -> tuple[Vector, Vector]:
    return (state[0], state[1], state[2]), (state[3], state[4], state[5])


@inline
def _add(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def _clip(z: float, damping: Damping | None) -> float:
    return min(max(z, -FROZEN), FROZEN) if damping is None else z


@inline
def _magnetisations(x: float, state: FloatArray, damping: Damping | None) -> tuple[float, float]:
    spin_u, spin_d = _spins(state)
    return (1 - x) * polarisation(spin_u, damping), x * polarisation(spin_d, damping)


@inline
def _coldest(terms: Table, m_u: float, m_d: float, blur: float) -> float:
    """The least temperature: the change in the fields if the magnetisations move by `blur`."""
    e = energy(terms, m_u, m_d)
    return blur * (abs(e.uu) + abs(e.ud) + abs(e.dd)) + 1e-290


@inline
def _now(piece: FloatArray, u: float, coldest: float, damping: Damping | None) -> Now:
    s, bias, strength = weights_at(piece, u)
    if damping is None:
        temperature = max(strength + heat_at(piece, u), coldest)
        return Now(s, bias, 0.0, temperature, unit=temperature, width=1.0)
    transverse, temperature = fluctuations(damping, strength, heat_at(piece, u))
    if transverse > FAINTEST:  # which smooths the step at h = 0
        return Now(s, bias, transverse, temperature, unit=1.0, width=transverse)
    width = max(temperature, coldest)
    return Now(s, bias, 0.0, temperature if damping.ohmic else width, unit=1.0, width=width)


@kernel
def read_fields(
    terms: Table,
    x: float,
    piece: FloatArray,
    u: float,
    state: FloatArray,
    doubt: Doubt,
    damping: Damping | None,
) -> float:
    """Set z afresh, where the schedule may have jumped. Return a step that can miss no motion."""
    m_u, m_d = _magnetisations(x, state, damping)
    now = _now(piece, u, _coldest(terms, m_u, m_d, doubt.blur), damping)
    h_u, h_d = mean_fields(terms, now.s, now.bias, m_u, m_d)
    state[_Z_U], state[_Z_D] = _clip(h_u / now.unit, damping), _clip(h_d / now.unit, damping)
    return 0.25 if damping is None else 0.25 / max(1.0, abs(h_u), abs(h_d))


@inline
def _search(
    now: Now, z: float, excess: float, slope: float, low: float, high: float, bath: Damping | None
) -> tuple[float, float, float]:
    """Newton's next z toward a falling root of `excess`, kept in a bracket; and the new bracket."""
    if excess == 0.0:
        return z, low, high
    low, high = (z, high) if excess > 0.0 else (low, z)
    stride = -excess / slope if slope < 0.0 else math.copysign(0.25 * reach(now, z, bath), excess)
    guess = _clip(z + stride, bath)
    if guess != z and not low < guess < high:
        if bath is None:
            guess = 0.5 * (max(low, -FROZEN) + min(high, FROZEN))
        else:  # the root may be many orders of magnitude smaller than the bracket
            middle = 0.5 * (math.asinh(low / now.width) + math.asinh(high / now.width))
            guess = now.width * math.sinh(middle)
    return guess, low, high


@inline
def _substep(
    terms: Table,
    x: float,
    now: Now,
    stray: float,
    dt: float,
    spin_u: Vector,
    spin_d: Vector,
    z_u: float,
    z_d: float,
    damping: Damping | None,
) -> tuple[float, float]:
    """The (z_u, z_d) that close a backward Euler step: a search in z_u inside one in z_d."""
    s, unit, stray = now.s, now.unit, stray * min(now.width, 1.0)
    low_d, high_d = -math.inf, math.inf
    for _ in range(200):
        d = respond(now, spin_d, z_d, dt, damping)
        m_d, pull_d = x * d.polarisation, -s * x * d.slope
        low_u, high_u = -math.inf, math.inf
        for _ in range(200):
            u = respond(now, spin_u, z_u, dt, damping)
            m_u, pull_u = (1.0 - x) * u.polarisation, -s * (1.0 - x) * u.slope
            _e, e_u, e_d, e_uu, e_ud, e_dd = energy(terms, m_u, m_d)
            h_u, h_d = fields_from_slopes(s, now.bias, e_u, e_d)
            slope_u, before = e_uu * pull_u - unit, z_u
            excess = h_u - unit * (z_u - stray)
            z_u, low_u, high_u = _search(now, z_u, excess, slope_u, low_u, high_u, damping)
            frozen = damping is None and min(abs(z_u), z_u * before / FROZEN) > 20.0
            if frozen or abs(z_u - before) < _SETTLED * reach(now, z_u, damping):
                break
        follows = -e_ud * pull_d / slope_u if slope_u < 0.0 else 0.0  # d z_u / d z_d
        excess = h_d + e_ud * pull_u * (z_u - before) - unit * (z_d - 0.5 * stray)
        slope_d, before = e_dd * pull_d + e_ud * pull_u * follows - unit, z_d
        z_d, low_d, high_d = _search(now, z_d, excess, slope_d, low_d, high_d, damping)
        shift = follows * (z_d - before)
        saturated = damping is None and abs(z_u) >= FROZEN
        if abs(shift) < 0.1 * reach(now, z_u, damping) and not saturated:
            z_u = _clip(z_u + shift, damping)
        if abs(z_d - before) < _SETTLED * reach(now, z_d, damping):
            break
    return z_u, z_d


@inline
def _abruptness(before: float, after: float, kinked: bool) -> float:
    """The change in a spin's drive, if it passes the kink or is too sudden to extrapolate."""
    change = abs(after - before)
    return change if change > 0.05 or (kinked and before * after < 0.0) else 0.0


@inline
def _extrapolate(table: FloatArray, row: int, column: int, value: float) -> float:
    """Add a row by Aitken-Neville, and return the change in ``table[0]``, the highest order."""
    earlier, table[row, column] = table[0, column], value
    for j in range(row - 1, -1, -1):
        value += (value - table[j, column]) * (j + 1) / (row - j)
        table[j, column] = value
    return abs(value - earlier)


@kernel
def step(
    terms: Table,
    x: float,
    over: Stretch,
    tol: float,
    state: FloatArray,
    table: FloatArray,
    doubt: Doubt,
    damping: Damping | None,
) -> float:
    """Advance `state` in place, and return the step's error over `tol`.

    `table` is scratch. Close to the all-up state, SRA's error is held to a share of what remains.
    """
    piece, u, du, dt = over
    spin_u, spin_d = _spins(state)
    m_u, m_d = _magnetisations(x, state, damping)
    coldest = _coldest(terms, m_u, m_d, doubt.blur)
    if damping is None:
        remains, flips, stride = spin_u[Z] + spin_d[Z], min(dt, 1.0), 3
        allowed, moves = min(tol, 1e-7 * remains + 1e-25), flips * min(remains, 1.0)
    else:
        allowed, flips, stride = tol, min(dt * damping.rate, 1.0), 1
        moves = 2.0 + 32.0 * min(dt + flips, 1.0)  # a tilted spin's step is rounded more often
    now = _now(piece, u, coldest, damping)
    first_u = respond(now, spin_u, state[_Z_U], dt, damping).drive
    first_d = respond(now, spin_d, state[_Z_D], dt, damping).drive
    for row in range(_COLUMNS):
        n = row + 1
        z_u, z_d, drive_u, drive_d = state[_Z_U], state[_Z_D], first_u, first_d
        moved_u = moved_d = (0.0, 0.0, 0.0)
        abrupt = gap = 0.0
        for i in range(n):
            now = _now(piece, u + du * (i + 1) / n, coldest, damping)
            now_u, now_d = _add(spin_u, moved_u), _add(spin_d, moved_d)
            z_u, z_d = _substep(terms, x, now, doubt.stray, dt / n, now_u, now_d, z_u, z_d, damping)
            of_u = respond(now, now_u, z_u, dt / n, damping)
            of_d = respond(now, now_d, z_d, dt / n, damping)
            kinked = now.transverse < coldest
            abrupt = max(abrupt, _abruptness(drive_u, of_u.drive, kinked))
            abrupt = max(abrupt, _abruptness(drive_d, of_d.drive, kinked))
            moved_u, moved_d = _add(moved_u, of_u.change), _add(moved_d, of_d.change)
            drive_u, drive_d = of_u.drive, of_d.drive
        moved = moved_u + moved_d
        for j in range(stride - 1, 6, stride):
            gap = max(_extrapolate(table, row, j, moved[j]), gap)
        if row >= 2:
            error = max(gap / (allowed + 2e-16 * 3.5 ** float(row) * moves), abrupt * flips / tol)
            if error < 0.1:
                break
    lowest = 0.0 if damping is None else -1.0
    for j in range(stride - 1, 6, stride):
        state[j] = min(max(state[j] + table[0, j], lowest), 1.0)
    state[_Z_U], state[_Z_D] = z_u, z_d
    return error
