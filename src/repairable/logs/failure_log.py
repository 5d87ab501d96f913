"""The failure histories of a fleet, simulated or observed."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._lib import checks
from .._lib.checks import Floats, Ints
from .._lib.estimate import Estimate

END, FAILURE, PREVENTIVE = 0, 1, 2


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FailureLog:
    """When each system of a fleet failed, and how long it was watched.

    Get one from `System.simulate` or `read_log`. Times are ages since new.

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
    preventive: NDArray[np.bool_]
    ages: Floats | None = None

    def __repr__(self) -> str:
        counts = {"system": self.n_systems, "failure": self.n_failures}
        if self.n_preventive:
            counts["preventive action"] = self.n_preventive
        parts = (f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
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

    def to_frame(self) -> pd.DataFrame:
        """The log as a table with the columns system, time and event.

        Event 1 is a failure and 2 a preventive action. Each system's last row has
        event 0, the end of its observation.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(until=2, rng=1).to_frame().round(2)
           system  time  event
        0       0  1.04      1
        1       0  1.59      1
        2       0  2.00      0
        """
        events = np.where(self.preventive, PREVENTIVE, FAILURE)
        columns = {
            "system": np.repeat(self.systems, np.diff(self.offsets) + 1),
            "time": np.insert(self.times, self.offsets[1:], self.end),
            "event": np.insert(events, self.offsets[1:], END),
        }
        return pd.DataFrame(columns, copy=False)

    def failure_times(self, system: Any) -> Floats:
        """The ages at which the system of this name failed.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(until=2, rng=1).failure_times(0).round(2)
        array([1.04, 1.59])
        """
        names = self.systems.tolist()
        if np.ndim(system) or system not in names:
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
        counted = ~self.preventive
        if t is not None:
            counted &= self.times <= checks.number("t", t)
        return np.diff(np.concatenate([[0], np.cumsum(counted)])[self.offsets])

    def gaps(self, failures: int) -> Floats:
        """The times between each system's first `failures` failures, one row each.

        The first column is the time from new to the first failure.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Perfect())
        >>> system.simulate(failures=3, n=100, rng=1).gaps(3).shape
        (100, 3)
        """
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

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
        >>> print(f"{system.simulate(until=3, n=10_000, rng=1).mean_failures(3):.1f}")
        9.0 ± 0.0
        """
        t = checks.array("t", t, high=self.end.max())
        grid, position = np.unique(t.ravel(), return_inverse=True)
        failed = ~self.preventive
        times, owner = self.times[failed], self._owners()[failed]
        ends = np.sort(self.end)
        step = 1 / (len(ends) - np.searchsorted(ends, times))

        def sum_up_to(ages: Floats, weights: Floats) -> Floats:
            bins = np.searchsorted(ages, times)
            return np.bincount(bins, weights, len(ages) + 1)[:-1].cumsum(dtype=float)

        mean = sum_up_to(grid, step)
        if self.n_systems == 1:
            variance = mean
        else:
            due = sum_up_to(grid, step**2)
            due_by_end = sum_up_to(ends, step**2)[np.searchsorted(ends, self.end)]
            bins = np.searchsorted(grid, times)
            order = np.argsort(bins, kind="stable")
            edges = np.searchsorted(bins[order], np.arange(len(grid) + 1))
            own, variance = np.zeros(self.n_systems), np.empty(len(grid))
            for i in range(len(grid)):
                new = order[edges[i] : edges[i + 1]]
                np.add.at(own, owner[new], step[new])
                variance[i] = np.square(own - np.minimum(due[i], due_by_end)).sum()
        value, error = (a[position].reshape(t.shape)[()] for a in (mean, variance**0.5))
        return Estimate(value, error)

    def _owners(self) -> Ints:
        """The position in `systems` of each entry of `times`."""
        return np.repeat(np.arange(self.n_systems), np.diff(self.offsets))
