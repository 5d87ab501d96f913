"""Exact sums over the number N of shocks, which is Poisson with the mean `shocks`.

By the law of total probability, the chance of withstanding the wear is the sum over n
of P(N = n) P(boundary > t + the first n amounts | boundary > t).
"""

import numpy as np
import scipy

from .._lib.checks import Floats
from .._lib.numerics import blocks, elementwise
from ..lifetimes import Lifetime
from ..solvers.steady_state._quadrature import Measure
from ._discrete import TIE, Discrete

#: Limits on the terms of a sum, and on the entries of a table held at once.
_MAX_SHOCKS = 10_000
_MAX_TOTALS = 200_000
BLOCK = 2**20
#: Cumulative hazards of one amount, from rounding to where its survival underflows.
_LEVELS = np.geomspace(1e-16, 700, 34)


def likely_counts(shocks: Floats, limit: int = _MAX_SHOCKS) -> Floats:
    """0, 1, 2, ... up to a count that is exceeded with a chance below 1e-15."""
    most = shocks.max(initial=0.0)
    if most > limit:
        raise ValueError(
            f"t must be early enough for at most {limit:,} shocks to be expected in "
            f"this model, got {most:,.0f} shocks"
        )
    return np.arange(np.ceil(most + 9 * np.sqrt(most) + 12))


def log_poisson(counts: Floats | float, shocks: Floats) -> Floats:
    log_factorial = scipy.special.gammaln(counts + 1)
    return scipy.special.xlogy(counts, shocks) - shocks - log_factorial


def breaking_chance(wear: Lifetime, rates: Floats) -> Floats:
    """The chance 1 - E[exp(-rate W)] that wear W crosses an exponential boundary."""
    if isinstance(wear, Discrete):
        return -np.expm1(-np.outer(rates, wear.values)) @ wear.chances
    quantile = wear._inverse_cumulative_hazard
    law = Measure(_LEVELS, lambda w: (quantile(w), np.exp(-w)), "the mean over wear")
    typical = quantile(np.ones(1))

    def chance(amount: Floats, rate: Floats) -> Floats:
        return np.maximum(-np.expm1(-rate * amount), 1e-300)

    # In units of a typical amount's chance, a small one keeps its digits.
    means = law.expect(lambda x, rate: chance(x, rate) / chance(typical, rate), rates)
    return np.minimum(means * chance(typical, rates), 1)


def memoryless(
    wear: Lifetime, growth: float, rate: float, shocks: Floats
) -> tuple[Floats, Floats]:
    """For an exponential boundary: the chances of withstanding all wear so far, and
    of a survivor's breaking under the next shock's."""
    if growth == 1:
        breaks = breaking_chance(wear, np.array([rate]))
        return np.exp(-breaks * shocks), np.full_like(shocks, breaks[0])
    counts = likely_counts(shocks, 1000)
    breaks = breaking_chance(wear, rate * stretches(growth, counts))
    log_intact = np.append(0, np.cumsum(np.log1p(-np.minimum(breaks[:-1], 1))))
    intact, next_breaks = np.empty((2, len(shocks)))
    for rows in blocks(len(shocks), BLOCK // len(counts)):
        terms = log_poisson(counts, shocks[rows, None]) + log_intact
        intact[rows] = np.exp(terms).sum(axis=1)
        next_breaks[rows] = scipy.special.softmax(terms, axis=1) @ breaks
    return intact, next_breaks


def stretches(growth: float, counts: Floats) -> Floats:
    """The factor on a shock's wear, after `counts` earlier ones."""
    return np.exp(np.clip(np.log(growth) * counts, -300, 300))


def exponential_wear_below(room: Floats, shocks: Floats) -> Floats:
    """The chance that unit exponential amounts add up to less than `room` > 0."""
    counts, below = likely_counts(shocks), np.empty_like(room)
    for rows in blocks(len(room), BLOCK // len(counts)):
        weights = np.exp(log_poisson(counts, shocks[rows, None]))
        fits = scipy.special.gammainc(counts, room[rows, None])
        below[rows] = np.vecdot(weights, fits)
    return below


def discrete_wear(
    wear: Discrete, growth: float, boundary: Lifetime, t: Floats, shocks: Floats
) -> Floats | None:
    """The chance that a boundary beyond `t` is beyond `t` plus the wear as well.

    It lists every total that the wear can have, or gives None if they are too many.
    """
    reach = boundary.inverse_cumulative_hazard(boundary.cumulative_hazard(t.max()) + 35)
    totals, chances, size = [np.zeros(1)], [np.ones(1)], 0
    counts = likely_counts(shocks)
    tails = scipy.special.pdtrc(counts, shocks.max())
    for stretch, tail in zip(stretches(growth, counts), tails, strict=True):
        if size + len(totals[-1]) * len(wear.values) > _MAX_TOTALS:
            return None
        sums = np.add.outer(totals[-1], stretch * wear.values).ravel()
        order = np.argsort(sums)
        sums, joint = sums[order], np.outer(chances[-1], wear.chances).ravel()[order]
        distinct = np.flatnonzero(np.diff(sums, prepend=-np.inf) > TIE * sums / 100)
        sums, joint = sums[distinct], np.add.reduceat(joint, distinct)
        matters = (sums <= reach) & (joint * tail > 1e-14)
        if not matters.any():
            break
        totals.append(sums[matters])
        chances.append(joint[matters])
        size += len(totals[-1])
    intact, start = np.zeros_like(t), boundary._cumulative_hazard(t)
    for count, (total, chance) in enumerate(zip(totals, chances, strict=True)):
        for rows in blocks(len(t), BLOCK // len(total)):
            end = elementwise(boundary._cumulative_hazard, t[rows, None] + total)
            weight = np.exp(log_poisson(count, shocks[rows]))
            intact[rows] += weight * (np.exp(start[rows, None] - end) @ chance)
    return intact
