"""What the finite-size solvers return."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from .._core import checks
from .._core.checks import FloatArray
from .._core.results import ReadOnly, Run
from ..models import Model
from ..protocols import ARA, Protocol
from ..schedules import Schedule
from ._grid import Grid


@dataclass(frozen=True, eq=False, repr=False)
class Distribution(ReadOnly):
    """The probability of measuring each pair (m_u, m_d). Its arrays are read-only.

    Attributes
    ----------
    n : int
    m_u_values, m_d_values : ndarray, shapes (N_u + 1,) and (N_d + 1,)
        The possible magnetisations, in rising order and 2 / N apart.
    probability : ndarray, shape (N_d + 1, N_u + 1)
        Indexed ``[m_d, m_u]``, as a picture is.
    m_u, m_d, energy : float
        The means of the partial magnetisations and of H_0 / N.
    success_probability : float
        The weight on the ground states of H_0.
    """

    n: int
    m_u_values: FloatArray
    m_d_values: FloatArray
    probability: FloatArray
    m_u: float
    m_d: float
    energy: float
    success_probability: float

    @property
    def m(self) -> float:
        """The mean magnetisation, m_u + m_d."""
        return self.m_u + self.m_d

    def __repr__(self) -> str:
        return (
            f"Distribution(n={self.n}, m_u={self.m_u:z.6f}, m_d={self.m_d:z.6f}, "
            f"energy={self.energy:z.6f}, success_probability={self.success_probability:.4g})"
        )


def distribution_on(grid: Grid, probability: FloatArray) -> Distribution:
    """The distribution that has this `probability` at each point of the grid."""
    return Distribution(
        n=grid.n,
        m_u_values=grid.m_u,
        m_d_values=grid.m_d,
        probability=probability,
        m_u=float(probability.sum(axis=0) @ grid.m_u),
        m_d=float(probability.sum(axis=1) @ grid.m_d),
        energy=float(np.vdot(probability, grid.target)) / grid.n,
        success_probability=min(float(probability[grid.solutions].sum()), 1.0),
    )


@dataclass(frozen=True, eq=False, repr=False)
class _History(Run):
    """What exact and Monte Carlo histories have in common."""

    model: Model
    protocol: Protocol
    path: Schedule
    tau: float
    n: int
    t: FloatArray
    m_u: FloatArray
    m_d: FloatArray
    energy: FloatArray
    success_probability: float

    @property
    def s(self) -> FloatArray:
        """The control s at each time."""
        s, _ = self.path(self.f)
        return s

    @property
    def lam(self) -> FloatArray:
        """The control lam at each time."""
        _, lam = self.path(self.f)
        return lam

    @property
    def delta_m(self) -> float:
        """The final shortfall of the mean magnetisation, 1 - m(tau)."""
        return float(1 - self.m[-1])

    def _time(self, probability: float, confidence: float, remedy: str = "") -> float:
        """The time to solution. With a `remedy`, `probability` is only an upper bound."""
        confidence = checks.real("confidence", confidence, 0, 1, open_low=True, open_high=True)
        if remedy:
            message = (
                f"the success probability is known only to be below {probability:.1e}, so this "
                f"time to solution is only a lower bound: {remedy}"
            )
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        if probability >= confidence:
            return self.tau
        return self.tau * (math.log1p(-confidence) / math.log1p(-probability))


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(_History):
    """The exact history of N spins, from `evolve`. Its arrays are read-only.

    Attributes
    ----------
    model, protocol, path, tau, n, tol
        What was asked for.
    t : ndarray, shape (samples,)
        Evenly spaced times from 0 to exactly `tau`.
    m_u, m_d, energy : ndarray, shape (samples,)
        The means of the partial magnetisations and of H_0 / N.
    success_probability : float
        The probability of ending in a ground state of H_0.
    distribution : Distribution
        The distribution at the end.
    snapshots : tuple of Distribution
        The distribution at each time in `t` if ``snapshots=True`` was passed; otherwise empty.
    steps : int
        The time steps taken.
    """

    tol: float
    distribution: Distribution
    snapshots: tuple[Distribution, ...]
    steps: int

    @property
    def success_error(self) -> float:
        """How far `tol` lets `success_probability` be from the truth.

        In ARA it is an amplitude that is good to `tol`, so far smaller probabilities are resolved.
        """
        if self.protocol == ARA:
            return self.tol * (math.sqrt(self.success_probability) + self.tol / 4)
        return self.tol

    @property
    def resolved(self) -> bool:
        """Whether `success_probability` is at least ten times `success_error`."""
        return self.success_probability >= 10 * self.success_error

    def time_to_solution(self, confidence: float = 0.99) -> float:
        """The total time of enough runs to find a ground state with this `confidence`.

        It is ``tau * max(1, log(1 - confidence) / log(1 - success_probability))``. If the
        probability is not `resolved`, this warns, and returns a lower bound.
        """
        if self.resolved:
            return self._time(self.success_probability, confidence)
        most = self.success_probability + self.success_error
        return self._time(most, confidence, "use a smaller tol or a smaller n")

    def __repr__(self) -> str:
        success = f"={self.success_probability:.4g}"
        if not self.resolved:
            success = f"<{11 * self.success_error:.0e} (limited by tol)"
        return (
            f"Evolution({self.protocol}, n={self.n}, tau={self.tau:g}, ends at "
            f"m_u={self.m_u[-1]:z.6f}, m_d={self.m_d[-1]:z.6f}, success_probability{success})"
        )


@dataclass(frozen=True, eq=False, repr=False)
class MetropolisRuns(_History):
    """Monte Carlo runs of N individual spins, from `metropolis`. Its arrays are read-only.

    Attributes
    ----------
    model, protocol, path, tau, n
        What was asked for; the protocol is `SRA`.
    t : ndarray, shape (samples,)
        Evenly spaced times from 0 to exactly `tau`.
    m_u, m_d, energy : ndarray, shape (samples,)
        The partial magnetisations and H_0 / N, averaged over the runs.
    success_probability : float
        The fraction of the runs that end in a ground state of H_0.
    run_m_u, run_m_d : ndarray, shape (runs, samples)
        The magnetisations of each run.
    seed : int
        Pass this to `metropolis` to get the same runs again.
    """

    run_m_u: FloatArray
    run_m_d: FloatArray
    seed: int

    @property
    def runs(self) -> int:
        """The number of runs."""
        return len(self.run_m_u)

    @property
    def success_error(self) -> float:
        """The standard error of `success_probability`, kept above zero by Laplace's rule."""
        smoothed = (self.success_probability * self.runs + 1) / (self.runs + 2)
        return math.sqrt(smoothed * (1 - smoothed) / self.runs)

    @property
    def distribution(self) -> Distribution:
        """The histogram of the runs at the end, if the grid of magnetisations fits in memory."""
        grid = Grid(self.model, self.n)
        grid.reserve(6, " as a distribution, rather than run_m_u and run_m_d,")
        k, j = grid.ups(self.run_m_u[:, -1], self.run_m_d[:, -1]).T
        counts = np.bincount(j * (grid.n_u + 1) + k, minlength=grid.size)
        return distribution_on(grid, counts.reshape(grid.shape) / self.runs)

    def time_to_solution(self, confidence: float = 0.99) -> float:
        """As `Evolution.time_to_solution`. With no success, it warns and gives a lower bound."""
        if self.success_probability > 0:
            return self._time(self.success_probability, confidence)
        most = 1 - 0.05 ** (1 / self.runs)  # with 95% confidence
        return self._time(most, confidence, "use more runs, or finite.evolve")

    def __repr__(self) -> str:
        return (
            f"MetropolisRuns(n={self.n}, tau={self.tau:g}, runs={self.runs}, ends at "
            f"m_u={self.m_u[-1]:z.6f}, m_d={self.m_d[-1]:z.6f}, "
            f"success_probability={self.success_probability:.4g})"
        )
