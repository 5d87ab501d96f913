"""Preventive actions with a rule of their own, and schedules."""

from dataclasses import replace

import numpy as np
import pytest

import repairable as rp

WEIBULL = rp.Weibull(scale=1, shape=3)
SERVICE = rp.Periodic(every=0.7, action=rp.KijimaII(degree=0.6))
TRUTH = rp.System(WEIBULL, rp.KijimaI(degree=0.5), preventive=SERVICE)
LOG = TRUTH.simulate(until=5, n=40, rng=1)


def test_kijima_i_repairs_with_kijima_ii_services():
    fit = rp.fit(LOG, rp.KijimaI, preventive=rp.KijimaII)
    ends, true = fit.conf_int(0.999), [1, 3, 0.5, 0.6]
    assert np.all((ends.low < true) & (true < ends.high))
    assert fit.action == rp.KijimaII(degree=fit.params["preventive_degree"])
    fitted = replace(fit.system, preventive=replace(SERVICE, action=fit.action))
    assert fitted.log_likelihood(LOG) == pytest.approx(fit.log_likelihood)
    assert fit.log_likelihood > rp.fit(LOG, rp.KijimaI).log_likelihood + 5
    known = rp.fit(LOG, rp.KijimaI, preventive=fit.action)
    assert known.log_likelihood == pytest.approx(fit.log_likelihood)


@pytest.mark.parametrize(
    "schedule", [SERVICE, rp.AtAge(age=0.8), rp.Periodic(every=1, action=rp.Minimal())]
)
@pytest.mark.parametrize(
    "repair",
    [rp.KijimaI(degree=0.5), rp.ARA(degree=0.5, memory=2), rp.Geometric(ratio=0.9)],
)
def test_the_likelihood_of_a_schedule_follows_the_intensity(repair, schedule):
    system = rp.System(WEIBULL, repair, preventive=schedule)
    log = system.simulate(until=4.5, rng=3)
    times = log.failure_times(0)
    expected = np.log(system.intensity(times, failures=times)).sum()
    expected -= system.cumulative_intensity(4.5, failures=times)
    assert system.log_likelihood(log) == pytest.approx(expected)


@pytest.mark.parametrize("plan", [rp.Periodic(every=0.7), rp.AtAge(age=0.9)])
def test_a_scheduled_forecast_carries_on_as_the_fitted_system_would(plan):
    truth = replace(TRUTH, preventive=replace(plan, action=SERVICE.action))
    log = truth.simulate(until=2, n=300, rng=1)
    fit = rp.fit(log, rp.KijimaI, preventive=SERVICE.action)
    options = {"parameter_uncertainty": False, "n": 100, "rng": 1}
    rows = fit.forecast(2, preventive=truth.preventive, **options).machines
    new = replace(fit.system, preventive=truth.preventive).simulate(4, n=10_000, rng=2)
    mean = rp.Estimate.from_sample(new.counts() - new.counts(2))
    error = np.hypot(mean.standard_error, rows.expected.sem())
    assert abs(rows.expected.mean() - mean.value) < 4 * error
    assert fit.forecast(2, **options).machines.expected.mean() > 2 * mean.value


def test_refusals():
    with pytest.raises(ValueError, match="must be left out"):
        TRUTH.log_likelihood(LOG, preventive_degree=0.5)
    with pytest.raises(ValueError, match="would have acted"):
        TRUTH.log_likelihood(replace(TRUTH, preventive=None).simulate(2, rng=1))
    hidden = rp.System(WEIBULL, rp.BrownProschan(p=0.5), preventive=rp.AtAge(age=1))
    with pytest.raises(ValueError, match="would reveal"):
        hidden.log_likelihood(LOG)
    with pytest.raises(ValueError, match="beside BrownProschan"):
        rp.fit(LOG, rp.BrownProschan, preventive=rp.KijimaII)
    fit = rp.fit(LOG, rp.KijimaI, preventive=rp.Perfect())
    with pytest.raises(ValueError, match="preventive must be a Schedule"):
        fit.forecast(1, preventive=0.5)
    with pytest.raises(ValueError, match="keeps a record"):
        fit.forecast(1, preventive=replace(SERVICE, action=rp.ARA(degree=1, memory=2)))
