"""A forecast, as it is printed and stored."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._lib.text import counted, escape, number, paragraph, plain, table
from ..schedules import AtAge, Periodic, Schedule
from . import _hints
from ._decisions import two_digits

if TYPE_CHECKING:
    from ._result import Fit

#: With its head and its assumptions, the table then fits on one screen.
_MACHINES_SHOWN = 15


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Forecast:
    """The numbers of failures to expect in the next period, from `Fit.forecast`.

    Printing it lists the machines by risk, and says what the forecast assumes.

    Attributes
    ----------
    machines
        One row for each system, in the log's order: its ``age`` and ``virtual_age``,
        the ``expected`` number of failures at the fitted parameters, the
        ``standard_error`` of that simulated mean, and the prediction interval from
        ``low`` to ``high``, and the ``chance`` of at least one failure. Under
        Brown-Proschan repair or after late entry the virtual age is unknown,
        and the column holds its mean given the log. An age
        that the log does not give is missing. With covariates or frailty, ``factor``
        is what they multiply the machine's intensity by, on average given the log.
    fleet
        ``expected``, ``standard_error``, ``low`` and ``high`` for the total.
    period, level, parameter_uncertainty, preventive
        As given to `Fit.forecast`.

    Examples
    --------
    >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
    >>> fit = rp.fit(truth.simulate(until=1000, n=3, rng=1))
    >>> list(fit.forecast(200, rng=1).fleet.index)
    ['expected', 'standard_error', 'low', 'high']
    """

    machines: pd.DataFrame
    fleet: pd.Series
    period: float
    level: float
    parameter_uncertainty: bool
    preventive: Schedule | None = None
    _fit: "Fit | None" = None

    @property
    def by_risk(self) -> pd.DataFrame:
        """The `machines`, with the most expected failures first."""
        return self.machines.sort_values("expected", ascending=False, kind="stable")

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What must be true for the forecast to hold, in sentences."""
        return () if self._fit is None else tuple(_assumptions(self, self._fit))

    def __repr__(self) -> str:
        total, level = self.fleet, f"{100 * self.level:g}%"
        head = (
            f"Failures in the next {number(self.period, 6)}: "
            f"{number(total.expected)} expected in all (simulated, standard error "
            f"{two_digits(total.standard_error)}), with a {level} prediction interval "
            f"of {interval(total.low, total.high)} (the fit's uncertainty is "
            f"{'' if self.parameter_uncertainty else 'not '}included)."
        )
        rows = self.by_risk.head(_MACHINES_SHOWN)
        columns = {
            "system": map(escape, rows.index),
            "expected": (f"{value:,.2f}" for value in rows.expected),
            f"{level} interval": map(interval, rows.low, rows.high),
            "chance of any": map(_percent, rows.get("chance", ())),
            "age": (number(age).replace("nan", "unknown") for age in rows.age),
            "virtual age": map(number, rows.virtual_age),
            "own rate": (f"x {number(z, 3)}" for z in rows.get("factor", ())),
        }
        cells = [[name, *found] for name, v in columns.items() if (found := list(v))]
        lines = [table([*zip(*cells, strict=True)], "<".ljust(len(cells), ">"))]
        if more := len(self.machines) - len(rows):
            lines.append(f"and {counted(more, 'machine')} at lower risk")
        notes = [paragraph(f"Assumed: {text}") for text in self.assumptions]
        return "\n".join([paragraph(head), "", *lines, "", *notes]).rstrip()

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values that `json` can write; infinity becomes None.

        >>> truth = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> fit = rp.fit(truth.simulate(until=20, rng=1), rp.Perfect)
        >>> fit.forecast(5, rng=1).to_dict()["machines"][0]["age"]
        20.0
        """
        return {
            "period": self.period,
            "level": self.level,
            "parameter_uncertainty": self.parameter_uncertainty,
            "preventive": self.preventive and repr(self.preventive),
            "fleet": plain(self.fleet.to_dict()),
            "machines": records(self.machines),
            "by_risk": plain(self.by_risk.index.tolist()),
            "assumptions": list(self.assumptions),
        }


def described(schedule: Schedule) -> str:
    """In words, for the library's schedules."""
    rule = re.sub(
        r"\d\.\d{4,}", lambda x: number(float(x[0]), 3), repr(schedule.action)
    )
    if isinstance(schedule, Periodic):
        return f"a preventive action, {rule}, every {number(schedule.every, 6)}"
    if isinstance(schedule, AtAge):
        return f"a preventive action, {rule}, at virtual age {number(schedule.age, 6)}"
    return f"the actions of {schedule!r}"


def interval(low: float, high: float) -> str:
    return f"{low:,.0f} to {high:,.0f}" if high < np.inf else f"{low:,.0f} or more"


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return plain(frame.reset_index().to_dict("records"))


def _percent(chance: float) -> str:
    return ">99%" if chance > 0.99 else "<1%" if chance < 0.01 else f"{chance:.0%}"


def _assumptions(forecast: Forecast, fit: "Fit") -> Iterator[str]:
    log, model = fit.log, fit._surface.model
    if doubts := [label for label, _ in fit._diagnosis]:
        yield (
            f"The model is right, which the log disputes ({'; '.join(doubts)}). See "
            "the fit's notes before you use these numbers."
        )
    text = "Each machine stays in service, used and repaired as before."
    last = log.offsets[1:][np.diff(log.offsets) > 0] - 1
    ended = (log.times[last] == log.end[log._owners()[last]]) & ~log.preventive[last]
    if ended.any() and log.n_systems > 1:
        text += f" That includes {ended.sum():,} whose record ends with a failure."
    yield text
    kinds = [repr(column) for column in model.covariates.columns]
    if kinds:
        yield f"Each machine keeps its last {' and '.join(kinds)}."
    if fit._surface.best.values.get("frailty_variance"):
        yield "Each machine keeps a rate of its own, judged from its record."
    elif log.n_systems > 1:
        yield f"Machines are {'otherwise ' * bool(kinds)}alike but for age and repairs."
    if forecast.preventive is not None:
        yield f"Each machine gets {described(forecast.preventive)}."
    elif log.n_preventive:
        every = model.periods.gap.sum() / log.n_preventive
        yield (
            f"No more preventive actions are done, though the log has "
            f"{log.n_preventive:,}. To go on at their average pace:\n"
            + _hints.schedule(every)
        )
    if forecast.period > (longest := (log.end - log._entry()).max()):
        yield f"The trend goes on for longer than any record, {number(longest)}."
