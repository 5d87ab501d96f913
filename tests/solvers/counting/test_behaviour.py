"""Which models are covered, agreement with simulation, arguments and edges."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import repairable as rp

WEAR = rp.Weibull(scale=1, shape=2)
RULES = [
    lambda degree: rp.KijimaI(degree=degree),
    lambda degree: rp.KijimaII(degree=degree),
    lambda degree: rp.BrownProschan(p=degree),
]
HALVES = [rule(0.5) for rule in RULES]
METHODS = ["expected_failures", "failure_rate"]
rules, degrees = st.sampled_from(RULES), st.floats(0.01, 0.99)


class Vee(rp.Lifetime):
    """A hazard with a corner at age 1."""

    _kinks = (1.0,)

    def _hazard(self, t):
        return 0.5 + np.abs(t - 1)

    def _cumulative_hazard(self, t):
        return np.where(t < 1, t * (1.5 - t / 2), (t + 1 + (t - 1) ** 2) / 2)


def assert_matches_simulation(system, t):
    mean, standard_error = system.simulate(t[-1], n=10_000, rng=1).mean_failures(t)
    assert np.all(np.abs(system.expected_failures(t) - mean) < 4 * standard_error)


@pytest.mark.parametrize("repair", HALVES)
@pytest.mark.parametrize(
    ("lifetime", "end"),
    [
        (rp.Weibull(scale=1, shape=0.3), 30),
        (rp.Weibull(scale=1, shape=10), 2.2),
        (Vee(), 4),
    ],
)
def test_agrees_with_simulation(lifetime, end, repair):
    assert_matches_simulation(
        rp.System(lifetime, repair), np.array([0.4, 0.7, 1]) * end
    )


@pytest.mark.parametrize("repair", HALVES)
def test_a_stress_that_repairs_set_back_agrees_with_simulation(repair):
    stress = rp.PiecewiseStress(times=[0.6], levels=[1, 2], assumption="B")
    assert_matches_simulation(rp.System(WEAR, repair, stress), np.array([0.75, 2.0]))


@pytest.mark.parametrize("repair", HALVES)
def test_the_rate_is_the_slope_of_the_count(repair):
    system = rp.System(WEAR, repair)
    before, after = system.expected_failures([1.2999, 1.3001])
    assert system.failure_rate(1.3) == pytest.approx((after - before) / 2e-4, rel=1e-6)


@pytest.mark.parametrize("rule", RULES)
def test_the_extreme_degrees_are_the_poisson_and_renewal_processes(rule):
    t = np.array([0.5, 4.0])
    renewals = rp.System(WEAR, rp.Perfect()).expected_failures(t)
    for degree, expected in (
        (0, t**2),
        (1e-10, t**2),
        (1 - 1e-10, renewals),
        (1, renewals),
    ):
        found = rp.System(WEAR, rule(degree)).expected_failures(t)
        np.testing.assert_allclose(found, expected, rtol=1e-8)


@settings(max_examples=4)
@given(rules, degrees)
def test_a_constant_hazard_does_not_feel_repairs(rule, degree):
    for lifetime in rp.Exponential(scale=2), stats.expon(scale=2):
        found = rp.System(lifetime, rule(degree)).expected_failures([1, 30])
        np.testing.assert_allclose(found, [0.5, 15], rtol=1e-8)


@settings(max_examples=4)
@given(rules, degrees, st.floats(2, 6), st.floats(-6, 9))
def test_the_unit_of_time_only_rescales(rule, degree, shape, digits):
    t = np.array([0.3, 3.0])
    plain, scaled = (
        rp.System(rp.Weibull(scale=unit, shape=shape), rule(degree)).failure_rate(
            t * unit
        )
        * unit
        for unit in (1, 10**digits)
    )
    np.testing.assert_allclose(scaled, plain, rtol=1e-6)


@settings(max_examples=4)
@given(rules, degrees, st.floats(2, 6))
def test_counts_rise_between_the_first_failure_and_minimal_repair(rule, degree, shape):
    lifetime, t = rp.Weibull(scale=1, shape=shape), np.linspace(0, 3, 50)
    count, error = rp.System(lifetime, rule(degree)).expected_failures(
        t, return_error=True
    )
    assert np.all(np.diff(count) > 0)
    assert np.all(lifetime.cdf(t) <= count + error)
    assert np.all(count - error <= lifetime.cumulative_hazard(t))


@pytest.mark.parametrize("repair", [rp.Perfect(), *HALVES[1:]])
def test_a_far_horizon_does_not_hide_the_start(repair):
    system = rp.System(WEAR, repair)
    far = system.failure_rate([0.5, 1e4])
    assert far[0] == pytest.approx(system.failure_rate(0.5), rel=2e-8)


def test_kijima_1_copes_with_vanishing_gaps():
    system = rp.System(rp.Weibull(scale=1, shape=10), rp.KijimaI(degree=0.5))
    assert system.expected_failures(2000) == pytest.approx(2e30, rel=1e-6)


def test_other_spellings_of_the_covered_models():
    def count(repair, stress=None):
        return rp.System(WEAR, repair, stress).expected_failures(2)

    assert count(rp.ARA(degree=0.5, memory=1)) == count(rp.KijimaI(degree=0.5))
    assert count(rp.ARA(degree=0.5, memory=None)) == count(rp.KijimaII(degree=0.5))
    assert count(rp.ARA(degree=1, memory=3)) == count(rp.Perfect())
    assert count(rp.ARA(degree=0, memory=3)) == count(rp.Minimal()) == 4
    assert count(rp.KijimaI(degree=[0.5, 0.5])) == count(rp.KijimaI(degree=0.5))
    ignored = rp.PiecewiseStress(times=[1], levels=[1, 2], assumption="A")
    assert count(rp.Minimal(), ignored) == 4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "parts",
    [
        [rp.ARA(degree=0.5, memory=2)],
        [rp.ARI(degree=1)],
        [rp.Geometric(ratio=0.9)],
        [rp.KijimaI(degree=[0.2, 0.5])],
        [rp.KijimaII(degree=stats.beta(2, 2))],
        [rp.Perfect(), rp.PiecewiseStress(times=[1], levels=[1, 2])],
    ],
)
def test_other_models_point_to_simulation(parts, method):
    with pytest.raises(ValueError, match=r"simulate\(until=, n=\)\.mean_failures\(t\)"):
        getattr(rp.System(WEAR, *parts), method)(1)


@pytest.mark.parametrize(
    ("repair", "t"), [(rp.Minimal(), 1), (rp.KijimaI(degree=0.5), 2)]
)
def test_an_explosion_is_refused(repair, t):
    with pytest.raises(ValueError, match="t must come before the process explodes"):
        rp.System(stats.uniform(), repair).expected_failures([0.5, t])


def test_too_many_kinks_are_refused():
    times = np.linspace(0.01, 1, 5000)
    stress = rp.PiecewiseStress(times=times, levels=np.ones(5001), assumption="B")
    with pytest.raises(ValueError, match="needs more work"):
        rp.System(WEAR, rp.Perfect(), stress).expected_failures(1)


def test_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr("repairable.solvers.counting._volterra._MAX_WORK", 1e4)
    with pytest.raises(ValueError, match=r"needs more work.*mean_failures"):
        rp.System(WEAR, rp.Perfect()).expected_failures(5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("t", [-1, np.nan, np.inf, [1, None], "1"])
def test_bad_times_are_refused(t, method):
    with pytest.raises(ValueError, match=r"^t must be"):
        getattr(rp.System(WEAR, rp.Perfect()), method)(t)


def test_a_bad_flag_is_refused():
    with pytest.raises(ValueError, match="return_error must be"):
        rp.System(WEAR, rp.Perfect()).expected_failures(1, return_error="no")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("repair", [rp.Minimal(), *HALVES])
def test_times_may_come_in_any_shape_and_order(repair, method):
    answer = getattr(rp.System(WEAR, repair), method)
    zero, one, two = answer([0, 1, 2])
    assert zero == 0
    assert answer([[2, 0], [1, 2]]).tolist() == [[two, zero], [one, two]]
    assert answer(pd.Series([2, 1], index=[7, 3])).tolist() == [two, one]
    assert all(isinstance(x, float) for x in answer(1, return_error=True))
    assert [x.shape for x in answer([], return_error=True)] == [(0,), (0,)]
    assert answer(np.linspace(2, 0, 100_001))[50_000] == pytest.approx(one, rel=1e-8)


@pytest.mark.parametrize("repair", HALVES)
def test_the_first_instants_follow_the_hazard(repair):
    system = rp.System(rp.Weibull(scale=1, shape=0.5), repair)
    assert system.expected_failures(1e-300) == pytest.approx(1e-150, rel=1e-14, abs=0)
    assert system.failure_rate(0, return_error=True) == (np.inf, 0)
    assert rp.System(stats.expon(1), repair).expected_failures(0.99) == 0
