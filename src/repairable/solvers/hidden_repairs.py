"""Brown-Proschan repair, when the log does not say which repairs were perfect.

The future depends only on the origin j, the last event that made the system new. If
f[n](j) is the likelihood of period n from that origin, the joint density q[n](j) of the
first n periods and the origin obeys

    q[n](j) = (1 - p) q[n - 1](j) f[n](j)  for j < n,
    q[n](n) = p * sum over j of q[n - 1](j) f[n](j).

This is the forward algorithm of a hidden Markov model. It takes n^2 / 2 terms for n
failures, where a sum over all sequences of repairs would take 2^n.
"""

import numpy as np

from .._lib.checks import Floats
from .._lib.hooks import is_plain
from ..logs.periods import Periods
from ..repairs import BrownProschan, Minimal, Perfect, Repair
from .histories import HiddenHistories, log_sum
from .process import Process

#: A fit then takes about 300 MB, and a minute.
MAX_PAIRS = 2_000_000


def chance_of_renewal(rule: Repair) -> float | None:
    """The chance of being perfect, for a rule that is otherwise minimal."""
    if is_plain(rule, BrownProschan):
        return rule.p
    return 1.0 if is_plain(rule, Perfect) else 0.0 if is_plain(rule, Minimal) else None


class Origins:
    """Every pair of a period and an origin, which no parameter changes."""

    def __init__(self, periods: Periods) -> None:
        pairs = int((periods.lengths * (periods.lengths + 1) // 2).sum())
        if pairs > MAX_PAIRS:
            raise ValueError(
                "log is too long for Brown-Proschan repair: a history of n events "
                f"takes n^2 / 2 terms, {pairs:,} here, and the limit is {MAX_PAIRS:,}"
            )
        self.periods = periods
        rounds = list(periods.rounds())
        # Each round is a block with a row for each origin and a column for each system.
        blocks = [now + np.arange(-n, 1)[:, None] for n, now in enumerate(rounds)]
        self.shapes = [block.shape for block in blocks]
        self.origin = np.concatenate([block.ravel() for block in blocks])
        self.period = np.concatenate([np.tile(b[-1], len(b)) for b in blocks])
        order = np.concatenate(rounds)
        self.is_last = np.isin(order, periods.last)
        self.ends_in_failure = periods.failed[order]
        time = periods.start[self.period]
        self.state = {"time": time, "age": time - periods.start[self.origin]}


class HiddenRepairs(HiddenHistories):
    def __init__(self, origins: Origins, process: Process) -> None:
        super().__init__(origins.periods, process)
        self.origins, self.period, self.state = origins, origins.period, origins.state

    def log_likelihood(self, terms: Floats) -> float:
        return float(self._forward(terms)[1][self.origins.is_last].sum())

    def log_chances(self, terms: Floats) -> Floats:
        return np.concatenate(
            [(joint - log_sum(joint)).ravel() for joint in self._forward(terms)[0]]
        )

    def _forward(self, terms: Floats) -> tuple[list[Floats], Floats]:
        """Log q before each round, and each history's log-likelihood after it."""
        repair, action = self.process.repair, self.process.action
        chances = [chance_of_renewal(rule) for rule in (action or repair, repair)]
        kind = self.origins.ends_in_failure.astype(np.intp)
        chance = np.array(chances, float)
        perfect, minimal = np.log(chance)[kind], np.log1p(-chance)[kind]
        weights = np.zeros(self.origins.shapes[0])
        before, totals, pair, period = [], [], 0, 0
        for origins, systems in self.origins.shapes:
            before.append(weights[:, :systems])
            block = terms[pair : pair + origins * systems].reshape(origins, systems)
            weights = np.empty((origins + 1, systems))
            joint = np.add(before[-1], block, out=weights[:-1])
            totals.append(log_sum(joint))
            joint += minimal[period : period + systems]
            weights[-1] = totals[-1] + perfect[period : period + systems]
            pair, period = pair + origins * systems, period + systems
        return before, np.concatenate(totals)
