"""Brown-Proschan repair, when the log does not say which repairs were perfect."""

import numpy as np

from .._lib.checks import Floats
from ..logs.periods import Periods
from .process import Process

MAX_PAIRS = 2_000_000


def count_pairs(periods: Periods) -> int:
    return int((periods.lengths * (periods.lengths + 1) // 2).sum())


class HiddenRepairs:
    """Every pair of a period and a time at which its system may last have been new.

    The forward algorithm carries a weight for each such origin from one period to
    the next, so a history of n failures costs n^2 / 2 terms and not 2^n.
    """

    def __init__(self, periods: Periods) -> None:
        if (pairs := count_pairs(periods)) > MAX_PAIRS:
            raise ValueError(
                "log is too long for Brown-Proschan repair: a history of n events "
                f"takes n^2 / 2 terms, {pairs:,} here, and the limit is {MAX_PAIRS:,}"
            )
        self._periods = periods
        rounds = list(periods.rounds())
        # Each round is a block with a row for each origin and a column for each system.
        blocks = [now + np.arange(-n, 1)[:, None] for n, now in enumerate(rounds)]
        origin = np.concatenate([block.ravel() for block in blocks])
        self.period = np.concatenate([np.tile(b[-1], len(b)) for b in blocks])
        self._shapes = [block.shape for block in blocks]
        order = np.concatenate(rounds)
        self._is_last = np.isin(order, periods.last)
        self._ends_preventively = ~periods.failed[order] & ~self._is_last

        time = periods.start[self.period]
        self.age = time - periods.start[origin]
        self._state = {"time": time, "age": self.age}
        self._gap = periods.gap[self.period]
        self._failed = failed = np.flatnonzero(periods.failed[self.period])
        self._failing = {"time": time[failed], "age": self.age[failed]}
        self._failing_gap = np.maximum(
            self._gap[failed], periods.youngest - self.age[failed]
        )

    def exposure(self, process: Process) -> Floats:
        return process.exposure(self._state, self._gap)

    def terms(self, process: Process) -> Floats:
        """The log-likelihood of each period, given each origin."""
        terms = -self.exposure(process)
        intensity = process.intensity(self._failing, self._failing_gap)
        terms[self._failed] += np.log(np.minimum(intensity, 1e300))
        return terms

    def log_likelihood(self, terms: Floats, p: float, preventive: float) -> Floats:
        """Sum over the origins, for each row of `terms`."""
        return self._forward(terms, p, preventive)[1][..., self._is_last].sum(axis=-1)

    def chances(self, terms: Floats, p: float, preventive: float) -> Floats:
        """The log of the chance of each origin, given all before the period starts."""
        return np.concatenate(
            [
                (weights - np.logaddexp.reduce(weights)).ravel()
                for weights in self._forward(terms, p, preventive)[0]
            ]
        )

    def _forward(
        self, terms: Floats, p: float, preventive: float
    ) -> tuple[list[Floats], Floats]:
        chance = np.where(self._ends_preventively, preventive, p)
        perfect, minimal = np.log(chance), np.log1p(-chance)
        batch = terms.shape[:-1]
        weights = np.zeros(batch + self._shapes[0])
        before, totals, pair, period = [], [], 0, 0
        for origins, systems in self._shapes:
            before.append(weights[..., :systems])
            block = terms[..., pair : pair + origins * systems]
            joint = before[-1] + block.reshape(*batch, origins, systems)
            totals.append(np.logaddexp.reduce(joint, axis=-2, keepdims=True))
            now = slice(period, period + systems)
            options = [joint + minimal[now], totals[-1] + perfect[now]]
            weights = np.concatenate(options, axis=-2)
            pair, period = pair + origins * systems, period + systems
        return before, np.concatenate(totals, axis=-1)[..., 0, :]
