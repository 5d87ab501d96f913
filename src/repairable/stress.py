"""Stress: a known factor, varying in time, that multiplies the failure intensity."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._lib import checks
from ._lib.checks import Floats, Ints, Values
from ._lib.hooks import is_plain
from ._lib.numerics import Batch, elementwise, increase, scaled
from ._lib.weighted import WeightedIntensity
from .lifetimes import Lifetime


@dataclass(frozen=True)
class Unstressed:
    """A batch of working periods without stress, and where each starts on its clock."""

    origin: Floats
    intensity: Batch
    exposure: Batch
    gap: Batch


@dataclass(frozen=True, kw_only=True)
class Stress(ABC):
    r"""A factor :math:`\varphi(t) \ge 0` on the intensity, and what repairs do to it.

    This is the base of `PiecewiseStress` and `FunctionStress`.

    Parameters
    ----------
    assumption
        One of Wu and Scarf's three. ``"A"``: the stress is ignored. ``"B"``: a
        repair acts on the product :math:`h\varphi`, so it sets the stress back with
        the age. ``"C"``: a repair acts on :math:`h` alone, and the stress keeps to
        calendar time.

    Examples
    --------
    >>> for assumption in "ABC":
    ...     stress = rp.PiecewiseStress(times=[3], levels=[2, 9], assumption=assumption)
    ...     system = rp.System(rp.Exponential(scale=1), rp.Perfect(), stress)
    ...     print(assumption, system.intensity(4, failures=[2]))
    A 1.0
    B 2.0
    C 9.0
    """

    assumption: str = "C"

    def __post_init__(self) -> None:
        checks.choice("assumption", self.assumption, ("A", "B", "C"))

    def __call__(self, t: ArrayLike) -> Values:
        """The factor at time `t`."""
        return elementwise(self._level, checks.array("t", t))

    @property
    def _jumps(self) -> tuple[float, ...]:
        return ()

    @abstractmethod
    def _level(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _exposure(self, plain: Unstressed, gap: Floats) -> Floats: ...

    @abstractmethod
    def _gap(self, plain: Unstressed, exposure: Floats, limit: Floats) -> Floats:
        """The inverse of `_exposure`. An answer beyond `limit` may be infinite."""


@dataclass(frozen=True, kw_only=True)
class PiecewiseStress(Stress):
    """A stress that is constant between given times.

    Parameters
    ----------
    times
        The increasing, positive times at which the level changes.
    levels
        One more than `times`: the level from time 0, then from each change on.
        A level of 0 is a pause in which the system ages but cannot fail.
    assumption
        ``"A"``, ``"B"`` or ``"C"``; see `Stress`.

    Examples
    --------
    >>> rp.PiecewiseStress(times=[140], levels=[2, 10])([0, 140, 500])
    array([ 2., 10., 10.])
    """

    times: Any
    levels: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        times = np.atleast_1d(checks.array("times", self.times, strict=True))
        levels = np.atleast_1d(checks.array("levels", self.levels))
        if times.ndim > 1 or np.any(np.diff(times) <= 0):
            raise ValueError(f"times must be a flat, increasing sequence, got {times}")
        if levels.shape != (len(times) + 1,):
            raise ValueError(
                f"levels must have one entry more than times ({len(times) + 1}), "
                f"got shape {levels.shape}"
            )
        checks.store(self, times=tuple(times.tolist()), levels=tuple(levels.tolist()))

    @property
    def _jumps(self) -> tuple[float, ...]:
        return self.times

    def _piece(self, t: Floats) -> Ints:
        return np.searchsorted(self.times, t, side="right")

    def _level(self, t: Floats) -> Floats:
        return np.take(self.levels, self._piece(t))

    def _exposure(self, plain: Unstressed, gap: Floats) -> Floats:
        ends, levels = np.append(self.times, np.inf), np.array(self.levels)
        total, passed = np.zeros_like(gap), np.zeros_like(gap)
        which, piece = np.arange(len(gap)), self._piece(plain.origin)
        while which.size:
            end = np.minimum(ends[piece] - plain.origin[which], gap[which])
            reached = plain.exposure(end, which)
            total[which] += scaled(levels[piece], increase(passed[which], reached))
            passed[which] = reached
            goes_on = (end < gap[which]) & (total[which] < np.inf)
            which, piece = which[goes_on], piece[goes_on] + 1
        return total

    def _gap(self, plain: Unstressed, exposure: Floats, limit: Floats) -> Floats:
        # Find the unstressed exposure that does the same harm, and invert that.
        ends, levels = np.append(self.times, np.inf), np.array(self.levels)
        left, equivalent = exposure.copy(), np.zeros_like(exposure)
        gap, which = np.full_like(exposure, np.inf), np.flatnonzero(exposure > 0)
        piece = self._piece(plain.origin[which])
        while which.size:
            reached = np.full(len(which), np.inf)
            inner = piece < len(self.times)
            end = ends[piece[inner]] - plain.origin[which[inner]]
            reached[inner] = plain.exposure(end, which[inner])
            room = scaled(levels[piece], reached - equivalent[which])
            stops = (room >= left[which]) | (reached == np.inf)
            rest = equivalent[which] + left[which] / levels[piece]
            equivalent[which] = np.where(stops, rest, reached)
            left[which] -= room
            if (overdue := inner & (reached == np.inf) & (levels[piece] == 0)).any():
                # A bounded life that runs out in a pause ends when the pause does.
                resumes = np.append(ends[:-1][levels[1:] > 0], np.inf)
                after = resumes[np.searchsorted(resumes, ends[piece[overdue]])]
                gap[which[overdue]] = after - plain.origin[which[overdue]]
            which, piece = which[~stops], piece[~stops] + 1
        fails = np.flatnonzero(equivalent < np.inf)
        gap[fails] = plain.gap(equivalent[fails], fails)
        return gap


@dataclass(frozen=True)
class FunctionStress(Stress):
    """A stress given by any function of time, integrated numerically to about 1e-9.

    Like every adaptive integrator, ours can step over a spike that is much shorter
    than the gaps between failures. Give those as a `PiecewiseStress`. A function with
    thousands of cycles between two failures is refused.

    Parameters
    ----------
    function
        Takes an array of times and returns the finite, non-negative factors.
    assumption
        ``"A"``, ``"B"`` or ``"C"``; see `Stress`.

    Examples
    --------
    >>> seasons = rp.FunctionStress(lambda t: 1 + 0.5 * np.cos(2 * np.pi * t))
    >>> system = rp.System(rp.Exponential(scale=1), rp.Minimal(), seasons)
    >>> print(f"{system.cumulative_intensity(3, failures=[]):.6f}")
    3.000000
    """

    function: Callable[[Floats], ArrayLike] = field(kw_only=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.function):
            raise ValueError(f"function must be callable, got {self.function!r}")

    def _level(self, t: Floats) -> Floats:
        name, takes = "the stress function", "an array of times"
        return checks.evaluate(name, self.function, takes, t).copy()

    def _weighted(self, plain: Unstressed) -> WeightedIntensity:
        return WeightedIntensity(
            lambda x, which: self._level(plain.origin[which] + x),
            plain.intensity,
            plain.exposure,
            trouble="the stress function changes too often before the next failure "
            "(give a stress that moves in steps as a PiecewiseStress)",
        )

    def _exposure(self, plain: Unstressed, gap: Floats) -> Floats:
        return self._weighted(plain).exposure(gap)

    def _gap(self, plain: Unstressed, exposure: Floats, limit: Floats) -> Floats:
        guess = plain.gap(exposure, np.arange(len(exposure)))
        # Past 1e15 lifetimes, the failure is taken never to come.
        limit = np.minimum(limit, 1e15 * (plain.origin + guess))
        return self._weighted(plain).gap(exposure, guess, limit)


@dataclass(frozen=True)
class StressedLifetime(Lifetime):
    """The lifetime whose hazard is `lifetime`'s times the stress: assumption B."""

    lifetime: Lifetime
    stress: Stress

    @property
    def _kinks(self) -> tuple[float, ...]:
        return tuple(sorted({*self.lifetime._kinks, *self.stress._jumps}))

    @property
    def _wears_out(self) -> bool:
        steps = self.stress
        rises = is_plain(steps, PiecewiseStress) and all(np.diff(steps.levels) >= 0)
        return rises and self.lifetime._wears_out

    def _from(self, age: Floats) -> Unstressed:
        return Unstressed(
            age,
            lambda x, which: self.lifetime._hazard(age[which] + x),
            lambda x, which: self.lifetime._exposure(age[which], x),
            lambda exposure, which: self.lifetime._gap(age[which], exposure),
        )

    def _hazard(self, t: Floats) -> Floats:
        return scaled(self.stress._level(t), self.lifetime._hazard(t))

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._exposure(np.zeros_like(t), t)

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        return self._gap(np.zeros_like(exposure), exposure)

    def _exposure(self, age: Floats, gap: Floats) -> Floats:
        return self.stress._exposure(self._from(age), gap)

    def _gap(self, age: Floats, exposure: Floats) -> Floats:
        return self.stress._gap(self._from(age), exposure, np.full_like(age, np.inf))
