"""Simulated futures of each machine, from the state that its log leaves it in."""

from copy import copy
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from .._lib import checks
from .._lib.checks import Floats, Ints
from .._lib.progress import Progress
from ..repairs.base import State, select
from ..schedules import Schedule
from ..solvers import simulation
from ..solvers.process import Process
from ._model import Model
from ._parameters import Values
from ._region import draws
from ._surface import Surface, quietly
from ._weibull_counts import count_failures

#: The counts of this many futures of one machine take 160 MB.
_MAX_PATHS = 20_000_000
#: Few enough to stay in the cache, and many enough to hide the cost of a call.
_PATHS_AT_ONCE = 20_000
#: So few take some milliseconds: they need neither batches nor the fast path.
_PATHS_UNSPLIT = 100_000
#: Five of them then lie beyond each end of a 95% interval.
_PARAMETER_DRAWS = 200


@quietly
def forecast(
    surface: Surface,
    period: float | Floats,
    level: float,
    parameter_uncertainty: bool,
    schedule: Schedule | None,
    n: int | None,
    rng: Generator,
) -> tuple[pd.DataFrame, pd.Series]:
    """The `machines` and the `fleet` of a `Forecast`, for one period or one each."""
    model, log = surface.model, surface.model.periods.log
    n = _checked_futures(n, log.n_systems)
    now = _Present(model, surface.best.values, schedule)
    paths = n * log.n_systems
    large = paths > _PATHS_UNSPLIT
    batches = min(-(-paths // _PATHS_AT_ONCE), n) if large else 1
    counts = np.empty((n, log.n_systems + 1))
    with Progress("Forecasting") as bar:
        share = 1 / (1 + parameter_uncertainty)
        for rows in np.array_split(np.arange(n), batches):
            counts[rows, :-1] = now.failures_within(period, len(rows), None, rng, large)
            bar.update(share * rows[-1] / n)
        counts[:, -1] = counts[:, :-1].sum(axis=1)
        expected, error = counts.mean(axis=0), counts.std(axis=0, ddof=1) / np.sqrt(n)
        low, high = _central(counts, level)
        chance = np.count_nonzero(counts[:, :-1], axis=0) / n
        if parameter_uncertainty:
            runaway = int(101 + 20 * counts[:, :-1].max())
            drawn = draws(surface, min(n, _PARAMETER_DRAWS), rng)
            shares = np.array_split(np.arange(n), len(drawn))
            other = now
            for values, rows in zip(drawn, shares, strict=True):
                other = other.moved(values)
                found = other.failures_within(period, len(rows), runaway, rng, large)
                counts[rows, :-1] = found
                bar.update(share * (1 + rows[-1] / n))
            counts[:, -1] = counts[:, :-1].sum(axis=1)
            # Allowing for the fit's error must never rule out a count.
            lower, higher = _central(counts, level)
            low, high = np.minimum(low, lower), np.maximum(high, higher)
    table = pd.DataFrame(
        {"expected": expected, "standard_error": error, "low": low, "high": high}
    )
    machines = pd.concat([now.described(), table.iloc[:-1]], axis=1)
    machines["chance"] = chance
    index = pd.Index(log.systems, name="system")
    return machines.set_axis(index), table.iloc[-1].rename("fleet")


def _checked_futures(n: int | None, systems: int) -> int:
    most = _MAX_PATHS // systems
    if most < 100:
        raise ValueError(
            f"log must have at most {_MAX_PATHS // 100:,} systems for a forecast, got "
            f"{systems:,}"
        )
    if n is None:
        return min(max(most // 10, 200), most, 2000)
    return checks.count("n", n, low=100, high=most)


def _central(counts: Floats, level: float) -> Floats:
    tails = [(1 - level) / 2, (1 + level) / 2]
    # The inverse of each column's distribution function. Sorting rows is much faster.
    ranks = np.quantile(np.arange(len(counts)), tails, method="inverted_cdf")
    small = counts.max() < 2**16  # NumPy then has a radix sort
    ordered = counts.astype(np.uint16 if small else float).T.copy()
    ordered.sort(kind="stable" if small else None)
    return ordered[:, ranks.astype(int)].T.astype(float)


@dataclass(frozen=True)
class _Multiplied(Process):
    """A process to simulate, in which the state's "factor" multiplies the intensity."""

    def exposure(self, state: State, gap: Floats) -> Floats:
        return state["factor"] * super().exposure(state, gap)

    def gap(self, state: State, exposure: Floats, until: Floats | float) -> Floats:
        return super().gap(state, exposure / state["factor"], until)


class _Present:
    """The states that the machines may be in at the end of the log, with chances."""

    def __init__(
        self,
        model: Model,
        values: Values,
        schedule: Schedule | None,
        rough: bool = False,
    ) -> None:
        self._model, self._values, self._schedule = model, values, schedule
        self._periods = periods = model.periods
        histories = model.histories(values, rough)
        rows, self._states = histories.last_states()
        self._process = histories.process
        self._machine = periods.system[histories.period[rows]]
        self._elapsed = periods.log.end[self._machine] - self._states["time"]
        self._chances = np.ones(len(rows))
        if model.likelihood.hidden:
            terms = np.subtract(*model.terms(values, histories))
            weights = np.fmax((histories.log_chances(terms) + terms)[rows], -1e300)
            first = np.flatnonzero(np.diff(self._machine, prepend=-1))
            weights -= np.maximum.reduceat(weights, first)[self._machine]
            self._chances = np.exp(weights)
            self._chances /= np.add.reduceat(self._chances, first)[self._machine]
        if schedule is not None:
            self._adopt(schedule)

        # Given the log, a machine's factor is gamma with this mean and shape.
        self._factor: Floats | None = None
        self._shape: Floats | None = None
        variance = values.get("frailty_variance")
        if model.covariates.names or variance is not None:
            self._factor = model.covariates.factors(values)
            parts = {f.name: getattr(self._process, f.name) for f in fields(Process)}
            self._process = _Multiplied(**parts)
            if variance:
                exposures = model.terms(values, histories)[1]
                rate = 1 / variance + np.bincount(periods.system, exposures)
                self._shape = 1 / variance + model.covariates.counts.astype(float)
                self._factor *= self._shape / rate

    def moved(self, values: Values) -> "_Present":
        """The same at other parameters. Ages that those leave alone are kept."""
        model, spec = self._model, self._model.specification
        same = all(values[name] == self._values[name] for name in model.effects)
        if not (same and model.concave):
            return _Present(model, values, self._schedule, rough=True)
        other = copy(self)
        other._process = replace(self._process, lifetime=spec.process(values).lifetime)
        return other

    def described(self) -> pd.DataFrame:
        log = self._periods.log
        ages = self._chances * self._process.age(self._states, self._elapsed)
        columns = {
            "age": np.where(self._periods.age_unknown, np.nan, log.end),
            "virtual_age": np.bincount(self._machine, ages),
        }
        if self._factor is not None:
            columns["factor"] = self._factor
        return pd.DataFrame(columns)

    def failures_within(
        self,
        period: float | Floats,
        n: int,
        runaway: int | None,
        rng: Generator,
        quick: bool = False,
    ) -> Floats:
        """`n` futures of each machine. One with `runaway` failures is infinite."""
        end = self._periods.log.end
        machine = np.tile(np.arange(len(end)), n)
        rows = self._draw_rows(machine, rng)
        if quick:
            periods = np.broadcast_to(period, end.shape)[self._machine]
            present = self._states["age"] + self._elapsed
            found = count_failures(self._process, present, periods, rows, rng)
            if found is not None:  # and so short of `runaway`
                return found.reshape(n, -1)
        state = select(self._states, rows)
        if self._factor is not None:
            state["factor"] = self._factor[machine]
        if self._shape is not None:
            shape = self._shape[machine]
            state["factor"] *= np.maximum(rng.standard_gamma(shape) / shape, 1e-100)
        until = np.tile(end + period, n)
        running = self._elapsed.any() or self._process.schedule
        elapsed = self._elapsed[rows] if running else None
        try:
            counts, _ = simulation.count_events(
                self._process, state, until, runaway, rng, elapsed
            )
        except ValueError as error:
            raise ValueError(f"period is too long for this model: {error}") from error
        return np.where(counts == runaway, np.inf, counts).reshape(n, -1)

    def _adopt(self, schedule: Schedule) -> None:
        past, action = self._process, schedule.action
        self._process = replace(past, action=action, schedule=schedule)
        new = self._process.start(len(self._machine))
        if new.keys() - self._states.keys() - {"actions"}:
            raise ValueError(
                f"the action {action!r} keeps a record of a system's past that the "
                "fitted rules do not. Use the fit's own action, or one that only moves "
                "the age, such as Perfect or KijimaII"
            )
        # The log's actions count only if the schedule carries on with their rule.
        self._states = new | self._states
        if type(action) is not type(past.action):
            self._states["actions"] = new["actions"]

    def _draw_rows(self, machine: Ints, rng: Generator) -> Ints:
        if len(self._machine) == self._periods.log.n_systems:
            return machine
        # Each machine's chances add up to 1, so their running sum spans [i, i + 1].
        uniform = machine + rng.random(len(machine))
        found = np.searchsorted(self._chances.cumsum(), uniform)
        last = np.searchsorted(self._machine, machine, side="right") - 1
        return np.minimum(found, last)
