"""The kernel that follows a first-order line, by predictor-corrector continuation.

On the line two wells have equal Φ. Each is stationary, so the gradient of their difference in
(s, lam) can be taken at fixed fields (the Clausius-Clapeyron relation); the line runs at right
angles to it. A step is halved until both wells survive it and no third lies lower, so the steps
shrink geometrically toward a critical point or a triple point and cannot skip a narrow gap.

Looking for a third well is most of the work. So all known wells are followed along the line, and
the search for others is spread over five steps of a fair length, with a whole one at each end. A
well is nearly always seen long before it is the lowest. If one is not, the line is traced again
with a whole search at every step.
"""

import math
from typing import NamedTuple

import numpy as np

from .._core.checks import Table
from .._core.runtime import inline, kernel, lean
from ..statics._descent import AT_ONCE, descend, follow, search
from ..statics._system import Conditions, System, conditions, evaluate, rounding
from ..statics._wells import SAME_WELL, WELL, Well, between, distance, empty_table, store, well_at

#: A point on a line, and how far apart its two wells are: in polarisation, and in (m_u, m_d).
VERTEX = np.dtype([(name, "f8") for name in ("s", "lam", "spread", "jump")])
#: How a line ends.
EDGE, CRITICAL, TRIPLE, LOOP, LOST, _SURPRISED = range(6)
LAST_S = 1 - 1e-9  # a tie beyond this is a degenerate ground state, not a line
_LONGEST, _SHORTEST = 0.01, 1e-12
_SAGITTA = 1e-5  # how far the true line may lie from a chord
_DRIFT = 0.05  # how far a well may move in one step
_SHRINKAGE = 0.75  # the least share of the spread that one step may leave
_TURN = 0.1  # how far the line may turn in one step, in radians
#: What the next step aims at: these shares of the limits on the drift and on the sagitta, and this
#: relative fall of spread², which is linear near a critical point. It grows by `_GROWTH` at most.
_AIM_DRIFT, _AIM_SAGITTA, _AIM_FALL, _GROWTH = 1 / 1.15, 6.5 / 8, 0.4, 1.6
_SKETCH = 3.0  # how much longer the steps of a sketch are
_FAINTEST = 5e-4  # the spread at which rounding starts to hide the barrier


class _Tie(NamedTuple):
    """A point, and the two wells that coexist there, or nearly so."""

    s: float
    lam: float
    temperature: float
    a: Well
    b: Well


@kernel
def _split(system: System, at: Conditions, a: Well, b: Well) -> float:
    """Φ(a) - Φ(b), with the fields of both wells held fixed."""
    return evaluate(system, at, a.y_u, a.y_d).phi - evaluate(system, at, b.y_u, b.y_d).phi


@kernel
def _gradient(system: System, tie: _Tie) -> tuple[float, float]:
    """The slopes of Φ(a) - Φ(b) in s and in lam."""
    s, lam, temperature, a, b = tie
    share = system.thermal_fraction
    if temperature == 0.0 or share == 1.0:  # Φ is linear in the weights: put in their slopes
        in_s = Conditions(1.0, lam - 1.0, -lam, share)
        in_lam = Conditions(0.0, s - 1.0, 1.0 - s, share)
        return _split(system, in_s, a, b), _split(system, in_lam, a, b)
    d_s, d_lam = math.copysign(1e-6, 0.5 - s), math.copysign(1e-6, 0.5 - lam)
    here = _split(system, conditions(system, s, lam, temperature), a, b)
    return (
        (_split(system, conditions(system, s + d_s, lam, temperature), a, b) - here) / d_s,
        (_split(system, conditions(system, s, lam + d_lam, temperature), a, b) - here) / d_lam,
    )


@inline
def _ahead(well: Well, earlier: Well, ratio: float) -> Well:
    """Extrapolate the fields of a well."""
    y_u, y_d = between(well, earlier, -ratio)
    return Well(y_u, y_d, well.z_u, well.z_d, well.phi)


@kernel
def _correct(system: System, guess: _Tie, no_wells: Table) -> tuple[bool, _Tie]:
    """Move a guess onto the line; a point on an edge stays on it. Did that succeed?"""
    s, lam, temperature, a, b = guess
    free_s, free_lam = 1.0 * (0.0 < s < 1.0), 1.0 * (0.0 < lam < 1.0)
    for _ in range(8):
        at = conditions(system, s, lam, temperature)
        found_a, a = descend(system, at, a.y_u, a.y_d, no_wells)
        found_b, b = descend(system, at, b.y_u, b.y_d, no_wells)
        if not (found_a and found_b and distance(system, a, b) > SAME_WELL):
            break
        split, tie = a.phi - b.phi, _Tie(s, lam, temperature, a, b)
        if abs(split) <= 0.25 * rounding(system, at):
            return True, tie
        g_s, g_lam = _gradient(system, tie)
        move = split / (free_s * g_s * g_s + free_lam * g_lam * g_lam)
        if abs(move) * math.hypot(g_s, g_lam) < 1e-15:
            return True, tie
        s, lam = s - move * free_s * g_s, lam - move * free_lam * g_lam
        if not (0.0 <= s <= 1.0 and 0.0 <= lam <= 1.0):
            break
    return False, guess


@inline
def _room(position: float, heading: float) -> float:
    """How far one can go before a coordinate leaves [0, 1]."""
    return math.inf if heading == 0.0 else ((1.0 if heading > 0.0 else 0.0) - position) / heading


@inline
def _record(system: System, row: np.void, tie: _Tie) -> None:
    row["s"], row["lam"], _, a, b = tie
    row["spread"] = distance(system, a, b)
    row["jump"] = math.hypot(system.w_u * (a.z_u - b.z_u), system.w_d * (a.z_d - b.z_d))


@inline
def _undercut(system: System, at: Conditions, wells: Table, tie: _Tie) -> bool:
    """Whether the first of `wells` lies below both wells of the tie."""
    return wells[0]["phi"] < min(tie.a.phi, tie.b.phi) - 4.0 * rounding(system, at)


@inline
def _judge(
    system: System, old: _Tie, new: _Tie, step: float, turn: float, stretch: float
) -> tuple[bool, float, float]:
    """Whether a step kept to the limits, its share of a full step, and how long to try the next."""
    before, after = distance(system, old.a, old.b), distance(system, new.a, new.b)
    drift = max(distance(system, old.a, new.a), distance(system, old.b, new.b))
    bow, longest = abs(turn) * step / (8.0 * _SAGITTA * stretch**2), stretch * _LONGEST
    good = drift < min(_DRIFT, 0.5 * before) and after > _SHRINKAGE * before
    good = good and abs(turn) < _TURN and bow < 1.0
    good = good and math.hypot(new.s - old.s, new.lam - old.lam) < 1.5 * step
    fall = (before / after) ** 2 - 1.0
    excess = max(drift / (_AIM_DRIFT * _DRIFT), math.sqrt(bow / _AIM_SAGITTA), fall / _AIM_FALL)
    growth = 1.0 / max(excess, 1.0 / _GROWTH)
    return good, max(step / longest, drift / _DRIFT), min(growth * step, longest)


@inline
def _has_faded(system: System, tie: _Tie, start: _Tie, slope: float) -> bool:
    """Whether a line that cannot be followed further is at a critical point.

    When the group that jumps is tiny, rounding hides the barrier while the jump is still large.
    """
    noise = rounding(system, conditions(system, tie.s, tie.lam, tie.temperature))
    begun = math.hypot(tie.s - start.s, tie.lam - start.lam) > 1e-9
    spread = distance(system, tie.a, tie.b)
    return spread < 0.05 or (begun and spread * slope < 1e9 * noise)


def trace(system: System, seed: Table, sense: float, sketch: bool) -> tuple[Table, int, Table]:
    """Follow a line one way (`sense` is ±1) from a pair of samples that coexist.

    Returns its vertices, how it ends, and the three wells that meet there if that is a triple
    point. A `sketch` takes longer steps.
    """
    rows, wells, last = np.empty(20000, VERTEX), empty_table(), np.zeros(3, WELL)
    for in_turns in (True, False):
        count, ending = _march(system, seed, sense, sketch, in_turns, rows, wells, last)
        if ending != _SURPRISED:
            break
    return rows[:count], ending, last


@lean
def _march(
    system: System,
    seed: Table,
    sense: float,
    sketch: bool,
    in_turns: bool,
    rows: Table,
    wells: Table,
    last: Table,
) -> tuple[int, int]:
    """Write a line's vertices into `rows`. Returns how many there are, and how it ends."""
    temperature, stretch = seed[0]["temperature"], _SKETCH if sketch else 1.0
    start = _Tie(seed[0]["s"], seed[0]["lam"], temperature, well_at(seed, 0), well_at(seed, 1))
    old = tie = start
    g_s, g_lam = _gradient(system, tie)
    _record(system, rows[0], tie)
    heading, bend = math.atan2(sense * g_s, -sense * g_lam), 0.0
    n, step, old_step, ending = 1, 1e-4, math.inf, LOST
    fence = math.inf  # a third well is lowest within this distance
    known, searches, progress = 0, 0, 0.0  # since the last search, in full steps
    while n < len(rows) and ending == LOST:
        t_s, t_lam = math.cos(heading + 0.5 * bend * step), math.sin(heading + 0.5 * bend * step)
        room_s, room_lam = _room(tie.s, t_s), _room(tie.lam, t_lam)
        if min(room_s, room_lam) < 1e-10 or tie.s > LAST_S:
            ending = EDGE
            break
        if step < _SHORTEST:
            faded = _has_faded(system, tie, start, math.hypot(g_s, g_lam))
            ending = TRIPLE if fence < 1e-9 else CRITICAL if faded else LOST
            break
        step = min(step, 0.9 * room_s, room_lam)
        lam = 1.0 * (t_lam > 0.0) if step == room_lam else tie.lam + step * t_lam
        a, b = _ahead(tie.a, old.a, step / old_step), _ahead(tie.b, old.b, step / old_step)
        good, new = _correct(system, _Tie(tie.s + step * t_s, lam, temperature, a, b), wells[:0])
        turn = covered = wanted = 0.0
        if good:
            g_s, g_lam = _gradient(system, new)
            turn = math.atan2(sense * g_s, -sense * g_lam) - heading
            turn = (turn + math.pi) % (2.0 * math.pi) - math.pi
            good, covered, wanted = _judge(system, tie, new, step, turn, stretch)
        if good:
            progress += covered
            at = conditions(system, new.s, new.lam, temperature)
            known = followed = follow(system, at, wells, known) if in_turns else 0
            good = not (followed and _undercut(system, at, wells, new))
            if good and (progress > 0.5 or not followed):
                known = search(system, at, wells, known, searches if followed else AT_ONCE)
                searches, progress = searches + 1, 0.0
                good = not _undercut(system, at, wells, new)
                if followed and not good:
                    return n, _SURPRISED
            if not good:
                fence = step
                store(last, 2, well_at(wells, 0))
        if not good:
            step *= 0.5
            continue
        old, tie, old_step, bend, heading = tie, new, step, turn / step, heading + turn
        _record(system, rows[n], tie)
        if rows[n - 1]["spread"] > rows[n]["spread"] < _FAINTEST:
            ending = CRITICAL
        n += 1
        to_s, to_lam = start.s - tie.s, start.lam - tie.lam
        home = math.hypot(to_s, to_lam)
        if n > 20 and home < 1.5 * step and to_s * t_s + to_lam * t_lam > 0.9 * home:
            ending = LOOP
        fence = fence - step if fence > 1.25 * step else math.inf
        step = min(wanted, 0.5 * fence)
    if in_turns and n > 1:
        at = conditions(system, tie.s, tie.lam, temperature)
        search(system, at, wells, 0, AT_ONCE)
        if _undercut(system, at, wells, tie):
            return n, _SURPRISED
    store(last, 0, tie.a)
    store(last, 1, tie.b)
    return n, ending
