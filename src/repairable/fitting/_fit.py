"""Maximum likelihood for a Weibull lifetime and a repair rule."""

import warnings

import numpy as np
import pandas as pd

from ..logs import as_log
from ..logs.failure_log import FailureLog
from ..logs.periods import Periods
from ..repairs import ARI, KijimaII, Repair
from ..stress import Stress
from ._model import Model
from ._notes import describe_ties
from ._result import Fit
from ._slices import MAX_SHAPE, MIN_SHAPE
from ._surface import Surface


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
    memory: int | None = 1,
    stress: Stress | None = None,
    preventive_degree: float | None = None,
) -> Fit:
    r"""Fit a Weibull lifetime and a repair rule to a log, by maximum likelihood.

    With :math:`\lambda` the intensity that a system's own history gives it, each
    system adds

    .. math:: \sum_n \log \lambda(T_n) - \int_0^{\text{end}} \lambda(t)\,dt

    to the log-likelihood, so time without a failure counts as well. Real logs can
    have several maxima. The whole range of the degree, [0, 1], is therefore scanned
    with the best scale and shape at each value, and every promising peak is climbed.

    Parameters
    ----------
    log
        A `FailureLog`, or a DataFrame that `read_log` reads without options.
    repair
        The class of the rule, without parameters: `Minimal`, `Perfect`, `KijimaI`,
        `KijimaII`, `ARA`, `ARI`, `Geometric`, `BrownProschan` (the log need not say
        which repairs were perfect), or your own subclass of `AgeReduction`.
    memory
        The memory of `ARA` or `ARI`; None for no limit.
    stress
        A known stress, the same for every system.
    preventive_degree
        The degree of the preventive actions, if you know it; otherwise it is
        estimated. They follow the same rule as the repairs, at their own degree.
        Under `BrownProschan` it is their chance of being perfect. Under `Minimal`,
        `Perfect` and `Geometric` it is the share of the virtual age they remove.

    Raises
    ------
    ValueError
        If the log has fewer failures than the model has parameters, or the
        likelihood has no maximum at a shape between 0.02 and 100. Brown-Proschan
        repair takes :math:`n^2/2` terms for a history of :math:`n` events, and is
        refused beyond two million terms.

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
    """
    periods = Periods(as_log(log))
    result = maximise(Model(periods, repair, memory, stress, preventive_degree))
    warn_of_ties(periods)
    return result


def warn_of_ties(periods: Periods) -> None:
    if periods.ties.size:
        warnings.warn(describe_ties(periods), TieWarning, stacklevel=3)


def maximise(model: Model) -> Fit:
    periods, needed = model.periods, 2 + len(model.effects)
    if len(periods.failures) < needed:
        raise ValueError(
            f"log must have at least {needed} failures to fit the {needed} parameters "
            f"of {model.name} repair, got {len(periods.failures)}"
        )
    if model.rule is ARI and np.any(periods.log.times == 0):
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
        )
    if best.shape > 0.999 * MAX_SHAPE:
        raise ValueError(
            f"log does not determine a shape under {model.name} repair: the "
            f"likelihood still rises at shape {MAX_SHAPE:g}, because all failures can "
            "come at almost the same virtual age (identical gaps do this, and so can "
            "very few failures). Use more data or another repair rule"
        )
    if best.shape < 1.001 * MIN_SHAPE or abs(best.log_scale) > 690:
        raise ValueError(
            f"log does not determine a lifetime under {model.name} repair: the "
            f"likelihood is highest at a shape of {best.shape:.2g} and an extreme "
            "scale. Use more data or another repair rule"
        )
    return Fit(surface)
