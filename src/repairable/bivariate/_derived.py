"""One-dimensional lifetimes that arise from conditioning a two-dimensional one."""

from dataclasses import dataclass

import numpy as np

from .._lib.checks import Floats
from ..lifetimes import Lifetime


def product(first: Floats | float, second: Floats | float) -> Floats:
    """The product of two non-negative factors, in which zero beats infinity."""
    with np.errstate(invalid="ignore", over="ignore"):
        return np.where((first == 0) | (second == 0), 0.0, np.multiply(first, second))


@dataclass(frozen=True)
class Remaining(Lifetime):
    """What is left of a lifetime at `age`, with `factor` times its hazard."""

    lifetime: Lifetime
    age: float
    factor: float
    speed: float = 1.0

    @property
    def _kinks(self) -> tuple[float, ...]:
        ahead = (kink - self.age for kink in self.lifetime._kinks)
        return tuple(gap / self.speed for gap in ahead if gap > 0)

    def _hazard(self, t: Floats) -> Floats:
        hazard = self.lifetime._hazard(self.age + self.speed * t)
        return self.factor * self.speed * hazard

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._exposure(np.zeros_like(t), t)

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        return self._gap(np.zeros_like(exposure), exposure)

    def _exposure(self, age: Floats, gap: Floats) -> Floats:
        start = self.age + self.speed * age
        return self.factor * self.lifetime._exposure(start, self.speed * gap)

    def _gap(self, age: Floats, exposure: Floats) -> Floats:
        start = self.age + self.speed * age
        return self.lifetime._gap(start, exposure / self.factor) / self.speed


@dataclass(frozen=True)
class AgeGivenUsage(Lifetime):
    """Survival (1 + dependence H) exp(-factor H), where H is that of `lifetime`."""

    lifetime: Lifetime
    dependence: float
    factor: float

    @property
    def _kinks(self) -> tuple[float, ...]:
        return self.lifetime._kinks

    def _hazard(self, t: Floats) -> Floats:
        tilt = 1 + product(self.dependence, self.lifetime._cumulative_hazard(t))
        return product(self.lifetime._hazard(t), self.factor - self.dependence / tilt)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        met = self.lifetime._cumulative_hazard(t)
        return self.factor * met - np.log1p(self.dependence * np.minimum(met, 1e300))
