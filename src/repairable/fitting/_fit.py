"""Maximum likelihood for any lifetime and any repair rule."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..lifetimes import Weibull
from ..logs import as_log
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..repairs import ARI, KijimaII, Repair
from ..stress import Stress
from ._model import Model
from ._notes import describe_ties
from ._parameters import Point
from ._result import Fit
from ._specification import Specification
from ._surface import Surface
from ._weibull import MAX_LOG_SCALE, MAX_SHAPE, MIN_SHAPE


class TieWarning(UserWarning):
    """The log has a failure at time 0, or at the time of the event before it.

    The likelihood of such a log can be unbounded, so `fit` applies its tie rule.
    Silence the warning once you have read it:

    >>> import warnings
    >>> import pandas as pd
    >>> log = pd.DataFrame({"time": [3, 7, 7, 12, 14]})
    >>> with warnings.catch_warnings(action="ignore", category=rp.TieWarning):
    ...     print(rp.fit(log, rp.Perfect).notes[0][:32])
    1 failure comes at the same time
    """


def fit(
    log: FailureLog | pd.DataFrame,
    repair: type[Repair] = KijimaII,
    *,
    lifetime: Any = Weibull,
    fixed: Mapping[str, Any] | None = None,
    start: Mapping[str, float] | None = None,
    covariates: Iterable[str] = (),
    frailty: bool = False,
    memory: int | None = 1,
    stress: Stress | None = None,
    preventive: type[Repair] | Repair | None = None,
    preventive_degree: float | None = None,
) -> Fit:
    r"""Fit a lifetime and a repair rule to a log, by maximum likelihood.

    With :math:`\lambda` the intensity that a system's own history gives it, each
    system adds

    .. math:: \sum_n \log \lambda(T_n) - \int_{\text{watched}} \lambda(t)\,dt

    to the log-likelihood, so time without a failure counts as well. Real logs can
    have several maxima. The whole range of the degree, [0, 1], is therefore scanned
    with the best lifetime at each value, and every promising peak is climbed.

    Records may begin partway through life. Under `Minimal` repair that is exact, and so
    are unwatched stretches. Under `Perfect`, `KijimaI`, `KijimaII` and `BrownProschan`
    repair, a history's likelihood is averaged over its unseen virtual age at entry, to
    0.01 for the whole log; an unknown age is taken to be in the steady state. That
    cannot be combined with covariates, frailty, preventive actions or a calendar
    stress.

    Parameters
    ----------
    log
        A `FailureLog`, or a DataFrame that `read_log` reads without options.
    repair
        The class of the rule, without parameters: one of the library's, or your own
        with its parameters listed as `Domain` explains. Under `BrownProschan` the log
        need not say which repairs were perfect.
    lifetime
        A family without its parameters: a `Lifetime` class such as `Exponential`,
        `Bathtub` or your own, or a continuous ``scipy.stats`` family, whose location
        stays 0.
    fixed
        Parameters that you know, by name, such as ``{"shape": 2}``. It also takes a
        rule's options, such as ``undoes`` for `BathtubRepair`.
    start
        Rough values of some parameters, by name. They help a lifetime of many
        parameters, such as `Bathtub`, whose likelihood can have peaks that a scan of
        the degree does not visit.
    covariates
        Names of spare columns of the log, whose values :math:`z` multiply the intensity
        by :math:`e^{b \cdot z}` and may change in steps. A number's coefficient has the
        column's name. A category has one for each value but the alphabetically first,
        named like ``site=north``.
    frailty
        Whether each machine has an unseen factor of its own on the intensity, gamma
        distributed with mean 1 and the variance ``frailty_variance``. It cannot be
        combined with `BrownProschan`.
    memory
        The memory of `ARA` or `ARI`; None for no limit.
    stress
        A known stress, the same for every system.
    preventive
        The rule of the preventive actions: a class, whose degree is estimated as
        ``preventive_degree``, or a rule that is known, such as ``Perfect()``.
    preventive_degree
        The degree of the preventive actions, if you know it; otherwise it is
        estimated. By default they follow the rule of the repairs, at their own degree.
        Under `BrownProschan` it is their chance of being perfect. Under `Minimal`,
        `Perfect` and `Geometric` it is the share of the virtual age they remove.

    Raises
    ------
    ValueError
        If the log has fewer failures than the model has parameters, or the
        likelihood has no maximum at a Weibull shape between 0.02 and 100.
        Brown-Proschan repair takes :math:`n^2/2` terms for a history of :math:`n`
        events, and is refused beyond two million terms.

    Warns
    -----
    TieWarning
        If a failure comes at time 0 or at the time of the event before it. The
        gap stays 0, but no hazard is read at an age below half the shortest
        positive gap that ends in a failure. That bounds the likelihood, and since
        every model keeps every failure, their likelihoods stay comparable.

    Examples
    --------
    >>> truth = rp.System(rp.Weibull(scale=100, shape=2.5), rp.KijimaII(degree=0.4))
    >>> log = truth.simulate(until=1000, n=50, rng=1)
    >>> fit = rp.fit(log, rp.KijimaII)
    >>> {name: round(value, 1) for name, value in fit.params.items()}
    {'scale': 104.4, 'shape': 2.6, 'degree': 0.4}

    Another lifetime, with one of its parameters known:

    >>> from scipy import stats
    >>> fit = rp.fit(log, rp.Perfect, lifetime=stats.gamma, fixed={"a": 2})
    >>> print(f"{fit.params['scale']:.1f}")
    23.2
    """
    periods = Periods(as_log(log))
    result = maximise(
        Specification(
            periods,
            repair,
            lifetime=lifetime,
            fixed=fixed,
            start=start,
            covariates=covariates,
            frailty=frailty,
            memory=memory,
            stress=stress,
            preventive=preventive,
            preventive_degree=preventive_degree,
        )
    )
    warn_of_ties(periods)
    return result


def warn_of_ties(periods: Periods) -> None:
    if periods.ties.size:
        warnings.warn(describe_ties(periods), TieWarning, stacklevel=3)


def maximise(spec: Specification) -> Fit:
    model = Model(spec)
    if issubclass(spec.rule, ARI) and np.any(spec.periods.log.times == 0):
        raise ValueError(
            "log has an event at time 0, where ARI repair would subtract a hazard "
            "that may be infinite. Choose another repair rule"
        )
    surface = Surface(model)
    best = surface.best
    if best.log_likelihood < -1e99:
        raise ValueError(
            f"log is impossible under {model.name} repair: a failure comes when "
            "the stress, or the intensity, is 0"
            if spec.is_weibull
            else f"log is impossible under {model.name} repair for each "
            f"{spec.lifetime_name} lifetime that was tried: a failure comes when the "
            "intensity is 0, or a system outlasts its life. If other parameters would "
            "allow the log, give them as start"
        )
    if spec.is_weibull:
        _check_weibull(model, best)
    return Fit(surface)


def _check_weibull(model: Model, best: Point) -> None:
    shape = best["shape"] if "shape" in model.axes else 1.0
    if shape > 0.999 * MAX_SHAPE:
        raise ValueError(
            f"log does not determine a shape under {model.name} repair: the "
            f"likelihood still rises at shape {MAX_SHAPE:g}, because all failures can "
            "come at almost the same virtual age (identical gaps do this, and so can "
            "very few failures). Use more data or another repair rule"
        )
    # If nobody was watched from age 0, an intensity of c / age is a proper limit.
    collapses = shape < 1.001 * MIN_SHAPE and not np.all(model.periods.entry > 0)
    if collapses or abs(math.log(best["scale"])) > MAX_LOG_SCALE:
        raise ValueError(
            f"log does not determine a lifetime under {model.name} repair: the "
            f"likelihood is highest at a shape of {shape:.2g} and an extreme "
            "scale. Use more data or another repair rule"
            + ", or measure each covariate from its mean"
            * bool(model.covariates.names)
        )
