"""How thoroughly to repair: long-run costs in the steady state, and their optima."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Values, evaluate
from .._lib.hooks import overrides
from .._lib.numerics import elementwise
from ..lifetimes import as_lifetime
from ..repairs import BrownProschan, KijimaII, Repair
from ..solvers.steady_state import SteadyState
from ._search import Component, cheapest, share_budget

#: SLSQP's work grows with the cube of their number.
_MAX_COMPONENTS = 200


@dataclass(frozen=True, kw_only=True)
class PowerCost:
    r"""The cost of one repair, as a power of its degree :math:`\delta`.

    .. math:: c(\delta) = c_m + (c_p - c_m)\,\delta^u

    Parameters
    ----------
    minimal
        :math:`c_m \ge 0`, the cost of a minimal repair.
    perfect
        :math:`c_p \ge c_m`, the cost of a perfect one.
    exponent
        :math:`u > 0`. Above 1, the last steps towards perfection cost the most.

    Examples
    --------
    >>> from repairable import policies
    >>> policies.PowerCost(minimal=1, perfect=5, exponent=2)([0, 0.5, 1])
    array([1., 2., 5.])
    """

    minimal: float
    perfect: float
    exponent: float

    def __post_init__(self) -> None:
        checks.fields(self, checks.number, "minimal")
        checks.fields(self, checks.number, "perfect", low=self.minimal)
        checks.fields(self, checks.positive, "exponent")

    @overload
    def __call__(self, degree: float) -> np.float64: ...
    @overload
    def __call__(self, degree: ArrayLike) -> Values: ...
    def __call__(self, degree: ArrayLike) -> Values:
        degree = checks.array("degree", degree, high=1)
        return self.minimal + (self.perfect - self.minimal) * degree**self.exponent


@dataclass(frozen=True, kw_only=True)
class Recycling:
    r"""A reward :math:`r e^{-\nu S}` for a system that is retired in condition S.

    Its mean, spread over the service life, comes off the cost rate. That life must
    be long enough for the system to reach its steady state.

    Parameters
    ----------
    reward
        :math:`r \ge 0`, the price of a system that is as good as new.
    decay
        :math:`\nu \ge 0`, the rate at which the price falls, per unit time.
    retirement
        The length of the service life.
    based_on
        What the buyer takes as :math:`S`: ``"age_now"``, the virtual age, or
        ``"backward_recurrence"``, the time since the last repair.

    Examples
    --------
    >>> from repairable import policies
    >>> sale = policies.Recycling(reward=20, decay=2, retirement=20, based_on="age_now")
    >>> lifetime = rp.Exponential(scale=1)
    >>> print(f"{policies.cost_rate(lifetime, lambda _: 1, 1, recycling=sale):.4f}")
    0.6667
    """

    reward: float
    decay: float
    retirement: float
    based_on: Literal["age_now", "backward_recurrence"]

    def __post_init__(self) -> None:
        checks.choice("based_on", self.based_on, ["age_now", "backward_recurrence"])
        checks.fields(self, checks.number, "reward", "decay")
        checks.fields(self, checks.positive, "retirement")

    def _income(self, steady: SteadyState) -> float:
        law = getattr(steady, self.based_on)
        discount = law._mean_discount(self.decay) if self.decay else 1.0
        return self.reward / self.retirement * discount


@dataclass(frozen=True, kw_only=True)
class OptimalDegree:
    """The cheapest degree of repair, from `optimal_degree`.

    Attributes
    ----------
    degree
        The degree, or the probability of a perfect repair under Brown-Proschan.
    cost_rate
        The long-run cost per unit time at that degree.
    at_bound
        ``"lower"`` or ``"upper"`` if the degree is that end of the range searched,
        and otherwise None. At the lower end, slighter repairs may be cheaper still.

    Examples
    --------
    Nothing is gained by rejuvenating a system that does not age.

    >>> from repairable import policies
    >>> best = policies.optimal_degree(rp.Exponential(scale=1), lambda d: 1 + d)
    >>> best.degree, best.at_bound
    (0.001, 'lower')
    """

    degree: float
    cost_rate: float
    at_bound: Literal["lower", "upper"] | None


@dataclass(frozen=True, kw_only=True, eq=False)
class OptimalSeries:
    """The best use of a repair budget, from `optimal_series`.

    Attributes
    ----------
    degrees
        The degree of repair of each component.
    failure_rate
        The long-run number of failures of the whole system per unit time.
    cost_rate
        The long-run cost per unit time, which is at most the budget.

    Examples
    --------
    >>> from repairable import policies
    >>> parts = [rp.Weibull(scale=1, shape=2)] * 2
    >>> best = policies.optimal_series(parts, lambda d: 1 + d, budget=10)
    >>> print(best.degrees, f"{best.failure_rate:.3f} {best.cost_rate:.3f}")
    [1. 1.] 2.257 4.514
    """

    degrees: Floats
    failure_rate: float
    cost_rate: float


def cost_rate(
    lifetime: Any,
    cost: Callable[[float], float],
    degree: ArrayLike,
    *,
    repair: type[Repair] = KijimaII,
    recycling: Recycling | None = None,
) -> Values:
    r"""The long-run cost per unit time, :math:`c(\delta)/\mu(\delta)`.

    Here :math:`\mu(\delta)` is the mean cycle in the steady state.

    Parameters
    ----------
    lifetime
        A `Lifetime`, or a continuous ``scipy.stats`` distribution.
    cost
        The mean cost of one repair, as any function of one degree.
    degree
        One or more degrees in (0, 1]. Minimal repair has no steady state.
    repair
        The class `KijimaII`, or `BrownProschan`, whose degree is its `p`.
    recycling
        A reward at retirement, if there is one.

    Examples
    --------
    >>> from repairable import policies
    >>> cost = policies.PowerCost(minimal=0.3, perfect=1, exponent=4)
    >>> policies.cost_rate(rp.Weibull(scale=1, shape=3), cost, [0.5, 1]).round(4)
    array([0.7121, 1.1198])
    """
    component = _component(lifetime, cost, repair, recycling)
    degree = checks.array("degree", degree, high=1, strict=True)
    return elementwise(component.cost_rate, degree)


def optimal_degree(
    lifetime: Any,
    cost: Callable[[float], float],
    *,
    repair: type[Repair] = KijimaII,
    recycling: Recycling | None = None,
    bounds: tuple[float, float] = (0.001, 1.0),
) -> OptimalDegree:
    """The degree of repair with the lowest `cost_rate`.

    The search is global. It scans the range in steps of at most 0.001, refines the
    lowest local minima, and compares them with both ends, so `cost` may jump or have
    several minima. Look at the result's `at_bound` before you act on it: if the hazard
    falls in old age, as a lognormal's does, slight repairs can look almost free,
    because their steady state lies at ages that no real system reaches.

    Parameters
    ----------
    lifetime, cost, repair, recycling
        As for `cost_rate`.
    bounds
        The lowest and highest degree to consider, in (0, 1]. The system must have
        a steady state throughout.

    Examples
    --------
    >>> from repairable import policies
    >>> cost = policies.PowerCost(minimal=0.3, perfect=1, exponent=4)
    >>> best = policies.optimal_degree(rp.Weibull(scale=1, shape=3), cost)
    >>> print(f"{best.degree:.3f} {best.cost_rate:.5f} {best.at_bound}")
    0.576 0.69726 None
    """
    component = _component(lifetime, cost, repair, recycling)
    low, high = _checked_bounds(bounds)
    degree, rate = cheapest(component, component.scan(low, high))
    ends: dict[float, Any] = {low: "lower", high: "upper"}
    return OptimalDegree(degree=degree, cost_rate=rate, at_bound=ends.get(degree))


def optimal_series(
    lifetimes: Iterable[Any],
    cost: Callable[[float], float] | Iterable[Callable[[float], float]],
    *,
    budget: float,
    repair: type[Repair] = KijimaII,
    bounds: tuple[float, float] = (0.001, 1.0),
) -> OptimalSeries:
    r"""The degrees at which a series system fails least often, within a budget.

    Components fail and are repaired independently, and each failure stops the
    system. This minimises :math:`\sum_i 1/\mu_i(\delta_i)` while
    :math:`\sum_i c_i(\delta_i)/\mu_i(\delta_i)` stays within the budget. Dynamic
    programming over a grid of degrees finds the best region, whatever the shape of
    the costs, and a local search refines it. If that search fails, as it may where
    a cost jumps, you get the best plan found and an `AccuracyWarning`.

    Parameters
    ----------
    lifetimes
        One lifetime for each component, up to 200.
    cost
        The cost of a repair as a function of its degree: one for all components,
        or one for each.
    budget
        The most that may be spent per unit time. If no degrees meet it, a
        ValueError gives the least budget that can be met.
    repair, bounds
        As for `optimal_degree`.

    Examples
    --------
    >>> from repairable import policies
    >>> parts = [rp.Weibull(scale=1, shape=1.5), rp.Weibull(scale=1, shape=3)]
    >>> cost = policies.PowerCost(minimal=0.3, perfect=1, exponent=2)
    >>> best = policies.optimal_series(parts, cost, budget=1.7)
    >>> print(best.degrees.round(3), f"{best.failure_rate:.3f}")
    [0.373 0.676] 3.372
    """
    example = "[Weibull(scale=1, shape=2)]"
    lifetimes = list(checks.instance("lifetimes", lifetimes, Iterable, example))
    n = checks.count("the number of lifetimes", len(lifetimes), high=_MAX_COMPONENTS)
    # A NumPy polynomial is one function, although it is iterable.
    if callable(cost) or not isinstance(cost, Iterable):
        cost = [cost] * n
    costs = list(cost)
    if len(costs) != n:
        raise ValueError(
            f"cost must be one function, or one for each of the {n} lifetimes, "
            f"got {len(costs)}"
        )
    parts = [_component(*pair, repair) for pair in zip(lifetimes, costs, strict=True)]
    budget = checks.positive("budget", budget)
    degrees, failures, spent = share_budget(parts, budget, *_checked_bounds(bounds))
    return OptimalSeries(degrees=degrees, failure_rate=failures, cost_rate=spent)


def _component(
    lifetime: Any, cost: Any, repair: Any, recycling: Recycling | None = None
) -> Component:
    if not callable(cost):
        raise ValueError(f"cost must be a function of the degree, got {cost!r}")
    if repair is not KijimaII and repair is not BrownProschan:
        raise ValueError(
            f"repair must be the class KijimaII or BrownProschan, got {repair!r}"
        )
    if recycling is not None:
        checks.instance("recycling", recycling, Recycling, "Recycling(reward=20, ...)")

    def costs(degrees: Floats) -> Floats:
        if isinstance(cost, PowerCost) and not overrides(cost, PowerCost, "__call__"):
            return np.asarray(cost(degrees))
        return np.array(
            [evaluate("cost", cost, "one degree", d) for d in degrees.tolist()]
        )

    income = None if recycling is None else recycling._income
    return Component(as_lifetime(lifetime), repair is BrownProschan, costs, income)


def _checked_bounds(bounds: Any) -> tuple[float, float]:
    ends = checks.array("bounds", bounds, high=1, strict=True)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(f"bounds must be a lower and a higher degree, got {bounds!r}")
    return float(ends[0]), float(ends[1])
