"""A joint law for the age and the usage at the first failure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Seed, Values
from .._lib.numerics import elementwise
from .._lib.progress import tracked
from ..lifetimes import Lifetime, as_lifetime
from ..solvers.simulation import MAX_SYSTEMS
from ._derived import AgeGivenUsage, Remaining, product
from ._region import checked_point


@dataclass(frozen=True, kw_only=True)
class GumbelBarnett:
    r"""The age :math:`T` and usage :math:`U` at the first failure, with any marginals.

    With :math:`A = H_T(t)` and :math:`B = H_U(u)` the two cumulative hazards,

    .. math:: \bar F(t, u) = \mathbb{P}(T > t, U > u) = e^{-A - B - \theta A B}.

    Wear on one clock multiplies the hazard on the other, so :math:`T` and :math:`U`
    are *negatively* correlated. If your failures lie near rays from the origin,
    `UsageRateSystem` is the better model.

    Parameters
    ----------
    age, usage
        The laws of :math:`T` and of :math:`U`: each a `Lifetime`, or a continuous
        ``scipy.stats`` distribution on the positive axis.
    dependence
        :math:`\theta`, from 0 (independence) to 1.

    Examples
    --------
    >>> from repairable.bivariate import GumbelBarnett
    >>> years, miles = rp.Weibull(scale=4, shape=2), rp.Weibull(scale=5e4, shape=3)
    >>> life = GumbelBarnett(age=years, usage=miles, dependence=0.5)
    >>> print(f"{life.cdf(3, 36_000):.4f}")
    0.0949
    """

    age: Lifetime
    usage: Lifetime
    dependence: float

    def __post_init__(self) -> None:
        checks.fields(self, checked_law, "age", "usage")
        checks.fields(self, checks.fraction, "dependence")

    def cumulative_hazard(self, age: ArrayLike, usage: ArrayLike) -> Values:
        r"""Minus the logarithm of `sf`: :math:`H = A + B + \theta A B`.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> GumbelBarnett(age=unit, usage=unit, dependence=1).cumulative_hazard([2], 3)
        array([11.])
        """
        by_age, by_usage = self._met(*checked_point(age, usage))
        return (product(by_age, self._factor(by_usage)) + by_usage)[()]

    def sf(self, age: ArrayLike, usage: ArrayLike) -> Values:
        """The chance that the first failure lies beyond both `age` and `usage`.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> print(f"{GumbelBarnett(age=unit, usage=unit, dependence=1).sf(1, 1):.4f}")
        0.0498
        """
        return np.exp(-self.cumulative_hazard(age, usage))

    def cdf(self, age: ArrayLike, usage: ArrayLike) -> Values:
        """The chance that it lies within both. This is not one minus `sf`.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> print(f"{GumbelBarnett(age=unit, usage=unit, dependence=1).cdf(1, 1):.4f}")
        0.3140
        """
        by_age, by_usage = self._met(*checked_point(age, usage))
        independent = np.expm1(-by_age) * np.expm1(-by_usage)
        coupling = np.expm1(-product(self.dependence, product(by_age, by_usage)))
        return np.maximum(independent + np.exp(-by_age - by_usage) * coupling, 0.0)

    def hazard(self, age: ArrayLike, usage: ArrayLike) -> Values:
        """Basu's failure rate, `pdf` over `sf`, per unit of age and of usage.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> GumbelBarnett(age=unit, usage=unit, dependence=1).hazard([0, 1], [0, 1])
        array([0., 3.])
        """
        age, usage = checked_point(age, usage)
        factors = product(*map(self._factor, self._met(age, usage)))
        hazards = product(self.age.hazard(age), self.usage.hazard(usage))
        return product(hazards, factors - self.dependence)[()]

    def pdf(self, age: ArrayLike, usage: ArrayLike) -> Values:
        """The joint density.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> print(f"{GumbelBarnett(age=unit, usage=unit, dependence=1).pdf(1, 1):.4f}")
        0.1494
        """
        return product(self.hazard(age, usage), self.sf(age, usage))[()]

    def hazard_gradient(
        self, age: ArrayLike, usage: ArrayLike
    ) -> tuple[Values, Values]:
        """The failure rates per unit of age and of usage: the slopes of :math:`H`.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> GumbelBarnett(age=unit, usage=unit, dependence=1).hazard_gradient([2], [3])
        (array([4.]), array([3.]))
        """
        age, usage = checked_point(age, usage)
        by_age, by_usage = self._met(age, usage)
        return (
            product(self.age.hazard(age), self._factor(by_usage))[()],
            product(self.usage.hazard(usage), self._factor(by_age))[()],
        )

    def mean_residual_life(
        self, age: ArrayLike, usage: ArrayLike
    ) -> tuple[Values, Values]:
        """The mean time and the mean usage left to a machine that still works.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> life = GumbelBarnett(age=unit, usage=unit, dependence=1)
        >>> np.round(life.mean_residual_life(1, 3), 6)
        array([0.25, 0.5 ])
        """
        age, usage = checked_point(age, usage)
        on_usage, on_age = map(self._factor, self._met_alive(age, usage))
        return (
            elementwise(lambda *at: _mean_remaining(self.age, *at), age, on_age),
            elementwise(lambda *at: _mean_remaining(self.usage, *at), usage, on_usage),
        )

    def residual(self, age: float, usage: float) -> "GumbelBarnett":
        r"""The law of the time and usage left to a machine that still works.

        It is a Gumbel-Barnett law again, with the weaker dependence
        :math:`\theta / ((1 + \theta A)(1 + \theta B))`.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> GumbelBarnett(age=unit, usage=unit, dependence=1).residual(1, 3).dependence
        0.125
        """
        age, usage = checks.number("age", age), checks.number("usage", usage)
        met = self._met_alive(np.array(age), np.array(usage))
        on_usage, on_age = (float(self._factor(one)) for one in met)
        return GumbelBarnett(
            age=Remaining(self.age, age, on_age),
            usage=Remaining(self.usage, usage, on_usage),
            dependence=self.dependence / on_age / on_usage,
        )

    def age_given_usage(self, usage: float) -> Lifetime:
        r"""The law of the age at the first failure, if its usage is exactly `usage`.

        Its survival function is :math:`(1 + \theta A)\, e^{-A (1 + \theta B)}`.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> life = GumbelBarnett(age=unit, usage=unit, dependence=1)
        >>> print(f"{life.age_given_usage(1).mean():.4f}")
        0.7500
        """
        usage = checks.number("usage", usage)
        _, met = self._met_alive(np.array(0.0), np.array(usage))
        return AgeGivenUsage(self.age, self.dependence, float(self._factor(met)))

    def is_bifr(self) -> bool:
        """Whether more age or more usage never makes a working machine safer.

        This is the bivariate increasing failure rate property. It holds exactly when
        neither marginal hazard ever falls, which is tested at 2,000 points on each
        clock, with cumulative hazards from 1e-8 to 25.

        >>> from repairable.bivariate import GumbelBarnett
        >>> wears, improves = (rp.Weibull(scale=1, shape=b) for b in (2, 0.5))
        >>> GumbelBarnett(age=wears, usage=improves, dependence=1).is_bifr()
        False
        """
        return _never_falls(self.age) and _never_falls(self.usage)

    def sample(self, n: int, *, rng: Seed = None) -> tuple[Floats, Floats]:
        """Draw the ages and usages of `n` first failures (up to ten million), exactly.

        >>> from repairable.bivariate import GumbelBarnett
        >>> unit = rp.Exponential(scale=1)
        >>> life = GumbelBarnett(age=unit, usage=unit, dependence=1)
        >>> print(f"{np.corrcoef(life.sample(100_000, rng=1))[0, 1]:.1f}")
        -0.4
        """
        new = np.zeros(checks.count("n", n, low=0, high=MAX_SYSTEMS))
        by_age, by_usage = self._draw_exposures(new, new, checks.generator(rng))
        return (
            elementwise(self.age._inverse_cumulative_hazard, by_age),
            elementwise(self.usage._inverse_cumulative_hazard, by_usage),
        )

    def _draw_exposures(
        self, age_met: Floats, usage_met: Floats, rng: Generator
    ) -> tuple[Floats, Floats]:
        """The growth of the two cumulative hazards, from here to the next failure."""
        n = len(age_met)
        by_usage, stages = rng.standard_exponential((2, n))
        if not self.dependence:
            return stages, by_usage
        on_usage = 1 + self.dependence * age_met
        by_usage /= on_usage
        on_age = 1 + self.dependence * (usage_met + by_usage)
        # Given the usage, one exponential stage remains or, now and then, two.
        (two,) = (rng.random(n) * on_age * on_usage < self.dependence).nonzero()
        stages[two] += rng.standard_exponential(len(two))
        stages /= on_age
        return stages, by_usage

    def _met(self, age: Floats, usage: Floats) -> tuple[Floats, Floats]:
        by_age = elementwise(self.age._cumulative_hazard, age)
        return by_age, elementwise(self.usage._cumulative_hazard, usage)

    def _met_alive(self, age: Floats, usage: Floats) -> tuple[Floats, Floats]:
        met = self._met(age, usage)
        for name, at, one in zip(("age", "usage"), (age, usage), met, strict=True):
            if np.isinf(one).any():
                raise ValueError(
                    f"{name} must be one that a machine can reach without failing, "
                    f"got {at.max():g}"
                )
        return met

    def _factor(self, met: Floats) -> Floats:
        """What a cumulative hazard on one clock does to the hazard on the other."""
        return 1 + product(self.dependence, met)


def checked_law(name: str, law: Any) -> Lifetime:
    try:
        return as_lifetime(law)
    except ValueError as error:
        raise ValueError(str(error).replace("lifetime", name, 1)) from None


def _mean_remaining(lifetime: Lifetime, age: Floats, factor: Floats) -> Floats:
    mean = np.empty_like(age)
    for one in tracked("Integrating", np.unique(factor)):
        law = lifetime if one == 1 else Remaining(lifetime, 0.0, one)
        mean[factor == one] = law._mean_residual_life(age[factor == one])
    return mean


def _never_falls(lifetime: Lifetime) -> bool:
    ages = lifetime.inverse_cumulative_hazard(np.geomspace(1e-8, 25, 2000))
    if np.isinf(ages).any():  # a bounded cumulative hazard needs a falling hazard
        return False
    hazard = lifetime.hazard(ages)
    return bool(np.all(hazard >= np.maximum.accumulate(hazard) * (1 - 1e-7)))
