"""What every lifetime can do, given its hazard and cumulative hazard."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Values, warn_inaccurate
from .._lib.hooks import depth, drop_stale, is_slope
from .._lib.numerics import elementwise, gauss_legendre, invert_increasing, scaled
from .._lib.parameters import Parametric

#: H(age + gap) - H(age) has lost four digits when it is this fraction of H(age).
CANCELLATION = 1e-4

_FORMULAS = ("_hazard", "_cumulative_hazard")
_SHORTCUTS = (
    "_inverse_cumulative_hazard",
    "_exposure",
    "_gap",
    "_mean_residual_life",
    "_wears_out",
)


class Lifetime(Parametric, ABC):
    r"""The law of the time to the first failure of a new system.

    Everything derives from the hazard :math:`h` and its integral :math:`H`, never
    from the survival function :math:`e^{-H}`, which underflows in an old system.

    A subclass gives ``_hazard`` and ``_cumulative_hazard``, for flat arrays of
    valid ages. The rest falls back on numerical methods. If the hazard has jumps
    or corners, list their ages in ``_kinks``. To be fitted, it lists its parameters
    in ``_domains``: see `Domain`. A subclass of `Weibull` or of any other lifetime
    that gives a hazard of its own inherits none of its parent's closed forms.

    Examples
    --------
    >>> class Gompertz(rp.Lifetime):
    ...     def _hazard(self, t):
    ...         return np.exp(t)
    ...     def _cumulative_hazard(self, t):
    ...         return np.expm1(t)
    >>> print(f"{Gompertz().mean():.6f}")
    0.596347
    """

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        fallbacks = {name: vars(Lifetime)[name] for name in _SHORTCUTS}
        drop_stale(cls, _FORMULAS, **fallbacks)

    def hazard(self, t: ArrayLike) -> Values:
        """The failure rate :math:`h(t)` of a system that has survived to age `t`.

        >>> rp.Weibull(scale=1, shape=2).hazard([1, 2])
        array([2., 4.])
        """
        return elementwise(self._hazard, checks.array("t", t))

    def cumulative_hazard(self, t: ArrayLike) -> Values:
        r"""The integral :math:`H(t) = \int_0^t h(u)\,du`.

        >>> rp.Weibull(scale=1, shape=2).cumulative_hazard([1, 2])
        array([1., 4.])
        """
        return elementwise(self._cumulative_hazard, checks.array("t", t))

    def inverse_cumulative_hazard(self, exposure: ArrayLike) -> Values:
        """The age at which :math:`H` reaches `exposure`.

        >>> rp.Weibull(scale=1, shape=2).inverse_cumulative_hazard([1, 4])
        array([1., 2.])
        """
        exposure = checks.array("exposure", exposure)
        return elementwise(self._inverse_cumulative_hazard, exposure)

    def exposure(self, age: ArrayLike, gap: ArrayLike) -> Values:
        """The hazard met in `gap` from `age` on: ``H(age + gap) - H(age)``.

        It stays accurate where that subtraction would cancel. The chance of
        surviving the gap is ``exp(-exposure)``.

        >>> print(f"{rp.Weibull(scale=1, shape=2).exposure(1e12, 1e-12):.6f}")
        2.000000
        """
        age, gap = checks.array("age", age), checks.array("gap", gap)
        return elementwise(self._exposure, *checks.together(age=age, gap=gap))

    def gap(self, age: ArrayLike, exposure: ArrayLike) -> Values:
        """The time it takes, from `age` on, to meet a given `exposure`.

        A unit exponential exposure gives a draw of the remaining life.

        >>> print(f"{rp.Weibull(scale=1, shape=2).gap(1e12, 2):.3e}")
        1.000e-12
        """
        age, exposure = checks.array("age", age), checks.array("exposure", exposure)
        return elementwise(self._gap, *checks.together(age=age, exposure=exposure))

    def sf(self, t: ArrayLike) -> Values:
        """The chance of surviving to age `t`.

        >>> rp.Exponential(scale=1).sf([0, 1]).round(4)
        array([1.    , 0.3679])
        """
        return np.exp(-self.cumulative_hazard(t))

    def cdf(self, t: ArrayLike) -> Values:
        """The chance of failing by age `t`.

        >>> rp.Exponential(scale=1).cdf([0, 1]).round(4)
        array([0.    , 0.6321])
        """
        return -np.expm1(-self.cumulative_hazard(t))

    def pdf(self, t: ArrayLike) -> Values:
        """The density of the age at the first failure.

        >>> rp.Exponential(scale=2).pdf([0, 2]).round(4)
        array([0.5   , 0.1839])
        """
        return scaled(np.asarray(self.sf(t)), np.asarray(self.hazard(t)))[()]

    def mean(self) -> float:
        """The mean time to the first failure.

        >>> rp.Exponential(scale=5).mean()
        5.0
        """
        return float(self.mean_residual_life(0.0))

    def mean_residual_life(self, age: ArrayLike) -> Values:
        """The mean time to failure of a system that has survived to `age`.

        >>> rp.Weibull(scale=1, shape=2).mean_residual_life([0, 1]).round(4)
        array([0.8862, 0.3789])
        """
        return elementwise(self._mean_residual_life, checks.array("age", age))

    @abstractmethod
    def _hazard(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _cumulative_hazard(self, t: Floats) -> Floats: ...

    @property
    def _kinks(self) -> tuple[float, ...]:
        """Increasing positive ages at which the hazard is not smooth."""
        return ()

    @property
    def _wears_out(self) -> bool:
        """Whether the hazard is known never to fall."""
        return False

    def _probes(self) -> Floats:
        """Ages from early to late in life, at which to try a user's formulas."""
        with np.errstate(over="ignore", divide="ignore"):
            return self._inverse_cumulative_hazard(np.array([0.03, 0.3, 1.1, 3.0]))

    def _check_formulas(self) -> None:
        """Refuse a class that changed one of h and H, and inherits the other."""
        if len({depth(type(self), hook) for hook in _FORMULAS}) == 1:
            return
        if not is_slope(self._hazard, self._cumulative_hazard, self._probes()):
            raise ValueError(
                f"lifetime {type(self).__name__} must override both _hazard and "
                "_cumulative_hazard: as it is, one is not the slope of the other"
            )

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        return self._solved_age(exposure, np.ones_like(exposure))

    def _solved_age(self, exposure: Floats, guess: Floats) -> Floats:
        return invert_increasing(
            lambda t, _: self._cumulative_hazard(t),
            lambda t, _: self._hazard(t),
            exposure,
            guess,
        )

    def _exposure(self, age: Floats, gap: Floats) -> Floats:
        before = self._cumulative_hazard(age)
        alive = before < np.inf
        met = self._cumulative_hazard(age + gap) - np.where(alive, before, 0.0)
        cancels = (met < CANCELLATION * before) & (gap < 0.1 * age)
        for kink in self._kinks:
            cancels &= (age >= kink) | (age + gap <= kink)
        if cancels.any():
            # Over a tenth of the age at most, five Gauss points integrate h in full.
            nodes, weights = gauss_legendre(5)
            ages = age[cancels, None] + gap[cancels, None] * nodes
            rates = self._hazard(ages.ravel()).reshape(ages.shape)
            met[cancels] = gap[cancels] * (rates @ weights)
        return np.where(gap > 0, met, 0.0)

    def _gap(self, age: Floats, exposure: Floats) -> Floats:
        before = self._cumulative_hazard(age)
        alive = before < np.inf
        end = self._inverse_cumulative_hazard(np.where(alive, before + exposure, 0.0))
        gap = np.maximum(end - age, 0.0)
        cancels = alive & (exposure < CANCELLATION * before)
        if cancels.any():
            old = age[cancels]
            gap[cancels] = invert_increasing(
                lambda x, which: self._exposure(old[which], x),
                lambda x, which: self._hazard(old[which] + x),
                exposure[cancels],
                exposure[cancels] / np.maximum(self._hazard(old), 1e-300),
            )
        return gap

    def _mean_residual_life(self, age: Floats) -> Floats:
        # Measuring time in typical gaps makes one tolerance fit every age and unit.
        typical = self._gap(age, np.ones_like(age))
        usual = (typical > 0) & (typical < np.inf)
        if not usual.any():
            return typical
        start, unit = age[usual, None], typical[usual, None]
        kinks = np.maximum(np.array([0.0, *self._kinks, np.inf]) - start, 0.0) / unit

        def survival(x: Floats, start: Floats, unit: Floats) -> Floats:
            start, gap = np.broadcast_arrays(start, np.minimum(x * unit, 1e300))
            return np.exp(-elementwise(self._exposure, start, gap))

        # Breaks at 1 and 50 keep the mass in view when the next kink is far away.
        breaks = np.sort(np.hstack([kinks, np.ones_like(unit) * [1.0, 50.0]]))
        parts = scipy.integrate.tanhsinh(
            survival, breaks[:, :-1], breaks[:, 1:], args=(start, unit), atol=1e-13
        )
        integral = parts.integral.sum(axis=1)
        missed = np.where(parts.success, 0.0, parts.error).sum(axis=1)
        if not np.all(missed <= 1e-7 * integral):
            warn_inaccurate(
                f"the mean residual life of {self!r} did not converge to 1e-7"
            )
        typical[usual] *= integral
        return typical
