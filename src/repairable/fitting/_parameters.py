"""Values of a model's parameters, and the coordinates in which they are searched."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._lib.parameters import Domain

Values = dict[str, float]

#: An open end of a domain is followed to a factor of e^15, three million, from the
#: start: further than any log can tell from the end itself.
_SPAN = 15.0


@dataclass(frozen=True, order=True)
class Point:
    """A value for every parameter, ordered by the log-likelihood there."""

    log_likelihood: float
    values: Values = field(compare=False)

    def __getitem__(self, name: str) -> float:
        return self.values[name]


@dataclass(frozen=True)
class Axis:
    """A parameter x, searched from `low` to `high` by a position u.

    The position is log(x - floor) - log(ceiling - x) in `unit`s, without whichever
    term is infinite, or just x if both are. A change of 1 in it is then a large change
    wherever x lies, and in any unit of time.
    """

    domain: Domain
    floor: float
    ceiling: float
    low: float
    high: float
    unit: float = 1.0

    @classmethod
    def of(
        cls, domain: Domain, start: float, margins: list[float] | None = None
    ) -> Self:
        """Near an allowed bound, within its margin, the position is linear in x."""
        low, high = domain.low, domain.high
        below, above = (start - low, high - start) if margins is None else margins
        floor = low - below if domain._allows_low else low
        ceiling = high + above if domain._allows_high else high
        unit = (abs(start) or 1.0) if floor == -np.inf and ceiling == np.inf else 1.0
        axis = cls(domain, floor, ceiling, low, high, unit)
        middle, span = axis.position(start), _SPAN
        if floor == -np.inf and ceiling == np.inf:
            span = math.exp(_SPAN)
        return replace(
            axis,
            low=low if floor < low else axis._unlimited(middle - span),
            high=high if ceiling > high else axis._unlimited(middle + span),
        )

    @cached_property
    def limits(self) -> tuple[float, float]:
        return self.position(self.low), self.position(self.high)

    def position(self, x: float) -> float:
        x = min(max(x, self.low), self.high)
        if self.floor == -np.inf:
            u = x if self.ceiling == np.inf else -math.log(self.ceiling - x)
        else:
            u = math.log(x - self.floor)
            u -= math.log(self.ceiling - x) if self.ceiling < np.inf else 0.0
        return u / self.unit

    def value(self, u: float) -> float:
        """The inverse of `position`, exactly `low` or `high` at its limits."""
        first, last = self.limits
        if not first < u < last:
            return self.low if u <= first else self.high
        return min(max(self._unlimited(u), self.low), self.high)

    def _unlimited(self, u: float) -> float:
        u = float(u) * self.unit
        if self.floor == -np.inf:
            return u if self.ceiling == np.inf else self.ceiling - math.exp(-u)
        if self.ceiling == np.inf:
            return self.floor + math.exp(u)
        return self.floor + (self.ceiling - self.floor) / (1 + math.exp(-u))
