import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import repairable as rp

shapes = st.floats(0.3, 10)
degrees = st.floats(0, 1)
age_rules = st.sampled_from(
    [rp.KijimaI, rp.KijimaII, lambda degree: rp.ARA(degree=degree, memory=3)]
)
SYSTEM = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))


def times(lifetime, repair, stress=None):
    return rp.System(lifetime, repair, stress).simulate(failures=8, n=5, rng=1).times


@given(shapes, age_rules)
def test_degree_0_is_the_poisson_process(shape, rule):
    lifetime = rp.Weibull(scale=2, shape=shape)
    until = lifetime.inverse_cumulative_hazard(4)
    counts = rp.System(lifetime, rule(degree=0)).simulate(until, n=4000, rng=2).counts()
    expected = np.diff(stats.poisson(4).cdf([-1, *range(9), np.inf])) * 4000
    assert stats.chisquare(np.bincount(counts.clip(max=9)), expected).pvalue > 1e-4


@given(shapes, age_rules)
def test_degree_1_is_the_renewal_process(shape, rule):
    system = rp.System(rp.Weibull(scale=2, shape=shape), rule(degree=1))
    gaps = system.simulate(failures=3, n=1000, rng=3).gaps(3)
    assert stats.kstest(gaps[:, 2], stats.weibull_min(shape, scale=2).cdf).pvalue > 1e-4
    assert stats.spearmanr(gaps[:, 1], gaps[:, 2]).pvalue > 1e-4


@given(degrees, age_rules)
def test_an_exponential_lifetime_does_not_feel_repairs(degree, rule):
    lifetime = rp.Exponential(scale=3)
    repaired, renewed = (
        times(lifetime, r) for r in (rule(degree=degree), rp.Perfect())
    )
    np.testing.assert_allclose(repaired, renewed, rtol=1e-10)


@given(
    shapes,
    degrees,
    st.one_of(age_rules, st.just(rp.ARI)),
    st.floats(-6, 9),
    st.sampled_from("ABC"),
)
def test_the_unit_of_time_only_rescales(shape, degree, rule, exponent, assumption):
    def in_units_of(unit):
        stress = rp.PiecewiseStress(times=[unit], levels=[1, 3], assumption=assumption)
        lifetime = rp.Weibull(scale=unit, shape=shape)
        return times(lifetime, rule(degree=degree), stress) / unit

    np.testing.assert_allclose(in_units_of(10**exponent), in_units_of(1), rtol=1e-6)


@given(shapes, st.floats(-6, 9))
def test_distribution_functions_rise_within_0_and_1(shape, exponent):
    scale = 10**exponent
    gamma = rp.ScipyLifetime(stats.gamma(shape, scale=scale))
    for lifetime in (rp.Weibull(scale=scale, shape=shape), gamma):
        cdf = lifetime.cdf(scale * np.append(0, np.logspace(-30, 30, 200)))
        assert (cdf[0], cdf[-1]) == (0, 1)
        assert np.all(np.diff(cdf) >= 0)


def test_a_scipy_weibull_gives_the_same_failures_into_old_age():
    ours, theirs = (
        rp.System(lifetime, rp.KijimaI(degree=0.01)).simulate(failures=900, rng=4).times
        for lifetime in (rp.Weibull(scale=1, shape=3), stats.weibull_min(3))
    )
    np.testing.assert_allclose(np.diff(theirs), np.diff(ours), rtol=1e-7)


def test_each_system_stops_at_its_own_time_or_count():
    log = SYSTEM.simulate([0, 2, 500], failures=30, n=3, rng=5)
    assert log.counts()[[0, 2]].tolist() == [0, 30]
    assert log.end.tolist() == [0, 2, log.times[-1]]
    assert log.failure_times(1).max() < 2
    assert SYSTEM.simulate(failures=0, n=2).counts().tolist() == [0, 0]


def test_recorded_ages_follow_the_rule():
    log = SYSTEM.simulate(failures=4, n=3, rng=6, record_ages=True)
    ages = log.ages.reshape(3, 4)
    np.testing.assert_allclose(ages[:, 1:], (ages[:, :-1] + log.gaps(4)[:, 1:]) / 2)


@pytest.mark.parametrize(
    ("lifetime", "repair", "n", "cause"),
    [
        (rp.Exponential(scale=1), rp.Geometric(ratio=1.1), 100, "explodes"),
        (stats.uniform(), rp.Minimal(), 1, "explodes"),
        (rp.Weibull(scale=1, shape=10), rp.Minimal(), 1, "on course for"),
        (rp.Weibull(scale=1, shape=10), rp.KijimaI(degree=0.5), 9000, "on course for"),
    ],
)
def test_a_runaway_process_is_refused(lifetime, repair, n, cause):
    with pytest.raises(ValueError, match=cause):
        rp.System(lifetime, repair).simulate(until=100, n=n, rng=7)


def test_ten_million_failures_fit_in_a_gigabyte():
    tracemalloc.start()
    frame = SYSTEM.simulate(until=20, n=280_000, rng=8).to_frame()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert frame.event.sum() > 10_000_000
    assert peak < 0.7e9


@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        ({}, "until"),
        ({"until": np.inf}, "until"),
        ({"until": -1}, "until"),
        ({"until": [1, 2], "n": 3}, "until"),
        ({"until": 1, "n": 0}, "n"),
        ({"until": 1, "n": 10**9}, "n"),
        ({"failures": 2.5}, "failures"),
        ({"failures": 1000, "n": 10**6}, "failures"),
        ({"until": 1, "rng": -1}, "rng"),
    ],
)
def test_bad_requests_are_refused(arguments, culprit):
    with pytest.raises(ValueError, match=rf"\b{culprit}\b"):
        SYSTEM.simulate(**arguments)


class Counted(rp.Repair):
    """A perfect repair that counts the rounds of the simulator."""

    rounds = 0

    def _repair(self, lifetime, state, gap, rng):
        self.rounds += 1
        return {}


@pytest.mark.parametrize("more", [{}, {"failures": 10**6, "n": 100}])
def test_a_hopeless_run_is_refused_early(more):
    repair = Counted()
    with pytest.raises(ValueError, match="on course for"):
        rp.System(SYSTEM.lifetime, repair).simulate(until=1e12, rng=1, **more)
    assert repair.rounds == 512


@pytest.mark.parametrize(
    ("repair", "stress", "until"),
    [
        (rp.Minimal(), rp.PiecewiseStress(times=[1], levels=[700, 0]), 1e12),
        (rp.Geometric(ratio=0.995), None, 1e20),
    ],
)
def test_a_run_that_slows_down_later_is_not_refused(repair, stress, until):
    system = rp.System(rp.Exponential(scale=1), repair, stress)
    assert system.simulate(until, rng=1).n_failures > 512


def test_a_failure_counts_once_for_each_part_of_a_mixed_intensity():
    system = rp.System(SYSTEM.lifetime, rp.IntensityMixing(degree=0.5))
    with pytest.raises(ValueError, match="on course for.*each counts"):
        system.simulate(until=10_000, n=100, rng=1)


def test_a_long_memory_of_a_large_fleet_is_refused():
    system = rp.System(SYSTEM.lifetime, rp.ARA(degree=0.5, memory=1000))
    with pytest.raises(ValueError, match="^memory"):
        system.simulate(failures=1, n=10**6)


def test_the_mean_of_no_failures_is_a_float():
    assert isinstance(SYSTEM.simulate(until=0, n=3).mean_failures(0).value, float)
