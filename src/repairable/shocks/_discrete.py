"""Fixed and discrete amounts of wear, behind the interface of a lifetime."""

from typing import Any

import numpy as np

from .._lib.checks import Floats
from ..lifetimes import Lifetime
from ..lifetimes.durations import as_duration

#: Ages this close, relatively, are equal: 0.7 + 0.1 + 0.1 + 0.1 must reach 1.
TIE = 1e-12
#: The exact sum pairs every value with every total so far.
_MAX_VALUES = 1000


class Discrete(Lifetime):
    """Increasing `values` with positive `chances`. It has no hazard."""

    def __init__(self, values: Floats, chances: Floats) -> None:
        self.values, self.chances = values, chances
        tail = np.cumsum(chances[::-1])[::-1]
        self._levels = np.append(-np.log(tail / tail[0]), np.inf)

    @property
    def _kinks(self) -> tuple[float, ...]:
        return tuple(self.values[self.values > 0])

    def _hazard(self, t: Floats) -> Floats:
        raise ValueError("a discrete distribution has no hazard")

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return self._levels[np.searchsorted(self.values * (1 - TIE), t, side="right")]

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        return self.values[np.searchsorted(self._levels[1:], exposure)]


def as_law(name: str, value: Any, *, strict: bool = False) -> Lifetime:
    """A number, a lifetime, or a continuous or discrete SciPy distribution."""
    family = getattr(value, "dist", value)
    listed = hasattr(family, "xk")
    if not listed and (family is value or not hasattr(family, "pmf")):
        law = as_duration(name, value, strict=strict)
        return law if isinstance(law, Lifetime) else Discrete(np.r_[law], np.ones(1))
    low = value.support()[0]
    if np.ndim(low) or not low >= 0:
        raise ValueError(
            f"{name} must be one distribution with valid parameters and no negative "
            f"values, got one whose support starts at {low}"
        )
    if listed:
        values, chances = family.xk - family.xk[0] + low, family.pk
    else:
        values = value.ppf(1e-13) + np.arange(_MAX_VALUES)
        chances = value.pmf(values)
    if len(values) > _MAX_VALUES or not chances.sum() > 1 - 1e-10:
        raise ValueError(
            f"{name} must have at most {_MAX_VALUES:,} likely values if it is "
            "discrete: use a continuous distribution"
        )
    likely = chances > 1e-16
    return Discrete(values[likely].astype(float), chances[likely])
