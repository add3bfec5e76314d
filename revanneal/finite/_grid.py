"""The grid of magnetisations on which N spins live.

Row j and column k hold the states with j spins up in group d and k spins up in group u, so that
N m_d = 2j - N_d and N m_u = 2k - N_u. The marked state is in the first row and the last column.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from .._core import checks, meanfield
from .._core.checks import FloatArray
from .._problem import check_model, terms_of
from ..models import Model

EPSILON = float(np.finfo(float).eps)


def _is_whole(n: int, x: float) -> bool:
    return abs(n * x - round(n * x)) <= 16 * EPSILON * n


def _check_constant(model: Model, n: int) -> None:
    """Refuse a constant in H_0 so large that its rounding rivals the energy of a flip."""
    terms = terms_of(model)
    sizes, varies = meanfield.largest_values(terms, model.x), meanfield.degrees(terms) > 0
    constant, rest = sizes[~varies].sum(), sizes[varies].sum()
    if constant > (most := rest * max(1e3, 1e11 / n)) > 0:
        raise ValueError(
            f"model must have a constant term below {most:.3g} in size for n = {n}, got "
            f"{constant:.3g}: rounding would hide the other terms. Leave it out"
        )


def ladder(count: int) -> FloatArray:
    """The sum of sigma^x over `count` spins, between the symmetric states of k and k + 1 up."""
    k = np.arange(count, dtype=float)
    return np.sqrt((k + 1) * (count - k))


@dataclass(frozen=True)
class Grid:
    """`n` spins of a model. Nothing is allocated until it is asked for."""

    model: Model
    n: int

    @classmethod
    def checked(cls, model: Model, n: int) -> "Grid":
        """The grid, or an error that names the nearest valid `n`."""
        x, n = check_model(model).x, checks.integer("n", n, 1, 10**12)
        _check_constant(model, n)
        if _is_whole(n, x):
            return cls(model, n)
        step = Fraction(x).limit_denominator(10**6).denominator
        if _is_whole(step, x):
            nearest = step * max(1, round(n / step))
            remedy = f"the nearest valid n is {nearest}, and any multiple of {step} will do"
        else:
            remedy = f"no n up to 10**6 suits this x, so use x = {round(n * x)}/{n}"
        raise ValueError(
            f"n * x must be a whole number of spins, got n = {n} with x = {x!r}: {remedy}"
        )

    @property
    def n_d(self) -> int:
        return round(self.n * self.model.x)

    @property
    def n_u(self) -> int:
        return self.n - self.n_d

    @property
    def shape(self) -> tuple[int, int]:
        return self.n_d + 1, self.n_u + 1

    @property
    def size(self) -> int:
        return (self.n_d + 1) * (self.n_u + 1)

    def reserve(self, copies: float, request: str = "") -> None:
        """Refuse to go on unless `copies` real arrays of the grid's size fit in the limit."""
        checks.memory(f"n={self.n}{request}", 8.0 * copies * self.size)

    @cached_property
    def m_u(self) -> FloatArray:
        return np.arange(-self.n_u, self.n_u + 1, 2) / self.n

    @cached_property
    def m_d(self) -> FloatArray:
        return np.arange(-self.n_d, self.n_d + 1, 2) / self.n

    def ups(self, m_u: FloatArray, m_d: FloatArray) -> NDArray[np.int64]:
        """How many spins of groups u and d are up at these magnetisations, as two columns."""
        return np.rint((self.n * np.c_[m_u, m_d] + (self.n_u, self.n_d)) / 2).astype(np.int64)

    @cached_property
    def target(self) -> FloatArray:
        """H_0 at each point."""
        return np.asarray(self.n * self.model.energy(self.m_u, self.m_d[:, None]))

    @cached_property
    def scale(self) -> float:
        """An upper bound on |H_0|, from the sizes of its terms."""
        return float(self.n * meanfield.largest_values(terms_of(self.model), self.model.x).sum())

    @property
    def tie(self) -> float:
        """Values of H_0 closer than this are equal but for rounding."""
        return 32 * EPSILON * self.scale

    @cached_property
    def solutions(self) -> NDArray[np.bool_]:
        """Where H_0 is lowest."""
        return np.asarray(self.target <= self.target.min() + self.tie)

    @cached_property
    def hopping(self) -> scipy.sparse.csr_array:
        """The sum of sigma^x over all spins, on the flattened grid."""
        rows, columns = self.shape
        hop_u = np.tile(np.append(ladder(self.n_u), 0), rows)[:-1]  # none from one row to the next
        hop_d = np.repeat(ladder(self.n_d), columns)
        bands, offsets = [hop_u, hop_u, hop_d, hop_d], [1, -1, columns, -columns]
        return scipy.sparse.diags_array(bands, offsets=offsets, shape=(self.size,) * 2).tocsr()

    def diagonal(self, s: float, lam: float) -> FloatArray:
        """The classical energy, s H_0 - bias N (m_u - m_d), at each point."""
        bias = meanfield.weights(s, lam).bias * self.n
        return meanfield.biased_energy(s, bias, self.target, self.m_u, self.m_d[:, None])
