"""Spinodals: the curves on which a local minimum of the landscape appears or vanishes.

In units of s, a pair of fields y is stationary if ``strength * y = h(m(y)) ± bias``, where h is the
target's own field. Its stiffness is ``strength + K(y)``, so a minimum at y is marginal at just one
strength: minus the lowest eigenvalue of K. The difference of the two conditions then gives the
bias, and their sum leaves one equation in y alone. The spinodals are found where they are smooth,
as the contour of that equation in the plane of the fields, and then mapped across.

Solving both conditions for the weights first would be 0/0 beside the line y_u = -y_d, where the
marked well lies if x is near 1/2 or p is large.
"""

import math

import contourpy
import numpy as np

from .._core.checks import FloatArray, Table
from .._core.runtime import lean
from ..models import Model
from ..protocols import Protocol
from ..statics._system import Conditions, System, evaluate, system_of
from ._lines import Curve
from ._tracing import LAST_S

#: Where a pair of fields would be marginal, and how far it is from being stationary there.
_MARGINAL = np.dtype([(name, "f8") for name in ("s", "lam", "residual")])
_NODES, _REACH, _UNIT = 601, 15.0, 0.01  # the fields are sampled as _UNIT * sinh(±_REACH)


@lean
def _find_marginal(system: System, fields: FloatArray, out: Table) -> None:
    """Write where each pair (y_u, y_d) would be marginal."""
    target_alone = Conditions(1.0, 0.0, 0.0, system.thermal_fraction)
    for k in range(len(fields)):
        y_u, y_d, row = fields[k, 0], fields[k, 1], out[k]
        bare = evaluate(system, target_alone, y_u, y_d)
        split = math.sqrt((bare.k_uu - bare.k_dd) ** 2 + 4 * bare.k_ud * bare.k_du)
        strength = (split - bare.k_uu - bare.k_dd) / 2
        bias = (strength * (y_u - y_d) - (bare.r_u - bare.r_d)) / 2
        row["s"], row["lam"] = 1 / (1 + bias + strength), strength / (bias + strength)
        row["residual"] = strength * (y_u + y_d) - (bare.r_u + bare.r_d)


def _at(system: System, nodes: FloatArray) -> Table:
    out = np.empty(len(nodes), _MARGINAL)
    _find_marginal(system, _UNIT * np.sinh(nodes), out)
    return out


def _bisect(system: System, low: FloatArray, high: FloatArray) -> FloatArray:
    """Where the residual vanishes between each pair of nodes; NaN if it keeps its sign."""
    sign = _at(system, low)["residual"][:, None] >= 0
    bracketed = sign != (_at(system, high)["residual"][:, None] >= 0)
    for _ in range(36):
        middle = (low + high) / 2
        same = (_at(system, middle)["residual"][:, None] >= 0) == sign
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return np.where(bracketed, low, np.nan)


def _mapped(system: System, contour: FloatArray) -> list[Curve]:
    """The parts of a contour that lie in the square, evenly resolved."""
    for rounds_left in range(14, -1, -1):
        found = _at(system, contour)
        s, lam = found["s"].copy(), found["lam"].copy()
        keep = (s > 0) & (s < LAST_S) & (lam >= 0) & (lam <= 1)
        coarse = np.diff(keep) | (keep[1:] & (np.hypot(np.diff(s), np.diff(lam)) > 0.005))
        if not (rounds_left and coarse.any()):
            break
        k = np.flatnonzero(coarse)
        middle, half = (contour[k + 1] + contour[k]) / 2, (contour[k + 1] - contour[k]) / 2
        across = half[:, ::-1] * [1, -1]
        new = _bisect(system, middle - across, middle + across)
        good = ~np.isnan(new[:, 0])
        contour = np.insert(contour, k[good] + 1, new[good], axis=0)
    runs = np.split(np.arange(len(s)), np.flatnonzero(np.diff(keep)) + 1)
    curves = [Curve(s[run], lam[run]) for run in runs if keep[run[0]]]
    return [curve for curve in curves if np.ptp(curve.s) + np.ptp(curve.lam) > 1e-5]


def spinodals(model: Model, protocol: Protocol) -> list[Curve]:
    """The curves in the (s, lam) square across which a local minimum is born or dies.

    A state that follows a metastable minimum stays in it until its path meets that minimum's
    spinodal. Two spinodals meet in a cusp at each critical point, and are returned as one curve.
    The points lie on the curves to about 1e-9. A curve stops within about 1e-3 of the edges
    lam = 0 and s = 1, where the fields diverge in units of the fluctuations.
    """
    system = system_of(model, protocol)
    # The two axes differ a little, so that no node falls on y_u = -y_d, a contour if x = 1/2.
    u, d = (np.linspace(-_REACH, _REACH, _NODES) + shift for shift in (0.011, 0.007))
    residual = _at(system, np.stack(np.meshgrid(u, d), axis=-1).reshape(-1, 2))["residual"]
    signs = np.where(residual >= 0, 1.0, -1.0).reshape(_NODES, _NODES)
    curves = []
    for contour in contourpy.contour_generator(z=signs).lines(0.0):
        vertices = np.asarray(contour)  # each is halfway along an edge of the grid
        low, high = (rounded(vertices).astype(int) for rounded in (np.floor, np.ceil))
        ends = (np.c_[u[index[:, 0]], d[index[:, 1]]] for index in (low, high))
        curves += _mapped(system, _bisect(system, *ends))
    return sorted(curves, key=lambda curve: (round(curve.lam.min(), 3), curve.s.mean()))
