"""Tests of a fit's assumptions: like machines, the best rule, and a model that fits.

Each gives a note only on clear evidence. How often they do so by chance, and how often
they find a real fault, is measured by benchmarks/advice_coverage.py.
"""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import scipy

from .._lib.checks import Floats, Ints
from .._lib.text import number
from ..logs.periods import Periods
from ..repairs import BrownProschan, KijimaI, KijimaII, Minimal, Repair
from . import _backtest, _hints
from ._model import Model
from ._residuals import Compensator
from ._surface import allowed_drop, quietly

if TYPE_CHECKING:
    from ._result import Fit

#: Below this score, a fit with frailty seldom gains enough to be worth the wait.
_WORTH_A_FIT = 0.3
#: Where no fit with frailty can confirm it, the score, which is skewed, must be this.
_SCORE_ALONE = 3.0
#: A rule with an AIC lower by 6 is e^3, or 20, times as likely.
_CLEARLY_BETTER = 6.0
#: Forecasts, or counts in a band, that differ by less would change no decision.
_FORECASTS_DIFFER, _COUNTS_DIFFER = 1.1, 1.2
#: The level of each of the two tests of fit, and their usual polynomial degree.
_LEVEL, _DEGREE = 0.01, 4
#: Rivals that cost more than this are left to `compare_models`: the terms of a
#: Brown-Proschan likelihood, and the systems whose age at entry must be averaged over.
_MOST_TERMS, _MOST_LATE = 20_000, 100


def diagnose(fit: "Fit") -> list[tuple[str, str]]:
    """Pairs of a label and a note, with the likeliest cause of the others first."""
    compensator = fit._compensator()
    with warnings.catch_warnings(action="ignore"):  # about fits that no one asked for
        return [
            *_unlike_machines(fit, compensator),
            *_better_rule(fit),
            *_poor_fit(fit, compensator),
        ]


def _unlike_machines(fit: "Fit", expected: Compensator) -> Iterator[tuple[str, str]]:
    """The likelihood-ratio test of a frailty, after its score test as a screen."""
    model, counts = fit._surface.model, fit.log.counts()
    if len(counts) < 2 or "frailty_variance" in fit._surface.best.values:
        return
    due = np.bincount(model.periods.system, expected.by_period)
    score = ((counts - due) ** 2 - counts).sum() / np.sqrt(2 * (due**2).sum())
    if not score > (_SCORE_ALONE if model.likelihood.hidden else _WORTH_A_FIT):
        return
    worst = (counts - due).argmax()
    text = (
        "The machines differ by more than chance explains: system "
        f"{fit.log.systems.tolist()[worst]!r} has {counts[worst]:,} failures where "
        f"this model expects {number(due[worst], 2)}. It treats them as alike, which "
        "biases the estimates, makes the intervals too narrow, and evens out the "
        "machines' forecasts."
    )
    cure = " Give each machine a rate of its own, a frailty:\n"
    if model.likelihood.hidden:
        rule = Minimal if model.likelihood.late else KijimaII
        try:
            Model(fit._specified(rule, frailty=True))
        except ValueError:
            text += " A frailty cannot be fitted here: fit each kind of machine apart."
        else:
            text += cure + _hints.refit(rule, frailty=True)
        yield "machines differ", text
        return
    with suppress(ValueError):
        gain = fit._refit(frailty=True).log_likelihood - fit.log_likelihood
        if gain > allowed_drop(0.95):
            yield "machines differ", text + cure + _hints.refit(frailty=True)


def _better_rule(fit: "Fit") -> Iterator[tuple[str, str]]:
    """Minimal and perfect repair need no fit of their own: they are special cases."""
    log, spec = fit.log, fit._surface.model.specification
    rules: list[type[Repair]] = [KijimaII, KijimaI]
    if log.is_partial:
        rules = [KijimaII] if log.n_systems <= _MOST_LATE else []
    elif spec.is_weibull and (spec.periods.lengths**2).sum() / 2 <= _MOST_TERMS:
        rules.append(BrownProschan)
    rivals = [fit._rival(rule) for rule in rules if rule is not spec.rule]
    best = min([fit, *filter(None, rivals)], key=lambda one: one.aic)
    if (lead := fit.aic - best.aic) < _CLEARLY_BETTER:
        return
    text = (
        f"{best.model} repair explains this log clearly better (its AIC is lower by "
        f"{number(lead, 2)})"
    )
    period = float(f"{_watched(fit) / 2:.2g}")
    try:
        own, other = (_expected(one, period) for one in (fit, best))
    except ValueError:  # One of the two runs away.
        text += "."
    else:
        if max(own, other) > _FORECASTS_DIFFER * min(own, other):
            text += (
                f", and that changes the answer: it expects about {number(other, 2)} "
                f"failures in the next {number(period)}, not {number(own, 2)}."
            )
        else:
            text += ". It forecasts much the same total, from other estimates."
    if any(_poor_fit(best, best._compensator())):
        text += " But that rule fits badly itself, so the fault may be in the lifetime."
        yield "another rule is better", text
        return
    rule = best._surface.model.specification.rule
    hint = _hints.other_rule(rule, spec.options["memory"])
    yield "another rule is better", f"{text} Use it:\n{hint}"


def _expected(fit: "Fit", period: float) -> float:
    """With 10,000 failures or so, the simulated mean is good to 1%."""
    n = int(np.clip(20_000 / fit.log.n_failures, 100, 2000))
    found = fit.forecast(period, parameter_uncertainty=False, n=n, rng=0)
    return float(found.fleet.expected)


def _poor_fit(fit: "Fit", compensator: Compensator) -> Iterator[tuple[str, str]]:
    periods = fit._surface.model.periods
    # Ties have a note of their own, and would only repeat it here.
    failures = np.setdiff1d(periods.failures, periods.ties)
    if (bands := min(len(failures) // 4, 16)) < 6:
        return
    found = _by_age(periods, compensator, failures, bands)
    if not (found := found or _by_wait(fit, periods.gap[failures], bands)):
        return
    text = (
        f"The model fits badly: {found}. Its intervals and forecasts assume that it "
        "fits, so do not rely on them. Look in the plot of the checks for a change "
        "of parts, use or record keeping, or try another lifetime."
    )
    period = float(f"{_watched(fit) / 5:.2g}")
    if _backtest.leaves_enough(fit.log, period):
        text += f" Test a forecast on the log's own end:\n{_hints.backtest(period)}"
    yield "fits badly", text


def _by_age(
    periods: Periods, compensator: Compensator, failures: Ints, bands: int
) -> str | None:
    """Observed against expected failures in bands of age."""
    edges = _edges(periods.stop[failures], bands, periods.stop.max())
    due = np.diff(compensator.by_age(edges), prepend=0.0)
    # Failures that come together count for less than as many separate ones.
    sizes = np.bincount(failures.searchsorted(periods.failures, "right"))
    ages, dispersion = periods.stop[periods.failures], (sizes**2).sum() / sizes.sum()
    if not (band := _misfit(ages, edges, due, dispersion)):
        return None
    i, j, came = band
    start, stop = [periods.start.min(), *edges][i], edges[j]
    return (
        f"between the ages {number(start, 3)} and {number(stop, 3)} it expects "
        f"{number(due[i : j + 1].sum(), 2)} failures, and {came:,} came"
    )


def _by_wait(fit: "Fit", gaps: Floats, bands: int) -> str | None:
    """The same in bands of the residual, a wait measured on the fit's clock."""
    shortest = gaps.min()
    rounded = np.count_nonzero(gaps < 1.001 * shortest) > 1
    if rounded and np.quantile(gaps, 0.1) < 5 * shortest:
        return None  # Times in whole days, say, would decide the first bands.
    rows = fit.residuals()
    waits = rows.residual.to_numpy()
    ended = waits[~rows.censored.to_numpy() & (waits > 0)]
    edges = _edges(ended, bands, waits.max())
    due = np.diff(np.minimum(waits, edges[:, None]).sum(axis=1), prepend=0.0)
    due *= len(ended) / due.sum()  # as ties are left out
    if not (band := _misfit(ended, edges, due)):
        return None
    i, j, came = band
    kind = ("short", "middling", "long")[3 * (i + j) // (2 * len(edges))]
    return (
        f"it expects {number(due[i : j + 1].sum(), 2)} failures after a {kind} "
        f"wait, and {came:,} came"
    )


def _edges(values: Floats, bands: int, top: float) -> Floats:
    """The upper ends of bands that share the `values` about equally."""
    inner = np.quantile(values, np.arange(1, bands) / bands, method="lower")
    return np.unique([*inner, top])


@quietly
def _misfit(
    values: Floats, edges: Floats, due: Floats, dispersion: float = 1.0
) -> tuple[int, int, int] | None:
    """Neyman's smooth test: does observed less expected follow a polynomial?

    If so, gives the first and last of the run of bands that is furthest off, and the
    run's count. The fit has already removed part of the trend, so the test is cautious.
    """
    came = np.bincount(edges.searchsorted(values), minlength=len(edges))
    root = np.sqrt(np.maximum(due, 1e-9))
    place = (2 * due.cumsum() - due) / due.sum() - 1
    if not np.isfinite(place).all():
        return None
    basis = np.linalg.qr(root[:, None] * np.vander(place, _DEGREE + 1, True))[0]
    statistic = (((came - due) / root @ basis)[1:] ** 2).sum() / dispersion
    if not scipy.special.chdtrc(_DEGREE, statistic) < _LEVEL:
        return None
    first, last = np.triu_indices(len(edges))
    seen, expected = (x.cumsum()[last] - (x.cumsum() - x)[first] for x in (came, due))
    deviance = scipy.special.kl_div(seen, expected)
    deviance[np.maximum(seen / expected, expected / seen) < _COUNTS_DIFFER] = 0
    if not deviance.max() > allowed_drop(1 - _LEVEL):
        return None
    worst = deviance.argmax()
    return int(first[worst]), int(last[worst]), int(seen[worst])


def _watched(fit: "Fit") -> float:
    return float(fit._surface.model.periods.gap.sum() / fit.log.n_systems)
