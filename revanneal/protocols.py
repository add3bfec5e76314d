"""ARA and SRA: one Hamiltonian, two sources of fluctuations.

Both weigh the target by s and the field toward the marked state by (1 - s)(1 - lam). The rest,
(1 - s) lam, is a transverse field in ARA and a temperature in SRA.
"""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ._core import checks, meanfield
from ._core.checks import Values


@dataclass(frozen=True)
class Protocol:
    """A way to spend the fluctuation strength (1 - s) lam.

    Parameters
    ----------
    thermal_fraction : float
        The share that is temperature, in [0, 1]; the rest is transverse field. `ARA` is
        ``Protocol(0)`` and `SRA` is ``Protocol(1)``. The dynamics of a mixture needs a `Bath`.
    """

    thermal_fraction: float

    def __post_init__(self) -> None:
        fraction = checks.real("thermal_fraction", self.thermal_fraction, 0, 1)
        object.__setattr__(self, "thermal_fraction", fraction)

    @property
    def name(self) -> str:
        """``"ARA"``, ``"SRA"``, or ``"Protocol(0.3)"`` for a mixture."""
        pure = {0.0: "ARA", 1.0: "SRA"}
        return pure.get(self.thermal_fraction, f"Protocol({self.thermal_fraction:g})")

    def __repr__(self) -> str:
        return self.name

    def fluctuations(self, s: ArrayLike, lam: ArrayLike) -> tuple[Values, Values]:
        """The transverse field and the temperature at (s, lam). Broadcasts."""
        s, lam = checks.points(s, lam)
        checks.broadcast(24.0, s=s, lam=lam)
        return meanfield.split(meanfield.weights(s, lam).strength, self.thermal_fraction)


#: Adiabatic reverse annealing: a transverse field (1 - s) lam, at zero temperature.
ARA = Protocol(0.0)
#: Simulated reverse annealing: Metropolis dynamics at the temperature (1 - s) lam.
SRA = Protocol(1.0)
