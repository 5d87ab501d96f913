"""Each safeguard of the search, on a log that needs it."""

import numpy as np
import pytest

import repairable as rp

STEPS = rp.PiecewiseStress(times=[0.8, 2.5], levels=[1, 2, 0.7], assumption="B")


def kijima(shape):
    return rp.System(rp.Weibull(scale=1, shape=shape), rp.KijimaII(degree=0.5))


def test_hidden_repairs_are_climbed_from_several_starts():
    # At p = 0.7 the ridge that comes from the top is 6 below another.
    truth = rp.System(rp.Weibull(scale=1, shape=0.5), rp.BrownProschan(p=0.5))
    log = truth.simulate(failures=10, rng=15)
    found = rp.fit(log, rp.BrownProschan).profile(0.7).log_likelihood[0]
    heights = [
        rp.System(rp.Weibull(scale=a, shape=b), rp.BrownProschan(p=0.7)).log_likelihood(
            log
        )
        for a in np.geomspace(0.3, 20, 10)
        for b in np.geomspace(0.3, 10, 10)
    ]
    assert found >= max(heights)


def test_a_maximum_at_the_edge_of_a_jump_is_reached():
    fit = rp.fit(kijima(1.5).simulate(failures=12, rng=102), stress=STEPS)
    nearby = fit.params["degree"] + np.linspace(-2e-3, 2e-3, 81)
    assert fit.log_likelihood >= fit.profile(nearby).log_likelihood.max() - 1e-6


def test_an_interval_goes_on_where_a_start_is_impossible():
    # Below shape 1, ARI repair of the fitted degree leaves no intensity to fail by.
    fit = rp.fit(kijima(0.6).simulate(failures=12, rng=0), rp.ARI, memory=None)
    low = fit.conf_int().low["shape"]
    drop = fit.log_likelihood - fit.profile(low, parameter="shape").log_likelihood[0]
    assert drop == pytest.approx(1.92, abs=0.01)


@pytest.mark.parametrize("rule", [rp.BrownProschan, rp.ARI])
def test_a_pilot_sample_changes_neither_the_maximum_nor_an_interval(rule, monkeypatch):
    system = rp.System(rp.Weibull(scale=1, shape=2.5), rp.KijimaII(degree=0.5))
    log = system.simulate(failures=5, n=1200, rng=1)
    quick = rp.fit(log, rule)
    assert quick._surface._pilot is not None
    monkeypatch.setattr("repairable.fitting._surface._PILOT_SYSTEMS", 10**6)
    plain = rp.fit(log, rule)
    assert quick.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-5)
    effect = list(plain.params)[-1]
    ends = [fit._surface.interval(effect, 1.92) for fit in (quick, plain)]
    assert ends[0] == pytest.approx(ends[1], rel=1e-4)
