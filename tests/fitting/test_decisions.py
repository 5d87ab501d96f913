"""Forecasts, warranty costs and optimal degrees from a fit."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy

import repairable as rp
from repairable import policies
from repairable.fitting._region import draws

TRUTH = rp.System(rp.Weibull(scale=1, shape=2.5), rp.KijimaII(degree=0.4))
LOG = TRUTH.simulate(until=[4, 3, 0.2, 5], n=4, rng=1)


def test_minimal_repair_forecasts_a_poisson_count():
    fit = rp.fit(LOG, rp.Minimal)
    forecast = fit.forecast(2, parameter_uncertainty=False, n=20_000, rng=1)
    mean, rows = fit.system.lifetime.exposure(LOG.end, 2), forecast.machines
    assert np.all(np.abs(rows.expected - mean) < 4 * rows.standard_error)
    assert rows.virtual_age.tolist() == pytest.approx(LOG.end)
    ends = scipy.stats.poisson.interval(0.95, mean.sum())
    assert forecast.fleet[["low", "high"]].tolist() == pytest.approx(ends, abs=1)
    assert forecast.fleet.expected == pytest.approx(rows.expected.sum())
    assert json.loads(json.dumps(forecast.to_dict()))["machines"][2]["age"] == 0.2
    assert not fit.forecast(0, n=100, rng=1).fleet.any()


@pytest.mark.parametrize(
    ("repair", "options"),
    [
        (rp.KijimaII(degree=0.4), {}),
        (rp.ARA(degree=0.7, memory=3), {"memory": 3}),
        (rp.ARI(degree=0.7, memory=2), {"memory": 2}),
        (rp.Geometric(ratio=0.8), {}),
        (rp.BrownProschan(p=0.4), {}),
    ],
)
def test_forecasts_from_each_history_add_up_to_the_mean(repair, options):
    log = rp.System(TRUTH.lifetime, repair).simulate(until=2, n=150, rng=1)
    fit = rp.fit(log, type(repair), **options)
    rows = fit.forecast(1, parameter_uncertainty=False, n=100, rng=1).machines
    new = fit.system.simulate(until=3, n=10_000, rng=2)
    mean = rp.Estimate.from_sample(new.counts() - new.counts(2))
    error = np.hypot(mean.standard_error, rows.expected.sem())
    assert abs(rows.expected.mean() - mean.value) < 4 * error


@pytest.mark.parametrize(
    ("rule", "options"), [(rp.KijimaI, {}), (rp.ARA, {"memory": 3})]
)
def test_a_forecast_goes_on_from_the_present_virtual_age(rule, options):
    fit = rp.fit(LOG, rule, **options)
    rows = fit.forecast(0.01, parameter_uncertainty=False, n=50_000, rng=1).machines
    for name, row in rows.iterrows():
        age = fit.system.virtual_age(row.age, failures=LOG.failure_times(name))
        assert row.virtual_age == pytest.approx(age)
        mean = fit.system.lifetime.exposure(age, 0.01)
        assert row.expected == pytest.approx(mean, abs=4 * np.sqrt(mean / 50_000))


def test_the_hidden_age_is_its_mean_given_the_log():
    log = rp.System(TRUTH.lifetime, rp.BrownProschan(p=0.5)).simulate(2, n=30, rng=1)
    extra = pd.DataFrame({"system": -1, "time": [0.6, 1.2], "event": [1, 0]})
    fit = rp.fit(pd.concat([log.to_frame(), extra]), rp.BrownProschan)
    p = fit.params["p"]
    odds = [p, 1 - p] * np.exp(-fit.system.lifetime.exposure([0, 0.6], 0.6))
    rows = fit.forecast(1, parameter_uncertainty=False, n=100, rng=1).machines
    assert rows.virtual_age[-1] == pytest.approx(odds @ [0.6, 1.2] / odds.sum())


def test_parameter_uncertainty_doubles_the_variance_of_a_repeat():
    # Counting the same exposure again, the estimate errs as much as chance does.
    steady = rp.System(rp.Exponential(scale=1), rp.Perfect())
    fit = rp.fit(steady.simulate(until=20, n=20, rng=1), rp.Perfect)
    wide, narrow = (
        fit.forecast(20, parameter_uncertainty=included, n=1000, rng=1).fleet
        for included in (True, False)
    )
    ratio = (wide.high - wide.low) / (narrow.high - narrow.low)
    assert ratio == pytest.approx(np.sqrt(2), abs=0.2)


def test_an_exploding_forecast_is_refused():
    log = rp.System(TRUTH.lifetime, rp.Geometric(ratio=1.5)).simulate(failures=9, rng=1)
    with pytest.raises(ValueError, match="period is too long"):
        rp.fit(log, rp.Geometric).forecast(5, n=100, rng=1)


def test_the_warranty_range_is_the_profile_interval_of_the_mean():
    # For one machine under minimal repair, the count by the end is simply Poisson.
    fit = rp.fit(LOG.to_frame().query("system == 3"), rp.Minimal)
    n = fit.log.n_failures
    value, *ends, error = np.divide(fit.warranty_cost(5, repair_cost=30), 30)
    assert (value, error) == (pytest.approx(n), 0)
    drops = scipy.stats.poisson.logpmf(n, n) - scipy.stats.poisson.logpmf(n, ends)
    assert drops == pytest.approx([1.92, 1.92], abs=0.02)


def test_a_warranty_is_simulated_where_no_solver_applies():
    fit = rp.fit(LOG, rp.ARA, memory=2)
    cost = fit.warranty_cost(1.5, repair_cost=30, rng=1)
    mean = fit.system.simulate(until=1.5, n=20_000, rng=2).mean_failures(1.5)
    assert abs(cost.value - 30 * mean.value) < 4 * np.sqrt(2) * cost.standard_error
    assert cost.standard_error == pytest.approx(30 * mean.standard_error, rel=0.05)
    assert "standard error" in f"{cost:.0f}"
    assert cost.low < 0.9 * cost.value < 1.1 * cost.value < cost.high


def test_the_optimal_degree_ranges_as_the_shape_does():
    fit = rp.fit(TRUTH.simulate(failures=10, n=20, rng=1))
    cost = policies.PowerCost(minimal=0.3, perfect=1, exponent=3)
    expected = [
        policies.optimal_degree(rp.Weibull(scale=1, shape=shape), cost).degree
        for shape in (fit.params["shape"], *fit.conf_int().loc["shape"])
    ]
    assert fit.optimal_degree(cost)[:3] == pytest.approx(expected, abs=1e-3)


def test_the_interval_contains_the_one_for_chance_alone():
    weak = rp.System(rp.Weibull(scale=1, shape=1.2), rp.KijimaII(degree=0.5))
    fit = rp.fit(weak.simulate(failures=25, rng=98))
    wide, narrow = (
        fit.forecast(3, level=0.5, parameter_uncertainty=included, n=100, rng=1).fleet
        for included in (True, False)
    )
    assert wide.low <= narrow.low < narrow.expected < narrow.high <= wide.high


def test_a_broad_second_peak_does_not_crowd_out_a_narrow_first():
    gaps = np.random.default_rng(4).exponential(np.repeat([1, 0.08], [15, 45]))
    fit = rp.fit(pd.DataFrame({"time": gaps.cumsum()}))
    second = fit.profile(np.linspace(0.15, 1, 18)).log_likelihood.max()
    points = draws(fit._surface, 200, np.random.default_rng(1))
    share = np.mean([point["degree"] > 0.1 for point in points])
    assert fit.params["degree"] < 0.01
    odds = np.exp(second - fit.log_likelihood)
    assert share == pytest.approx(odds / (1 + odds), abs=0.03)
