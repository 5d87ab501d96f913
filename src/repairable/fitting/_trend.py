"""Do failures come faster or slower as systems age?"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..logs import as_log
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods


class TrendTest(NamedTuple):
    """The result of `trend_test`. Printing it gives a sentence.

    Examples
    --------
    >>> print(rp.TrendTest(statistic=0.5, p_value=0.617))
    No clear trend in the rate of failures (Laplace statistic 0.50, p = 0.62).
    """

    #: Standard normal if there is no trend; positive if failures speed up.
    statistic: float
    #: The chance, with no trend, of a statistic this far from 0 on either side.
    p_value: float

    def __str__(self) -> str:
        verdict = "No clear trend in the rate of failures"
        if self.p_value < 0.05:
            pace = "more" if self.statistic > 0 else "less"
            verdict = f"Failures come {pace} often as systems age"
        chance = "p < 0.001" if self.p_value < 0.001 else f"p = {self.p_value:.2g}"
        return f"{verdict} (Laplace statistic {self.statistic:.2f}, {chance})."


def trend_test(
    log: FailureLog | pd.DataFrame, *, covariates: Sequence[str] = ()
) -> TrendTest:
    r"""Laplace's test for a trend in the rate of failures.

    If a system fails at a constant rate, its failure times are spread uniformly
    over the time :math:`\tau` for which it was watched, with mean :math:`\tau/2`
    and variance :math:`\tau^2/12`. Summing over all failures of all systems,

    .. math:: U = \frac{\sum (T - \tau/2)}{\sqrt{\sum \tau^2/12}}

    is then close to standard normal, even if each system has a rate of its own.
    A failure that ends a system's observation is not random, and is left out.

    After late entry, or with unwatched stretches, the mean and the variance are those
    of an age drawn from the system's watched time. Each system is compared only with
    itself, so frailty and fixed covariates cannot pose as a trend. `covariates` names
    those that change: a system is then compared with itself at the same values.

    The null hypothesis is a Poisson process. Gaps that are more regular than
    exponential make the test cautious, and clustered failures make it hasty.
    Preventive actions are ignored.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
    >>> print(rp.trend_test(system.simulate(until=5, n=4, rng=1)))
    Failures come more often as systems age (Laplace statistic 6.32, p < 0.001).
    """
    periods = Periods(as_log(log))
    counted = periods.failed.copy()
    cut_short = (periods.gap[periods.last] == 0) & (periods.lengths > 1)
    counted[periods.last[cut_short] - 1] = False
    pieces = periods.pieces(covariates)
    strata = pd.DataFrame(
        dict(enumerate([periods.system[pieces.period], *pieces.values.values()]))
    )
    stratum = strata.groupby(list(strata)).ngroup().to_numpy()
    length, middle = pieces.stop - pieces.start, (pieces.stop + pieces.start) / 2
    weight = length / np.maximum(np.bincount(stratum, length), 1e-300)[stratum]
    mean = np.bincount(stratum, weight * middle)
    # In units of the longest record, so that no square overflows.
    unit = periods.stop.max() or 1.0
    spread = ((middle - mean[stratum]) / unit) ** 2 + (length / unit) ** 2 / 12
    own = stratum[pieces.last[counted]]
    variance = np.bincount(stratum, weight * spread)[own].sum()
    if not variance:
        raise ValueError(
            "log must have a failure before the end of some system's observation "
            "to test for a trend"
        )
    excess = (periods.stop[counted] - mean[own]).sum() / unit
    statistic = float(excess / math.sqrt(variance))
    return TrendTest(statistic, math.erfc(abs(statistic) / math.sqrt(2)))
