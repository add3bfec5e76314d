"""From a route of waypoints to a course: a smooth curve, and a pace along it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from .._core.checks import FloatArray
from .._core.meanfield import weights
from .._core.piecewise import ease
from ..phases._network import Network
from ..schedules import Schedule
from ..statics._descent import solve
from ..statics._system import System
from ..statics._wells import polarisations
from . import _roadmap

_DEGREE = 5  # of the splines, which need (_DEGREE - 1) / 2 extra knots beyond each end
_MARGIN = 100  # further knots, mirrored, that keep the blur from feeling the ends
_Function = Callable[[FloatArray], FloatArray]


class Settings(NamedTuple):
    """The three controls of a schedule."""

    s: FloatArray
    lam: FloatArray
    temperature: FloatArray


@dataclass(frozen=True)
class Course:
    """A curve in (s, lam, thermal fraction), as a protocol's own s and lam plus a temperature."""

    curve: _Function
    pace: _Function
    own_fraction: float

    def waypoints(self, f: FloatArray) -> FloatArray:
        points = np.clip(self.curve(self.pace(ease(f))), 0, 1)
        s, lam, _ = points.T
        s[f == 0], lam[f == 0], s[f == 1] = 0.0, 0.0, 1.0  # the ends, free of rounding
        return points

    def settings(self, points: FloatArray) -> Settings:
        """Only the ratios of the four weights matter, so move the extra heat out and rescale."""
        s, lam, fraction = points.T
        extra = np.maximum(fraction - self.own_fraction - 1e-14, 0) / (1 - self.own_fraction or 1)
        heat = weights(s, lam).strength * extra
        return Settings(s / (1 - heat), lam * (1 - extra) / (1 - lam * extra), heat / (1 - heat))

    def _control(self, name: str, f: FloatArray) -> FloatArray:
        return getattr(self.settings(self.waypoints(f)), name)

    def schedule(self, label: str) -> Schedule:
        s, lam, temperature = (partial(self._control, name) for name in Settings._fields)
        return Schedule(s, lam, temperature, (), label)


def _blurred(steps: FloatArray, values: FloatArray, width: float) -> _Function:
    """A spline on [0, 1] through `values`, set `steps` apart and blurred; the ends stay put."""
    along = np.append(0, np.cumsum(steps))
    even, spacing = np.linspace(0, along[-1], int(3 * along[-1] / width) + 8, retstep=True)
    knots = scipy.interpolate.make_interp_spline(along, values, k=1)(even)
    margin = [(_MARGIN + _DEGREE // 2,) * 2] + [(0, 0)] * (values.ndim - 1)
    mirrored = np.pad(knots, margin, mode="reflect", reflect_type="odd")
    smooth = scipy.ndimage.gaussian_filter1d(mirrored, width / spacing, axis=0)[_MARGIN:-_MARGIN]
    breaks = np.arange(-_DEGREE, len(even) + _DEGREE) / (len(even) - 1)
    return scipy.interpolate.BSpline(breaks, smooth, _DEGREE)


def _room(points: FloatArray, networks: Sequence[Network]) -> FloatArray:
    """The clearance of each point, in the layer nearest to it."""
    shares = np.array([network.system.thermal_fraction for network in networks])
    s, lam, fraction = points.T
    nearest, space = np.abs(fraction[:, None] - shares).argmin(axis=1), np.empty(len(points))
    for k in np.unique(nearest):
        space[nearest == k] = _roadmap.room(np.c_[s, lam][nearest == k], networks[k].walls())
    return space


def _paced(course: Course, system: System) -> Course:
    """Spend two thirds of the time where the equilibrium moves fast.

    Adiabatic following needs a time of (distance moved) / (frequency of the well), and the
    frequency goes as the inverse square root of the susceptibility: hence the power 3/2.
    """
    u = np.linspace(0, 1, 2001)
    points = np.clip(course.curve(u), 0, 1)
    wells = polarisations(system, solve(system, *course.settings(points)))
    moved, length = (np.linalg.norm(np.diff(rows, axis=0), axis=1) for rows in (wells, points))
    haste = moved * np.sqrt(moved / length)
    steps = np.diff(u) + 2 * haste / max(haste.sum(), 1.0)
    return replace(course, pace=_blurred(steps, u, steps.sum() / 30))


def courses(route: FloatArray, networks: Sequence[Network]) -> Iterator[Course]:
    """Ever closer smooth versions of a route that keep most of its clearance.

    Length is measured in units of the local clearance, so that the curve may bend tightly only
    where the way is narrow.
    """
    fine = scipy.interpolate.make_interp_spline(np.arange(len(route)), route, k=1)
    points = fine(np.linspace(0, len(route) - 1, 16 * len(route) - 15))
    middles = (points[1:] + points[:-1]) / 2
    space, system = _room(middles, networks), networks[0].system
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1) / space + 1e-9
    for width in 1.5 * 0.7 ** np.arange(12):
        curve = _blurred(steps, points, width)
        if (
            _room(curve((np.cumsum(steps) - steps / 2) / steps.sum()), networks) > 0.7 * space
        ).all():
            yield _paced(Course(curve, np.positive, system.thermal_fraction), system)
