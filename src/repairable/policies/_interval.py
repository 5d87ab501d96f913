"""The search for the cheapest period or threshold: a scan, then Brent's method."""

import numpy as np
import scipy

from .._lib.checks import Floats, warn_inaccurate
from .._lib.hooks import is_plain
from .._lib.numerics import local_minima
from .._lib.progress import Progress
from ..lifetimes import Weibull
from ..solvers.maintenance import TARGET, Maintained, OutOfReachError

#: Steps of up to a factor of 2, so many that only floats' range is left out.
_MAX_STEPS = 1000
_LEFT_OUT = (
    "intervals beyond {:g} need more work than the solver is allowed, and were left "
    "out of the search. The cost rate there is above the least found"
)


def cheapest_interval(model: Maintained, costs: Floats, never: float) -> float:
    """The best interval; infinite if none comes near `never`, the unserviced cost."""
    # A younger system is no safer if its hazard never rises.
    improves = is_plain(model.lifetime, Weibull) and model.lifetime.shape <= 1
    if improves or model.degree == 0 or never == 0:
        return np.inf
    with Progress("Searching") as bar:
        scan = _Scan(model, costs, never, bar)
        scan.outwards()
        intervals = np.array(sorted(scan.spent))
        totals = np.array([scan.total(interval) for interval in intervals])
        for i in local_minima(totals)[:, 0]:
            if 0 < i < len(intervals) - 1 and scan.promising(totals[i - 1 : i + 2]):
                scan.refine(*intervals[i - 1 : i + 2])
    best = min(scan.spent, key=scan.total)
    return float(best) if scan.total(best) < never else np.inf


class _Scan:
    """The costs of failures and of services per unit time, at the intervals tried."""

    def __init__(
        self, model: Maintained, costs: Floats, never: float, bar: Progress
    ) -> None:
        self._model, self._costs, self._never, self._bar = model, costs, never, bar
        self.spent: dict[float, Floats] = {}
        self._least = never

    def total(self, interval: float) -> float:
        if interval not in self.spent:
            spent, _ = self._model.rates(np.array([interval]), self._costs, rough=True)
            self.spent[interval] = spent[0]
            self._least = min(self._least, spent.sum())
            self._bar.step()
        return self.spent[interval].sum()

    def outwards(self) -> None:
        """Step both ways from where a service costs as much as the failures before."""
        model, ratio = self._model, min(self._costs[1] / self._costs[0], 0.5)
        peak = model.lifetime._inverse_cumulative_hazard(np.array([ratio])).item()
        start = peak / model.peak(np.ones(1)).item() if 0 < peak < np.inf else 1.0
        self.total(start)
        for direction, done in (1, self._too_late), (-1, self._too_early):
            interval = start
            for _ in range(_MAX_STEPS):
                before, interval = interval, self._step(interval, direction)
                try:
                    self.total(interval)
                except OutOfReachError:
                    if self.total(before) <= self._least:
                        raise  # the optimum may lie beyond
                    if self.spent[before][0] < self._least:
                        warn_inaccurate(_LEFT_OUT.format(before))
                    break
                if done(before, interval):
                    break
            else:
                raise OutOfReachError

    def promising(self, totals: Floats) -> bool:
        """Whether a local minimum, if convex, could undercut the best so far."""
        depth = totals.max() - totals[1]
        return depth > TARGET * totals[1] and totals[1] - depth < self._least

    def refine(self, low: float, middle: float, high: float) -> None:
        # In logarithms about the middle, the tolerance is relative at any scale.
        scipy.optimize.minimize_scalar(
            lambda x: min(self.total(middle * np.exp(x)) / self.total(middle), 1e10),
            bounds=np.log([low / middle, high / middle]),
            method="bounded",
            options={"xatol": 1e-6},
        )

    def _step(self, interval: float, direction: int) -> float:
        """A factor of up to 2: less where the chance of a failure changes quickly."""
        lifetime, peak = self._model.lifetime, self._model.peak(np.array([interval]))
        met = lifetime._cumulative_hazard(peak)
        further = lifetime._inverse_cumulative_hazard(met * 3.0**direction)
        factor = np.clip((further / peak) ** direction, 1.1, 2.0).item()
        if not 0 < met.item() < np.inf or self._failures(interval) > 10:
            factor = 2.0 if met.item() else 1.3
        return interval * factor**direction

    def _failures(self, interval: float) -> float:
        """The mean number between two services."""
        failures, services = self.spent[interval] / self._costs
        return failures / services

    def _too_early(self, before: float, interval: float) -> bool:
        """Services alone cost more than the best, and only get more frequent."""
        rising = self.total(interval) > self.total(before)
        return rising and self.spent[interval][1] > self._least

    def _too_late(self, before: float, interval: float) -> bool:
        """Whether longer intervals cannot pay, judged by the last two."""
        (earlier, _), (failures, services) = self.spent[before], self.spent[interval]
        if failures == np.inf:
            return True
        # A wave in the first few failures, or a kink ahead, may yet lower the cost.
        if self._failures(interval) < 3:
            return False
        level = abs(failures - earlier) < TARGET * failures
        if level and services < TARGET * failures and self._never < np.inf:
            return True
        kinks = np.array(self._model.lifetime._kinks)
        kinks = kinks[self._model.lifetime._cumulative_hazard(kinks) < np.inf]
        if any(kinks > self._model.peak(np.array(before))):
            return False
        if failures >= max(self._least, earlier):
            return True
        if services == 0:  # the threshold is never reached
            return True
        # Once the system settles between services, each saves a constant amount.
        first, second = (
            (self._never - self.spent[x][0]) / self.spent[x][1]
            for x in (before, interval)
        )
        return second < 1 and second - first < 0.01 * (1 - second)
