"""Where the equilibrium jumps between two points, by bisection: the seeds of first-order lines."""

import math

import numpy as np

from .._core.checks import Table
from .._core.runtime import inline, lean
from ..statics._descent import AT_ONCE, follow, search
from ..statics._system import System, conditions
from ..statics._wells import SAMPLE, SPARE, distance, empty_table, store, well_at

_HALVINGS = 64  # more than any bisection makes
#: Where a bisection gets the wells at a midpoint: from the two ends, also from a search that is
#: spread over several midpoints, or from a whole search at each.
_ENDS, _SPREAD, _WHOLE = range(3)


@inline
def _width(pair: Table) -> float:
    return abs(pair[0]["s"] - pair[1]["s"]) + abs(pair[0]["lam"] - pair[1]["lam"])


@lean
def _bisect(
    system: System, stack: Table, smallest: float, effort: int, wells: Table, found: Table
) -> int:
    """Halve the pairs on the `stack` down to their jumps. Returns how many it wrote into `found`.

    That is -1 if a spread search has missed a well that lies lower at one of them.
    """
    depth, n_found, count, turn, narrow = len(stack) - _HALVINGS, 0, 0, 0, 1e-3 * _width(stack[0])
    while depth and n_found < len(found):
        pair = stack[depth - 1]
        left, right = pair[0], pair[1]
        if not distance(system, well_at(pair, 0), well_at(pair, 1)) > smallest:
            depth -= 1
            continue
        s, lam = 0.5 * (left["s"] + right["s"]), 0.5 * (left["lam"] + right["lam"])
        at = conditions(system, s, lam, left["temperature"])
        if _width(pair) < 1e-13:
            if effort == _SPREAD:
                count = search(system, at, wells, count, AT_ONCE)
                if wells[0]["phi"] < max(left["phi"], right["phi"]) - 1e-12 * (1.0 + system.scale):
                    return -1
            found[n_found, 0], found[n_found, 1] = left, right
            n_found, depth = n_found + 1, depth - 1
            continue
        count = 0 if effort == _ENDS else min(count, len(wells) - SPARE)
        for side in range(2):
            store(wells, count + side, well_at(pair, side))
        count, turn = follow(system, at, wells, count + 2), turn + 1
        if count == 0 or (effort != _ENDS and _width(pair) >= narrow):
            whole = count == 0 or effort == _WHOLE
            count = search(system, at, wells, count, AT_ONCE if whole else turn)
        if math.isnan(wells[0]["phi"]):
            depth -= 1
            continue
        stack[depth, 0] = left  # the left half goes on top, and this pair becomes the right half
        store(pair, 0, well_at(wells, 0))
        left["s"], left["lam"] = s, lam
        stack[depth, 1] = left
        depth += 1
    return n_found


def pin_down(system: System, pairs: Table, smallest: float, *, thorough: bool) -> Table:
    """Bisect pairs of samples, of equal width, for jumps larger than `smallest`.

    Each jump is a pair of samples too, and keeps the `f` of the pair that held it. Unless
    `thorough`, only the wells at the two ends compete.
    """
    stack, wells = np.zeros((len(pairs) + _HALVINGS, 2), SAMPLE), empty_table()
    found = np.empty((16 * len(pairs), 2), SAMPLE)
    for effort in (_SPREAD, _WHOLE) if thorough else (_ENDS,):
        stack[: len(pairs)] = pairs[::-1]
        if (count := _bisect(system, stack, smallest, effort, wells, found)) >= 0:
            break
    return found[:count]
