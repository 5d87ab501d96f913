import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import repairable as rp

DISTRIBUTIONS = [
    stats.gamma(2.5, scale=3),
    stats.gamma(0.4),
    stats.lognorm(0.8, scale=2),
    stats.weibull_min(1.7, loc=1),
    stats.uniform(0, 5),
    stats.fisk(3),
    stats.invgauss(0.7),
    stats.lomax(2.5),
    stats.gompertz(0.3),
]


def name(distribution):
    return distribution.dist.name


@pytest.mark.parametrize("shape", [0.3, 1, 2, 10])
def test_weibull_matches_scipy(shape):
    ours, theirs = rp.Weibull(scale=3, shape=shape), stats.weibull_min(shape, scale=3)
    t = np.array([1e-9, 0.5, 3, 4])
    for method in ("sf", "cdf", "pdf"):
        np.testing.assert_allclose(getattr(ours, method)(t), getattr(theirs, method)(t))
    assert ours.mean() == pytest.approx(theirs.mean())


@pytest.mark.parametrize("shape", [0.3, 2.5, 10])
@pytest.mark.parametrize("before", [0, 1e-9, 1, 49, 51, 1e3, 1e5, 1e30])
def test_weibull_keeps_its_digits_at_any_age(shape, before):
    lifetime = rp.Weibull(scale=2, shape=shape)
    age = float(lifetime.inverse_cumulative_hazard(before))
    with mp.workdps(80):
        order, z = 1 / mp.mpf(shape), (mp.mpf(age) / 2) ** shape
        gap = float(2 * (z + mp.mpf(0.7)) ** order - age)
        life = float(2 * order * mp.gammainc(order, z) * mp.exp(z))
    assert lifetime.gap(age, 0.7) == pytest.approx(gap, rel=1e-10, abs=0)
    assert lifetime.exposure(age, gap) == pytest.approx(0.7, rel=1e-12)
    assert lifetime.mean_residual_life(age) == pytest.approx(life, rel=1e-11, abs=0)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS, ids=name)
def test_scipy_lifetime_matches_its_distribution(distribution):
    lifetime = rp.ScipyLifetime(distribution)
    t = distribution.ppf([0.01, 0.5, 0.99])
    np.testing.assert_allclose(lifetime.pdf(t), distribution.pdf(t))
    np.testing.assert_allclose(lifetime.exposure(t, lifetime.gap(t, 0.3)), 0.3)
    assert lifetime.mean() == pytest.approx(distribution.mean(), rel=1e-9)
    beyond = integrate.quad(distribution.sf, t[1], distribution.isf(1e-14), limit=200)
    assert lifetime.mean_residual_life(t[1]) == pytest.approx(2 * beyond[0], rel=1e-5)


@pytest.mark.parametrize("age", [20, 700, 1e4, 1e7])
def test_scipy_lifetime_goes_on_where_the_survival_function_underflows(age):
    lifetime = rp.ScipyLifetime(stats.gamma(2))
    assert lifetime.cumulative_hazard(age) == pytest.approx(age - np.log1p(age), 1e-12)
    assert lifetime.hazard(age) == pytest.approx(age / (1 + age), rel=1e-8)
    gap = lifetime.gap(age, 1e-3)
    assert gap - np.log1p(gap / (1 + age)) == pytest.approx(1e-3, rel=1e-7)


def test_scipy_random_variables_work_too():
    lifetime = rp.ScipyLifetime(stats.make_distribution(stats.gamma)(a=2))
    assert lifetime.hazard(3) == pytest.approx(0.75)
    assert lifetime.gap(0, 3 - np.log(4)) == pytest.approx(3)


def test_a_heavy_tail_has_an_infinite_mean():
    assert rp.ScipyLifetime(stats.lomax(0.8)).mean() == np.inf


@pytest.mark.parametrize(
    "bad",
    [stats.norm(), stats.poisson(2), stats.gamma, stats.gamma(-1), "weibull", None],
)
def test_other_distributions_are_refused(bad):
    with pytest.raises(ValueError, match="lifetime"):
        rp.System(bad, rp.Minimal())


def test_a_subclass_needs_only_two_formulas():
    class Rayleigh(rp.Lifetime):
        def _hazard(self, t):
            return 2 * t

        def _cumulative_hazard(self, t):
            return t**2

    weibull, age = rp.Weibull(scale=1, shape=2), np.array([0, 1e-8, 1, 1e3, 1e9])
    np.testing.assert_allclose(Rayleigh().gap(age, 0.5), weibull.gap(age, 0.5))
    np.testing.assert_allclose(
        Rayleigh().mean_residual_life(age), weibull.mean_residual_life(age)
    )


@pytest.mark.parametrize(
    "lifetime", [rp.Weibull(scale=1, shape=2), rp.ScipyLifetime(stats.gamma(2))]
)
@pytest.mark.parametrize(
    "method",
    [
        "hazard",
        "cumulative_hazard",
        "inverse_cumulative_hazard",
        "sf",
        "cdf",
        "pdf",
        "mean_residual_life",
    ],
)
def test_shapes_and_domains_follow_scipy(lifetime, method):
    function = getattr(lifetime, method)
    assert isinstance(function(1), float)
    assert function([]).shape == (0,)
    assert function(np.ones((2, 3))).shape == (2, 3)
    np.testing.assert_array_equal(function(pd.Series([0, 2])), function([0, 2]))
    for bad in (np.nan, np.inf, -1, "1", None, [1, None]):
        with pytest.raises(ValueError, match="^(t|age|exposure) must"):
            function(bad)


def test_a_huge_broadcast_is_refused():
    ages = np.ones(100_000)
    with pytest.raises(ValueError, match="limit"):
        rp.Exponential(scale=1).exposure(ages[:, None], ages)


def test_weibull_goes_on_where_the_cumulative_hazard_overflows_or_underflows():
    old = rp.Weibull(scale=1, shape=2)
    assert old.exposure(1e160, 1e-160) == pytest.approx(2)
    assert old.gap(1e160, 2) * 1e160 == pytest.approx(1)
    assert old.mean_residual_life(1e160) * 1e160 == pytest.approx(0.5)
    steep = rp.Weibull(scale=1, shape=1000)
    assert steep.mean_residual_life(0.3) == pytest.approx(steep.mean() - 0.3)


@pytest.mark.parametrize("shape", [0.4, 0.8])
def test_an_infinite_mean_is_found_where_scipy_reports_a_finite_one(shape):
    assert rp.ScipyLifetime(stats.invweibull(shape)).mean() == np.inf


def test_a_tail_that_is_nearly_too_heavy_keeps_its_mean():
    assert rp.ScipyLifetime(stats.lomax(1.2)).mean() == pytest.approx(5)


def test_the_hazard_of_a_new_system_is_a_number():
    assert rp.ScipyLifetime(stats.exponweib(0.5, 2)).hazard(0) == pytest.approx(1)


def test_a_histogram_is_a_lifetime():
    histogram = stats.rv_histogram(([1, 3], [0, 1, 2]), density=False)
    assert rp.ScipyLifetime(histogram).sf([1, 1.5]) == pytest.approx([0.75, 0.375])
