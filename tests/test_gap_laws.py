import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import repairable as rp
from repairable import gap_laws

LAWS = [gap_laws.gap_sf, gap_laws.failure_time_sf, gap_laws.virtual_age_sf]


def stepped(shape=1.5, degree=0.6, assumption="C", unit=1.0, levels=(2, 10)):
    stress = rp.PiecewiseStress(
        times=[0.7 * unit], levels=levels, assumption=assumption
    )
    lifetime = rp.Weibull(scale=unit, shape=shape)
    return rp.System(lifetime, rp.KijimaI(degree=degree), stress)


def assert_agrees_with_simulation(system, failures=4, n=40_000):
    log = system.simulate(failures=failures, n=n, rng=1, record_ages=True)
    gaps = log.gaps(failures)
    mean, error = rp.Estimate.from_sample(gaps)
    assert np.all(abs(gap_laws.mean_gaps(system, failures=failures) - mean) < 4 * error)
    samples = gaps[:, -1], gaps.sum(axis=1), log.ages[failures - 1 :: failures]
    for law, sample in zip(LAWS, samples, strict=True):
        quartiles = np.quantile(sample, [0.25, 0.5, 0.75])
        chances = law(system, quartiles, failure=failures)
        assert chances == pytest.approx([0.75, 0.5, 0.25], abs=4 * 0.5 / np.sqrt(n))


@pytest.mark.parametrize("assumption", "ABC")
@pytest.mark.parametrize("shape", [0.3, 1.5, 10])
def test_agrees_with_simulation(shape, assumption):
    assert_agrees_with_simulation(stepped(shape, assumption=assumption))


def test_agrees_with_simulation_across_a_pause():
    stress = rp.PiecewiseStress(times=[1, 2], levels=[1, 0, 3])
    lifetime = rp.Weibull(scale=1, shape=2)
    assert_agrees_with_simulation(rp.System(lifetime, rp.KijimaI(degree=0.5), stress))


def test_agrees_with_simulation_for_a_scipy_lifetime():
    assert_agrees_with_simulation(rp.System(stats.lognorm(0.5), rp.KijimaI(degree=0.3)))


def test_a_smooth_stress_under_b_is_another_weibull():
    stress = rp.FunctionStress(lambda t: 1.5 * t, assumption="B")
    repair = rp.KijimaI(degree=0.5)
    stressed = rp.System(rp.Weibull(scale=1, shape=2), repair, stress)
    plain = rp.System(rp.Weibull(scale=1, shape=3), repair)
    assert gap_laws.mean_gaps(stressed, failures=2) == pytest.approx(
        gap_laws.mean_gaps(plain, failures=2), rel=1e-5
    )


def test_second_gap_against_nested_quadrature():
    def exposure(start, gap):
        age, change = 0.4 * start, np.clip(0.7 - start, 0, gap)
        return 10 * (age + gap) ** 1.5 - 8 * (age + change) ** 1.5 - 2 * age**1.5

    def integrand(start):
        rate = 1.5 * start**0.5 * (2 if start < 0.7 else 10)
        corner = [max(0.7 - start, 0)]
        mean, _ = integrate.quad(
            lambda x: np.exp(-exposure(start, x)), 0, 5, points=corner
        )
        return mean * rate * np.exp(-exposure(0, start))

    exact, _ = integrate.quad(integrand, 0, 5, points=[0.7])
    assert gap_laws.mean_gaps(stepped(), failures=2)[1] == pytest.approx(exact, 1e-5)


@pytest.mark.parametrize("failures", [3, 20])
def test_minimal_repair_is_the_poisson_process(failures):
    system = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
    mean_times = special.poch(np.arange(1, failures + 1), 0.5)
    means = gap_laws.mean_gaps(system, failures=failures)
    assert means == pytest.approx(np.diff(mean_times, prepend=0), rel=1e-5)
    t = np.linspace(0, 8, 33)
    chances = gap_laws.failure_time_sf(system, t, failure=failures)
    assert chances == pytest.approx(special.gammaincc(failures, t**2), abs=1e-4)


def test_perfect_repair_is_the_renewal_process():
    system, t = rp.System(stats.gamma(2), rp.Perfect()), np.arange(12.0)
    chances = gap_laws.failure_time_sf(system, t, failure=3)
    assert chances == pytest.approx(special.gammaincc(6, t), abs=1e-4)
    assert gap_laws.gap_sf(system, t, failure=3) == pytest.approx(system.lifetime.sf(t))
    assert not gap_laws.virtual_age_sf(system, t, failure=3).any()


@settings(max_examples=8)
@given(degree=st.floats(0, 1))
def test_an_exponential_lifetime_does_not_feel_repairs(degree):
    assert gap_laws.mean_gaps(stepped(1, degree), failures=3) == pytest.approx(
        gap_laws.mean_gaps(stepped(1, 0), failures=3), rel=2e-5
    )


@settings(max_examples=8)
@given(power=st.integers(-6, 9), assumption=st.sampled_from("BC"))
def test_the_unit_of_time_only_rescales(power, assumption):
    unit = 10.0**power
    scaled = gap_laws.mean_gaps(stepped(assumption=assumption, unit=unit), failures=3)
    plain = gap_laws.mean_gaps(stepped(assumption=assumption), failures=3)
    assert scaled / unit == pytest.approx(plain, rel=1e-5)


@settings(max_examples=8)
@given(shape=st.floats(1, 6), degree=st.floats(0, 0.8), level=st.floats(2, 30))
def test_better_repairs_postpone_every_failure(shape, degree, level):
    t = np.linspace(0, 3, 13)
    worse, better = (
        gap_laws.failure_time_sf(stepped(shape, d, levels=(2, level)), t, failure=3)
        for d in (degree, degree + 0.2)
    )
    assert np.all(better >= worse - 2e-4)
    assert worse[0] == 1 and worse[-1] >= 0 and np.all(np.diff(worse) <= 1e-15)


def test_a_system_that_stops_failing():
    system = stepped(1, levels=(2, 0))
    assert np.isinf(gap_laws.mean_gaps(system, failures=3)).all()
    never = gap_laws.failure_time_sf(system, 1e6, failure=3)
    assert never == pytest.approx(stats.poisson.cdf(2, 1.4), abs=1e-4)
    assert gap_laws.gap_sf(stepped(levels=(0, 0)), 5, failure=3) == 1


def test_a_mean_that_diverges_is_not_passed_off_as_accurate():
    class Lomax(rp.Lifetime):
        def _hazard(self, t):
            return 1 / (1 + t)

        def _cumulative_hazard(self, t):
            return np.log1p(t)

    with pytest.warns(rp.AccuracyWarning, match="did not converge"):
        gap_laws.mean_gaps(rp.System(Lomax(), rp.Perfect()), failures=1)


@pytest.mark.parametrize("law", LAWS)
def test_a_warning_points_at_the_caller(law, monkeypatch):
    monkeypatch.setattr(gap_laws, "_LEVELS", 2)
    monkeypatch.setattr(gap_laws, "_CHANCE_TOLERANCE", 0)
    with pytest.warns(rp.AccuracyWarning, match="did not converge") as caught:
        law(stepped(), 0.3, failure=2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("law", LAWS)
def test_shapes(law):
    assert isinstance(law(stepped(), 0.1, failure=2), float)
    for points in [], [[0.1, 0.2]], pd.Series([0.1, 1e300]):
        assert law(stepped(), points, failure=2).shape == np.shape(points)


@pytest.mark.parametrize(("law", "name"), list(zip(LAWS, "xtv", strict=True)))
def test_bad_arguments_are_named(law, name):
    for bad in -1, np.nan, np.inf:
        with pytest.raises(ValueError, match=f"^{name} must"):
            law(stepped(), bad, failure=1)
    for bad in 0, 1.5, 101:
        with pytest.raises(ValueError, match="^failure must"):
            law(stepped(degree=1), 1, failure=bad)


@pytest.mark.parametrize("repair", [rp.KijimaII(degree=0.5), rp.KijimaI(degree=[0, 1])])
def test_other_repairs_are_refused(repair):
    with pytest.raises(ValueError, match="^system must have KijimaI"):
        gap_laws.mean_gaps(rp.System(rp.Exponential(scale=1), repair), failures=2)


@pytest.mark.parametrize(
    ("spelling", "degree"),
    [
        (rp.ARA(degree=0.4, memory=1), 0.4),
        (rp.KijimaI(degree=[0.4, 0.4]), 0.4),
        (rp.IntensityMixing(degree=0), 0),
        (rp.BrownProschan(p=1), 1),
    ],
)
def test_other_spellings_of_kijima_1(spelling, degree):
    found, expected = (
        gap_laws.mean_gaps(rp.System(rp.Weibull(scale=1, shape=2), rule), failures=3)
        for rule in (spelling, rp.KijimaI(degree=degree))
    )
    assert found.tolist() == expected.tolist()
