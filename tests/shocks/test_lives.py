from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import repairable as rp
from repairable.shocks import ShockModel

MODEL = ShockModel(
    rate=lambda t: 2 * np.sin(2 * t) ** 2,
    kill_probability=lambda t: t / 20,
    wear=rp.Weibull(scale=0.5, shape=1.5),
    boundary=4,
)


@pytest.mark.parametrize("growth", [0.7, 1, 1.5])
@pytest.mark.parametrize("wear", [0.5, MODEL.wear, stats.bernoulli(0.5)])
@pytest.mark.parametrize(
    "boundary", [4, rp.Exponential(scale=4), stats.lognorm(0.5, scale=4)]
)
def test_simulation_agrees_with_survival(boundary, wear, growth):
    model = replace(MODEL, boundary=boundary, wear=wear, wear_growth=growth)
    t = [1, 2, 2.5, 3.5]
    lives = model.simulate(4, n=20_000, rng=1).sf(t)
    assert np.all(np.abs(lives.value - model.sf(t)) < 4 * lives.standard_error)


def test_causes_compete():
    unit = rp.Exponential(scale=1)
    model = ShockModel(rate=4, kill_probability=0.25, wear=unit, boundary=unit)
    lives = model.simulate(1e6, n=20_000, rng=2)
    for cause, rate in {"killed": 1, "worn": 1.5, "aged": 1}.items():
        share = rp.Estimate.from_sample(lives.cause == cause)
        assert abs(share.value - rate / 3.5) < 4 * share.standard_error


def test_survivors_and_the_atom():
    model = replace(MODEL, rate=0.25)
    early, full = (model.simulate(until, n=20_000, rng=3) for until in (2, 4))
    assert np.array_equal(early.cause == "none", early.time == 2)
    assert full.sf(4).value == 0
    atom = rp.Estimate.from_sample(full.time == 4)
    assert abs(atom.value - np.exp(-1)) < 4 * atom.standard_error
    assert model.simulate(0).sf(0).value == 1
    with pytest.raises(ValueError, match="t must"):
        early.sf(3)


@pytest.mark.parametrize("name", ["until", "n", "rng"])
@pytest.mark.parametrize("value", [np.nan, np.inf, -1, "1"])
def test_bad_arguments(name, value):
    with pytest.raises(ValueError, match=f"{name} must"):
        MODEL.simulate(**{"until": 1, name: value})


@pytest.mark.parametrize("limit", ["_MAX_SHOCKS", "_MAX_SHOCKS_PER_SYSTEM"])
def test_endless_shocks_are_refused(limit, monkeypatch):
    monkeypatch.setattr(f"repairable.shocks._simulation.{limit}", 100)
    with pytest.raises(ValueError, match="more shocks than the limit"):
        ShockModel(rate=1e12, wear=0, boundary=1).simulate(1, rng=1)


def test_a_distant_horizon_keeps_the_early_shocks_in_place():
    wear = rp.Exponential(scale=1)
    model = ShockModel(rate=lambda t: 1 + t, wear=wear, boundary=3)
    share, error = model.simulate(1e15, n=10_000, rng=1).sf(1)
    assert abs(share - model.sf(1)) < 4 * error


def test_a_rate_that_cannot_be_integrated_is_named(monkeypatch):
    monkeypatch.setattr("repairable._lib.weighted._MAX_PANELS", 100)
    model = ShockModel(rate=lambda t: 1 + np.sin(1e6 * t), wear=1, boundary=3)
    with pytest.raises(ValueError, match="steps: rate changes too often"):
        model.sf(2)


def test_a_number_of_shocks_that_overflows_is_refused():
    with pytest.raises(ValueError, match="^rate"):
        ShockModel(rate=1e300, wear=1, boundary=3).simulate(1e300)
