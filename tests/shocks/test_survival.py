from dataclasses import replace

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import repairable as rp
from repairable.shocks import ShockModel

MODEL = ShockModel(
    rate=lambda t: 1 + t,
    kill_probability=lambda t: 0.1 * t / (1 + t),
    wear=rp.Exponential(scale=0.4),
    boundary=4,
)
T = np.array([0, 0.3, 1, 2, 3, 3.9, 3.999999])
FATAL = 0.05 * T**2
WEARING = T + T**2 / 2 - FATAL
COUNTS = np.arange(80)[:, None]


def mix(given_count):
    weights = stats.poisson.pmf(COUNTS, WEARING)
    return np.exp(-FATAL) * (weights * given_count).sum(axis=0)


def close(expected, tolerance=1e-6):
    return pytest.approx(expected, abs=tolerance, rel=0)


@pytest.mark.parametrize(
    ("wear", "transform"),
    [
        (0, 1),
        (0.7, np.exp(-0.35)),
        (rp.Exponential(scale=0.4), 1 / 1.2),
        (rp.Exponential(scale=2e6), 1 / (1 + 1e6)),
        (stats.gamma(0.3, scale=2), 2**-0.3),
        (stats.triang(0.5, scale=2), (2 * -np.expm1(-0.5)) ** 2),
        (stats.levy(), np.exp(-1)),
        (stats.poisson(2), np.exp(2 * np.expm1(-0.5))),
    ],
)
def test_exponential_boundary(wear, transform):
    model = replace(MODEL, wear=wear, boundary=rp.Exponential(scale=2))
    exact = np.exp(-T / 2 - FATAL - (1 - transform) * WEARING)
    assert model.sf(T) == pytest.approx(exact, rel=1e-8)
    hazard = 0.5 + (1 - transform * (1 - MODEL.kill_probability(T))) * (1 + T)
    assert model.hazard(T) == pytest.approx(hazard, rel=1e-8)
    # SciPy's exponential is not recognised, and so takes the general route.
    assert replace(model, boundary=stats.expon(scale=2)).sf(T) == close(exact)


@pytest.mark.parametrize("growth", [0.6, 1.3, 50])
def test_growing_wear_at_an_exponential_boundary(growth):
    model = replace(MODEL, boundary=rp.Exponential(scale=2), wear_growth=growth)
    factors = np.append(1, 1 / (1 + 0.2 * float(growth) ** COUNTS[:-1]))
    exact = np.exp(-T / 2) * mix(np.cumprod(factors)[:, None])
    assert model.sf(T) == pytest.approx(exact, rel=1e-8)
    general = replace(model, boundary=stats.expon(scale=2))
    assert general.sf(T) == close(exact)
    assert general.hazard(2) == pytest.approx(model.hazard(2), rel=1e-5)
    slope = np.log(model.sf(2 - 1e-4) / model.sf(2 + 1e-4)) / 2e-4
    assert model.hazard(2) == pytest.approx(slope, rel=1e-6)


@pytest.mark.parametrize("mean", [1e-3, 2, 1e12])
def test_wear_with_a_gap_in_its_histogram(mean):
    shares, left = np.array([1, 3, 0, 2]) / 6, np.arange(4)
    wear = stats.rv_histogram((shares, np.arange(5)))
    model = ShockModel(rate=mean, wear=wear, boundary=rp.Exponential(scale=mean))

    def breaks(amount):
        return shares @ -np.expm1(-(left + amount) / mean)

    chance = integrate.quad(breaks, 0, 1, epsabs=0, epsrel=1e-12)[0]
    assert model.hazard(1) - 1 / mean == pytest.approx(mean * chance, rel=1e-8)


def test_fixed_boundary_is_a_skellam_probability():
    skellam = stats.skellam.sf(-1, (4 - T[1:]) / 0.4, WEARING[1:])
    assert MODEL.sf(T[1:]) == pytest.approx(np.exp(-FATAL[1:]) * skellam, rel=1e-9)


def test_atom_at_a_fixed_boundary():
    assert MODEL.sf(4 - 1e-10) == pytest.approx(np.exp(-12), rel=1e-7)
    assert not MODEL.sf([4, 5, 1e300]).any()


@pytest.mark.parametrize("shape", [0.1, 1, 2.5, 400])
def test_gamma_wear_at_a_fixed_boundary(shape):
    below = stats.gamma.cdf(4 - T, shape * np.maximum(COUNTS, 1), scale=0.4 / shape)
    model = replace(MODEL, wear=stats.gamma(shape, scale=0.4 / shape))
    assert model.sf(T) == close(mix(np.where(COUNTS, below, 1)))


def test_uniform_wear_at_a_fixed_boundary():
    below = [np.ones_like(T), *(stats.irwinhall.cdf(4 - T, n) for n in range(1, 80))]
    assert replace(MODEL, wear=stats.uniform()).sf(T) == close(mix(np.array(below)))


def test_growing_wear_at_a_fixed_boundary():
    def below(n, room):
        rates = [1 / (0.4 * mpmath.mpf(1.5) ** i) for i in range(n)]
        return 1 - sum(
            mpmath.exp(-r * room) * mpmath.fprod(s / (s - r) for s in rates if s != r)
            for r in rates
        )

    exact = np.zeros((80, len(T)))
    with mpmath.workdps(40):
        exact[:16] = [[below(n, 4 - t) for t in T] for n in range(16)]
    assert replace(MODEL, wear_growth=1.5).sf(T) == close(mix(exact))


@pytest.mark.parametrize(
    "boundary",
    [stats.weibull_min(4, scale=5), stats.weibull_min(0.4), stats.uniform(2, 3)],
)
def test_random_boundary_is_a_mixture_of_fixed_ones(boundary):
    def given_boundary(survival):
        room = np.maximum(boundary.isf(survival) - 1, 1e-300)
        return stats.skellam.sf(-1, room / 0.4, WEARING[2])

    exact, _ = integrate.quad(given_boundary, 0, boundary.sf(1), epsabs=1e-9)
    assert replace(MODEL, boundary=boundary).sf(1) == close(exact * np.exp(-FATAL[2]))


@pytest.mark.parametrize("wear", [0.4, MODEL.wear])
@pytest.mark.parametrize("shape", [0.5, 4])
def test_hazard_is_the_slope_of_the_log_survival(shape, wear):
    def survival(t):
        """Given n shocks, the wear is 0.4 n or has a gamma distribution."""
        n = COUNTS[:40]
        totals = stats.gamma.ppf(u, np.maximum(n, 1)) * (n > 0) if wear != 0.4 else n
        holds = boundary.sf(t + 0.4 * totals).mean(axis=1)
        return np.exp(-0.05 * t**2) * stats.poisson.pmf(n.T, t + 0.45 * t**2) @ holds

    boundary, u = rp.Weibull(scale=5, shape=shape), (np.arange(500) + 0.5) / 500
    slope = np.log(survival(2 - 1e-5) / survival(2 + 1e-5)).item() / 2e-5
    hazard = replace(MODEL, wear=wear, boundary=boundary).hazard([0, 2])
    assert hazard[1] == pytest.approx(slope, rel=1e-5 if wear == 0.4 else 1e-3)
    assert np.isinf(hazard[0]) == (shape < 1)


def test_heavy_tails_on_both_sides():
    # A sum of n Levy variables is n squared times one of them.
    boundary = stats.lomax(0.7)
    u = (np.arange(20_000) + 0.5) / 20_000
    totals = COUNTS[:20] ** 2 * stats.levy.ppf(u)
    exact = stats.poisson.pmf(COUNTS[:20, 0], 2) @ boundary.sf(1 + totals).mean(axis=1)
    assert ShockModel(rate=2, wear=stats.levy(), boundary=boundary).sf(1) == close(
        exact
    )


def test_very_many_small_shocks():
    model = ShockModel(rate=5000, wear=stats.expon(scale=2e-4), boundary=2)
    exact = stats.skellam.sf(-1, np.array([1.01, 1]) / 2e-4, [4950, 5000])
    assert model.sf([0.99, 1]) == close(exact)


def test_reaching_the_boundary_is_failing():
    model = ShockModel(rate=3, wear=0.1, boundary=1)
    assert model.sf([0.69, 0.7]) == close(stats.poisson.cdf([3, 2], [2.07, 2.1]), 1e-12)
    lives = model.simulate(0.7, n=20_000, rng=1).sf(0.7)
    assert abs(lives.value - model.sf(0.7)) < 4 * lives.standard_error


def test_discrete_wear_and_boundary():
    wear = stats.rv_discrete(values=([0, 0.5], [0.25, 0.75]))
    halves = np.ceil((np.array([[3], [4]]) - T) / 0.5) - 1
    exact = [0.8, 0.2] @ stats.poisson.cdf(halves, 0.75 * WEARING) * np.exp(-FATAL)
    model = replace(MODEL, wear=wear, boundary=stats.bernoulli(0.2, loc=3))
    assert model.sf(T) == close(exact, 1e-9)
    fixed = [replace(MODEL, boundary=b).sf(T) for b in (3, 4)]
    assert replace(model, wear=MODEL.wear).sf(T) == close([0.8, 0.2] @ np.array(fixed))


def test_wear_from_a_sample():
    sample = np.random.default_rng(1).random(30)
    wear = stats.rv_discrete(values=(sample, np.full(30, 1 / 30)))
    exact = np.exp(-T - FATAL - (1 - np.exp(-sample).mean()) * WEARING)
    assert replace(MODEL, wear=wear, boundary=stats.expon()).sf(T) == close(exact)


def test_detail_too_fine_for_the_lattice_warns():
    model = ShockModel(rate=2, wear=stats.uniform(0.5, 1e-9), boundary=2 + 1e-7)
    with pytest.warns(rp.AccuracyWarning, match="lattice"):
        model.sf(1)


def test_rates_with_a_pole_or_a_jump():
    steps = rp.PiecewiseStress(times=[1], levels=[0, 0.5])
    model = replace(MODEL, rate=lambda t: 0.5 / np.sqrt(t), wear=0, boundary=10)
    assert replace(model, kill_probability=1).sf(4) == close(np.exp(-2), 1e-9)
    assert replace(model, kill_probability=steps).sf(4) == close(np.exp(-0.5), 1e-9)


def weibull_model(wear_shape, boundary_shape, growth, unit=1.0):
    return ShockModel(
        rate=lambda t: (1 + t / unit) / unit,
        kill_probability=0.05,
        wear=rp.Weibull(scale=0.4 * unit, shape=wear_shape),
        boundary=rp.Weibull(scale=4 * unit, shape=boundary_shape),
        wear_growth=growth,
    )


@settings(max_examples=8)
@given(st.floats(0.3, 10), st.floats(1, 10), st.sampled_from([1, 1, 2]))
def test_survival_falls_within_its_bounds(wear_shape, boundary_shape, growth):
    model = weibull_model(wear_shape, boundary_shape, growth)
    survival, shocks = model.sf(T), T + T**2 / 2
    assert np.all(np.diff(survival) <= 0)
    assert np.all(survival <= model.boundary.sf(T) * np.exp(-0.05 * shocks) + 1e-9)
    assert np.all(survival >= model.boundary.sf(T) * np.exp(-shocks) - 1e-6)


@settings(max_examples=8)
@given(st.floats(-6, 9), st.sampled_from([1, 3]))
def test_unit_of_time_only_rescales(power, shape):
    scaled = weibull_model(2, shape, 1, 10**power).sf(T * 10**power)
    assert scaled == close(weibull_model(2, shape, 1).sf(T))
    rate = weibull_model(2, shape, 1, 10**power).hazard(2 * 10**power) * 10**power
    assert rate == close(weibull_model(2, shape, 1).hazard(2))


@pytest.mark.parametrize("method", ["sf", "cdf", "hazard"])
@pytest.mark.parametrize(("growth", "shape"), [(1, 1), (2, 1), (1, 2)])
def test_shapes_and_bad_times(method, growth, shape):
    boundary = rp.Weibull(scale=3, shape=shape)
    model = replace(MODEL, boundary=boundary, wear_growth=growth)
    call = getattr(model, method)
    assert np.ndim(call(1)) == 0
    assert call([]).shape == (0,)
    table = call(pd.DataFrame([[2, 1], [1, 0]]))
    assert table[0] == close([call(2), call(1)])
    for t in (np.nan, np.inf, -1, "1"):
        with pytest.raises(ValueError, match="t must"):
            call(t)


@pytest.mark.parametrize(
    "name", ["rate", "kill_probability", "wear", "boundary", "wear_growth"]
)
@pytest.mark.parametrize(
    "value", [np.nan, np.inf, -1, "1", None, [1, 1], stats.norm(), stats.skellam(1, 1)]
)
def test_bad_parameters(name, value):
    with pytest.raises(ValueError, match=name):
        replace(MODEL, **{name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("rate", lambda t: -t),
        ("rate", lambda t: 1 if t < 1 else 2),
        ("kill_probability", lambda t: t),
        ("kill_probability", 1.5),
        ("boundary", 0),
        ("wear", stats.geom(1e-6)),
    ],
)
def test_out_of_range(name, value):
    with pytest.raises(ValueError, match=name):
        replace(MODEL, **{name: value}).sf(3)


def test_refusals():
    with pytest.raises(ValueError, match="boundary must be continuous"):
        MODEL.hazard(1)
    with pytest.raises(ValueError, match="t must be early enough"):
        replace(MODEL, boundary=rp.Weibull(scale=4, shape=3)).hazard([1, 8])
    with pytest.raises(ValueError, match="at most 10,000 shocks"):
        ShockModel(rate=1e9, wear=1e-9, boundary=3).sf(1)
