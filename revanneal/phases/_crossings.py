"""First-order transitions along a path.

However steep a crossover is, its step shrinks when the interval that holds it is halved; a true
jump does not. So the path is halved wherever the equilibrium is not yet smooth, down to rounding,
and a step that survives counts only if both states are minima of one landscape.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._core.checks import ConvergenceError, FloatArray, Table
from .._core.piecewise import checkpoints
from .._problem import check_schedule
from ..models import Model
from ..protocols import Protocol
from ..schedules import Schedule
from ..statics._descent import roll, solve
from ..statics._minima import State, state_of
from ..statics._system import System, system_of
from ..statics._wells import NO_RIVAL, SAME_WELL, columns, polarisations

_NARROWEST = 1e-15


@dataclass(frozen=True)
class Transition:
    """A first-order transition on a path.

    Attributes
    ----------
    f, s, lam, temperature : float
        Where it happens: the fraction of the run, and the controls there.
    before, after : State
        The two coexisting states, in path order.
    """

    f: float
    s: float
    lam: float
    temperature: float
    before: State[float]
    after: State[float]

    @property
    def jump(self) -> float:
        """The change of the total magnetisation, ``after.m - before.m``."""
        return float(self.after.m - self.before.m)


def _sample(system: System, path: Schedule, f: FloatArray) -> Table:
    samples = solve(system, *path(f), path.temperature(f))
    samples["f"] = f
    return samples


def _controls(sample: np.void) -> FloatArray:
    return columns(sample, "s", "lam", "temperature")


def _apart(system: System, one: Any, other: Any) -> FloatArray:
    return np.hypot(*(polarisations(system, one) - polarisations(system, other)).T)


def _brackets(system: System, path: Schedule) -> list[tuple[np.void, np.void]]:
    """Pairs of samples, a rounding error apart in f, whose equilibria differ; in path order."""
    samples = _sample(system, path, checkpoints(path, 256))
    left, right = samples[:-1], samples[1:]
    found: list[tuple[np.void, np.void]] = []
    while len(left):
        if len(left) > 20_000 + 2 * len(samples):
            s, lam, _ = _controls(left[len(left) // 2])
            raise ConvergenceError(
                f"the equilibrium will not settle along the path near s={s:.6f}, lam={lam:.6f}: "
                "the path is too rough there, or the minimum is not isolated"
            )
        middle, width = _sample(system, path, (left["f"] + right["f"]) / 2), right["f"] - left["f"]
        z_left, z_middle, z_right = (polarisations(system, one) for one in (left, middle, right))
        rough = np.hypot(*(z_left + z_right - 2 * z_middle).T) > SAME_WELL
        rough |= np.hypot(*(z_right - z_left).T) > 0.02  # two equal jumps would cancel above
        # A rival well whose deficit varies by more than its size may dip below between samples.
        leads = np.stack([left["lead"], middle["lead"], right["lead"]])
        contested = (2 * leads.min(axis=0) < leads.max(axis=0)) & (width > 1e-8)
        split = rough | (contested & ((leads < NO_RIVAL).all(axis=0) | (width > 1e-4)))
        # So close to s = 1, only rounding chooses between degenerate ground states.
        rest = np.maximum(*(1 - one["s"] + one["temperature"] for one in (left, right)))
        split &= rest > min(1e-11 * system.scale, 1e-4)
        left, middle, right = left[split], middle[split], right[split]
        left = np.concatenate([left, middle], dtype=samples.dtype)
        right = np.concatenate([middle, right], dtype=samples.dtype)
        if (done := right["f"] - left["f"] < _NARROWEST).any():
            jumps = done & (_apart(system, left, right) > SAME_WELL)
            found += zip(left[jumps], right[jumps], strict=True)
            left, right = left[~done], right[~done]
    return sorted(found, key=lambda pair: pair[0]["f"])


def _coexist(system: System, one: np.void, other: np.void) -> bool:
    """Whether the well `one` is still a separate minimum at the controls of `other`."""
    moved = np.array([other])
    moved["y_u"], moved["y_d"] = one["y_u"], one["y_d"]
    return roll(system, moved) and bool(_apart(system, moved[0], other) > SAME_WELL)


def _merge_flicker(
    system: System, pairs: list[tuple[np.void, np.void]]
) -> list[tuple[np.void, np.void]]:
    """Join brackets that only rounding separates, keeping the states on the two outer sides."""
    merged = pairs[:1]
    for left, right in pairs[1:]:
        first, last = merged[-1]
        same_place = np.abs(_controls(left) - _controls(last)).max() < 1e-10
        if same_place and (left["f"] - last["f"] < 1e-8 or _apart(system, left, last) > SAME_WELL):
            merged[-1] = first, right
        else:
            merged.append((left, right))
    return merged


def _at_an_end(path: Schedule, sample: np.void) -> bool:
    """Whether the path is at this sample's controls from its start, or until its end."""
    f = np.linspace(sample["f"], [0, 1], 17)
    away = np.stack([*path(f), path.temperature(f)], axis=-1) - _controls(sample)
    return bool(np.abs(away).max(axis=(0, 2)).min() < 1e-11)


def transitions(model: Model, protocol: Protocol, path: Schedule) -> list[Transition]:
    """The first-order transitions that a path crosses, in path order, to better than 1e-7.

    Steep crossovers and continuous transitions are not listed, and neither is a tie at the very
    start or end of the path. Jumps in polarisation down to about 1e-4 are seen, which is to say
    that a path may pass within about 1e-8 of a critical point. Where the path itself has a
    step, it is taken to cover the straight line between the two sides.

    The path is first sampled at 513 even values of f and at its corners, so declare as corners
    any excursion briefer than that.
    """
    system = system_of(model, protocol)
    found = []
    for left, right in _merge_flicker(system, _brackets(system, check_schedule(path))):
        ends, f = np.array([_controls(left), _controls(right)]), float(right["f"])
        if np.ptp(ends, axis=0).max() > 1e-6 * (1 + left["temperature"]):
            across = transitions(model, protocol, Schedule.through(ends))
            found += [replace(one, f=f) for one in across]
            continue
        jump = _apart(system, left, right)
        # Without fluctuations two states can also cross with no barrier between them.
        real = jump > 0.02 or _coexist(system, left, right) or _coexist(system, right, left)
        if real and jump > 2 * SAME_WELL and not _at_an_end(path, right):
            s, lam, temperature = _controls(right).tolist()
            before, after = state_of(system, left), state_of(system, right)
            found.append(Transition(f, s, lam, temperature, before, after))
    return found
