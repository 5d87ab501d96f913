"""The Weibull and exponential lifetimes, in closed form."""

from dataclasses import dataclass, field

import numpy as np
import scipy

from .._lib.checks import Floats
from .._lib.parameters import TIME_SCALE, Domain
from .base import CANCELLATION, Lifetime


@dataclass(frozen=True, kw_only=True)
class Weibull(Lifetime):
    r"""The lifetime with cumulative hazard :math:`H(t) = (t/\eta)^\beta`.

    Parameters
    ----------
    scale
        :math:`\eta > 0`, the age by which 63% of new systems have failed.
    shape
        :math:`\beta > 0`. Above 1 the system wears out; below 1 it improves.

    Examples
    --------
    >>> print(f"{rp.Weibull(scale=200, shape=1.5).mean():.2f}")
    180.55
    """

    scale: float
    shape: float

    _domains = {"scale": TIME_SCALE, "shape": Domain()}

    @property
    def _wears_out(self) -> bool:
        return self.shape >= 1

    def _hazard(self, t: Floats) -> Floats:
        return self.shape / self.scale * (t / self.scale) ** (self.shape - 1)

    def _cumulative_hazard(self, t: Floats) -> Floats:
        return (t / self.scale) ** self.shape

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        return self.scale * exposure ** (1 / self.shape)

    def _exposure(self, age: Floats, gap: Floats) -> Floats:
        # H(end) times 1 - (age / end)^shape, which expm1 gives without cancelling.
        with np.errstate(divide="ignore", invalid="ignore"):
            share = -np.expm1(-self.shape * np.log1p(gap / age))
            met = np.where(gap > 0, self._cumulative_hazard(age + gap) * share, 0.0)
            if not np.isfinite(met).all():
                # H overflows long before the hazard met in an instant does.
                instant = ~np.isfinite(met) & (gap < 1e-20 * age)
                met = np.where(instant, self._hazard(age) * gap, met)
        return met

    def _gap(self, age: Floats, exposure: Floats) -> Floats:
        before = self._cumulative_hazard(age)
        gap = self._inverse_cumulative_hazard(before + exposure)
        gap -= age
        cancels = exposure <= CANCELLATION * before
        if np.count_nonzero(cancels):  # quicker than any(), once for every failure
            which = np.flatnonzero(cancels)
            growth = np.log1p(exposure[which] / np.maximum(before[which], 1e-308))
            gap[which] = age[which] * np.expm1(growth / self.shape)
            if (ancient := which[before[which] == np.inf]).size:
                gap[ancient] = exposure[ancient] / self._hazard(age[ancient])
        return gap

    def _mean_residual_life(self, age: Floats) -> Floats:
        before = self._cumulative_hazard(age)
        young = before < 50  # later, gammaincc times exp(H) heads for 0 times infinity
        order = 1 / self.shape
        life = np.empty_like(age)
        tail = scipy.special.gammaincc(order, before[young]) * np.exp(before[young])
        life[young] = self.scale * scipy.special.gamma(1 + order) * tail
        # In old age the gap is so smooth in the exposure that Gauss's rule is exact.
        nodes, weights = scipy.special.roots_laguerre(20)
        growth = np.log1p(nodes / before[~young, None])
        life[~young] = age[~young] * (np.expm1(order * growth) @ weights)
        # Where H underflows no system has failed yet; where it overflows h is level.
        unworn = before < 1e-300
        life[unworn] = self.scale * scipy.special.gamma(1 + order) - age[unworn]
        life[before == np.inf] = 1 / self._hazard(age[before == np.inf])
        return life


@dataclass(frozen=True, kw_only=True)
class Exponential(Weibull):
    """The lifetime that does not age: a Weibull of shape 1, whose mean is `scale`.

    Examples
    --------
    >>> rp.Exponential(scale=4).hazard([0, 100])
    array([0.25, 0.25])
    """

    shape: float = field(default=1.0, init=False, repr=False)
