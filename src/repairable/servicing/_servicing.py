"""The claims and cost of a warranty, and the degrees of repair that cost least."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Seed, Values
from .._lib.estimate import Estimate
from .._lib.hooks import is_plain, overrides
from .._lib.numerics import local_minima
from ..lifetimes import Weibull
from ..lifetimes.bathtub import Bathtub, checked_bathtub
from ..system import System
from ._cost import RepairCost
from ._quadrature import Problem, moments
from ._strategy import Strategy

#: A step of 0.001. The table of both degrees then has a million entries.
MAX_DEGREES = 1001


class Optimum(NamedTuple):
    """The cheapest degrees of repair, and their expected cost.

    Examples
    --------
    >>> from repairable.servicing import Optimum
    >>> early, late, cost = Optimum(early=0.3, late=1.0, cost=53.2)
    >>> late
    1.0
    """

    early: float
    late: float
    cost: float


@dataclass(frozen=True, kw_only=True)
class Servicing:
    """A `Bathtub` system whose maker pays for every repair until a fixed time.

    The maker follows a `Strategy`: the first repair during wear-in has the degree
    `early`, the first after wear-in has the degree `late`, and all others are
    minimal. Expected values come from quadrature, to a relative error of 1e-6 or
    with an `AccuracyWarning`, for up to 1,001 distinct values of each degree.

    Parameters
    ----------
    lifetime
        The lifetime of a new system.
    warranty
        The time at which cover ends. It must last at least as long as wear-in.

    Examples
    --------
    >>> from repairable.servicing import Servicing
    >>> wall = rp.Weibull(scale=1, shape=2)
    >>> life = rp.Bathtub(floor=0.5, useful_life=(2, 4), wear_in=wall, wear_out=wall)
    >>> print(f"{Servicing(lifetime=life, warranty=6).expected_claims(0):.4f}")
    11.0000
    """

    lifetime: Bathtub
    warranty: float

    def __post_init__(self) -> None:
        start = checked_bathtub(self.lifetime).useful_life[0]
        checks.fields(self, checks.number, "warranty", low=start)

    def expected_claims(self, early: ArrayLike, late: ArrayLike = 0.0) -> Values:
        """The mean number of failures under warranty. The degrees broadcast.

        >>> from repairable.servicing import Servicing
        >>> wall = rp.Weibull(scale=1, shape=2)
        >>> life = rp.Bathtub(floor=1, useful_life=(2, 4), wear_in=wall, wear_out=wall)
        >>> Servicing(lifetime=life, warranty=6).expected_claims([0, 1], 0.5).round(2)
        array([12.57,  9.28])
        """
        return self.expected_cost(RepairCost(base=1, growth_power=0), early, late)

    def expected_cost(
        self, cost: RepairCost, early: ArrayLike, late: ArrayLike = 0.0
    ) -> Values:
        """The mean cost of all repairs under warranty. The degrees broadcast.

        >>> from repairable.servicing import RepairCost, Servicing
        >>> wall = rp.Weibull(scale=1, shape=2)
        >>> life = rp.Bathtub(floor=1, useful_life=(2, 4), wear_in=wall, wear_out=wall)
        >>> servicing = Servicing(lifetime=life, warranty=6)
        >>> servicing.expected_cost(RepairCost(base=1, premium=3), [0, 1]).round(2)
        array([14.  , 13.77])
        """
        checks.instance("cost", cost, RepairCost, "RepairCost(base=1, premium=3)")
        walls = self.lifetime.wear_in, self.lifetime.wear_out
        if overrides(cost, RepairCost, "__call__") or (
            cost.growth and not all(is_plain(wall, Weibull) for wall in walls)
        ):
            raise ValueError(
                "cost and the lifetime's walls must keep the formulas of RepairCost "
                "and Weibull, on which the quadrature rests; use simulate_cost"
            )
        earlies, row = _distinct("early", early)
        lates, column = _distinct("late", late)
        pairs, _ = checks.together(early=row, late=column)
        if not pairs.size:
            return np.zeros(pairs.shape)
        on_distance = cost.premium_on == "distance"
        powers = cost.growth_power, cost.premium_power
        problem = Problem(self.lifetime, self.warranty, *powers, on_distance)
        claims, growth, early_premium, late_premium = moments(problem, earlies, lates)
        premium = earlies[:, None] ** cost.degree_power * early_premium
        premium += lates**cost.degree_power * late_premium
        minimal = cost.base * claims + cost.growth * growth
        return (minimal + cost.premium * premium)[row, column]

    def cheapest(
        self,
        cost: RepairCost,
        *,
        strategy: Literal["I", "II"] = "II",
        step: float | None = None,
    ) -> Optimum:
        """The degrees with the least expected cost.

        Parameters
        ----------
        cost
            The cost of one repair.
        strategy
            ``"I"`` chooses `early` and keeps `late` at 0; ``"II"`` chooses both.
        step
            Search only the multiples of this step, which must divide 1 and be at
            least 0.001. By default any degree is allowed: the lowest local minima
            of a grid of step 0.025 are refined to about 1e-4.

        Examples
        --------
        >>> from repairable.servicing import RepairCost, Servicing
        >>> wall = rp.Weibull(scale=1, shape=2)
        >>> life = rp.Bathtub(floor=1, useful_life=(2, 4), wear_in=wall, wear_out=wall)
        >>> cost = RepairCost(base=1, premium=3, degree_power=2)
        >>> np.round(Servicing(lifetime=life, warranty=6).cheapest(cost), 2)
        array([ 0.52,  0.41, 11.55])
        """
        checks.choice("strategy", strategy, ("I", "II"))
        spacing = checks.number(
            "step", 0.025 if step is None else step, low=0.001, high=1
        )
        steps = round(1 / spacing)
        if abs(steps * spacing - 1) > 1e-9:
            raise ValueError(f"step must divide 1, such as 0.025, got {step:g}")
        grid = np.arange(steps + 1) / steps
        lates = grid if strategy == "II" else grid[:1]
        costs = np.asarray(self.expected_cost(cost, grid[:, None], lates))
        if step is not None:
            return _least(costs, grid, lates)
        # A premium that is concave in the degree makes 0 a local minimum.
        optima = [
            self._refined(cost, grid[i], lates[j], spacing, strategy == "II")
            for i, j in local_minima(costs)
        ]
        return min(optima, key=lambda optimum: optimum.cost)

    def simulate_cost(
        self,
        cost: RepairCost,
        early: float,
        late: float = 0.0,
        *,
        n: int = 10_000,
        rng: Seed = None,
    ) -> Estimate:
        """Estimate `expected_cost` by pricing every repair of `n` simulated systems.

        >>> from repairable.servicing import RepairCost, Servicing
        >>> wall = rp.Weibull(scale=1, shape=2)
        >>> life = rp.Bathtub(floor=1, useful_life=(2, 4), wear_in=wall, wear_out=wall)
        >>> servicing = Servicing(lifetime=life, warranty=6)
        >>> cost = RepairCost(base=1, premium=3)
        >>> print(f"{servicing.simulate_cost(cost, early=1, rng=1):.2f}")
        13.82 ± 0.03
        """
        checks.instance("cost", cost, RepairCost, "RepairCost(base=1, premium=3)")
        strategy, n = Strategy(early=early, late=late), checks.count("n", n, low=2)
        system = System(self.lifetime, strategy)
        log = system.simulate(self.warranty, n=n, rng=rng, record_ages=True)
        owner = log._owners()
        first = np.diff(owner, prepend=-1) > 0

        def previous(values: Any) -> Any:
            return np.where(first, 0, np.roll(values, 1))

        age = previous(log.ages) + (log.times - previous(log.times))
        past = age - self.lifetime.useful_life[0]
        degree = strategy._degree(past >= 0, first, previous(past >= 0) > 0)
        distance = np.abs(past) if cost.premium_on == "distance" else None
        paid = cost(log.times, degree, distance=distance)
        return Estimate.from_sample(np.bincount(owner, paid, minlength=n))

    def _refined(
        self, cost: RepairCost, early: float, late: float, reach: float, both: bool
    ) -> Optimum:
        """Zoom in with ever finer grids, which a cusp or a bound does not trouble."""
        offsets = np.linspace(-1, 1, 11)
        for _ in range(3):
            earlies = np.unique(np.clip(early + reach * offsets, 0, 1))
            lates = np.unique(np.clip(late + both * reach * offsets, 0, 1))
            costs = np.asarray(self.expected_cost(cost, earlies[:, None], lates))
            early, late, least = _least(costs, earlies, lates)
            reach /= 5
        return Optimum(early, late, least)


def _distinct(name: str, degrees: ArrayLike) -> tuple[Floats, Any]:
    """The distinct degrees, and where each given degree is among them."""
    given = checks.array(name, degrees, high=1)
    distinct, where = np.unique(given.ravel(), return_inverse=True)
    if len(distinct) > MAX_DEGREES:
        raise ValueError(
            f"{name} must have at most {MAX_DEGREES:,} distinct values, "
            f"got {len(distinct):,}"
        )
    return distinct, where.reshape(given.shape)


def _least(costs: Floats, earlies: Floats, lates: Floats) -> Optimum:
    i, j = np.unravel_index(costs.argmin(), costs.shape)
    return Optimum(float(earlies[i]), float(lates[j]), float(costs[i, j]))
