"""The steady law of the age Z at a failure, and the integrals that rest on it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..._lib.checks import Floats
from ..._lib.hooks import is_plain
from ...lifetimes import Lifetime, Weibull
from . import _balance, _weibull
from ._quadrature import Kernel, Measure

#: The share of a moment that may lie past the last panel.
_NEGLIGIBLE = 1e-9
#: Below it, half of a float's digits are lost in 1 - degree.
_LEAST_DEGREE = 1e-8


@dataclass(frozen=True)
class Chain:
    """The ages at successive failures, under repairs that remove `degree` on average.

    A repair multiplies the age by 1 - degree or, if `brown_proschan`, resets it with
    the probability `degree`. Callers silence overflow and division by zero.
    """

    lifetime: Lifetime
    degree: float
    brown_proschan: bool

    @property
    def reset(self) -> float:
        """The probability that a repair leaves the age at 0."""
        return self.degree if self.brown_proschan or self.degree == 1 else 0.0

    @property
    def kept(self) -> float:
        """The share of the age that any other repair leaves."""
        return 1.0 if self.reset else 1 - self.degree

    @cached_property
    def mean_cycle(self) -> float:
        """A cycle adds as much age as a repair removes: degree times the mean of Z."""
        if is_plain(self.lifetime, Weibull):
            degree = np.array([self.degree])
            return _weibull.mean_cycle(
                self.lifetime, degree, self.brown_proschan
            ).item()
        mean = self._mean_age_at_failure
        if not self._truncated_mass * (self._ages[-1] / mean) < _NEGLIGIBLE:
            raise _balance.no_steady_state(self.lifetime)
        return self.degree * mean

    def failed_by(self, age: Floats) -> tuple[Floats, Floats]:
        """The probabilities that Z is at most `age`, and that it is more."""
        return self._level.split_at(self.lifetime._cumulative_hazard(age))

    def passes(self, age: Floats) -> Floats:
        """The probability that a cycle starts at or before `age` and ends after it."""
        below, above = self.failed_by(age)
        if self.reset:
            return self.reset * above
        further_below, further_above = self.failed_by(age / self.kept)
        between = np.where(below < 0.5, further_below - below, above - further_above)
        return np.maximum(between, 0.0)

    def survival(self, age: Floats, t: Floats) -> Floats:
        return np.exp(-self.lifetime._exposure(age, t))

    def after_repair(self, kernel: Kernel, x: Floats) -> Floats:
        """The mean of kernel(A, x) over the age A just after a repair."""
        mean = np.zeros_like(x)
        if self.reset:
            mean += self.reset * kernel(np.zeros_like(x), x)
        if self.reset < 1:
            finite = np.isfinite(mean)
            mean[finite] += (1 - self.reset) * self.at_failure.expect(
                lambda age, x: kernel(self.kept * age, x), x[finite]
            )
        return mean

    def cycles_left(self, age: Floats) -> Floats:
        """The mean residual life, in mean cycles.

        Passing from each age to the next costs far less than an integral to infinity
        from each. Ages that the system never reaches get 0.
        """
        lifetime, unit = self.lifetime, self.mean_cycle
        if is_plain(lifetime, Weibull):
            return lifetime._mean_residual_life(age) / unit
        age = np.minimum(age, self._grid[-1])
        nodes = np.union1d(age, self._grid[self._grid >= age.min(initial=np.inf)])
        time = Measure(nodes, lambda t: (t, np.full_like(t, 1 / unit)))
        left = time.between(lambda t, s: self.survival(s, t - s), nodes)
        left = np.append(left, 0.0)
        survives = self.survival(nodes[:-1], np.diff(nodes))
        for i in reversed(range(len(survives))):
            left[i] += survives[i] * left[i + 1]
        return left[np.searchsorted(nodes, age)]

    @cached_property
    def at_failure(self) -> Measure:
        """The law of Z, in the coordinate H(Z), which has no poles."""
        level, inverse = self._level, self.lifetime._inverse_cumulative_hazard
        return Measure(level.edges, lambda w: (inverse(w), level.density(w)))

    @cached_property
    def now(self) -> Measure:
        """The law of the virtual age at a moment picked from a long run."""
        marks = np.append(self._ages, self.lifetime._kinks)
        marks = marks[marks <= self._ages[-1]]
        edges = np.unique([0.0, *marks, *(self.kept * marks)])
        return Measure(edges, lambda age: (age, self.passes(age) / self.mean_cycle))

    @cached_property
    def mean_age_now(self) -> float:
        """The mean of `now`, which is finite if the second moment of Z is."""
        unit, oldest = self._mean_age_at_failure, self._ages[-1]
        square = self.at_failure.mean(lambda age: (age / unit) ** 2)
        if self._truncated_mass * (oldest / unit) ** 2 < _NEGLIGIBLE * square:
            return unit * square * (1 if self.reset else 2 - self.degree) / 2
        # The powers of the age by which the tail falls, halfway out and at the end.
        ages = oldest * np.array([unit / oldest, (unit / oldest) ** 0.5, 1.0]) ** 0.5
        powers = -np.diff(np.log(self.failed_by(ages)[1])) / np.diff(np.log(ages))
        if powers[1] < 2 + 1e-6 and abs(powers[1] - powers[0]) < 1e-3:
            return np.inf
        raise ValueError(
            f"this mean cannot be computed: the tail of lifetime {self.lifetime!r} "
            "that decides it lies beyond the range of floats"
        )

    @cached_property
    def mean_wait(self) -> float:
        """The mean remaining life from the age now."""
        if self.mean_age_now == np.inf:
            return np.inf
        return self.mean_cycle * self.now.mean(self.cycles_left)

    @cached_property
    def hazard_near_a_limit(self) -> float | None:
        """The mean hazard after a repair, if repairs can leave the age near a limit.

        Minimal repairs take the age closer to the end of a bounded life than floats
        can follow. Survival falls there as a power of the distance, so the last
        stretch is integrated exactly. It is infinite unless power * p exceeds 1.
        """
        lifetime, p = self.lifetime, self.reset
        kinks = np.array(lifetime._kinks, float)
        limits = kinks[lifetime._cumulative_hazard(kinks) == np.inf]
        if p in (0, 1) or not limits.size:
            return None
        limit, typical = limits.min(), lifetime._inverse_cumulative_hazard(np.ones(1))
        ages = limit - (limit - typical) * np.array([1e-6, 1e-7])
        hazard, level = lifetime._hazard(ages), lifetime._cumulative_hazard(ages)
        if not np.isfinite(level).all():
            return None
        log_density = np.log(hazard) - level
        power = 1 + (np.diff(log_density) / np.diff(np.log(limit - ages))).item()
        if power * p < 1 + 1e-5:
            return np.inf
        edges = self.at_failure.edges
        before = replace(
            self.at_failure, edges=np.union1d(edges[edges < level[0]], level[0])
        )
        unit = self.mean_cycle
        kept = before.mean(lambda age: unit * lifetime._hazard(age)) / unit
        kept += power * p / (power * p - 1) * hazard[0] * np.exp(-p * level[0])
        return float(p * lifetime._hazard(np.zeros(1))[0] + (1 - p) * kept)

    @cached_property
    def _level(self) -> _balance.ExponentialLevel | _balance.TabulatedLevel:
        if self.degree < _LEAST_DEGREE:
            raise ValueError(
                f"degree (or p) must be at least {_LEAST_DEGREE:g} for the limiting "
                f"laws, got {self.degree:g}"
            )
        if self.reset:
            return _balance.ExponentialLevel(self.lifetime, self.reset)
        return _balance.kijima(self.lifetime, self.degree)

    @cached_property
    def _ages(self) -> Floats:
        return self.lifetime._inverse_cumulative_hazard(self._level.edges)

    @cached_property
    def _grid(self) -> Floats:
        """Ages that span the steady state, and the lives that start within it."""
        oldest = self._ages[-1:]
        gaps = self.lifetime._gap(oldest, np.ones(1)) * 4.0 ** np.arange(250)
        gaps = gaps[gaps < 1e300]
        met = self.lifetime._exposure(np.full_like(gaps, oldest[0]), gaps)
        needed = np.argmax(np.append(met > 700, True)) + 1
        return np.union1d(self.now.edges, oldest + gaps[:needed])

    @property
    def _truncated_mass(self) -> float:
        return self._level.split_at(self._level.edges[-1:])[1].item()

    @cached_property
    def _mean_age_at_failure(self) -> float:
        median = self._ages[np.argmax(self._level.split_at(self._level.edges)[0] > 0.5)]
        return float(median * self.at_failure.mean(lambda age: age / median))
