"""When to service: the long-run cost of a schedule, and the cheapest schedule."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Seed, Values, warn_inaccurate
from .._lib.estimate import Estimate
from .._lib.numerics import scaled
from ..repairs import Perfect, Repair
from ..schedules import AtAge, Periodic, Schedule
from ..solvers import maintenance
from ..solvers.maintenance import TARGET, Maintained, OutOfReachError
from ..solvers.steady_state import LimitingLaw
from ..system import System, checked_system
from ._interval import cheapest_interval

#: Each may take a solve of some milliseconds.
_MAX_INTERVALS = 10_000
#: From about this count on, a Poisson variable's own spread is a fair guide.
_FEWEST_FAILURES = 30


@dataclass(frozen=True, kw_only=True)
class OptimalSchedule:
    """The cheapest schedule of its kind, from `optimal_schedule`.

    Attributes
    ----------
    schedule
        A `Periodic` or an `AtAge`, or None if it is cheapest never to service.
    interval
        Its period or its threshold; infinite if there is no schedule.
    cost_rate
        The long-run cost per unit time.
    unserviced_cost_rate
        The same if the system is never serviced. It is infinite if failures then come
        ever faster, as they do when minimal or Kijima I repairs meet wear-out.

    Examples
    --------
    >>> from repairable import policies
    >>> system = rp.System(rp.Exponential(scale=2), rp.Minimal())
    >>> costs = {"failure_cost": 5, "preventive_cost": 1}
    >>> print(policies.optimal_schedule(system, rp.Periodic, **costs))
    Never service: failures cost 2.5 per unit time, and no schedule costs less.
    """

    schedule: Schedule | None
    interval: float
    cost_rate: float
    unserviced_cost_rate: float

    @property
    def saving(self) -> float:
        """The share of the cost of never servicing that is saved: 1 if it is infinite.

        >>> from repairable import policies
        >>> system = rp.System(rp.Weibull(scale=1, shape=3), rp.Perfect())
        >>> costs = {"failure_cost": 10, "preventive_cost": 1}
        >>> print(f"{policies.optimal_schedule(system, rp.AtAge, **costs).saving:.0%}")
        65%
        """
        if self.schedule is None:
            return 0.0
        return 1 - self.cost_rate / self.unserviced_cost_rate

    def __str__(self) -> str:
        cost, never = f"{self.cost_rate:.4g} per unit time", self.unserviced_cost_rate
        if self.schedule is None:
            cost = cost if never < np.inf else "ever more"
            return f"Never service: failures cost {cost}, and no schedule costs less."
        when = "every" if isinstance(self.schedule, Periodic) else "at the virtual age"
        gain = f", {100 * self.saving:.3g}% less than never servicing"
        if never == np.inf:
            gain = "; without services the cost rate grows without limit"
        return f"Service {when} {self.interval:.4g}, for {cost}{gain}."


def maintenance_cost_rate(
    system: System, *, failure_cost: float, preventive_cost: float
) -> float:
    """The long-run cost per unit time of a system under its schedule.

    It is computed without simulation, for any lifetime under minimal, perfect,
    Kijima I or Kijima II repair of one degree, with a `Periodic` or `AtAge` action
    that removes a share of the whole virtual age (`KijimaII`, `Perfect` or `Minimal`).
    It aims at a relative error of 1e-6, and gives an `AccuracyWarning` if its own
    estimate of the error is larger. For other models use `simulate_cost_rate`.

    A system without a schedule gets the cost of never servicing. The result is
    infinite if failures come ever faster.

    Parameters
    ----------
    system
        The system, with its schedule as `preventive`.
    failure_cost, preventive_cost
        The whole cost of one failure with its repair, and of one preventive action.
        With costs of 1 and 0 the result is the long-run failure rate.

    Examples
    --------
    >>> from repairable import policies
    >>> service = rp.Periodic(every=0.5, action=rp.KijimaII(degree=0.5))
    >>> life = rp.Weibull(scale=1, shape=3)
    >>> system = rp.System(life, rp.KijimaI(degree=0.5), preventive=service)
    >>> costs = {"failure_cost": 5, "preventive_cost": 1}
    >>> print(f"{policies.maintenance_cost_rate(system, **costs):.4f}")
    8.5122
    """
    costs = _costs(failure_cost, preventive_cost)
    if checked_system(system).preventive is None:
        model = Maintained.of(system._process, Periodic, Perfect())
        with _solving():
            return _unserviced(model, costs)
    model, interval = _scheduled(system)
    return _cost_rates(model, np.array([interval]), costs).item()


def cost_curve(
    system: System,
    schedule: type[Schedule],
    intervals: ArrayLike,
    *,
    action: Repair | None = None,
    failure_cost: float,
    preventive_cost: float,
) -> Values:
    """The `maintenance_cost_rate` at each of up to 10,000 periods or thresholds.

    The other arguments are those of `optimal_schedule`.

    Examples
    --------
    >>> from repairable import policies
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
    >>> costs = {"failure_cost": 4, "preventive_cost": 1}
    >>> policies.cost_curve(system, rp.Periodic, [0.25, 0.5, 1], **costs)
    array([5., 4., 5.])
    """
    costs = _costs(failure_cost, preventive_cost)
    model, action = _planned(system, schedule, action)
    intervals = checks.array("intervals", intervals, strict=True)
    checks.count("the number of intervals", intervals.size, low=0, high=_MAX_INTERVALS)
    if not model.periodic and model.degree == 0:
        raise ValueError(f"action must take the age below a threshold, got {action!r}")
    return _cost_rates(model, intervals.ravel(), costs).reshape(intervals.shape)[()]


def optimal_schedule(
    system: System,
    schedule: type[Schedule],
    *,
    action: Repair | None = None,
    failure_cost: float,
    preventive_cost: float,
) -> OptimalSchedule:
    """The period or the threshold with the lowest `maintenance_cost_rate`.

    The search needs no bounds. It scans outwards until no further interval can do
    better, refines the lowest local minima, and compares them with never servicing.
    A schedule must save more than a millionth of that cost to be chosen.

    These are costs in the long run. If the hazard falls to 0 in old age, as a
    lognormal's does, minimal and Kijima I repairs cost nothing in the end, and the
    answer is never to service. `cost_curve` then shows what a schedule does earlier.

    Parameters
    ----------
    system
        The system. A schedule that it already has is replaced.
    schedule
        The class `Periodic` or `AtAge`.
    action
        What a service does. By default it is the action of the system's own
        schedule, or `Perfect` if it has none.
    failure_cost, preventive_cost
        As for `maintenance_cost_rate`, but a service must cost something.

    Examples
    --------
    >>> from repairable import policies
    >>> system = rp.System(rp.Weibull(scale=1, shape=3), rp.KijimaII(degree=0.3))
    >>> best = policies.optimal_schedule(
    ...     system, rp.AtAge, action=rp.KijimaII(degree=0.8),
    ...     failure_cost=5, preventive_cost=1,
    ... )
    >>> print(f"{best.schedule.age:.4f} {best.cost_rate:.5f}")
    0.4725 3.95818
    """
    costs = _costs(failure_cost, checks.positive("preventive_cost", preventive_cost))
    model, action = _planned(system, schedule, action)
    with _solving():
        never = _unserviced(model, costs)
        interval = cheapest_interval(model, costs, never)
    best, rate = None, never
    if interval < np.inf:
        rate = _cost_rates(model, np.array([interval]), costs).item()
    if rate < never * (1 - TARGET):
        name = "every" if model.periodic else "age"
        best = schedule(**{name: interval, "action": action})  # type: ignore[arg-type]
    else:
        interval, rate = np.inf, never
    return OptimalSchedule(
        schedule=best, interval=interval, cost_rate=rate, unserviced_cost_rate=never
    )


def simulate_cost_rate(
    system: System,
    *,
    failure_cost: float,
    preventive_cost: float,
    until: float,
    n: int = 1000,
    rng: Seed = None,
) -> Estimate:
    """Estimate `maintenance_cost_rate` for any model, with a standard error.

    It runs `n` systems from new to `until`, and discards the first quarter of that
    time. The rest is averaged with a smooth weight (a Hann window), so that it does
    not matter where between two services the run ends. Let `until` span 20 services
    or more. If doubling it changes the estimate, the system had not settled.

    Examples
    --------
    >>> from repairable import policies
    >>> life, repair = rp.Weibull(scale=1, shape=3), rp.BrownProschan(p=0.3)
    >>> system = rp.System(life, repair, preventive=rp.AtAge(age=0.5))
    >>> costs = {"failure_cost": 5, "preventive_cost": 1}
    >>> print(f"{policies.simulate_cost_rate(system, **costs, until=40, rng=1):.2f}")
    3.18 ± 0.02
    """
    costs = _costs(failure_cost, preventive_cost)
    until = checks.positive("until", until)
    n = checks.count("n", n, low=2)
    log = checked_system(system).simulate(until, n=n, rng=rng)
    phase = np.maximum(4 * log.times / until - 1, 0) / 3
    weights = np.sin(np.pi * phase) ** 2 / (3 * until / 8)
    seen = np.count_nonzero((phase > 0) & ~log.preventive)
    if costs[0] and seen < _FEWEST_FAILURES:
        warn_inaccurate(
            f"the estimate rests on {seen} failures, too few to trust its standard "
            "error. Raise n or until"
        )
    paid = weights * np.where(log.preventive, costs[1], costs[0])
    return Estimate.from_sample(np.bincount(log._owners(), paid, n))


def age_after_service(system: System) -> LimitingLaw:
    """The limiting law of the virtual age just after a preventive action.

    It covers the models of `maintenance_cost_rate`. Under a period :math:`T` and an
    action of degree :math:`d` the age is at most :math:`(1 - d) T / d`, so the law
    exists even for Kijima I repairs, which alone have no steady state. Probabilities
    and the mean are good to 1e-4 under Kijima I repair and to 1e-3 otherwise, or there
    is an `AccuracyWarning`. The density is less accurate near its corners, and may
    have a pole at the upper limit.

    Under a threshold, a perfect action or minimal repair every service leaves the
    same age. Then `cdf` steps from 0 to 1 at the `mean`, and `pdf` is 0.

    Examples
    --------
    >>> from repairable import policies
    >>> service = rp.Periodic(every=0.5, action=rp.KijimaII(degree=0.5))
    >>> life = rp.Weibull(scale=1, shape=3)
    >>> system = rp.System(life, rp.KijimaI(degree=0.5), preventive=service)
    >>> law = policies.age_after_service(system)
    >>> print(f"{law.mean():.3f}", law.cdf([0.25, 0.4, 0.5]).round(3))
    0.418 [0.    0.358 1.   ]
    """
    if checked_system(system).preventive is None:
        raise ValueError(f"system must have a preventive schedule, got {system!r}")
    model, interval = _scheduled(system)
    if model.degree == 0:
        raise ValueError(
            f"system must have an action that removes some age, got {system!r}. Under "
            "Kijima II repair, see the age_now of its steady_state without a schedule"
        )
    with _solving():
        return maintenance.age_after_service(model, interval)


def _costs(failure_cost: float, preventive_cost: float) -> Floats:
    failure = checks.number("failure_cost", failure_cost)
    return np.array([failure, checks.number("preventive_cost", preventive_cost)])


def _scheduled(system: System) -> tuple[Maintained, float]:
    """The model under the system's own schedule, and that schedule's interval."""
    schedule = system.preventive
    assert schedule is not None
    model = Maintained.of(system._process, schedule, schedule.action)
    return model, getattr(schedule, "every" if model.periodic else "age")


def _planned(
    system: System, schedule: type[Schedule], action: Repair | None
) -> tuple[Maintained, Repair]:
    own = checked_system(system).preventive
    if schedule is not Periodic and schedule is not AtAge:
        raise ValueError(
            f"schedule must be the class Periodic or AtAge, got {schedule!r}"
        )
    if action is None:
        action = Perfect() if own is None else own.action
    checks.instance("action", action, Repair, "KijimaII(degree=0.8)")
    return Maintained.of(system._process, schedule, action), action


def _unserviced(model: Maintained, costs: Floats) -> float:
    return float(scaled(costs[0], np.array(model.unserviced)))


def _cost_rates(model: Maintained, intervals: Floats, costs: Floats) -> Floats:
    with _solving():
        spent, errors = model.rates(intervals, costs)
    if (errors > TARGET).any():
        warn_inaccurate(
            f"the cost rate has an estimated relative error of {errors.max():.0e}, "
            f"above {TARGET:g}, at the interval {intervals[errors.argmax()]:g}"
        )
    return spent.sum(axis=1)


@contextmanager
def _solving() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except OutOfReachError:
        raise ValueError(
            "this system and schedule need more work than the solver is allowed. "
            "Estimate a cost rate, with a standard error, by "
            "policies.simulate_cost_rate"
        ) from None
