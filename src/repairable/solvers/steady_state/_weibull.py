"""The steady age at failure of a Weibull lifetime has a mean in closed form."""

import numpy as np
import scipy

from ..._lib.checks import Floats
from ..._lib.numerics import gauss_legendre
from ...lifetimes import Weibull

#: The terms summed one by one. From there on Euler-Maclaurin errs by about 1e-13.
_TERMS = np.arange(1.0, 64.0)


def mean_cycle(lifetime: Weibull, degree: Floats, brown_proschan: bool) -> Floats:
    """The mean cycle at each degree in (0, 1], or each Brown-Proschan p."""
    power = 1 / lifetime.shape
    with np.errstate(divide="ignore", over="ignore"):
        if brown_proschan:
            log_gain = -power * np.log(degree)
        else:
            rate = np.clip(-lifetime.shape * np.log1p(-degree), 1e-305, 1e3)
            log_gain = _log_product(rate, power)
        log_mean = np.log(degree) + scipy.special.gammaln(1 + power) + log_gain
        mean = lifetime.scale * np.exp(log_mean)
    if not np.all((mean > 0) & (mean < np.inf)):
        raise ValueError(f"the mean cycle of lifetime {lifetime!r} overflows a float")
    return mean


def _log_product(rate: Floats, power: float) -> Floats:
    """The log of the product of (1 - q^(j + power)) / (1 - q^j), q = exp(-rate).

    Times Gamma(1 + power), that product over j >= 1 is the mean of W^power, where
    W = E + qW'. It needs about 40 / rate terms, so the Euler-Maclaurin formula
    stands in for all but the first few.
    """
    rate = rate[:, None]

    def term(x: Floats) -> Floats:
        return np.log(-np.expm1(-rate * x))

    head = (term(_TERMS + power) - term(_TERMS)).sum(axis=1)
    ends = _TERMS[-1] + 1 + np.array([0.0, power])
    nodes, weights = gauss_legendre(16)
    integral = power * term(ends[0] + power * nodes) @ weights
    slope = rate / np.expm1(rate * ends)
    third = slope * (rate + slope) * (rate + 2 * slope)
    correction = term(ends) / 2 - slope / 12 + third / 720
    return head - integral + correction[:, 1] - correction[:, 0]
