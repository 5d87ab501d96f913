"""The cost of one repair."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Values
from .._lib.numerics import scaled

#: Higher powers overflow, or outgrow the quadrature's order.
MAX_POWER = 10


@dataclass(frozen=True, kw_only=True)
class RepairCost:
    r"""The cost of a repair of degree :math:`\delta` at time :math:`t`.

    .. math:: c(t, \delta) = b_0 + b_1 t^{m_1} + \delta^q \, b_2 \, z^{m_2}

    The first two terms are the cost of a minimal repair, and :math:`b_2 z^{m_2}` is
    the premium for a perfect one. The three powers are at most 10.

    Parameters
    ----------
    base
        :math:`b_0`, the cost of a minimal repair at time 0.
    growth, growth_power
        :math:`b_1` and :math:`m_1`.
    premium, premium_power
        :math:`b_2` and :math:`m_2`. A power of 0 makes the premium constant.
    premium_on
        What :math:`z` is: the ``"time"``, or the ``"distance"`` :math:`|V - a_1|`
        between the virtual age and the start of the useful life.
    degree_power
        :math:`q > 0`. Above 1 a partial repair is cheap for what it does.

    Examples
    --------
    >>> from repairable.servicing import RepairCost
    >>> cost = RepairCost(base=1, growth=0.5, premium=8, degree_power=2)
    >>> cost(4, degree=[0, 0.5, 1])
    array([ 3.,  5., 11.])
    """

    base: float = 0.0
    growth: float = 0.0
    growth_power: float = 1.0
    premium: float = 0.0
    premium_power: float = 0.0
    premium_on: Literal["time", "distance"] = "time"
    degree_power: float = 1.0

    def __post_init__(self) -> None:
        checks.fields(self, checks.number, "base", "growth", "premium")
        powers = "growth_power", "premium_power"
        checks.fields(self, checks.number, *powers, high=MAX_POWER)
        checks.fields(self, checks.number, "degree_power", high=MAX_POWER, strict=True)
        checks.choice("premium_on", self.premium_on, ("time", "distance"))

    def __call__(
        self, t: ArrayLike, degree: ArrayLike, *, distance: ArrayLike | None = None
    ) -> Values:
        """The cost at time `t`; a premium on the distance needs `distance` too.

        >>> from repairable.servicing import RepairCost
        >>> cost = RepairCost(base=1, premium=2, premium_power=2, premium_on="distance")
        >>> print(cost(4, degree=0.5, distance=3))
        10.0
        """
        if (distance is None) == (self.premium_on == "distance"):
            raise ValueError(
                "distance must be given if premium_on is 'distance', and only then"
            )
        t, degree, size = checks.together(
            t=checks.array("t", t),
            degree=checks.array("degree", degree, high=1),
            distance=checks.array("distance", t if distance is None else distance),
        )
        with np.errstate(over="ignore"):
            premium = scaled(np.array(self.premium), size**self.premium_power)
            minimal = self.base + scaled(np.array(self.growth), t**self.growth_power)
            cost = minimal + scaled(degree**self.degree_power, premium)
        if not np.isfinite(cost).all():
            raise ValueError(
                "t and distance must be small enough for the cost not to overflow, "
                f"got {max(t.max(), size.max()):g}"
            )
        return cost
