"""A log seen through a process: the states that its systems may have been in."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._lib.checks import Floats, Ints
from ..logs.periods import Periods
from ..repairs.base import State, select
from .process import Process
from .states import last_states, states

__all__: list[str] = []


class Histories:
    """A row for each period and each state in which that period may have begun.

    Here the log determines the state, so a period has one row. Where it does not, a
    subclass has several, and says how likely each is. A row's *term* is its period's
    log-likelihood given that state: `log_rates` less `exposures`.
    """

    def __init__(self, periods: Periods, process: Process) -> None:
        self.periods, self.process = periods, process

    @cached_property
    def period(self) -> Ints:
        return np.arange(len(self.periods))

    @cached_property
    def state(self) -> State:
        return states(self.process, self.periods)

    @cached_property
    def gap(self) -> Floats:
        return self.periods.gap

    @cached_property
    def failures(self) -> Ints:
        """The rows that end in a failure."""
        return self.periods.failures

    def gaps_at_failures(self) -> Floats:
        """The tie rule: no failure is taken to come at an age below the youngest."""
        gaps = self.gap[self.failures]
        if not self.periods.ties.size:
            return gaps
        return np.maximum(
            gaps, self.periods.youngest - self.state["age"][self.failures]
        )

    def log_rates(self) -> Floats:
        """The log intensity at the end of each row, or 0 if no failure ends it."""
        failing = select(self.state, self.failures)
        intensity = self.process.intensity(failing, self.gaps_at_failures())
        rates = np.zeros(len(self.period))
        rates[self.failures] = np.log(np.minimum(intensity, 1e300))
        return rates

    def exposures(self) -> Floats:
        return self.process.exposure(self.state, self.gap)

    def log_likelihood(self, terms: Floats) -> float:
        return float(terms.sum())

    def log_chances(self, terms: Floats) -> Floats:
        """The log of each row's chance, given its system's log before that period."""
        return np.zeros_like(terms)

    def last_states(self) -> tuple[Ints, State]:
        """The rows of the systems' last periods, by system, and their whole states."""
        return self.periods.last, last_states(self.process, self.periods)


#: Sees one log through any process of one kind.
Follow = Callable[[Process], Histories]


class HiddenHistories(Histories):
    """Histories in which a period may have several rows."""

    @cached_property
    def gap(self) -> Floats:
        return self.periods.gap[self.period]

    @cached_property
    def failures(self) -> Ints:
        return np.flatnonzero(self.periods.failed[self.period])

    def last_states(self) -> tuple[Ints, State]:
        rows = np.flatnonzero(np.isin(self.period, self.periods.last))
        rows = rows[np.argsort(self.period[rows], kind="stable")]
        return rows, self.process.start(len(rows)) | select(self.state, rows)


def log_sum(logs: Floats) -> Floats:
    """Log-sum-exp down the columns. SciPy's would spend most of its time on checks."""
    if logs.size < 200:
        return np.logaddexp.reduce(logs)
    top = np.maximum(logs.max(axis=0), -1e300)
    shares = logs - top
    return top + np.log(np.exp(shares, out=shares).sum(axis=0))
