"""A failure log as one flat table of working periods, and the rule for ties."""

from collections.abc import Iterator

import numpy as np

from .._lib.checks import Floats, Ints
from .failure_log import FailureLog

#: Two times that agree to this fraction differ only by rounding.
_ROUNDING = 1e-14


class Periods:
    """The stretches between consecutive events, by system and then by age.

    A period ends in a failure, in a preventive action or, for the last one of each
    system, with the end of observation. That last one may have length 0.
    """

    def __init__(self, log: FailureLog) -> None:
        if not np.isfinite(log.end).all():
            name = log.systems[~np.isfinite(log.end)].tolist()[0]
            raise ValueError(
                f"log must give every system a finite end, but system {name!r} is "
                "watched for ever. Simulate with until= as well"
            )
        self.log = log
        self.lengths: Ints = np.diff(log.offsets) + 1
        self.last: Ints = np.cumsum(self.lengths) - 1
        self.first: Ints = self.last - self.lengths + 1
        self.start: Floats = np.insert(log.times, log.offsets[:-1], 0.0)
        self.stop: Floats = np.insert(log.times, log.offsets[1:], log.end)
        self.gap: Floats = self.stop - self.start
        self.failed = np.insert(~log.preventive, log.offsets[1:], False)
        self.after_preventive = np.insert(log.preventive, log.offsets[:-1], False)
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

    def gap_at_failure(self, age: Floats) -> Floats:
        """The tie rule: no failure is taken to come at an age below `youngest`.

        `age` is the virtual age at the start of each period that ends in a failure.
        """
        return np.maximum(self.gap[self.failures], self.youngest - age)

    def earlier_failures(self) -> Ints:
        """How many failures the system had before each period."""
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
