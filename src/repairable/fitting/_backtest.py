"""A forecast made from the earlier part of a log, beside what then happened."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from .._lib.text import counted, number, paragraph, plain
from ..logs.excerpt import excerpt
from ..logs.failure_log import FailureLog
from ..schedules import Schedule
from . import _futures
from ._forecast import described, interval, records

if TYPE_CHECKING:
    from ._result import Fit


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Backtest:
    """A forecast of failures that were hidden from the fit, from `Fit.backtest`.

    Attributes
    ----------
    machines
        As in a `Forecast` made at the cut, with the ``period`` over which each machine
        was tested and the failures ``observed`` in it.
    fleet
        As in a `Forecast`, with the total ``observed``.
    fit
        The same model, fitted to the log up to the cut.
    period, at, level, preventive
        As given to `Fit.backtest`, or for ``at`` as it chose.
    notes
        What was left out of the test, in sentences.

    Examples
    --------
    >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
    >>> rp.fit(truth.simulate(until=1000, n=5, rng=1)).backtest(200, rng=1).fit.log.end
    array([800., 800., 800., 800., 800.])
    """

    machines: pd.DataFrame
    fleet: pd.Series
    fit: "Fit"
    period: float
    at: float | None
    level: float
    preventive: Schedule | None
    notes: tuple[str, ...]

    @property
    def held(self) -> bool:
        """Whether the fleet's count fell within the prediction interval."""
        return bool(self.fleet.low <= self.fleet.observed <= self.fleet.high)

    def __repr__(self) -> str:
        total, period = self.fleet, number(self.period)
        text = f"fitted without the last {period} of each machine's record"
        span = "that time"
        if self.at is not None:
            text, span = f"fitted up to age {number(self.at)}", f"the next {period}"
        verdict = "the forecast held"
        if not self.held:
            side = "low" if total.observed > total.high else "high"
            verdict = f"the forecast was too {side}, so distrust this model's forecasts"
        text = (
            f"Backtest: {text}, the model expects {number(total.expected, 3)} failures "
            f"in {span} ({100 * self.level:g}% prediction interval "
            f"{interval(total.low, total.high)}). {total.observed:,.0f} came: "
            f"{verdict}."
        )
        return paragraph(" ".join([text, *self.notes]))

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values that `json` can write; infinity becomes None.

        >>> truth = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> fit = rp.fit(truth.simulate(until=40, rng=1), rp.Perfect)
        >>> fit.backtest(10, rng=1).to_dict()["held"]
        True
        """
        return {
            "period": self.period,
            "at": self.at,
            "level": self.level,
            "preventive": self.preventive and repr(self.preventive),
            "params": self.fit.params,
            "held": self.held,
            "notes": list(self.notes),
            "fleet": plain(self.fleet.to_dict()),
            "machines": records(self.machines),
        }


def backtest(
    fit: "Fit",
    period: float,
    at: float | None,
    level: float,
    schedule: Schedule | None,
    rng: Generator,
) -> Backtest:
    log, owner, notes = fit.log, fit.log._owners(), []
    if at is None and _closed_by_failures(log):
        at = float(f"{np.quantile(log.times[~log.preventive], 2 / 3):.3g}")
        notes.append(
            "The cut is at one age for all, because many records end with a failure."
        )
    cut = log.end - period if at is None else np.minimum(log.end, at)
    # A machine is tested from the cut to the end of the window that holds it, at most.
    system, opens, closes = log.windows()
    ahead = closes >= cut[system]
    kept = np.bincount(system, ahead & (opens < cut[system])) > 0
    stop = log.end.copy() if at is None else cut + period
    np.minimum.at(stop, system[ahead], closes[ahead])
    if not (stop > cut)[kept].any():
        raise ValueError(
            "no machine was watched both before and after the backtest's cut. Choose a "
            "shorter period, or another age at which to cut"
        )
    if not kept.all():
        absent = counted(int((~kept).sum()), "machine")
        notes.append(f"It leaves out {absent} with no record at the cut.")
    later = log.times > cut[owner]
    acted = later & log.preventive & kept[owner] & (log.times < stop[owner])
    if schedule is not None:
        notes.append(f"In the forecast each machine gets {described(schedule)}.")
    elif acted.any():
        np.minimum.at(stop, owner[acted], log.times[acted])
        notes.append(
            "The forecast has no preventive actions, so each machine is tested only "
            "up to its next one."
        )
    came = later & ~log.preventive & kept[owner] & (log.times <= stop[owner])
    if at is None and (closing := came & (log.times == log.end[owner])).any():
        came &= ~closing  # The period was placed so that it ends with them.
        notes.append("A failure that ends a machine's record is not counted.")
    used = log._steps(fit._surface.model.covariates.columns)
    try:
        earlier = fit._refit(log=excerpt(log, cut, kept, used))
    except ValueError as error:
        raise ValueError(f"before the backtest's cut, {error}") from error
    periods = (stop - cut)[kept]
    machines, fleet = _futures.forecast(
        earlier._surface, periods, level, True, schedule, None, rng
    )
    observed = np.bincount(owner[came], minlength=log.n_systems)[kept]
    fleet["observed"] = observed.sum()
    return Backtest(
        machines=machines.assign(period=periods, observed=observed),
        fleet=fleet,
        fit=earlier,
        period=period,
        at=at,
        level=level,
        preventive=schedule,
        notes=tuple(notes),
    )


def leaves_enough(log: FailureLog, period: float) -> bool:
    """Whether a third of the failures come before the last `period` of each record."""
    early = (log.times <= log.end[log._owners()] - period) & ~log.preventive
    return _closed_by_failures(log) or bool(3 * early.sum() >= log.n_failures)


def _closed_by_failures(log: FailureLog) -> bool:
    """Whether a cut measured back from each end would hide failures by design."""
    closing = np.count_nonzero((log.times == log.end[log._owners()]) & ~log.preventive)
    return bool(log.n_systems > 1 and closing > log.n_failures / 20)
