"""The explicit step: a Bloch vector n precesses, ``dn/dt = 2 n x (Gamma, 0, h)``, as in ARA.

A bath adds its drag. A step is Dormand and Prince's formula of order eight. Afterwards a vector is
scaled back to the length that it began the run with, or with a bath to at most 1.

The state is (n_u, n_d), and then those two lengths.
"""

import math
from collections.abc import Callable

import numpy as np
from numba.extending import overload

from .._core.checks import FloatArray, Table
from .._core.meanfield import mean_fields
from .._core.piecewise import Stretch, heat_at, weights_at
from .._core.runtime import inline
from ._bath import Damping, drag, fluctuations, levels

STAGES = 12
LENGTHS = 6  # where they begin in a state


def tableau() -> tuple[FloatArray, ...]:
    """The formula's coefficients. SciPy has them, though not among its documented attributes."""
    from scipy.integrate import DOP853  # noqa: PLC0415

    return tuple(np.array(getattr(DOP853, name)) for name in ("A", "B", "C", "E3", "E5"))


@overload(tableau)
def _constant_tableau() -> Callable[[], tuple[FloatArray, ...]]:
    """A kernel keeps them as constants, so SciPy's slow import is needed only to compile it."""
    a, b, c, e3, e5 = tableau()
    return lambda: (a, b, c, e3, e5)


@inline
def _combine(weights: FloatArray, count: int, k: FloatArray) -> tuple[float, ...]:
    """The weighted sum of the first `count` rows of `k`."""
    a = b = c = d = e = f = 0.0
    for j in range(count):
        w = weights[j]
        a, b, c = a + w * k[j, 0], b + w * k[j, 1], c + w * k[j, 2]
        d, e, f = d + w * k[j, 3], e + w * k[j, 4], f + w * k[j, 5]
    return a, b, c, d, e, f


@inline
def step(
    terms: Table,
    x: float,
    over: Stretch,
    tol: float,
    n: FloatArray,
    k: FloatArray,
    stray: float,
    damping: Damping | None,
) -> float:
    """Advance `n` in place, and return the step's error over `tol`. `k` is scratch.

    A bath lets a spin settle so well that rounding decides which way it leaves an unstable point.
    The fields are therefore shifted by `stray` times the fluctuations, oppositely in the copies.
    """
    piece, u, du, dt = over
    a, b, c, third_order, fifth_order = tableau()
    turn = 2.0 * dt
    d: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for i in range(STAGES):
        s, bias, transverse = weights_at(piece, u + c[i] * du)
        ux, uy, uz = n[0] + d[0], n[1] + d[1], n[2] + d[2]
        dx, dy, dz = n[3] + d[3], n[4] + d[4], n[5] + d[5]
        h_u, h_d = mean_fields(terms, s, bias, (1.0 - x) * uz, x * dz)
        if damping is not None:
            heat = heat_at(piece, u + c[i] * du)
            transverse, temperature = fluctuations(damping, transverse, heat)
            shift = stray * (transverse + temperature)
            h_u, h_d = h_u + shift, h_d + 0.5 * shift
            on_u = drag(levels(damping, transverse, h_u, temperature), (ux, uy, uz))
            on_d = drag(levels(damping, transverse, h_d, temperature), (dx, dy, dz))
        h_u, h_d, g = turn * h_u, turn * h_d, turn * transverse
        k[i, 0], k[i, 1], k[i, 2] = uy * h_u, uz * g - ux * h_u, -uy * g
        k[i, 3], k[i, 4], k[i, 5] = dy * h_d, dz * g - dx * h_d, -dy * g
        if damping is not None:
            for j in range(3):
                k[i, j] += dt * on_u[j]
                k[i, j + 3] += dt * on_d[j]
        d = _combine(a[i + 1] if i + 1 < STAGES else b, i + 1, k)
    e5, e3 = _combine(fifth_order, i + 1, k), _combine(third_order, i + 1, k)
    fifth = third = 0.0
    for i in range(6):
        n[i] += d[i]
        fifth += e5[i] * e5[i]
        third += e3[i] * e3[i]
    for group in range(2):
        i = 3 * group
        length = math.sqrt(n[i] * n[i] + n[i + 1] * n[i + 1] + n[i + 2] * n[i + 2])
        if length > (0.0 if damping is None else 1.0):
            scale = (n[LENGTHS + group] if damping is None else 1.0) / length
            n[i], n[i + 1], n[i + 2] = scale * n[i], scale * n[i + 1], scale * n[i + 2]
    return fifth / (tol * math.sqrt(fifth + 0.01 * third + 1e-300))
