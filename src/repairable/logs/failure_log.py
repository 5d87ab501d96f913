"""The failure histories of a fleet, simulated or observed."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._lib import checks
from .._lib.checks import Floats, Ints, Mask
from .._lib.estimate import Estimate
from .._lib.text import counted
from . import _mean_cumulative, _validation
from .interpretation import Interpretation
from .timeline import Steps, Stretches, keys, split

END, FAILURE, PREVENTIVE = 0, 1, 2


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FailureLog:
    """When each system of a fleet failed, and how long it was watched.

    Get one from `System.simulate` or `read_log`. Times are ages since new.
    Contents that cannot be true, such as a failure after the end, are refused.

    Attributes
    ----------
    systems
        The name of each system. Simulated systems are numbered from 0.
    end
        The age at which the observation of each system ended. It is infinite for
        a system that was simulated to a number of failures and stopped failing.
    times
        The ages at all failures and preventive actions, by system and then by age.
    offsets
        System ``i`` owns ``times[offsets[i]:offsets[i + 1]]``.
    preventive
        Which entries of `times` are preventive actions.
    ages
        The virtual age just after each entry of `times`, if the simulation
        recorded it, and otherwise None.
    entry
        The age at which each system's records begin, or None if all begin at 0.
    age_unknown
        Which systems were already in service, for no one knows how long, when their
        records began. Their entry is 0 and their times count from the start of the
        records. None if there are no such systems.
    unwatched
        The `Stretches` in mid-history in which a system ran with no records kept,
        or None if there are none.
    covariates
        The `Steps` of each column that had no other role, by its name. They affect
        nothing until a fit is asked to use them.
    interpretation
        How `read_log` understood the table, or None for a log from elsewhere.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
    >>> system.simulate(failures=3, n=2, rng=1)
    FailureLog(2 systems, 6 failures)
    """

    systems: NDArray[Any]
    end: Floats
    times: Floats
    offsets: Ints
    preventive: Mask
    ages: Floats | None = None
    entry: Floats | None = None
    age_unknown: Mask | None = None
    unwatched: Stretches | None = None
    covariates: Mapping[str, Steps] = field(default_factory=dict)
    interpretation: Interpretation | None = None

    def __post_init__(self) -> None:
        _validation.check(self)

    @classmethod
    def _unchecked(cls, **fields: Any) -> "FailureLog":
        """A log that is sound by construction, without the cost of checking it."""
        log = object.__new__(cls)
        checks.store(log, **{"covariates": {}} | fields)
        return log

    def __repr__(self) -> str:
        parts = [counted(self.n_systems, "system"), counted(self.n_failures, "failure")]
        if self.n_preventive:
            parts.append(counted(self.n_preventive, "preventive action"))
        if late := np.count_nonzero((self._entry() > 0) | self._unknown()):
            parts.append(f"{late:,} entered late")
        if self.unwatched is not None:
            parts.append(f"{len(set(self.unwatched.system)):,} with unwatched time")
        return f"FailureLog({', '.join(parts)})"

    @property
    def n_systems(self) -> int:
        """The number of systems."""
        return len(self.systems)

    @property
    def n_failures(self) -> int:
        """The number of failures of all systems."""
        return len(self.times) - self.n_preventive

    @property
    def n_preventive(self) -> int:
        """The number of preventive actions on all systems."""
        return int(np.count_nonzero(self.preventive))

    @property
    def is_partial(self) -> bool:
        """Whether some system ran unwatched, before its records or within them."""
        parts = self.entry, self.age_unknown, self.unwatched
        return any(part is not None for part in parts)

    def windows(self) -> Stretches:
        """The stretches of age over which the systems were watched.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(until=[2, 3], n=2, rng=1).windows().stop
        array([2., 3.])
        """
        everyone = np.arange(self.n_systems)
        if self.unwatched is None:
            return Stretches(everyone, self._entry(), self.end)
        system, start, stop = self.unwatched
        return Stretches(
            np.insert(everyone, system, system),
            np.insert(self._entry(), system + 1, stop),
            np.insert(self.end, system, start),
        )

    def to_frame(self, *, covariates: bool | Sequence[str] = False) -> pd.DataFrame:
        """The log as a table with the columns system, time and event.

        Event 1 is a failure and 2 a preventive action. Each system's last row has
        event 0, the end of its observation. `read_log` reads the table back.

        A partial log gains the column entry: the age, or "unknown", at which the
        window of watching that holds the row began. Each window has an end row.
        `covariates` adds those that it names, or all if True; a window then also ends
        where one of them changes.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(until=2, rng=1).to_frame().round(2)
           system  time  event
        0       0  1.04      1
        1       0  1.59      1
        2       0  2.00      0
        """
        steps = self._steps(
            list(self.covariates) if covariates is True else covariates or ()
        )
        windows, closes = self.windows(), self.offsets[1:]
        if steps:
            windows = split(windows, list(steps.values()))[1]
        if len(windows.system) > self.n_systems:
            stops = keys(windows.system, windows.stop)
            closes = np.searchsorted(keys(self._owners(), self.times), stops, "right")
        rows = np.diff(closes, prepend=0) + 1
        events = np.where(self.preventive, PREVENTIVE, FAILURE)
        columns = {
            "system": np.repeat(self.systems[windows.system], rows),
            "time": np.insert(self.times, closes, windows.stop),
            "event": np.insert(events, closes, END),
        }
        if self.is_partial or windows.start.any():
            entry: NDArray[Any] = windows.start
            if self.age_unknown is not None:
                unknown = self.age_unknown[windows.system] & (entry == 0)
                entry = np.where(unknown, np.array("unknown", object), entry)
            columns["entry"] = np.repeat(entry, rows)
        for name, one in steps.items():
            while name in columns:
                name += " (covariate)"
            columns[name] = one.at(np.repeat(windows.system, rows), columns["time"])
            if one.value.dtype == object:
                columns[name] = pd.Categorical(columns[name])
        return pd.DataFrame(columns, copy=False)

    def failure_times(self, system: Hashable) -> Floats:
        """The ages at which the system of this name failed.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(until=2, rng=1).failure_times(0).round(2)
        array([1.04, 1.59])
        """
        names = self.systems.tolist()
        if np.asarray(system).ndim or system not in names:
            raise ValueError(
                f"system must be one of the log's, such as {names[0]!r}, got {system!r}"
            )
        index = names.index(system)
        own = slice(self.offsets[index], self.offsets[index + 1])
        return self.times[own][~self.preventive[own]]

    def counts(self, t: float | None = None) -> Ints:
        """The number of failures logged for each system by age `t`, or in all.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(failures=3, n=2, rng=1).counts()
        array([3, 3])
        """
        failed = ~self.preventive
        if t is not None:
            failed &= self.times <= checks.number("t", t)
        return np.diff(np.concatenate([[0], np.cumsum(failed)])[self.offsets])

    def gaps(self, failures: int) -> Floats:
        """The times between each system's first `failures` failures, one row each.

        The first column is the time from new to the first failure.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(failures=3, n=100, rng=1).gaps(3).shape
        (100, 3)
        """
        if self.is_partial:
            raise ValueError("gaps needs a log in which no system ran unwatched")
        failures, counts = checks.count("failures", failures), self.counts()
        if failures > counts.min():
            raise ValueError(
                f"failures must be at most {counts.min()}, the fewest that any "
                f"system has, got {failures}"
            )
        first = np.cumsum(counts) - counts
        times = self.times[~self.preventive][first[:, None] + np.arange(failures)]
        return np.diff(times, prepend=0.0)

    def mean_failures(self, t: ArrayLike) -> Estimate:
        """The mean number of failures per system by age `t`, with its standard error.

        This is Nelson's mean cumulative function: each failure adds one over the
        number of systems then under observation. If all are observed until `t` it
        is the plain average. The standard error is Lawless and Nadeau's, which
        assumes nothing about repairs but needs several systems; for a single
        system it is that of a Poisson count.

        A system counts only at the ages at which it was watched. Ages at which none
        was watched add nothing, with a warning. If every system's age is unknown,
        `t` counts from the start of the records.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
        >>> print(f"{system.simulate(until=3, n=10_000, rng=1).mean_failures(3):.1f}")
        9.0 ± 0.0
        """
        t = checks.array("t", t, high=self.end.max())
        if self.age_unknown is not None and not self.age_unknown.all():
            raise ValueError(
                "mean_failures needs one clock, but the log has systems of known age "
                "and of unknown age"
            )
        windows = self.windows()
        if self.is_partial:
            start, stop = _mean_cumulative.blind_spots(windows)
            if (start < t.max(initial=0)).any():
                warnings.warn(
                    f"no system was watched between the ages {start[0]:g} and "
                    f"{stop[0]:g}, so the mean leaves out the failures at such ages.",
                    stacklevel=2,
                )
        grid, position = np.unique(t.ravel(), return_inverse=True)
        failed = ~self.preventive
        mean, variance = _mean_cumulative.estimate(
            grid, self.times[failed], self._owners()[failed], windows
        )
        value, error = (a[position].reshape(t.shape)[()] for a in (mean, variance**0.5))
        return Estimate(value, error)

    def _steps(self, names: Sequence[str]) -> dict[str, Steps]:
        for name in (names := [names] if isinstance(names, str) else names):
            if name not in self.covariates:
                spare = ", ".join(map(repr, self.covariates)) or "it has none"
                raise ValueError(
                    f"covariates must be among the log's spare columns ({spare}), "
                    f"got {name!r}"
                )
        return {name: self.covariates[name] for name in names}

    def _entry(self) -> Floats:
        return np.zeros(self.n_systems) if self.entry is None else self.entry

    def _unknown(self) -> Mask:
        known = np.zeros(self.n_systems, bool)
        return known if self.age_unknown is None else self.age_unknown

    def _owners(self) -> Ints:
        """The position in `systems` of each entry of `times`."""
        return np.repeat(np.arange(self.n_systems), np.diff(self.offsets))
