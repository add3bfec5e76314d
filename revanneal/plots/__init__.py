"""Figures in the book's style, which every chapter uses.

Each function takes results that are already computed, draws them on `ax` (or on a new figure)
and returns the axes. Importing this module changes no setting of Matplotlib; `use_style` does.
Read `_style` first, then `_landscapes` (chapter 4), `_diagrams` (chapter 5) or `_runs` (chapter 8).
`_notebook` keeps the stored pictures small. The explorers and the laboratory also borrow `DEPTH`,
`SYMBOLS`, `halo` and `mark_minima`.
"""

from ._diagrams import path, phase_diagram, phase_diagram_pair
from ._landscapes import landscape, profiles
from ._runs import schedule, trajectories
from ._style import CMAP, COLOURS, SERIES, shades, use_style

__all__ = [
    "CMAP",
    "COLOURS",
    "SERIES",
    "landscape",
    "path",
    "phase_diagram",
    "phase_diagram_pair",
    "profiles",
    "schedule",
    "shades",
    "trajectories",
    "use_style",
]
