"""The failures to come, for each machine from the state that its log leaves it in."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from .._lib import checks
from .._lib.checks import Floats
from .._lib.progress import Progress
from ..repairs import BrownProschan
from ..repairs.base import State, select
from ..solvers import simulation
from ._decisions import two_digits
from ._model import Model
from ._region import draws
from ._search import Point
from ._states import last_states
from ._surface import Surface, quietly

_MAX_PATHS = 20_000_000
_PATHS_AT_ONCE = 100_000
_PARAMETER_DRAWS = 200


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Forecast:
    """The numbers of failures to expect in the next period, from `Fit.forecast`.

    Attributes
    ----------
    machines
        One row for each system: its ``age`` and ``virtual_age`` now, the
        ``expected`` number of failures at the fitted parameters, the
        ``standard_error`` of that simulated mean, and the prediction interval from
        ``low`` to ``high``. Under Brown-Proschan repair the virtual age is unknown,
        and the column holds its mean given the log.
    fleet
        The last four of these for the total of all machines.
    period, level, parameter_uncertainty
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

    def __repr__(self) -> str:
        total = self.fleet
        table = self.machines.to_string(float_format="{:.4g}".format, max_rows=20)
        return (
            f"Failures in the next {self.period:g}: {total.expected:.4g} expected in "
            f"all (simulated, standard error {two_digits(total.standard_error)}),\n"
            f"with a {100 * self.level:g}% prediction interval of {total.low:.0f} "
            f"to {total.high:.0f} (the fit's uncertainty is "
            f"{'' if self.parameter_uncertainty else 'not '}included).\n\n{table}"
        )

    def to_dict(self) -> dict[str, Any]:
        """Everything as plain values that `json` can write; infinity becomes None.

        >>> truth = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> fit = rp.fit(truth.simulate(until=20, rng=1), rp.Perfect)
        >>> fit.forecast(5, rng=1).to_dict()["machines"][0]["age"]
        20.0
        """
        rows = self.machines.reset_index().to_dict("records")
        return {
            "period": self.period,
            "level": self.level,
            "parameter_uncertainty": self.parameter_uncertainty,
            "fleet": {name: plain(value) for name, value in self.fleet.items()},
            "machines": [{k: plain(value) for k, value in row.items()} for row in rows],
        }


def plain(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if np.isfinite(value) else None
    return value if isinstance(value, int) else str(value)


@quietly
def forecast(
    surface: Surface,
    period: float,
    level: float,
    parameter_uncertainty: bool,
    n: int | None,
    rng: Generator,
) -> Forecast:
    model, log = surface.model, surface.model.periods.log
    most = _MAX_PATHS // log.n_systems
    if most < 100:
        raise ValueError(
            f"log must have at most {_MAX_PATHS // 100:,} systems for a forecast, got "
            f"{log.n_systems:,}"
        )
    if n is None:
        n = min(max(most // 10, 200), most, 2000)
    n = checks.count("n", n, low=100, high=most)
    now = _Present(model, surface.best)
    batches = np.array_split(
        np.arange(n), min(-(-n * log.n_systems // _PATHS_AT_ONCE), n)
    )
    counts = np.empty((n, log.n_systems + 1))
    with Progress("Forecasting") as bar:
        share = 1 / (1 + parameter_uncertainty)
        for rows in batches:
            counts[rows, :-1] = now.failures_within(period, len(rows), None, rng)
            bar.update(share * rows[-1] / n)
        counts[:, -1] = counts[:, :-1].sum(axis=1)
        expected, error = counts.mean(axis=0), counts.std(axis=0, ddof=1) / np.sqrt(n)
        low, high = _central(counts, level)
        if parameter_uncertainty:
            runaway = int(100 + 20 * counts[:, :-1].max())
            points = draws(surface, min(n, _PARAMETER_DRAWS), rng)
            batches = np.array_split(np.arange(n), len(points))
            for point, rows in zip(points, batches, strict=True):
                other = _Present(model, point)
                counts[rows, :-1] = other.failures_within(
                    period, len(rows), runaway, rng
                )
                bar.update(share * (1 + rows[-1] / n))
            counts[:, -1] = counts[:, :-1].sum(axis=1)
            # Allowing for the fit's error must never rule out a count.
            lower, higher = _central(counts, level)
            low, high = np.minimum(low, lower), np.maximum(high, higher)
    table = pd.DataFrame(
        {"expected": expected, "standard_error": error, "low": low, "high": high}
    )
    machines = table.iloc[:-1].set_axis(pd.Index(log.systems, name="system"))
    machines.insert(0, "age", log.end)
    machines.insert(1, "virtual_age", now.virtual_age())
    return Forecast(
        machines=machines,
        fleet=table.iloc[-1].rename("fleet"),
        period=period,
        level=level,
        parameter_uncertainty=parameter_uncertainty,
    )


def _central(counts: Floats, level: float) -> Floats:
    tails = [(1 - level) / 2, (1 + level) / 2]
    return np.quantile(counts, tails, axis=0, method="inverted_cdf")


class _Present:
    """The states that the machines may be in at the end of the log, with chances."""

    def __init__(self, model: Model, point: Point) -> None:
        periods, preventive = model.periods, model.preventive(point.effects)
        self._process = process = model.process(point)
        self._end, self._elapsed = periods.log.end, periods.gap[periods.last]
        self._machine = np.arange(len(self._end))
        if model.rule is not BrownProschan:
            self._states = last_states(process, periods, preventive)
            self._chances = np.ones(len(self._end))
            return
        hidden = model.hidden
        terms = hidden.terms(process)
        weights = hidden.chances(terms, point.effects[0], preventive) + terms
        pairs = np.flatnonzero(np.isin(hidden.period, periods.last))
        pairs = pairs[np.argsort(hidden.period[pairs], kind="stable")]
        self._machine = np.repeat(self._machine, periods.lengths)
        totals = np.logaddexp.reduceat(weights[pairs], periods.first)
        self._chances = np.exp(weights[pairs] - totals[self._machine])
        known = {"time": periods.start[hidden.period[pairs]], "age": hidden.age[pairs]}
        self._states = process.start(len(pairs)) | known

    def virtual_age(self) -> Floats:
        ages = self._process.repair._age(self._states, self._elapsed[self._machine])
        return np.bincount(self._machine, self._chances * ages).astype(float)

    def failures_within(
        self, period: float, n: int, runaway: int | None, rng: Generator
    ) -> Floats:
        """`n` futures of each machine. One with `runaway` failures is infinite."""
        process, machine = self._process, np.tile(np.arange(len(self._end)), n)
        state = self._draw_states(machine, rng)
        elapsed, until = self._elapsed[machine], self._end[machine] + period
        # The machine has lasted since its last repair, so that exposure is spent.
        needed = process.exposure(state, elapsed) + rng.standard_exponential(len(until))
        gap = np.maximum(process.gap(state, needed, until), elapsed)
        fails = np.flatnonzero(gap < elapsed + period)
        counts = np.zeros(len(until))
        if fails.size:
            state = process.after_failure(select(state, fails), gap[fails], rng)
            try:
                log = simulation.simulate(process, state, until[fails], runaway, rng)
            except ValueError as error:
                raise ValueError(
                    f"period is too long for this model: {error}"
                ) from error
            counts[fails] = np.where(log.end < until[fails], np.inf, 1 + log.counts())
        return counts.reshape(n, -1)

    def _draw_states(self, machine: Any, rng: Generator) -> State:
        if len(self._machine) == len(self._end):
            return select(self._states, machine)
        # Each machine's chances add up to 1, so their running sum spans [i, i + 1].
        found = np.searchsorted(
            self._chances.cumsum(), machine + rng.random(len(machine))
        )
        last = np.searchsorted(self._machine, machine, side="right") - 1
        return select(self._states, np.minimum(found, last))
