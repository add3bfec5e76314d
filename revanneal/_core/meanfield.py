"""The physics that every solver shares: the energy, its mean fields, and one spin in a field.

With E = H_0 / N, the Hamiltonian per spin is

    s E(m_u, m_d) - bias (m_u - m_d),  plus fluctuations of a given strength.

A model reaches the kernels as a table of terms, so a new model needs no new compilation.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from .checks import FloatArray, Table
from .runtime import formula, inline, lean

#: One term of E: ``coefficient * (m_u + mix * m_d)**power * m_d**power_d``.
TERM = np.dtype([("coefficient", "f8"), ("mix", "f8"), ("power", "i8"), ("power_d", "i8")])


class Weights(NamedTuple):
    """The three parts of the Hamiltonian: floats in a kernel, and maybe arrays outside."""

    s: Any  # the target
    bias: Any  # the field toward the marked state
    strength: Any  # the fluctuations: a transverse field in ARA, a temperature in SRA


class Energy(NamedTuple):
    """E, and its derivatives with respect to m_u and m_d."""

    value: float
    u: float
    d: float
    uu: float
    ud: float
    dd: float


class Spin(NamedTuple):
    """One spin in equilibrium."""

    polarisation: float
    susceptibility: float
    fluctuation: float  # what it adds to the landscape: -transverse <sigma^x> - T * entropy


@formula
def weights(s: Any, lam: Any) -> Weights:
    """What the two controls mean."""
    return Weights(s, (1.0 - s) * (1.0 - lam), (1.0 - s) * lam)


@formula
def split(strength: Any, thermal_fraction: float) -> tuple[Any, Any]:
    """The transverse field and the temperature on which a protocol spends its fluctuations."""
    return (1.0 - thermal_fraction) * strength, thermal_fraction * strength


@formula
def biased_energy(s: Any, bias: Any, e: Any, m_u: Any, m_d: Any) -> Any:
    """The Hamiltonian without its fluctuations, given the target's energy `e`."""
    return s * e - bias * (m_u - m_d)


@formula
def fields_from_slopes(s: Any, bias: Any, e_u: Any, e_d: Any) -> tuple[Any, Any]:
    """The mean fields (h_u, h_d): minus the slopes of `biased_energy`."""
    return -s * e_u + bias, -s * e_d - bias


@inline
def _powers(base: float, n: int) -> tuple[float, float, float]:
    """``base**n`` and its first two derivatives."""
    if n == 0:
        return 1.0, 0.0, 0.0
    if n == 1:
        return base, 1.0, 0.0
    low, square, rest = 1.0, base, n - 2
    while rest:
        if rest & 1:
            low *= square
        square *= square
        rest >>= 1
    return low * base * base, n * low * base, n * (n - 1) * low


@inline
def energy(terms: Table, m_u: float, m_d: float) -> Energy:
    """The target's energy per spin at a point."""
    e = e_u = e_d = e_uu = e_ud = e_dd = g = g1 = g2 = 0.0
    for k in range(len(terms)):
        term = terms[k]
        c, mix, n = term["coefficient"], term["mix"], term["power"]
        d, d1, d2 = _powers(m_d, term["power_d"])
        g, g1, g2 = g + c * d, g1 + c * d1, g2 + c * d2
        if k + 1 < len(terms) and terms[k + 1]["power"] == n and terms[k + 1]["mix"] == mix:
            continue  # terms with the same first factor f share the product rule for f g
        f, f1, f2 = _powers(m_u + mix * m_d, n)
        e += f * g
        e_u += f1 * g
        e_d += mix * f1 * g + f * g1
        e_uu += f2 * g
        e_ud += mix * f2 * g + f1 * g1
        e_dd += mix * mix * f2 * g + 2.0 * mix * f1 * g1 + f * g2
        g = g1 = g2 = 0.0
    return Energy(e, e_u, e_d, e_uu, e_ud, e_dd)


@inline
def mean_fields(terms: Table, s: float, bias: float, m_u: float, m_d: float) -> tuple[float, float]:
    """The mean fields (h_u, h_d) at a point."""
    e = energy(terms, m_u, m_d)
    return fields_from_slopes(s, bias, e.u, e.d)


@inline
def spin(h: float, transverse: float, temperature: float) -> Spin:
    """One spin in the field `h`; `transverse` and `temperature` must not both vanish.

    At T = 0 its polarisation is h / √(h² + Γ²). Solved for h, that is chapter 4's holding field.
    """
    if temperature == 0.0:
        r = math.sqrt(h * h + transverse * transverse)
        sin = transverse / r
        return Spin(h / r, sin * sin / r, -transverse * sin)
    r = abs(h) if transverse == 0.0 else math.sqrt(h * h + transverse * transverse)
    beta = 1.0 / temperature
    z = beta * r
    excited = math.exp(-2.0 * z) if z < 40.0 else 0.0
    lost = 2.0 * excited / (1.0 + excited)  # 1 - tanh z, without the cancellation
    length = 1.0 - lost if z > 0.01 else math.tanh(z)
    thermal = lost * (2.0 - lost) / temperature
    entropic = -r * lost - (temperature * math.log(1.0 + excited) if excited > 1e-16 else 0.0)
    if transverse == 0.0:
        return Spin(math.copysign(length, h), thermal, entropic)
    cos, sin = h / r, transverse / r
    susceptibility = cos * cos * thermal + sin * sin * length / r
    return Spin(cos * length, susceptibility, entropic - transverse * sin * length)


@lean
def tabulate_energy(terms: Table, m_u: FloatArray, m_d: FloatArray, out: FloatArray) -> None:
    """Write `energy` at each point into the columns of `out`, using as many rows as it has."""
    for k in range(m_u.size):
        values = energy(terms, m_u[k], m_d[k])
        for row in range(out.shape[0]):
            out[row, k] = values[row]


def degrees(terms: Table) -> FloatArray:
    """The degree of each term."""
    return np.asarray(terms["power"] + terms["power_d"], dtype=float)


def largest_values(terms: Table, x: float) -> FloatArray:
    """The size that each term can reach."""
    reach = 1 - x + abs(terms["mix"]) * x
    return np.asarray(abs(terms["coefficient"]) * reach ** terms["power"] * x ** terms["power_d"])
