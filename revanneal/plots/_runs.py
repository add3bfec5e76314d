"""Schedules and trajectories, against the elapsed fraction f = t / tau."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from .._core import checks
from .._core.checks import FloatArray
from .._core.piecewise import checkpoints
from .._core.results import Run
from .._problem import check_schedule
from ..schedules import Schedule
from ..statics import State
from . import _style
from ._style import COLOURS, SERIES, SYMBOLS


def _values(result: Any, quantity: str) -> Any:
    return result.m_u + result.m_d if quantity == "m" else getattr(result, quantity)


def trajectories(
    runs: Run | Iterable[Run],
    *,
    ax: Axes | None = None,
    quantity: str = "m_d",
    equilibrium: tuple[ArrayLike, State | ArrayLike] | None = None,
    legend: bool = True,
) -> Axes:
    """Draw runs against f = t / tau, each labelled with its run time tau.

    Parameters
    ----------
    runs : Trajectory, or several
        From `revanneal.evolve` or `revanneal.finite.evolve`. They are coloured from dark blue to
        orange in the order given. A run that did not converge turns thin and pale where it stops
        being reliable.
    ax : Axes, optional
    quantity : {"m_d", "m_u", "m", "energy"}
    equilibrium : (f, state), optional
        Drawn dashed: ``(f, revanneal.equilibrium(model, protocol, *path(f)))``. An array of the
        quantity may stand for the state, and must for the energy.
    legend : bool
        Whether to add one.
    """
    checks.choice("quantity", quantity, ("m_d", "m_u", "m", "energy"))
    listed = list(runs) if isinstance(runs, Iterable) else [runs]
    if not listed:
        raise ValueError("runs must hold at least one trajectory, got none")
    for run in listed:
        _style.result("runs", run, "t", "revanneal.evolve")
    guide = None if equilibrium is None else _equilibrium_curve(equilibrium, quantity)

    ax = _style.axes(ax, (6.4, 3.6))
    for run, colour in zip(listed, _style.shades(len(listed)), strict=True):
        tau = run.t[-1]
        f, values = run.t / tau, _values(run, quantity)
        good = int(np.searchsorted(run.t, getattr(run, "reliable_until", tau), side="right"))
        ax.plot(f[:good], values[:good], color=colour, label=rf"$\tau$ = {tau:g}")
        if good < f.size:
            ax.plot(f[good - 1 :], values[good - 1 :], color=colour, lw=0.8, alpha=0.4)
    if guide is not None:
        ax.plot(*guide, color=COLOURS["ink"], lw=1.2, dashes=(4, 2), label="equilibrium")
    ax.set(xlim=(0, 1), xlabel=SYMBOLS["f"], ylabel=SYMBOLS[quantity])
    if legend:
        ax.legend()
    return ax


def _equilibrium_curve(equilibrium: Any, quantity: str) -> tuple[FloatArray, FloatArray]:
    if not (isinstance(equilibrium, tuple | list) and len(equilibrium) == 2):
        raise TypeError(
            f"equilibrium must be a pair (f, state), got a {type(equilibrium).__name__}"
        )
    f, state = equilibrium
    if hasattr(state, "m_u"):
        if quantity == "energy":
            raise TypeError(
                "for quantity='energy', equilibrium must be (f, model.energy(state.m_u, "
                "state.m_d)), got a State, which holds the free energy instead"
            )
        state = _values(state, quantity)
    f = checks.real_array("f in equilibrium", f, 0, 1, slack=1e-12)
    values = checks.real_array("the values in equilibrium", state)
    if f.ndim != 1 or f.shape != values.shape:
        raise ValueError(
            f"equilibrium must have one value for each f, got shapes {f.shape} and {values.shape}"
        )
    return f, values


def schedule(path: Schedule, *, ax: Axes | None = None) -> Axes:
    """Draw the controls s and lam against f = t / tau, and the added temperature if there is one.

    Parameters
    ----------
    path : Schedule
    ax : Axes, optional
    """
    f = checkpoints(check_schedule(path), 400)
    s, lam = path(f)
    ax = _style.axes(ax, (4.8, 3.2))
    ax.plot(f, s, color=COLOURS["ink"], label=SYMBOLS["s"])
    ax.plot(f, lam, color=SERIES[2], dashes=(5, 1.5), label=SYMBOLS["lam"])
    if np.any(heat := path.temperature(f)):
        ax.plot(f, heat, color=SERIES[4], dashes=(1, 1), label="added $T$")
    ax.set(xlim=(0, 1), xlabel=SYMBOLS["f"], ylabel="control")
    ax.legend()
    return ax
