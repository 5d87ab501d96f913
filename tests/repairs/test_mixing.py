import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import repairable as rp

histories = st.lists(st.floats(0.01, 2), max_size=6).map(np.cumsum)


def mixing(degree, shape=3.0, scale=1.0, stress=None):
    lifetime = rp.Weibull(scale=scale, shape=shape)
    return rp.System(lifetime, rp.IntensityMixing(degree=degree), stress)


def times(system, n=50):
    return system.simulate(failures=8, n=n, rng=1).times


def test_intensity_is_the_hazard_less_one_reduction_per_repair():
    failures, degrees, t = [1.0, 1.5, 3.0], [0.3, 0.8, 0.5], 3.7
    system = mixing(degrees)
    expected = system.lifetime.hazard(t)
    for failure, degree in zip(failures, degrees, strict=True):
        expected -= degree * (expected - system.lifetime.hazard(t - failure))
    assert system.intensity(t, failures=failures) == pytest.approx(expected)


@pytest.mark.parametrize("shape", [0.3, 1.5, 10])
@pytest.mark.parametrize(("degree", "rule"), [(0, rp.Minimal()), (1, rp.Perfect())])
def test_the_extreme_degrees(shape, degree, rule):
    system = mixing(degree, shape)
    assert times(system) == pytest.approx(times(rp.System(system.lifetime, rule)))


@settings(max_examples=10)
@given(degree=st.floats(0, 1), shape=st.sampled_from([1, 2]))
def test_a_straight_hazard_gives_kijima_ii(degree, shape):
    system = mixing(degree, shape)
    kijima = rp.System(system.lifetime, rp.KijimaII(degree=degree))
    assert times(system) == pytest.approx(times(kijima))


@given(degree=st.floats(0, 1), shape=st.floats(2, 10), failures=histories)
def test_a_convex_hazard_lies_between_kijima_ii_and_minimal(degree, shape, failures):
    system, t = mixing(degree, shape), np.linspace(0, 13, 40)
    kijima = rp.System(system.lifetime, rp.KijimaII(degree=degree))
    rate = system.intensity(t, failures=failures)
    assert np.all(kijima.intensity(t, failures=failures) <= rate * (1 + 1e-9))
    assert np.all(rate <= system.lifetime.hazard(t) * (1 + 1e-9))
    ages = [one.virtual_age(t, failures=failures) for one in (system, kijima)]
    assert ages[0] == pytest.approx(ages[1])


@settings(max_examples=10)
@given(power=st.integers(-6, 9), shape=st.floats(0.3, 10))
def test_the_unit_of_time_only_rescales(power, shape):
    scaled = times(mixing(0.4, shape, 10.0**power)) / 10.0**power
    assert scaled == pytest.approx(times(mixing(0.4, shape)))


@pytest.mark.parametrize("assumption", "ABC")
def test_simulated_gaps_use_up_their_exponential_draws(assumption):
    stress = rp.PiecewiseStress(times=[0.8], levels=[1, 3], assumption=assumption)
    system = mixing(0.4, stress=stress)
    failures = times(system, n=1)
    draws = np.random.default_rng(1).standard_exponential(8)
    met = system.cumulative_intensity(failures, failures=failures)
    assert met == pytest.approx(draws.cumsum())


def test_cumulative_intensity_integrates_the_intensity():
    system = rp.System(stats.gamma(3), rp.IntensityMixing(degree=0.4))
    area, _ = integrate.quad(
        lambda t: system.intensity(t, failures=[1, 2]), 0, 4, points=[1, 2]
    )
    assert system.cumulative_intensity(4, failures=[1, 2]) == pytest.approx(area)


def test_random_degrees_of_0_or_1_give_brown_proschan():
    system = mixing(stats.bernoulli(0.3))
    ours, theirs = (
        rp.Estimate.from_sample(one.simulate(until=3, n=4000, rng=seed).counts())
        for seed, one in enumerate(
            [system, rp.System(system.lifetime, rp.BrownProschan(p=0.3))]
        )
    )
    error = np.hypot(ours.standard_error, theirs.standard_error)
    assert abs(ours.value - theirs.value) < 4 * error


def test_old_parts_are_forgotten_and_too_many_are_refused():
    assert mixing(0.9, 2).simulate(failures=1100, rng=1).n_failures == 1100
    with pytest.raises(ValueError, match="1,001 parts"):
        mixing(0.001, 2).simulate(failures=1100, rng=1)


@pytest.mark.parametrize("degree", [-0.1, 1.1, np.nan, []])
def test_a_bad_degree_is_named(degree):
    with pytest.raises(ValueError, match="^degree"):
        rp.IntensityMixing(degree=degree)


def test_the_likelihood_for_a_straight_hazard_is_that_of_kijima_ii():
    system = mixing(0.4, 2)
    kijima = rp.System(system.lifetime, rp.KijimaII(degree=0.4))
    log = system.simulate(until=3, n=20, rng=1)
    assert system.log_likelihood(log) == pytest.approx(kijima.log_likelihood(log))
