"""The simulator: follows machines from failure to failure until their cover ends.

With failure n at the age T_n and the usage U_n, the mean number of claims is the sum
over n of P((T_n, U_n) lies in the region). We estimate it by plain Monte Carlo: each
model draws its next failure exactly, by inverting cumulative hazards.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from .._lib import checks
from .._lib.checks import Floats, Ints, Seed, evaluate
from .._lib.estimate import Estimate
from .._lib.progress import Progress
from ..repairs.base import State, select
from ..solvers.simulation import MAX_SYSTEMS
from ._region import Region

#: Limits that keep a run within memory, and to seconds.
MAX_CLAIMS_PER_SYSTEM = 10_000
MAX_FAILURES = 100_000_000
MAX_ROWS = 10_000_000

# A small first batch shows early if a run is too large; the others fit the CPU's cache.
_FIRST_BATCH, _BATCH = 128, 8192
# A machine that fails this many times with neither clock moving will not move again.
_STALL = 50


class Round(NamedTuple):
    """The next failure of each of the `systems`, which have all had `earlier` ones."""

    earlier: int
    systems: Ints
    age: Floats
    usage: Floats
    covered: NDArray[np.bool_]


class ClaimProcess(ABC):
    """Failures in the plane of age and usage, and the claims that they lead to."""

    @abstractmethod
    def _start(self, n: int, rng: Generator) -> list[State]:
        """The states of `n` new machines."""

    @abstractmethod
    def _fail(
        self, states: list[State], rng: Generator
    ) -> tuple[list[State], Floats, Floats]:
        """The states after the next repair, and the age and usage at which it is."""

    def simulate(self, region: Region, *, n: int = 1, rng: Seed = None) -> pd.DataFrame:
        """Follow `n` machines from new, each to its first failure outside `region`.

        There is one row per failure, with the columns ``system``, ``age``, ``usage``
        and ``covered``. Each machine's last row is the failure that is not covered; it
        is at infinity if the machine stops failing. A run is refused if it is on
        course for ten million rows, or if one machine makes 10,000 claims.

        >>> from repairable import bivariate, warranty
        >>> system = rp.System(rp.Weibull(scale=2, shape=2), rp.Minimal())
        >>> from scipy import stats
        >>> fleet = bivariate.UsageRateSystem(system, rate=stats.uniform(1, 1))
        >>> failures = fleet.simulate(warranty.Rectangle(age=3, usage=5), n=10, rng=1)
        >>> print(list(failures.columns), (~failures.covered).sum())
        ['system', 'age', 'usage', 'covered'] 10
        """
        n = checks.count("n", n, high=MAX_ROWS)
        _, *columns = zip(*self._rounds(region, n, rng, MAX_ROWS), strict=True)
        order = np.argsort(np.concatenate(columns[0]), kind="stable")
        named = zip(("system", "age", "usage", "covered"), columns, strict=True)
        data = {name: np.concatenate(parts)[order] for name, parts in named}
        return pd.DataFrame(data, copy=False)

    def count_claims(self, region: Region, *, n: int = 1, rng: Seed = None) -> Ints:
        """Simulate the number of failures in `region`, for each of `n` machines.

        No failure is kept, so the limits are ten million machines, 100 million
        failures in all, and 10,000 claims for one machine.

        >>> from repairable import bivariate, warranty
        >>> system = rp.System(rp.Weibull(scale=2, shape=2), rp.Minimal())
        >>> from scipy import stats
        >>> fleet = bivariate.UsageRateSystem(system, rate=stats.uniform(1, 1))
        >>> cover = warranty.Rectangle(age=2, usage=5)
        >>> claims = fleet.count_claims(cover, n=10_000, rng=1)
        >>> print(f"{np.mean(claims == 0):.1f}")
        0.4
        """
        counts = np.zeros(checks.count("n", n, high=MAX_SYSTEMS), np.intp)
        for failures in self._rounds(region, len(counts), rng, MAX_FAILURES):
            counts[failures.systems] = failures.earlier + failures.covered
        return counts

    def expected_claims(
        self, region: Region, *, n: int = 10_000, rng: Seed = None
    ) -> Estimate:
        """The mean of `count_claims` over `n` machines, with its standard error.

        >>> from repairable import bivariate, warranty
        >>> system = rp.System(rp.Weibull(scale=2, shape=2), rp.Minimal())
        >>> from scipy import stats
        >>> fleet = bivariate.UsageRateSystem(system, rate=stats.uniform(1, 1))
        >>> cover = warranty.Rectangle(age=2, usage=5)
        >>> print(f"{fleet.expected_claims(cover, rng=1).value:.1f}")
        1.0
        """
        n = checks.count("n", n, low=2, high=MAX_SYSTEMS)
        return Estimate.from_sample(self.count_claims(region, n=n, rng=rng))

    def expected_cost(
        self,
        region: Region,
        *,
        cost: ArrayLike | Callable[[Floats, Floats], ArrayLike],
        n: int = 10_000,
        rng: Seed = None,
    ) -> Estimate:
        """The mean cost of one machine's claims, with its standard error.

        Parameters
        ----------
        region
            The cover, such as ``warranty.Rectangle(age=5, usage=60_000)``.
        cost
            What a claim costs: one number; or a sequence for the first, second, ...
            claim, whose last entry holds from then on; or a function of the arrays
            of ages and usages at which the claims are made.
        n, rng
            The number of machines to simulate, and a seed or a NumPy generator.

        Examples
        --------
        >>> from repairable import bivariate, warranty
        >>> system = rp.System(rp.Weibull(scale=2, shape=2), rp.Minimal())
        >>> from scipy import stats
        >>> fleet = bivariate.UsageRateSystem(system, rate=stats.uniform(1, 1))
        >>> cover = warranty.Rectangle(age=2, usage=5)
        >>> pro_rata = fleet.expected_cost(cover, cost=lambda t, u: 1 - t / 2, rng=1)
        >>> print(f"{pro_rata.value:.1f}")
        0.3
        """
        price = _pricing(cost)
        totals = np.zeros(checks.count("n", n, low=2, high=MAX_SYSTEMS))
        rounds = self._rounds(region, len(totals), rng, MAX_FAILURES)
        for earlier, systems, age, usage, covered in rounds:
            if covered.any():
                totals[systems[covered]] += price(earlier, age[covered], usage[covered])
        return Estimate.from_sample(totals)

    def _rounds(self, region: Region, n: int, rng: Seed, most: int) -> Iterator[Round]:
        checks.instance("region", region, Region, "warranty.Rectangle(age=5, usage=6)")
        generator = checks.generator(rng)
        done = total = 0
        with Progress("Simulating") as bar:
            while done < n:
                end = min(n, done + (_BATCH if done else _FIRST_BATCH))
                for failures in self._follow(region, np.arange(done, end), generator):
                    total += len(failures.systems)
                    if total * n / end > most:
                        raise ValueError(
                            "the simulation is on course for more failures than the "
                            f"limit of {most:,}. Lower n, or shrink the region"
                        )
                    yield failures
                done = end
                bar.update(done / n)

    def _follow(self, region: Region, systems: Ints, rng: Generator) -> Iterator[Round]:
        states, first = self._start(len(systems), rng), systems[0]
        last_seen = np.full((2, len(systems)), -1.0)
        for earlier in range(MAX_CLAIMS_PER_SYSTEM):
            # An infinite gap spoils a state, but that machine is dropped at once.
            with np.errstate(all="ignore"):
                states, age, usage = self._fail(states, rng)
                covered = usage <= region._usage_limit(age)
                if not np.isfinite(age.max() + usage.max()):
                    if np.isnan(age + usage).any():
                        raise ValueError(f"{self!r} gave a gap that is NaN")
                    covered &= np.isfinite(age) & np.isfinite(usage)
            yield Round(earlier, systems, age, usage, covered)
            (going,) = covered.nonzero()
            if not going.size:
                return
            systems, states = systems[going], [select(one, going) for one in states]
            if earlier % _STALL == _STALL - 1:
                now = age[going], usage[going]
                if np.all(last_seen[:, systems - first] == now, axis=0).any():
                    break
                last_seen[:, systems - first] = now
        raise ValueError(
            f"a machine is heading past {MAX_CLAIMS_PER_SYSTEM:,} claims: the "
            "process explodes, or the region is too large"
        )


def _pricing(cost: Any) -> Callable[[int, Floats, Floats], Any]:
    """The cost of claims as a function of the number of earlier ones, age and usage."""
    if callable(cost):
        takes = "arrays of ages and of usages"
        if hasattr(cost, "degree_power"):  # it would take the usage for a degree
            raise ValueError(f"cost must take {takes}, got {cost!r}")
        return lambda _, age, usage: evaluate("cost", cost, takes, age, usage)
    costs = np.atleast_1d(checks.array("cost", cost))
    if costs.ndim > 1 or not costs.size:
        raise ValueError(
            "cost must be a number, a flat sequence that is not empty, or a function, "
            f"got an array of shape {costs.shape}"
        )
    return lambda earlier, age, usage: costs[min(earlier, len(costs) - 1)]
