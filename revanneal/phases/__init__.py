"""Where the equilibrium jumps: transitions on a path, lines, spinodals and diagrams. Chapter 5.

Read in this order:

1. `_crossings`: the transitions along one path.
2. `_jumps`: finding a point of a first-order line, between two samples.
3. `_tracing`: following that line, by the Clausius-Clapeyron relation.
4. `_network`: all the lines and how they join, with `_geometry` to tell what is already known.
5. `_lines`, `_diagrams` and `_spinodals`: what callers get.

`corridors` asks `is_blocked`, or has `survey` make a `Network`. It steers round the `places` of
its lines with `clearance`, `offsets` and `crossed`.
"""

from ._crossings import Transition, transitions
from ._diagrams import PhaseDiagram, phase_diagram
from ._lines import Curve, Point, TransitionLine, critical_points, transition_lines, triple_points
from ._spinodals import spinodals

__all__ = [
    "Curve",
    "PhaseDiagram",
    "Point",
    "Transition",
    "TransitionLine",
    "critical_points",
    "phase_diagram",
    "spinodals",
    "transition_lines",
    "transitions",
    "triple_points",
]
