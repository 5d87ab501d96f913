"""A fitted model, and every question that it can answer."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Seed
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..repairs import Repair
from ..schedules import Schedule
from ..system import System
from . import _backtest, _decisions, _diagnostics, _futures, _notes, _summary
from ._backtest import Backtest
from ._decisions import Range
from ._forecast import Forecast
from ._parameters import Point
from ._residuals import Compensator, residuals
from ._service import ServiceAdvice, ServiceQuestion
from ._specification import Specification
from ._surface import Surface, allowed_drop


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """A lifetime and a repair rule, fitted to a log by `fit`.

    Printing it shows the estimates, their intervals and the `notes`. Those are
    computed when first asked for, and take longer than the fit itself.

    Examples
    --------
    >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
    >>> rp.fit(truth.simulate(until=1000, n=5, rng=1))
    Weibull lifetime, Kijima II repair
    5 systems, 106 failures
    <BLANKLINE>
              estimate  95% interval
    scale        111.6  77.6 to 145.4
    shape        2.406  1.783 to 3.102
    degree      0.3331  0.2245 to 0.5357
    <BLANKLINE>
    log-likelihood -501.590, AIC 1009.18, BIC 1017.17
    """

    _surface: Surface
    #: Fits that differ only in their rule, or None for a rule that cannot be fitted.
    _rivals: dict[type[Repair], "Fit | None"] = field(default_factory=dict)

    @property
    def model(self) -> str:
        """The name of the repair model, such as ``"Kijima II"``."""
        return self._surface.model.name

    @property
    def log(self) -> FailureLog:
        """The log that was fitted."""
        return self._surface.model.periods.log

    @property
    def params(self) -> dict[str, float]:
        """The estimates: the lifetime's, such as ``scale`` and ``shape``, come first.

        Then follow, where the model has them, the rule's ``degree``, ``p`` or
        ``ratio``, ``preventive_degree``, the covariates' coefficients and
        ``frailty_variance``. Parameters that were given are in `fixed` instead.
        """
        return self._params(self._surface.best)

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were given, and not estimated."""
        return dict(self._surface.model.specification.fixed)

    @property
    def system(self) -> System:
        """The fitted `System`. It has repairs, but no preventive actions.

        If machines differ it is the baseline: every covariate is 0 or in its first
        category, and the frailty is 1. See `system_for` for another machine.
        """
        return self._surface.model.specification.system(self._surface.best.values)

    @property
    def action(self) -> Repair | None:
        """The rule of the preventive actions, as fitted or given, if there is one."""
        return self._surface.model.specification.action(self._surface.best.values)

    def system_for(
        self, covariates: Mapping[str, Any] | None = None, *, frailty: float = 1.0
    ) -> System:
        """The fitted `System` of a machine with these covariates and this frailty.

        Here a load of 1 doubles the rate of failures:

        >>> import pandas as pd
        >>> rows = {"system": [*"abb"], "time": [6, 2, 6], "load": [0, 1, 1]}
        >>> log = pd.DataFrame(rows).assign(event=1)
        >>> fit = rp.fit(log, rp.Minimal, lifetime=rp.Exponential, covariates=["load"])
        >>> print(f"{fit.system_for({'load': 1}).expected_failures(6):.2f}")
        2.00
        """
        frailty = checks.positive("frailty", frailty)
        return self._surface.model.system(
            self._surface.best.values, covariates, frailty
        )

    @property
    def log_likelihood(self) -> float:
        """The log-likelihood at the estimates.

        Multiplying all times by c lowers it by log c for each failure, in every
        model alike, so only differences between fits to the same log mean anything.
        """
        return float(self._surface.best.log_likelihood)

    @property
    def aic(self) -> float:
        """Akaike's criterion, 2 k - 2 `log_likelihood`, for k parameters."""
        return 2 * len(self.params) - 2 * self.log_likelihood

    @property
    def bic(self) -> float:
        """Schwarz's criterion, k log(n) - 2 `log_likelihood`, for n failures."""
        return (
            len(self.params) * math.log(self.log.n_failures) - 2 * self.log_likelihood
        )

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know before trusting the estimates, in plain words.

        Tied failures come first. Then come three tests of the model: whether machines
        differ by more than chance, whether Kijima I, Kijima II or Brown-Proschan repair
        is clearly better, and whether the failures came when the model expects them.
        (A rule that would be slow to fit is left to `compare_models`.) The rest are
        for a hazard that falls, an estimate on a bound, a degree that the log does not
        identify, a second maximum, and a small log. A note may end with a line that
        can be pasted: arguments for `fit` or a call, and the command's option.
        """
        texts = [text for _, text in self._notes]
        return (*texts, *_notes.open_ends(self._surface))

    @property
    def flags(self) -> tuple[str, ...]:
        """Short labels of the `notes` that matter most, for a program to test.

        They include "machines differ", "another rule is better", "fits badly",
        "hazard falls", "degree on a bound", "degree not identified" and "two maxima".
        """
        return tuple(label for label, _ in self._notes if label)

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        r"""Profile-likelihood intervals, with the columns ``low`` and ``high``.

        A value is inside if, with the other parameters refitted, it costs at most
        :math:`\chi^2_1(\text{level})/2` in log-likelihood: 1.92 at 95%. So the
        intervals need not be symmetric, and the degree's stays within [0, 1]. If the
        values inside form separate stretches, the interval spans them all. An end
        that the log does not limit is 0 or infinite.

        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> rp.fit(truth.simulate(until=1000, n=5, rng=1)).conf_int().round(1)
                 low   high
        scale   77.6  145.4
        shape    1.8    3.1
        degree   0.2    0.5
        """
        drop = _drop(level)
        ends = {name: self._surface.interval(name, drop) for name in self.params}
        return pd.DataFrame.from_dict(ends, orient="index", columns=["low", "high"])

    def profile(
        self, values: ArrayLike | None = None, *, parameter: str | None = None
    ) -> pd.DataFrame:
        """The highest log-likelihood with one parameter held at each of `values`.

        Parameters
        ----------
        values
            By default, enough values to draw the curve: all of [0, 1] for a degree.
        parameter
            A name in `params`. By default it is the repair rule's parameter, or the
            lifetime's last if there is none.

        Returns
        -------
        pandas.DataFrame
            The parameter, ``log_likelihood``, and the best values of the others.

        Examples
        --------
        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> fit = rp.fit(truth.simulate(until=1000, n=5, rng=1))
        >>> fit.profile([0, 0.5, 1]).round(1)
           degree  log_likelihood  scale  shape
        0     0.0          -511.9   88.3    1.3
        1     0.5          -503.1   83.6    2.0
        2     1.0          -509.1   50.7    1.3
        """
        model, names = self._surface.model, list(self.params)
        of_lifetime = [n for n in names if n in model.specification.of_lifetime]
        default = [*model.effects, *of_lifetime[::-1], *names][0]
        name = checks.choice("parameter", parameter or default, names)
        if values is not None:
            values = checks.array("values", values, low=-np.inf).ravel()
            for value in values:
                model.specification.domains[name]._check("values", value)
        points = self._surface.profile(name, values)
        rows = [self._params(p) | {"log_likelihood": p.log_likelihood} for p in points]
        names.remove(name)
        return pd.DataFrame(rows, columns=[name, "log_likelihood", *names], dtype=float)

    def residuals(self) -> pd.DataFrame:
        """The fitted intensity, integrated from each failure to the next.

        If the model is right these are independent unit exponentials. The stretch
        from a system's last failure to the end of its log is only a lower bound on
        one. It is marked as censored and must not be dropped, because it is the long
        stretches that get cut off: without them, a correct model would look wrong.

        The intensity is that given the log so far, so it is averaged over whatever is
        hidden: perfect repairs, the age at entry, or the frailty. Unwatched time adds
        nothing to a residual.

        Returns
        -------
        pandas.DataFrame
            A row for each stretch: ``system``, the ``time`` at its end, ``residual``,
            ``censored``, and the Nelson-Aalen ``cumulative_hazard`` of all residuals
            at this one. For a good model it is close to ``residual``.

        Examples
        --------
        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> rows = rp.fit(truth.simulate(until=1000, n=5, rng=1)).residuals()
        >>> print(f"{rows.residual.sum() / (~rows.censored).sum():.3f}")
        1.000
        """
        return residuals(self._surface.model, self._surface.best.values)

    def forecast(
        self,
        period: float,
        *,
        level: float = 0.95,
        parameter_uncertainty: bool = True,
        preventive: Schedule | None = None,
        n: int | None = None,
        rng: Seed = None,
    ) -> Forecast:
        """Simulate each machine's failures in the `period` after its log ends.

        Each machine starts from the virtual age that its own history gives it, and
        keeps its last covariates. Whatever the log leaves hidden, its frailty included,
        is drawn given that history. It is repaired at each failure.

        Parameters
        ----------
        period
            How far ahead to look, in the log's unit of time.
        level
            The chance that the prediction interval should hold the actual count.
        parameter_uncertainty
            Whether the interval allows for the error of the fit as well as for
            chance. If so, its futures are simulated under 200 sets of parameters,
            drawn roughly in proportion to their likelihood; separate peaks share
            them by height. All machines share a set, so this error does not average
            out over a fleet. The interval always contains the one for chance alone.
            An upper end is infinite if too many futures run away, to more than twenty
            times the largest count seen at the fitted parameters.
        preventive
            A schedule for the period, such as `Periodic` with the fit's `action`; by
            default there is no further preventive action. The schedule's action is
            taken as known, and `Periodic` counts from each machine's time 0.
        n
            The number of futures: 2,000 by default, or down to 200 for a fleet of
            more than 1,000. Futures times machines may not exceed 20 million.
        rng
            A seed or a NumPy generator.

        Examples
        --------
        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> fit = rp.fit(truth.simulate(until=1000, n=3, rng=1))
        >>> fit.forecast(200, rng=1).machines[["virtual_age", "expected"]].round(1)
                virtual_age  expected
        system
        0              79.7       4.2
        1              67.9       4.0
        2              94.1       4.4
        """
        period, level = checks.number("period", period), _level(level)
        checks.choice("parameter_uncertainty", parameter_uncertainty, (True, False))
        replace(self.system, preventive=preventive)  # checks the schedule
        machines, fleet = _futures.forecast(
            self._surface,
            period,
            level,
            parameter_uncertainty,
            preventive,
            n,
            checks.generator(rng),
        )
        return Forecast(
            machines=machines,
            fleet=fleet,
            period=period,
            level=level,
            parameter_uncertainty=parameter_uncertainty,
            preventive=preventive,
            _fit=self,
        )

    def backtest(
        self,
        period: float,
        *,
        at: float | None = None,
        level: float = 0.95,
        preventive: Schedule | None = None,
        rng: Seed = None,
    ) -> Backtest:
        """Hide the end of the log, fit again, and forecast what was hidden.

        The intervals of a fit assume that its model is right. This tests the model
        as a whole, on the question that it will be asked.

        Parameters
        ----------
        period
            How much to hide: the last `period` of each machine's record.
        at
            An age at which to cut every record instead. The `period` after it is
            forecast, or as much of it as each machine was watched for. If many
            records end with a failure, their ends are no fair place to measure from,
            and the default is the age by which two thirds of the failures had come.
        preventive
            The schedule that was followed after the cut. Without one, a machine is
            tested only up to its next preventive action.
        level, rng
            As for `forecast`.

        Examples
        --------
        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> rp.fit(truth.simulate(until=1000, n=5, rng=1)).backtest(200, rng=1).held
        True
        """
        period = checks.positive("period", period)
        at = None if at is None else checks.positive("at", at)
        replace(self.system, preventive=preventive)  # checks the schedule
        return _backtest.backtest(
            self, period, at, _level(level), preventive, checks.generator(rng)
        )

    def warranty_cost(
        self,
        period: float,
        *,
        repair_cost: float = 1.0,
        covariates: Mapping[str, Any] | None = None,
        level: float = 0.95,
        rng: Seed = None,
    ) -> Range:
        """The expected cost of repairing one new machine free of charge for `period`.

        It is `repair_cost` times `System.expected_failures`. Where that solver does
        not apply, 20,000 machines are simulated with `rng`, and the result has a
        ``standard_error``. The range is over all parameters within the cut that
        `conf_int` uses: it describes the uncertainty of the mean, not the scatter
        between machines. Its upper end is infinite if, at some of those parameters,
        a simulated machine runs away to more than twenty times the fitted mean.

        A fit with `covariates` needs the new machine's, by name. The cost is averaged
        over its frailty.

        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> fit = rp.fit(truth.simulate(until=1000, n=5, rng=1))
        >>> print(f"{fit.warranty_cost(365, repair_cost=5):.0f}")
        32 (27 to 37)
        """
        period = checks.number("period", period)
        cost = checks.positive("repair_cost", repair_cost)
        failures = _decisions.expected_failures(
            self._surface, period, covariates, _drop(level), checks.generator(rng)
        )
        return Range(*(cost * mean for mean in failures))

    def optimal_degree(
        self,
        cost: Callable[[float], float],
        *,
        covariates: Mapping[str, Any] | None = None,
        level: float = 0.95,
        **options: Any,
    ) -> Range:
        """The degree of repair with the lowest long-run cost, for the fitted lifetime.

        `cost` gives the cost of one repair from its degree, and `options` go to
        `repairable.policies.optimal_degree`. The fit must be of `KijimaII` or
        `BrownProschan` repair, without a stress. The range is that of the best
        degree over all parameters within the cut that `conf_int` uses. If machines
        differ, it is for one of the given `covariates` and of frailty 1.

        >>> from repairable import policies
        >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
        >>> fit = rp.fit(truth.simulate(until=1000, n=5, rng=1))
        >>> cost = policies.PowerCost(minimal=30, perfect=100, exponent=3)
        >>> print(f"{fit.optimal_degree(cost):.2f}")
        0.51 (0.44 to 0.54)
        """
        return _decisions.optimal_degree(
            self._surface, cost, covariates, _drop(level), options
        )

    def when_to_service(
        self,
        *,
        failure_cost: float,
        preventive_cost: float,
        action: Repair | None = None,
        covariates: Mapping[str, Any] | None = None,
        level: float = 0.95,
    ) -> ServiceAdvice:
        """The period and the threshold of virtual age with the lowest long-run cost.

        The costs are those of one failure with its repair, and of one service. A
        service is the fit's own `action` unless another is given, as it must be if the
        log has no preventive rows. The model must be one that
        `repairable.policies.optimal_schedule` covers. Ranges are over all parameters
        within the cut that `conf_int` uses. If machines differ, the advice is for one
        of the given `covariates` and of frailty 1.

        >>> fit = rp.fit(rp.read_log(rp.dataset_path("simulated-pumps")), rp.Minimal)
        >>> costs = {"failure_cost": 5, "preventive_cost": 1}
        >>> fit.when_to_service(**costs, action=rp.Perfect()).verdict
        'service'
        """
        asked = failure_cost, preventive_cost, action, covariates, _level(level)
        return ServiceQuestion(self._surface, *asked).advice()

    def to_dict(self, level: float = 0.95) -> dict[str, Any]:
        """The summary as plain values that `json` can write; infinity becomes None.

        >>> truth = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> rp.fit(truth.simulate(failures=40, rng=1), rp.Perfect).to_dict()["failures"]
        40
        """
        return _summary.as_dict(self, level)

    def __repr__(self) -> str:
        return _summary.as_text(self)

    @cached_property
    def _notes(self) -> list[tuple[str, str]]:
        ties, others = _notes.ties(self._surface), _notes.notes(self._surface)
        return [*ties, *self._diagnosis, *others]

    @cached_property
    def _diagnosis(self) -> list[tuple[str, str]]:
        return _diagnostics.diagnose(self)

    def _compensator(self) -> Compensator:
        return Compensator(self._surface.model, self._surface.best.values)

    def _specified(
        self,
        repair: type[Repair] | None = None,
        log: FailureLog | None = None,
        **changes: Any,
    ) -> Specification:
        spec = self._surface.model.specification
        periods = spec.periods if log is None else Periods(log)
        return Specification(periods, repair or spec.rule, **spec.options | changes)

    def _refit(self, **changes: Any) -> "Fit":
        from ._fit import maximise  # which imports this module

        return maximise(self._specified(**changes))

    def _rival(self, repair: type[Repair]) -> "Fit | None":
        if repair not in self._rivals:
            try:
                self._rivals[repair] = self._refit(repair=repair, memory=1)
            except ValueError:
                self._rivals[repair] = None
        return self._rivals[repair]

    def _params(self, point: Point) -> dict[str, float]:
        return {name: float(point[name]) for name in self._surface.model.axes}


def _level(level: float) -> float:
    return checks.number("level", level, low=0.01, high=0.9999)


def _drop(level: float) -> float:
    return allowed_drop(_level(level))
