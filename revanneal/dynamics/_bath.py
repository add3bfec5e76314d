"""A bath, and what it does to one spin in the field B = (Gamma, 0, h).

The spin jumps down and up between its two levels. With its mean split along and across B,

    d along / dt = down (1 - along) - up (1 + along),
    d across / dt = 2 across x B - decay across.

Where Gamma = 0 the levels are those of sigma^z, even if h = 0 too. Then up = down, as in SRA.
"""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .._core import checks
from .._core.meanfield import split
from .._core.runtime import inline

Vector = tuple[float, float, float]
Z = 2  # the last of a spin's components (x, y, z)
FAINTEST = 1e-150  # the square of a weaker transverse field would underflow


@dataclass(frozen=True)
class Bath:
    """Weak coupling of each spin to its own bath, which gives every mixture a dynamics.

    A spin in the field B = (Gamma, 0, h) has two levels, 2|B| apart. The bath makes it jump down
    at some rate, and up at ``exp(-2|B| / T)`` times that rate. T is the protocol's temperature
    plus the schedule's, so `ARA` has a cold bath.

    Parameters
    ----------
    rate : float
        The strength of the coupling, zero or more. The equations describe a real bath only while
        the jumps are much rarer than the turns of the spin, but are solved for any rate.
    kind : {"metropolis", "ohmic"}
        A Metropolis bath makes downward jumps at `rate`. Without a transverse field, that is `SRA`.

        An ohmic bath couples to sigma^z, as in the adiabatic master equation, with the spectrum
        ``S(w) = rate * w / (1 - exp(-w / T))``, no cut-off and no Lamb shift. Downward jumps have
        the rate ``S(2|B|) (Gamma / |B|)**2``, and so cease with the transverse field. The spin
        also dephases, at ``2 S(0) (h / |B|)**2``.

    Examples
    --------
    >>> import revanneal as ra
    >>> model = ra.TwoPatternModel(p=3, alpha=0.5, x=0.2)
    >>> path = ra.Schedule.through([(0, 0), (0.2, 0.7), (0.6, 0.7), (1, 0)])
    >>> round(ra.evolve(model, ra.Protocol(0.5), path, tau=10, bath=ra.Bath(1.0)).delta_m, 6)
    0.003817
    """

    rate: float
    kind: Literal["metropolis", "ohmic"] = "metropolis"

    def __post_init__(self) -> None:
        object.__setattr__(self, "rate", checks.real("rate", self.rate, 0))
        if not isinstance(self.kind, str) or self.kind not in ("metropolis", "ohmic"):
            raise ValueError(f"kind must be 'metropolis' or 'ohmic', got {self.kind!r}")

    def __repr__(self) -> str:
        kind = "" if self.kind == "metropolis" else f", kind={self.kind!r}"
        return f"Bath({self.rate!r}{kind})"


class Damping(NamedTuple):
    """A bath and a protocol, as the kernels read them."""

    rate: float
    ohmic: bool
    thermal_fraction: float


class Levels(NamedTuple):
    """The size and direction of a spin's field, and the rates that the bath sets there."""

    size: float
    sin: float
    cos: float
    down: float
    up: float
    decay: float


@inline
def fluctuations(damping: Damping, strength: float, heat: float) -> tuple[float, float]:
    """The transverse field and the temperature, given the schedule's own `heat`."""
    transverse, own = split(max(strength, 0.0), damping.thermal_fraction)
    return transverse, own + heat


@inline
def levels(damping: Damping, transverse: float, h: float, temperature: float) -> Levels:
    """The rates in one field."""
    size, sin, cos = abs(h), 0.0, math.copysign(1.0, h)
    if transverse > FAINTEST:
        size = math.sqrt(h * h + transverse * transverse)
        sin, cos = transverse / size, h / size
    z = 2.0 * size / temperature if size > 0.0 else 0.0
    boltzmann = math.exp(-z) if z < 100.0 else 0.0
    down, dephasing = damping.rate, 0.0
    if damping.ohmic:
        at_zero = damping.rate * temperature
        lost = 1.0 - boltzmann if z > 0.1 else -math.expm1(-z)
        down = sin * sin * (2.0 * size * damping.rate / lost if z > 1e-20 else at_zero)
        dephasing = 2.0 * cos * cos * at_zero
    up = down * boltzmann
    return Levels(size, sin, cos, down, up, 0.5 * (down + up) + dephasing)


@inline
def drag(at: Levels, spin: Vector) -> Vector:
    """The bath's part of the spin's velocity."""
    x, y, z = spin
    along = at.sin * x + at.cos * z
    pull = at.down - at.up + (at.decay - at.down - at.up) * along
    return pull * at.sin - at.decay * x, -at.decay * y, pull * at.cos - at.decay * z


@inline
def backward_euler(at: Levels, spin: Vector, dt: float) -> Vector:
    """The change of the spin in a backward Euler step, precession included."""
    x, y, z = spin
    along, across = at.sin * x + at.cos * z, at.cos * x - at.sin * z
    d_along = dt * (at.down * (1.0 - along) - at.up * (1.0 + along))
    d_along /= 1.0 + dt * (at.down + at.up)
    fade, turn = dt * at.decay, 2.0 * dt * at.size
    norm = (1.0 + fade) ** 2 + turn**2
    loss, swing = (fade * (1.0 + fade) + turn**2) / norm, turn / norm
    d_across, d_y = swing * y - loss * across, -swing * across - loss * y
    return at.sin * d_along + at.cos * d_across, d_y, at.cos * d_along - at.sin * d_across
