"""The cost of replacing at the Nth failure, and the best N.

By the renewal-reward theorem the cost rate is a cycle's mean cost over its mean
length. Both are geometric sums, which are taken in logarithms against overflow.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Seed, Values
from .._lib.numerics import elementwise
from ..lifetimes.durations import as_duration
from ._cycles import Cycles, draw_times, rescaled

#: Limits on the search for an optimum, and on the memory of a simulation.
_MAX_FAILURES = 10**9
_MAX_SIMULATED = 10**7
#: Probabilities whose sum is this close to 1 are meant to add up to 1.
_ROUNDING = 1e-12
_FOREVER = np.array([1e300])  # unlike infinity, it can be multiplied by zero


class Optimum(NamedTuple):
    """The best number of failures at which to replace, and its cost rate.

    `failures` is infinite if no planned replacement pays.

    Examples
    --------
    >>> from repairable import geometric
    >>> geometric.ReplacementModel(
    ...     working_time=9, repair_time=1, repair_cost_rate=20, replacement_cost=50
    ... ).optimum().failures
    inf
    """

    failures: int | float
    cost_rate: float


@dataclass(frozen=True, kw_only=True)
class ReplacementModel:
    r"""A deteriorating system that is replaced at its Nth failure, or a fatal one.

    A failure is of repairable mode :math:`i` with probability :math:`p_i`. It then
    divides all later working times by :math:`a_i`, and all later repair times by
    :math:`b_i`. With the remaining probability it is catastrophic, and the system
    is replaced at once. This is the process of Zhang and Wang (2011); with one mode
    and no catastrophe it is the geometric process of Lam (1988).

    Parameters
    ----------
    working_time, repair_time, replacement_time
        A new system's working time, its first repair, and a replacement. Each is a
        mean, a `Lifetime` or a continuous ``scipy.stats`` distribution. Costs depend
        on the means alone; `simulate` takes a bare mean to be an exponential's.
    probabilities
        The :math:`p_i`, whose sum is at most 1.
    working_ratios, repair_ratios
        The :math:`a_i > 0` and :math:`b_i > 0`: one for each mode, or one for all.
        A system deteriorates when :math:`a_i \ge 1 \ge b_i`.
    reward_rate
        What the system earns per unit of working time.
    repair_cost_rate, replacement_cost_rate
        The cost per unit of time under repair, and under replacement.
    replacement_cost
        The fixed cost of a replacement.

    Examples
    --------
    >>> from repairable import geometric
    >>> pump = geometric.ReplacementModel(
    ...     working_time=100, repair_time=5, probabilities=[0.7, 0.25],
    ...     working_ratios=[1.05, 1.3], repair_ratios=[1, 0.8],
    ...     repair_cost_rate=40, replacement_cost=2000,
    ... )
    >>> print("replace at failure {}, for {:.2f} a day".format(*pump.optimum()))
    replace at failure 9, for 6.31 a day
    """

    working_time: Any
    repair_time: Any = 0.0
    replacement_time: Any = 0.0
    probabilities: Any = 1.0
    working_ratios: Any = 1.0
    repair_ratios: Any = 1.0
    reward_rate: float = 0.0
    repair_cost_rate: float = 0.0
    replacement_cost_rate: float = 0.0
    replacement_cost: float
    _means: tuple[float, ...] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        chances = np.atleast_1d(checks.array("probabilities", self.probabilities))
        if chances.ndim > 1 or not chances.size or chances.sum() > 1 + _ROUNDING:
            raise ValueError(
                "probabilities must be one number for each repairable mode, with a "
                f"sum of at most 1, got {chances}"
            )
        checked: dict[str, Any] = {"probabilities": tuple(chances.tolist())}
        for name in ("working_ratios", "repair_ratios"):
            ratios = checks.array(name, getattr(self, name), low=1e-100, high=1e100)
            if ratios.shape not in ((), (1,), chances.shape):
                raise ValueError(
                    f"{name} must be one number, or one for each of the "
                    f"{chances.size} probabilities, got shape {ratios.shape}"
                )
            checked[name] = tuple(np.broadcast_to(ratios, chances.shape).tolist())
        for name in ("reward_rate", "repair_cost_rate", "replacement_cost_rate"):
            checked[name] = checks.number(name, getattr(self, name))
        price = checks.number("replacement_cost", self.replacement_cost)
        means = []
        for name in ("working_time", "repair_time", "replacement_time"):
            strict = name == "working_time"
            time = checked[name] = as_duration(name, getattr(self, name), strict=strict)
            mean = time if isinstance(time, float) else time.mean()
            means.append(checks.number(f"the mean of {name}", mean))
        checks.store(self, **checked, replacement_cost=price, _means=tuple(means))

    def equivalent_ratios(self) -> tuple[float, float]:
        """The working and repair ratios of a single mode that would cost the same.

        They are harmonic means over the repairable modes, each weighted by its
        chance given that the failure is repairable.

        >>> from repairable import geometric
        >>> geometric.ReplacementModel(
        ...     working_time=9, replacement_cost=50,
        ...     probabilities=[0.25, 0.25], working_ratios=[1, 3],
        ... ).equivalent_ratios()
        (1.5, 1.0)
        """
        weights = self.probabilities if any(self.probabilities) else None
        working, repair = (
            float(1 / np.average(np.reciprocal(ratios), weights=weights))
            for ratios in (self.working_ratios, self.repair_ratios)
        )
        return working, repair

    def cost_rate(self, failures: ArrayLike) -> Values:
        """The long-run cost per unit time, when replacing at failure `failures`.

        It is a cycle's mean cost over its mean length. A negative cost is a profit.

        >>> from repairable import geometric
        >>> geometric.ReplacementModel(
        ...     working_time=8, working_ratios=2, replacement_cost=84
        ... ).cost_rate([1, 2, 3])
        array([10.5,  7. ,  6. ])
        """
        return elementwise(self._cost_rate, _whole(failures))

    def marginal_cost_rate(self, failures: ArrayLike) -> Values:
        """The cost per unit time of repairing that failure and running to the next.

        Putting off the replacement pays as long as this is below `cost_rate`.

        >>> from repairable import geometric
        >>> geometric.ReplacementModel(
        ...     working_time=8, repair_time=1, working_ratios=2,
        ...     repair_cost_rate=30, replacement_cost=84,
        ... ).marginal_cost_rate([1, 2, 3])
        array([ 6., 10., 15.])
        """
        return elementwise(self._marginal_cost_rate, _whole(failures))

    def optimum(self) -> Optimum:
        """The number of failures with the lowest `cost_rate`, and that rate.

        The marginal cost rate is monotone, so the cost rate turns at most once and
        the optimum is global. One beyond a billion failures counts as infinite.

        >>> from repairable import geometric
        >>> geometric.ReplacementModel(
        ...     working_time=8, repair_time=1, working_ratios=2,
        ...     repair_cost_rate=30, replacement_cost=84,
        ... ).optimum().failures
        2
        """
        working, repair = self.equivalent_ratios()
        first = Optimum(1, float(self.cost_rate(1)))
        if self._repairable == 0:
            return first
        with np.errstate(divide="ignore"):
            if working > repair:
                candidates = range(1, _MAX_FAILURES + 1)
                best = 1 + bisect_left(candidates, True, key=self._time_to_replace)
                if best in candidates:
                    return Optimum(best, float(self.cost_rate(best)))
            # In a cycle of infinite mean length only the latest spells count.
            slowest = min(working, repair) if self._means[1] else working
            endless = self._repairable >= slowest
            limit = (self._marginal_cost_rate if endless else self._cost_rate)(_FOREVER)
        never = Optimum(math.inf, float(limit[0]))
        return never if never.cost_rate < first.cost_rate else first

    def simulate(self, failures: int, *, n: int = 1, rng: Seed = None) -> Cycles:
        """Simulate `n` cycles, each from a new system to the end of its replacement.

        Every mode and time is drawn: no formula for a mean is used. The product of
        `failures` and `n` may be up to ten million.

        >>> from repairable import geometric
        >>> model = geometric.ReplacementModel(
        ...     working_time=8, working_ratios=2, replacement_cost=84
        ... )
        >>> print(f"{model.simulate(3, n=10_000, rng=1).cost_rate():.2f}")
        6.04 ± 0.04
        """
        failures = checks.count("failures", failures, high=_MAX_SIMULATED)
        n = checks.count("n", n, high=_MAX_SIMULATED // failures)
        rng = checks.generator(rng)

        edges = np.cumsum(self.probabilities)
        mode = np.searchsorted(edges, rng.random((n, failures)), side="right")
        repaired = np.logical_and.accumulate(mode < len(edges), axis=1)
        repaired[:, -1] = False
        reached = np.column_stack([np.ones(n, bool), repaired[:, :-1]])
        with np.errstate(over="ignore", invalid="ignore"):
            working = draw_times(self.working_time, mode.size, rng)
            working = rescaled(working, self.working_ratios, mode, reached)
            repair = draw_times(self.repair_time, mode.size, rng)
            repair = rescaled(repair, self.repair_ratios, mode, repaired)
            replacing = draw_times(self.replacement_time, n, rng)
            up, down = working.sum(axis=1), repair.sum(axis=1)
            cost = self.repair_cost_rate * down - self.reward_rate * up
            cost += self.replacement_cost + self.replacement_cost_rate * replacing
        if not np.isfinite(cost).all():
            raise ValueError(
                f"failures must be low enough for times not to overflow, got {failures}"
            )
        return Cycles(
            modes=np.where(reached, mode + 1, 0),
            working=working,
            repair=repair,
            length=up + down + replacing,
            cost=cost,
        )

    @property
    def _repairable(self) -> float:
        total = math.fsum(self.probabilities)
        return 1.0 if total > 1 - _ROUNDING else total

    def _log_times(self, failures: Floats) -> tuple[Floats, Floats, float]:
        """A cycle's mean times at work, under repair and under replacement."""
        working, repair, replacement = np.log(self._means)
        p, (a, b) = self._repairable, self.equivalent_ratios()
        return (
            working + _log_geometric_sum(p / a, failures),
            repair + np.log(p) + _log_geometric_sum(p / b, failures - 1),
            replacement,
        )

    def _log_odds(self, failures: Floats) -> Floats:
        """The mean repair after a failure, over the mean working time after that."""
        a, b = self.equivalent_ratios()
        return np.log(self._means[1] * b / self._means[0]) + failures * np.log(a / b)

    def _cost_rate(self, failures: Floats) -> Floats:
        working, repair, replacement = self._log_times(failures)
        length = np.logaddexp(np.logaddexp(working, repair), replacement)
        return (
            self.repair_cost_rate * np.exp(repair - length)
            - self.reward_rate * np.exp(working - length)
            + self.replacement_cost_rate * np.exp(replacement - length)
            + self.replacement_cost * np.exp(-length)
        )

    def _marginal_cost_rate(self, failures: Floats) -> Floats:
        down = scipy.special.expit(self._log_odds(failures))
        return self.repair_cost_rate * down - self.reward_rate * (1 - down)

    def _time_to_replace(self, failures: int) -> bool:
        """Marginal rate >= cost rate, rearranged: the two can meet in rounding."""
        count = np.array(float(failures))
        working, repair, replacement = self._log_times(count)
        odds = self._log_odds(count)
        log_rates = np.log(self.repair_cost_rate + self.reward_rate)
        idle = (self.replacement_cost_rate + self.reward_rate) * self._means[2]
        down, up = scipy.special.log_expit([odds, -odds]) + log_rates
        price = np.logaddexp(np.log(self.replacement_cost + idle), up + repair)
        return bool(down + np.logaddexp(working, replacement) >= price)


def _whole(failures: ArrayLike) -> Floats:
    counts = checks.array("failures", failures, low=1, high=_MAX_FAILURES)
    if (broken := counts % 1 > 0).any():
        raise ValueError(f"failures must be whole numbers, got {counts[broken][0]:g}")
    return counts


def _log_geometric_sum(ratio: float, terms: Floats) -> Floats:
    """log(1 + ratio + ... + ratio ** (terms - 1)), which cannot overflow."""
    if ratio in (0, 1):
        return np.log(terms if ratio else np.minimum(terms, 1))
    step = math.log(ratio)
    falling = np.expm1(-abs(step) * terms) / np.expm1(-abs(step))
    return (terms - 1) * max(step, 0) + np.log(falling)
