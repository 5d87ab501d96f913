"""Covariates and frailty."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import stats

import repairable as rp
from repairable.logs import Steps

FORMS = Path(__file__).parents[1] / "logs/forms"
LOADED = rp.read_log(FORMS / "load-and-frailty.csv")
TRUTH = rp.System(rp.Weibull(scale=1, shape=2.5), rp.KijimaII(degree=0.4))


def test_the_published_fit_of_load_and_frailty():
    fit = rp.fit(LOADED, rp.KijimaII, covariates=["load"], frailty=True)
    expected = {"shape": 2.6817, "degree": 0.6103, "load": 0.4930}
    expected |= {"scale": pytest.approx(339.74, abs=5e-3), "frailty_variance": 0.3243}
    assert fit.params == pytest.approx(expected, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(-988.30026, abs=1e-5)
    for name in "load", "frailty_variance":
        for end in fit.conf_int().loc[name]:
            held = rp.fit(LOADED, covariates=["load"], frailty=True, fixed={name: end})
            drop = fit.log_likelihood - held.log_likelihood
            assert drop == pytest.approx(1.9207, abs=1e-3)


def test_frailty_is_integrated_out_of_likelihood_forecast_and_residuals():
    log = rp.read_log(FORMS / "unlike-machines.csv")
    fit = rp.fit(log, rp.Minimal, frailty=True)
    variance, life = fit.params["frailty_variance"], fit.system.lifetime
    z = np.linspace(1e-6, 12, 20_001)
    prior = stats.gamma(1 / variance, scale=variance).pdf(z)
    joint = (
        prior
        * z ** log.counts()[:, None]
        * np.exp(-np.outer(life.exposure(0, log.end), z))
    )
    totals = scipy.integrate.simpson(joint, x=z)
    height = np.log(totals).sum() + np.log(life.hazard(log.times)).sum()
    assert fit.log_likelihood == pytest.approx(height)

    factors = scipy.integrate.simpson(joint * z, x=z) / totals
    rows = fit.forecast(365, parameter_uncertainty=False, rng=1).machines
    assert rows.factor.to_numpy() == pytest.approx(factors)
    means = factors * life.exposure(log.end, 365)
    assert np.all(np.abs(rows.expected - means) < 4 * rows.standard_error)
    true = [1.46, 1.46, 6.08, 6.08, 18.25]
    assert np.all((rows.low <= true) & (true <= rows.high))
    assert rows.expected.max() > 8 * rows.expected.min()

    # The second residual of the first machine, from its frailty after one failure.
    before, after = life.cumulative_hazard(log.times[:2])
    lasts = [(prior * z * np.exp(-z * exposure)).sum() for exposure in (before, after)]
    assert fit.residuals().residual[1] == pytest.approx(
        np.log(lasts[0] / lasts[1]), rel=1e-3
    )
    cost = fit.warranty_cost(500)
    assert cost.value == pytest.approx(life.cumulative_hazard(500))
    assert cost.low < 0.6 * cost.value < 1.6 * cost.value < cost.high


def test_like_machines_have_no_frailty():
    log = rp.System(TRUTH.lifetime, rp.Perfect()).simulate(until=8, n=10, rng=1)
    plain, frail = (rp.fit(log, rp.Minimal, frailty=f) for f in (False, True))
    assert frail.params == pytest.approx(
        plain.params | {"frailty_variance": 0}, rel=1e-5
    )
    assert frail.conf_int().low["frailty_variance"] == 0
    assert np.isfinite(frail.forecast(1, n=200, rng=1).fleet).all()


@pytest.mark.parametrize(
    "options",
    [
        {"repair": rp.KijimaII},
        {"repair": rp.ARI},
        {"repair": rp.BrownProschan},
        {"repair": rp.Perfect, "lifetime": stats.gamma},
    ],
)
def test_a_covariate_in_steps_is_a_calendar_stress(options):
    def stress(b):
        return rp.PiecewiseStress(times=[1, 2], levels=np.exp([0, b, b / 2]))

    n = 40
    log = replace(TRUTH, stress=stress(1)).simulate(until=3, n=n, rng=1)
    steps = Steps(
        system=np.repeat(range(n), 3), start=[0, 1, 2] * n, value=[0, 1, 0.5] * n
    )
    fit = rp.fit(
        replace(log, covariates={"load": steps}), covariates=["load"], **options
    )
    b = fit.params["load"]
    low, top, high = (
        replace(fit.system, stress=stress(x)).log_likelihood(log)
        for x in (b - 1e-3, b, b + 1e-3)
    )
    assert top == pytest.approx(fit.log_likelihood)
    assert top > max(low, high)
    rows = fit.forecast(1, parameter_uncertainty=False, n=100, rng=1).machines
    assert rows.factor.to_numpy() == pytest.approx(np.exp(b / 2))


def sites(counts):
    rows = [
        (site, time, int(time < 10), site)
        for site, n in counts.items()
        for time in [*np.linspace(1, 9, n), 10]
    ]
    return pd.DataFrame(rows, columns=["system", "time", "event", "site"])


def test_each_category_gets_its_own_rate():
    log = sites({"north": 4, "east": 8, "south": 20})
    fit = rp.fit(log, rp.Minimal, lifetime=rp.Exponential, covariates=["site"])
    expected = {
        "scale": 10 / 8,
        "site=north": np.log(4 / 8),
        "site=south": np.log(20 / 8),
    }
    assert fit.params == pytest.approx(expected)
    rows = fit.forecast(10, rng=1).machines.loc[["north", "east", "south"]]
    assert np.all(np.abs(rows.expected - [4, 8, 20]) < 4 * rows.standard_error)
    # The range of a site's mean is that of its own Poisson count.
    value, *ends, _ = fit.warranty_cost(10, covariates={"site": "south"})
    assert value == pytest.approx(20)
    drops = stats.poisson.logpmf(20, 20) - stats.poisson.logpmf(20, ends)
    assert drops == pytest.approx([1.92, 1.92], abs=0.2)
    for given in None, {"site": "west"}, {"place": "south"}:
        with pytest.raises(ValueError, match="site"):
            fit.warranty_cost(10, covariates=given)


def test_a_machine_of_given_covariates_under_any_lifetime():
    fit = rp.fit(LOADED, rp.Perfect, lifetime=stats.gamma, covariates="load")
    machine = fit.system_for({"load": 2}, frailty=3)
    ratio = machine.intensity(300, failures=[90]) / fit.system.intensity(
        300, failures=[90]
    )
    assert ratio == pytest.approx(3 * np.exp(2 * fit.params["load"]))


def test_the_origin_and_unit_of_a_covariate_do_not_matter():
    load = LOADED.covariates["load"]
    year = replace(
        LOADED, covariates={"year": replace(load, value=2000 + 20 * load.value)}
    )
    one, other = rp.fit(LOADED, covariates=["load"]), rp.fit(year, covariates=["year"])
    assert other.log_likelihood == pytest.approx(one.log_likelihood)
    ends = 20 * other.conf_int().loc["year"].to_numpy()
    assert ends == pytest.approx(one.conf_int().loc["load"].to_numpy(), rel=1e-3)
    widths = [
        np.ptp(fit.forecast(3000, n=400, rng=1).fleet[2:]) for fit in (one, other)
    ]
    assert widths[1] == pytest.approx(widths[0], rel=0.25)


SITES = sites({"a": 4, "b": 5})


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (SITES, {"covariates": ["load"]}, "spare columns"),
        (SITES, {"covariates": 3}, "names of columns"),
        (SITES.assign(load=2), {"covariates": ["load"]}, "'load' is constant"),
        (
            SITES.assign(twin=SITES.site),
            {"covariates": ["site", "twin"]},
            "follows from",
        ),
        (SITES.assign(shape=SITES.index), {"covariates": ["shape"]}, "rename"),
        (sites({"a": 6, "b": 0}), {"covariates": ["site"]}, "would be infinite"),
        (sites({"a": 0, "b": 4, "c": 4}), {"covariates": ["site"]}, "no failure has"),
        (sites({"a": 6}), {"frailty": True}, "several systems"),
        (SITES, {"frailty": "yes"}, "frailty must"),
        (SITES, {"repair": rp.BrownProschan, "frailty": True}, "frailty needs"),
    ],
)
def test_refusals(log, options, message):
    with pytest.raises(ValueError, match=message):
        rp.fit(log, **options)
