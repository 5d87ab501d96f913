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
        return float(self._forward(terms)[self.origins.is_last].sum())

    def log_chances(self, terms: Floats) -> Floats:
        before: list[Floats] = []
        self._forward(terms, before)
        return np.concatenate([(joint - log_sum(joint)).ravel() for joint in before])

    def _forward(self, terms: Floats, before: list[Floats] | None = None) -> Floats:
        """Each history's log-likelihood after each round. `before` collects log q."""
        repair, action = self.process.repair, self.process.action
        chances = [chance_of_renewal(rule) for rule in (action or repair, repair)]
        kind = self.origins.ends_in_failure.astype(np.intp)
        chance = np.array(chances, float)
        perfect, minimal = np.log(chance)[kind], np.log1p(-chance)[kind]
        shapes = self.origins.shapes
        log_q = np.zeros((len(shapes) + 1, len(self.periods.last)))
        totals, pair, period = [], 0, 0
        for origins, systems in shapes:
            joint = log_q[:origins, :systems]
            if before is not None:
                before.append(joint.copy())
            joint += terms[pair : pair + joint.size].reshape(origins, systems)
            totals.append(log_sum(joint))
            joint += minimal[period : period + systems]
            log_q[origins, :systems] = totals[-1] + perfect[period : period + systems]
            pair, period = pair + joint.size, period + systems
        return np.concatenate(totals)
