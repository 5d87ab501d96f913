"""When to service, according to a fit: the cheapest schedules and their ranges."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import policies
from .._lib import checks
from .._lib.checks import AccuracyWarning
from .._lib.text import number, paragraph, plain, table
from ..repairs import Perfect, Repair
from ..schedules import AtAge, Periodic, Schedule
from ..solvers.maintenance import Maintained
from ..system import System
from ._decisions import Range
from ._parameters import Point
from ._region import boundary, extremes_among
from ._surface import Surface, allowed_drop

_ACTION = "action=rp.KijimaII(degree=...) (--service-degree DEGREE)"


@dataclass(frozen=True, kw_only=True)
class ServicePlan:
    """The cheapest schedule of one kind, a part of `ServiceAdvice`.

    Attributes
    ----------
    schedule
        A `Periodic` or an `AtAge`, or None if it is cheapest never to service.
    interval
        Its period or threshold, and the range of the cheapest one over the
        parameters that the log allows. Infinity stands for never.
    cost_rate
        Its long-run cost per unit time, at the estimates.
    saving
        The share of the cost of never servicing that this one schedule saves, and
        the range of that share. A negative saving is a loss.

    Examples
    --------
    >>> fit = rp.fit(rp.read_log(rp.dataset_path("simulated-pumps")), rp.Minimal)
    >>> costs = {"failure_cost": 5, "preventive_cost": 1}
    >>> plan = fit.when_to_service(**costs, action=rp.Perfect()).periodic
    >>> print(f"{plan.interval:.0f}, {plan.saving:.0%}")
    222 (192 to 274), 54% (23% to 72%)
    """

    schedule: Schedule | None
    interval: Range
    cost_rate: float
    saving: Range


@dataclass(frozen=True, kw_only=True, repr=False)
class ServiceAdvice:
    """When to service, from `Fit.when_to_service`. Print it to read it in words.

    Attributes
    ----------
    periodic, at_age
        The `ServicePlan` by the calendar, and the one by the virtual age.
    unserviced_cost_rate
        The cost per unit time of never servicing, against which savings are measured.
    horizon
        None if that is a cost in the long run. If failures come ever faster it is
        instead the average from new to this age, the end of the longest history in
        the log. A machine that is kept longer saves more.
    system, action, failure_cost, preventive_cost, level
        The fitted machine, and what was asked about it.
    notes
        What to know before following the advice.

    Examples
    --------
    >>> fit = rp.fit(rp.read_log(rp.dataset_path("simulated-pumps")), rp.Minimal)
    >>> costs = {"failure_cost": 5, "preventive_cost": 1}
    >>> print(fit.when_to_service(**costs, action=rp.Perfect()))
    Servicing pays. A failure costs 5, and a service of degree 1 costs 1.
    <BLANKLINE>
                       cheapest          cost rate  saving
    service every      222 (192 to 274)  0.0121     54% (23% to 72%)
    or at virtual age  222 (192 to 274)  0.0121     54% (23% to 72%)
    <BLANKLINE>
    Never servicing costs 0.0264 per unit time on average from new to age 1,800,
    the span of the log, and ever more after that. Savings are shares of that
    cost, and a negative one is a loss. Brackets hold the range over the fit's
    95% confidence region.
    The ranges take the degree of a service as known exactly.
    """

    periodic: ServicePlan
    at_age: ServicePlan
    unserviced_cost_rate: float
    horizon: float | None
    system: System
    action: Repair
    failure_cost: float
    preventive_cost: float
    level: float
    notes: tuple[str, ...]

    @property
    def verdict(self) -> str:
        """``"service"``, ``"never"`` or, if the log cannot tell, ``"unclear"``.

        The first needs a plan that saves money at all the parameters that the log
        allows, and the second that no schedule does at any of them.
        """
        plans = self.periodic, self.at_age
        if any(p.saving.low > 0 and p.interval.high < math.inf for p in plans):
            return "service"
        return "never" if all(p.interval.low == math.inf for p in plans) else "unclear"

    def to_dict(self) -> dict[str, Any]:
        """The advice as plain values that `json` can write; infinity becomes None."""
        names = (
            "verdict failure_cost preventive_cost level unserviced_cost_rate horizon"
        )
        values = {name: plain(getattr(self, name)) for name in names.split()}
        for name, plan in ("periodic", self.periodic), ("at_age", self.at_age):
            interval, saving = _ends(plan.interval), _ends(plan.saving)
            rate = plain(plan.cost_rate)
            values[name] = {"interval": interval, "cost_rate": rate, "saving": saving}
        return values | {"action": repr(self.action), "notes": list(self.notes)}

    def __repr__(self) -> str:
        degree = Maintained.of(self.system._process, Periodic, self.action).degree
        opening = (
            f"{_VERDICTS[self.verdict]} A failure costs {self.failure_cost:g}, and a "
            f"service of degree {degree:.2g} costs {self.preventive_cost:g}."
        )
        never = f"Never servicing costs {_figure(self.unserviced_cost_rate)} per unit "
        if self.horizon is None:
            never += "time in the long run."
        else:
            never += (
                f"time on average from new to age {_figure(self.horizon)}, the span of "
                "the log, and ever more after that."
            )
        if self.verdict == "never":
            return "\n".join(map(paragraph, [f"{opening} {never}", *self.notes]))
        never += (
            " Savings are shares of that cost, and a negative one is a loss. Brackets "
            f"hold the range over the fit's {100 * self.level:g}% confidence region."
        )
        rows = [["", "cheapest", "cost rate", "saving"]]
        for name, plan in (
            ("service every", self.periodic),
            ("or at virtual age", self.at_age),
        ):
            best, low, high = (_figure(x, "never") for x in plan.interval[:3])
            saving = f"{plan.saving:.0%}" if plan.schedule else "-"
            saving = saving.replace("-inf%", "any loss")
            rows += [
                [name, f"{best} ({low} to {high})", _figure(plan.cost_rate), saving]
            ]
        notes = map(paragraph, [never, *self.notes])
        return "\n".join([paragraph(opening), "", table(rows, "<<<<"), "", *notes])


_VERDICTS = {
    "service": "Servicing pays.",
    "never": "Do not service: no schedule pays at any parameters that the log allows.",
    "unclear": "The log cannot tell whether servicing pays, so do not rely on the "
    "intervals below.",
}


class ServiceQuestion:
    """Two costs and a service, put to the machine of any point of the likelihood."""

    def __init__(
        self,
        surface: Surface,
        failure_cost: float,
        preventive_cost: float,
        action: Repair | None,
        covariates: Mapping[str, Any] | None,
        level: float,
    ) -> None:
        self._surface, self._given, self._covariates = surface, action, covariates
        self._span = float(surface.model.periods.log.end.max())
        self._level, self._unsolved = level, False
        self.costs = {
            "failure_cost": checks.positive("failure_cost", failure_cost),
            "preventive_cost": checks.positive("preventive_cost", preventive_cost),
        }
        self.system, self.action = self._machine(surface.best)
        self._check_covered()
        never = policies.maintenance_cost_rate(self.system, **self.costs)
        self.horizon = None if never < math.inf else self._span
        self.unserviced = self._unserviced(self.system)
        self._region = boundary(surface, allowed_drop(level))

    def advice(self) -> ServiceAdvice:
        periodic, at_age = self._plan(Periodic), self._plan(AtAge)
        return ServiceAdvice(
            periodic=periodic,
            at_age=at_age,
            unserviced_cost_rate=self.unserviced,
            horizon=self.horizon,
            system=self.system,
            action=self.action,
            level=self._level,
            notes=tuple(self._notes(periodic)),
            **self.costs,
        )

    def _plan(self, kind: type[Schedule]) -> ServicePlan:
        def optimum(point: Point) -> policies.OptimalSchedule:
            system, action = self._machine(point)
            return policies.optimal_schedule(system, kind, action=action, **self.costs)

        def frequency(point: Point) -> float:
            """Unlike an interval, this is finite for never."""
            nearby = best.schedule and self._optimum_near(best.interval, kind, point)
            return 1 / (nearby or optimum(point).interval)

        def saving(point: Point) -> float:
            system, action = self._machine(point)
            never = self._unserviced(system)
            cost = policies.cost_curve(
                system, kind, best.interval, action=action, **self.costs
            )
            return 1 - float(cost) / never if never else -math.inf

        best = optimum(self._surface.best)
        often = self._over_region(frequency)
        intervals = [best.interval, *(1 / x if x else math.inf for x in often)]
        savings = [0.0]
        if best.schedule is not None:
            savings = [saving(self._surface.best), *self._over_region(saving)]
        return ServicePlan(
            schedule=best.schedule,
            interval=Range(intervals[0], min(intervals), max(intervals)),
            cost_rate=best.cost_rate,
            saving=Range(savings[0], min(savings), max(savings)),
        )

    def _notes(self, periodic: ServicePlan) -> Iterator[str]:
        spec = self._surface.model.specification
        if self._given is not None or "preventive_degree" not in spec.effects:
            yield "The ranges take the degree of a service as known exactly."
        if self._span < periodic.interval.value < math.inf:
            yield (
                "The period is longer than any history in the log, so it rests on the "
                "model's form and not on anything observed."
            )
        if self.unserviced == 0 and not spec.is_weibull:
            yield (
                "This lifetime's hazard falls to 0 far beyond the ages in the log, and "
                "that alone decides the long run. Compare with a Weibull's advice."
            )
        if self._surface.best.values.get("frailty_variance"):
            yield (
                "Machines differ, and this is for the average one, of frailty 1. One "
                "that fails more often should be serviced sooner."
            )
        if self._unsolved:
            yield (
                "At some parameters that the log allows the cost could not be "
                "computed. They count as ones at which servicing saves nothing."
            )

    def _machine(self, point: Point) -> tuple[System, Repair]:
        model, action = self._surface.model, self._given
        if action is None:
            action = model.specification.action(point.values)
        if action is None:
            raise ValueError(
                "the log has no preventive actions to show what a service does. Give "
                f"its degree, 1 for a replacement, as {_ACTION}"
            )
        checks.instance("action", action, Repair, "KijimaII(degree=0.8)")
        return model.system(point.values, self._covariates), action

    def _optimum_near(
        self, interval: float, kind: type[Schedule], point: Point
    ) -> float | None:
        """Two parabolas in the log of the interval: a third of a full search's work.

        They give three digits, or None if they find no minimum that pays.
        """
        system, action = self._machine(point)
        for step in 0.3, 0.05:
            three = interval * np.exp([-step, 0, step])
            rates = policies.cost_curve(
                system, kind, three, action=action, **self.costs
            )
            before, middle, after = np.asarray(rates).tolist()
            slope, bend = (after - before) / 2, before - 2 * middle + after
            if not abs(slope) < bend < math.inf:
                return None
            interval *= math.exp(-step * slope / bend)
        pays = middle < policies.maintenance_cost_rate(system, **self.costs)
        return interval if pays else None

    def _check_covered(self) -> None:
        process, name = self.system._process, self._surface.model.name
        if process.calendar_stress is not None:
            raise ValueError(
                "advice on servicing does not cover a stress under assumption C"
            )
        of_repair = (
            "advice on servicing needs minimal, perfect, Kijima I or Kijima "
            f"II repair, and this fit's is {name}. Fit one of those, such as "
            "rp.KijimaII (--model kijima2)"
        )
        of_action = (
            "advice on servicing needs a service that removes a share of "
            f"the whole virtual age, which a {type(self.action).__name__} action does "
            "not. Fit again with preventive=rp.KijimaII (--preventive-model kijima2), "
            f"or give the degree as {_ACTION}"
        )
        for action, remedy in (Perfect(), of_repair), (self.action, of_action):
            try:
                Maintained.of(process, Periodic, action)
            except ValueError:
                raise ValueError(remedy) from None

    def _unserviced(self, system: System) -> float:
        if self.horizon is None:
            return policies.maintenance_cost_rate(system, **self.costs)
        failures = float(system.expected_failures(self.horizon))
        return self.costs["failure_cost"] * failures / self.horizon

    def _over_region(self, function: Callable[[Point], float]) -> list[float]:
        def tolerant(point: Point) -> float:
            try:
                return function(point)
            except ValueError:
                self._unsolved = True
                return 0.0

        # The end of a range needs few digits.
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            return extremes_among(tolerant, *self._region)


def _ends(found: Range) -> dict[str, Any]:
    return plain({"value": found.value, "low": found.low, "high": found.high})


def _figure(value: float, infinite: str = "no limit") -> str:
    return infinite if value == math.inf else number(value, 3)
