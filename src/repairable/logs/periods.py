"""A failure log as one flat table of working periods, and the rule for ties."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._lib.checks import Floats, Ints
from .failure_log import FailureLog
from .timeline import Stretches, keys, split

#: Two times that agree to this fraction differ only by rounding.
_ROUNDING = 1e-14


class Pieces(NamedTuple):
    """The periods, cut so that no covariate changes within a piece."""

    period: Ints
    start: Floats
    stop: Floats
    #: The last piece of each period, whose values hold at the period's event.
    last: Ints
    values: dict[str, NDArray[Any]]


class Periods:
    """The stretches between consecutive events, by system and then by age.

    A period ends in a failure, in a preventive action or with the end of a window of
    observation, and then it may have length 0. Unwatched time is no period.
    """

    def __init__(self, log: FailureLog) -> None:
        if not np.isfinite(log.end).all():
            name = log.systems[~np.isfinite(log.end)].tolist()[0]
            raise ValueError(
                f"log must give every system a finite end, but system {name!r} is "
                "watched for ever. Simulate with until= as well"
            )
        self.log = log
        self.entry, self.age_unknown = log._entry(), log._unknown()
        offsets, closes, opens = log.offsets, log.times, log.times
        failed, planned = ~log.preventive, log.preventive
        if log.unwatched is not None:
            system, start, stop = log.unwatched
            events = keys(log._owners(), log.times)
            at = np.searchsorted(events, keys(system, start), "right")
            closes, opens = np.insert(closes, at, start), np.insert(opens, at, stop)
            failed, planned = np.insert(failed, at, 0), np.insert(planned, at, 0)
            offsets = offsets + np.searchsorted(system, np.arange(len(offsets)))
        self.lengths: Ints = np.diff(offsets) + 1
        self.last: Ints = np.cumsum(self.lengths) - 1
        self.first: Ints = self.last - self.lengths + 1
        self.system: Ints = np.repeat(np.arange(log.n_systems), self.lengths)
        self.start: Floats = np.insert(opens, offsets[:-1], self.entry)
        self.stop: Floats = np.insert(closes, offsets[1:], log.end)
        self.gap: Floats = self.stop - self.start
        self.failed = np.insert(failed, offsets[1:], False)
        self.after_preventive = np.insert(planned, offsets[:-1], False)
        #: Which periods follow an unwatched stretch in mid-history, and no event.
        self.resumed = np.insert(~failed & ~planned, offsets[:-1], False)
        self.failures: Ints = np.flatnonzero(self.failed)

        distinct = self.gap > _ROUNDING * self.stop
        self.ties: Ints = np.flatnonzero(self.failed & ~distinct)
        if self.ties.size and not distinct.any():
            raise ValueError("log has failures but no running time: every time is 0")
        measured = self.failed & distinct
        shortest = self.gap[measured if measured.any() else distinct]
        self.youngest = float(shortest.min(initial=np.inf) / 2)

    def __len__(self) -> int:
        return len(self.gap)

    def pieces(self, names: Sequence[str]) -> Pieces:
        """The periods cut at each change of these covariates, with their values."""
        if not names:
            each = np.arange(len(self))
            return Pieces(each, self.start, self.stop, each, {})
        steps = self.log._steps(names)
        periods = Stretches(self.system, self.start, self.stop)
        period, (system, start, stop) = split(periods, list(steps.values()))
        values = {name: one.at(system, stop) for name, one in steps.items()}
        return Pieces(period, start, stop, np.cumsum(np.bincount(period)) - 1, values)

    def earlier_failures(self) -> Ints:
        """How many failures the log shows for the system before each period."""
        total: Ints = np.cumsum(self.failed) - self.failed
        return total - np.repeat(total[self.first], self.lengths)

    def rounds(self) -> Iterator[Ints]:
        """Every system's first period, then every second one, and so on.

        The longest histories come first, so those that go on are always a prefix.
        """
        order = np.argsort(-self.lengths, kind="stable")
        first = self.first[order]
        going = len(first) - np.cumsum(np.bincount(self.lengths))[:-1]
        for number, systems in enumerate(going):
            yield first[:systems] + number
