"""Explorers of the landscape: anywhere in the (s, lam) square, and along a path."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.checks import FloatArray
from ..models import Model
from ..phases import phase_diagram
from ..plots._style import DEPTH
from ..protocols import ARA, Protocol
from ..schedules import Schedule
from ..statics import State, local_minima, profile
from ..statics._minima import minima_at
from ..statics._system import system_of
from . import _parts as parts
from . import _scene as ui
from ._explorer import Explorer
from ._packing import Block
from ._parts import FIGURE_1, FIGURE_2, GRID, PROTOCOLS, SQUARE
from ._scene import Axes, Control, Page

_PROTOCOL = Control("protocol", "Protocol", PROTOCOLS, [one.name for one in PROTOCOLS])
_KEY = [*parts.DIAGRAM_KEY, ("dots", "path", "lowest well"), ("dots", "path open", "other wells")]
_ORDINALS = ["lowest well", "second well", "third well", "fourth well"]


def _wells(page: Page, model: Model, protocol: Protocol, s: FloatArray, lam: FloatArray) -> State:
    """The local minima at each point, lowest first along a first axis, which NaN fills up."""
    system = system_of(model, protocol)

    def search(s: float, lam: float) -> list[State[float]]:
        if s == 1 or lam == 0:  # no fluctuations: all protocols agree
            return list(page.once(local_minima, model, ARA, s, 0))
        return minima_at(system, s, lam, 0.0, starts=2 * system.starts - 1)  # a coarser search

    found = list(map(search, s.flat, lam.flat))
    table = np.full((len(found), max(3, *map(len, found)), 3), np.nan)
    for rows, wells in zip(table, found, strict=True):
        rows[: len(wells)] = [(well.m_u, well.m_d, well.free_energy) for well in wells]
    return State(*table.T.reshape(3, -1, *s.shape))


def _mark(ax: Axes, x: list[Any], y: list[Any], style: str = "") -> None:
    """A dot on the lowest well, and a ring on each of the others."""
    ax.dots([x[1:], y[1:]], f"{style} path open whole")
    ax.dots([x[0], y[0]], f"{style} path whole", 5.5)


def _each(names: str, wells: FloatArray, step: float = 1e-3) -> list[Any]:
    return [ui.smooth(names, well, step) for well in wells]


def _add_profile(
    page: Page, model: Model, protocol: Protocol, names: str, s: FloatArray, lam: FloatArray
) -> State[FloatArray]:
    """Show the profile and list the `_wells`, at the points that the controls `names` index."""
    wells = _wells(page, model, protocol, s, lam)
    phi, m_d = wells.free_energy, _each(names, wells.m_d)
    # The points crowd toward m_d = -x and x, where the profile is steepest.
    grid = model.x * np.sin(np.linspace(-np.pi / 2, np.pi / 2, 41))
    curves = profile(model, protocol, s[..., None], lam[..., None], grid) - phi[0, ..., None]
    # A well is no dip of the profile if a deeper valley runs past it at the same m_d.
    floor = profile(model, protocol, s, lam, np.nan_to_num(wells.m_d))
    heights = np.where(phi > floor + 1e-7, np.nan, phi - phi[0])

    top = 1.1 * np.maximum(curves.max(axis=-1), 0.01)  # which keeps small barriers in view
    step = 2e-5 * max(1.0, float(top.max()) / 2)
    across = ui.axis("$m_d$", -1.06 * model.x, 1.06 * model.x)
    up = ui.axis("Φ′($m_d$) − min Φ", *_each(names, np.array([-0.07 * top, top]), step))
    alt = "The landscape minimised over m_u, against m_d, with a dot on each local minimum."
    ax = page.axes("Profile (axis rescales)", alt, (across, up), 180)
    ax.line([Block(grid, 1e-5), ui.smooth(names, curves, step)], "thick")
    _mark(ax, m_d, _each(names, heights, step))

    page.columns.append(["", *_ORDINALS[: len(phi)]])
    for symbol, table, digits in [("$m_u$", wells.m_u, 3), ("$m_d$", wells.m_d, 3), ("Φ", phi, 4)]:
        listed = _each(names, table[: len(_ORDINALS)], 10.0**-digits)
        page.columns.append([symbol, *(ui.number(value, digits) for value in listed)])
    page.sentence = f"Model: {parts.describe(model)}"
    return wells


def landscape(model: Model | None = None) -> Explorer:
    """Drag a point across the phase diagram, and see the landscape there with its minima.

    It shows both Φ(m_u, m_d) and the profile Φ'(m_d), for ARA and SRA, in steps of 0.02 in s
    and lam.

    Parameters
    ----------
    model : Model, optional
        By default the reader chooses between the models of the paper's Figs. 1 and 2.
    """
    models = parts.model_choice(model, [FIGURE_1, FIGURE_2], start=1)
    square = np.meshgrid(GRID, GRID)

    def view(page: Page, model: Model, protocol: Protocol) -> None:
        alt = "The equilibrium magnetisation against s and λ, with the first-order lines."
        ax = page.axes("Phase diagram", alt, SQUARE, 180, drag="s lam")
        parts.draw_diagram(ax, phase_diagram(model, protocol, 101))
        wells = _add_profile(page, model, protocol, "lam s", *square)

        alt = "A contour map of the landscape, with a dot on each local minimum."
        box = ui.axis("$m_u$", model.x - 1, 1 - model.x), ui.axis("$m_d$", -model.x, model.x)
        ax = page.axes("Landscape Φ($m_u$, $m_d$)", alt, box, 100, (12, 12))
        lowest = ui.smooth("lam s", wells.free_energy[0], 1e-4)
        parts.draw_landscape(ax, model, protocol, "lam s", square, lowest)
        _mark(ax, _each("lam s", wells.m_u), _each("lam s", wells.m_d), "map")

    ring = ui.slider("s", "$s$", GRID, ".2f", 0.4), ui.slider("lam", "$λ$", GRID, ".2f", 0.88)
    return ui.explorer(
        "The landscape behind the phase diagram",
        "Drag the ring across a black line, and watch two wells change places. Then take it "
        "round the end of a line, where no well overtakes another: the lowest one just slides.",
        [*ring, _PROTOCOL, models],
        view,
        over=[models, _PROTOCOL],
        key=_KEY,
        scales=parts.M_SCALE | {"depth": ui.scale(DEPTH, parts.DEPTH_AXIS)},
        presets={
            "three wells": {"model": FIGURE_2, "protocol": ARA, "s": 0.4, "lam": 0.88},
            "the corridor": {"model": FIGURE_1, "protocol": ARA, "s": 0.3, "lam": 0.72},
        },
    )


def path_player(
    model: Model | None = None, *, paths: Mapping[str, Schedule] | None = None
) -> Explorer:
    """Play or scrub along a path, and watch the wells of the profile merge, or not.

    Parameters
    ----------
    model : Model, optional
        By default the reader chooses between the models of the paper's Figs. 1 and 2.
    paths : dict of str to Schedule, optional
        The paths on offer, by name. By default, the direct path along lam = 0 and the
        three-stage path of the paper's Figs. 4 and 5.
    """
    models, frames = parts.model_choice(model, [FIGURE_1, FIGURE_2]), 501
    routes = parts.path_choice(paths, {"direct": parts.DIRECT, "three-stage": parts.THREE_STAGE})

    def view(page: Page, model: Model, protocol: Protocol, path: Schedule) -> None:
        journey = page.once(parts.Journey, path, frames)
        alt = "The phase diagram, with the path and the point reached on it."
        ax = page.axes(journey.title, alt, SQUARE, 180, drag="f", grip=journey.point)
        parts.draw_diagram(ax, page.once(phase_diagram, model, protocol, 101))
        ax.line(journey.course, "map path haloed whole")
        ax.dots(journey.point, "map path whole", 5.5)
        m_d = _add_profile(page, model, protocol, "f", journey.s, journey.lam).m_d

        lowest, count = parts.history(model, protocol, path)
        alt = "The m_d of each well against the fraction of the path covered."
        across = ui.axis("fraction $f$ of the path", 0, 1)
        up = ui.axis("$m_d$ of the wells", -1.15 * model.x, 1.15 * model.x)
        ax = page.axes(f"Transitions on this path: {count}", alt, (across, up), 100, (12, 12), "f")
        others = [np.tile(journey.f, len(m_d) - 1), m_d[1:].ravel()]
        ax.dots(Block(others, 1e-3), "guide bare", 0.8)
        ax.line(lowest, "thick")
        _mark(ax, [journey.now] * len(m_d), _each("f", m_d))

    return ui.explorer(
        "Along a path",
        "Play the direct path: the second well sinks past the first, but the barrier stays. Then "
        "play the three-stage path, and follow the lowest well from one side to the other."
        if paths is None
        else "Play a path. Does the lowest well slide all the way, or does another overtake it?",
        [parts.playhead(frames, 0.48), routes, _PROTOCOL, models],
        view,
        over=[models, _PROTOCOL, routes],
        key=_KEY,
        scales=parts.M_SCALE,
    )
