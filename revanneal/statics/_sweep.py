"""The equilibrium on a whole grid, by following each well from one pixel to the next."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._core.checks import FloatArray, Table
from .._core.runtime import inline, kernel, lean
from ._descent import AT_ONCE, check_converged, descend, follow, search
from ._system import System, conditions
from ._wells import BETWEEN, WELL, Well, between, distance, empty_table, insert, store, well_at

_KEPT = 24  # wells remembered at each pixel
#: What one group did in a well that is being followed: its last y, and its last four fields h.
_TRACK = np.dtype([(name, "f8") for name in ("y", "h1", "h2", "h3", "h4")])
_U, _D = 0, 1
_Span = tuple[int, int, int]  # start, stop and step


class _Row(NamedTuple):
    """A row of pixels, and the wells known at each: the first ``counts[i]`` of ``known[i]``."""

    s: FloatArray
    lam: float
    temperature: float
    known: Table
    counts: NDArray[np.int64]


@kernel
def _adopt(system: System, row: _Row, pixels: _Span, y_u: float, y_d: float) -> bool:
    """Follow a well along some pixels until it is known or gone. Was it new at the first?"""
    s, lam, temperature, known, counts = row
    for j in range(*pixels):
        at, before = conditions(system, s[j], lam, temperature), counts[j]
        found, well = descend(system, at, y_u, y_d, known[j][:before])
        y_u, y_d = well.y_u, well.y_d
        if found:
            counts[j] = insert(system, at, known[j], before, well)
        if counts[j] == before:
            return j != pixels[0]
    return True


@inline
def _remember(history: Table, k: int, source: int, well: Well, strength: float) -> None:
    """Continue track `source` as track k, or begin track k if `source` is negative."""
    for group, y in ((_U, well.y_u), (_D, well.y_d)):
        new, old, h = history[k, group], history[max(source, 0), group], strength * y
        earlier = (old["h1"], old["h2"], old["h3"]) if source >= 0 else (h, h, h)
        new["y"], new["h1"], (new["h2"], new["h3"], new["h4"]) = y, h, earlier


@inline
def _forecast(track: np.void) -> float:
    """The next field, from the cubic through the last four."""
    return 4.0 * (track["h1"] + track["h3"]) - 6.0 * track["h2"] - track["h4"]


@inline
def _as_forecast(track: np.void, forecast: float, y: float) -> bool:
    """Whether y is within 1e-4 of the forecast, in `squash`, and the group has not flipped."""
    close = abs(y - forecast) < 1e-4 * (1.0 + abs(y)) * (1.0 + abs(forecast))
    return close and forecast * track["y"] >= -1.0 and forecast * y >= -1.0


@kernel
def _sweep_row(system: System, row: _Row, fresh: bool, history: Table, seeds: Table) -> None:
    """Find the wells at each pixel of a row, which comes in holding those of the row before."""
    s, lam, temperature, known, counts = row
    tracks = anchors = 0  # an anchor is a pixel that looks for wells not yet known
    for i in range(s.size):
        at, n_seeds, alive = conditions(system, s[i], lam, temperature), 0, 0
        anchor = i * (system.starts - 1) >= anchors * (s.size - 1)
        anchors += anchor
        afresh = anchor and fresh and (s[i] < 1.0 or counts[i] == 0)  # s = 1 is alike in all rows
        lacking = i % 16 == 0 and counts[i] > tracks  # the row before had more wells here
        if (anchor or lacking) and not afresh:
            for k in range(counts[i]):
                store(seeds, k, well_at(known[i], k))
            n_seeds = follow(system, at, seeds, counts[i])
        counts[i] = 0
        for k in range(tracks):
            up, down = history[k, _U], history[k, _D]
            y_u, y_d = _forecast(up) * (1.0 / at.strength), _forecast(down) * (1.0 / at.strength)
            found, well = descend(system, at, y_u, y_d, seeds[:0])
            if found and _as_forecast(up, y_u, well.y_u) and _as_forecast(down, y_d, well.y_d):
                before = counts[i]
                counts[i] = insert(system, at, known[i], before, well)
                new = counts[i] > before
            else:  # the well may have vanished: see where it rolls, and whether that was there
                found, well = descend(system, at, up["y"], down["y"], known[i][: counts[i]])
                new = found and _adopt(system, row, (i, -1, -1), well.y_u, well.y_d)
            if new:
                _remember(history, alive, k, well, at.strength)
                alive += 1
        if alive + n_seeds == 0 or afresh:
            n_seeds = search(system, at, seeds, n_seeds, AT_ONCE)
        for k in range(n_seeds):
            well = well_at(seeds, k)
            if _adopt(system, row, (i, -1, -1), well.y_u, well.y_d):
                _remember(history, alive, -1, well, at.strength)
                alive += 1
        tracks = alive
    for i in range(1, s.size):  # a third phase may be wedged into a jump
        a, b = well_at(known[i - 1], 0), well_at(known[i], 0)
        if distance(system, a, b) > 0.05:
            for part in BETWEEN:
                y_u, y_d = between(a, b, part)
                for pixels in ((i - 1, -1, -1), (i, s.size, 1)):
                    _adopt(system, row, pixels, y_u, y_d)


@lean
def _sweep_rows(
    system: System, row: _Row, lam: FloatArray, band: int, history: Table, seeds: Table, out: Table
) -> None:
    s, _, temperature, known, counts = row
    for j in range(lam.size):
        row = _Row(s, lam[j], temperature, known, counts)
        _sweep_row(system, row, j % band == 0, history, seeds)
        for i in range(s.size):
            store(out[j], i, well_at(known[i], 0))


def sweep(system: System, s: FloatArray, lam: FloatArray, temperature: float, band: int) -> Table:
    """The equilibrium well at each pixel, indexed ``[lam, s]``.

    A full search costs a hundred times more than following a well to the next pixel, so only a
    few pixels in the first row of each `band` of rows get one, and later rows inherit its wells.
    Every well is followed rightward, and leftward from where it was first seen, which covers both
    sides of a hysteresis loop.
    """
    known, counts = np.empty((s.size, _KEPT), WELL), np.zeros(s.size, dtype=np.int64)
    history, seeds = np.empty((_KEPT, 2), _TRACK), empty_table()
    out, first = np.empty((lam.size, s.size), WELL), _Row(s, lam[0], temperature, known, counts)
    _sweep_rows(system, first, lam, band, history, seeds, out)
    check_converged(out["phi"], s, lam[:, None])
    return out
