"""Lifetimes other than the Weibull, rules of a user's own, and fixed parameters."""

import pickle
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import scipy
from scipy import stats

import repairable as rp

PUMPS = rp.read_log(rp.dataset_path("simulated-pumps"))
TRUTH = rp.System(rp.Weibull(scale=1, shape=2.5), rp.KijimaII(degree=0.4))
LOG = TRUTH.simulate(until=3, n=20, rng=1)


@dataclass(frozen=True, kw_only=True)
class PowerLaw(rp.Lifetime):
    """A Weibull that the fit cannot recognise."""

    scale: float
    shape: float
    _domains = {"scale": rp.Domain(time_power=1), "shape": rp.Domain()}

    def _hazard(self, t):
        return self.shape * t ** (self.shape - 1) / self.scale**self.shape

    def _cumulative_hazard(self, t):
        return (t / self.scale) ** self.shape


@dataclass(frozen=True, kw_only=True)
class Scarring(rp.AgeReduction):
    """Kijima II repair that also leaves some damage of its own."""

    damage: float
    _domains = {"damage": rp.Domain(closed="left", time_power=1, start=0.3)}

    def _age_after(self, age, gap, degree):
        return (1 - degree) * (age + gap) + self.damage


class Doubled(rp.Weibull):
    def _hazard(self, t):
        return 2 * super()._hazard(t)

    def _cumulative_hazard(self, t):
        return 2 * super()._cumulative_hazard(t)


class HalfWay(rp.BrownProschan):
    def _repair(self, lifetime, state, gap, rng):
        kept = np.where(rng.random(len(gap)) < self.p, 0.5, 1)
        return {"age": kept * (state["age"] + gap)}


@pytest.mark.parametrize(
    ("family", "degree", "height"),
    [(stats.lognorm, 0.4287, -414.98607), (stats.gamma, 0.3874, -413.67520)],
)
def test_scipy_families_on_the_pumps(family, degree, height):
    fit = rp.fit(PUMPS, rp.KijimaII, lifetime=family)
    assert fit.params["degree"] == pytest.approx(degree, abs=5e-5)
    assert fit.log_likelihood == pytest.approx(height, abs=5e-6)
    assert fit.system.log_likelihood(PUMPS) == pytest.approx(fit.log_likelihood)
    assert pickle.loads(pickle.dumps(fit)).params == fit.params


def test_a_lifetime_of_ones_own_gets_all_that_the_weibull_gets():
    fast, general = (rp.fit(LOG, lifetime=kind) for kind in (rp.Weibull, PowerLaw))
    assert general.params == pytest.approx(fast.params, rel=1e-4)
    np.testing.assert_allclose(general.conf_int(), fast.conf_int(), rtol=1e-4)
    pd.testing.assert_frame_equal(general.residuals(), fast.residuals(), atol=1e-3)
    assert str(general).startswith("PowerLaw lifetime, Kijima II repair")
    one, other = (fit.forecast(3, n=400, rng=1).fleet for fit in (general, fast))
    assert one.high - one.low == pytest.approx(other.high - other.low, rel=0.25)


def test_a_subclass_gets_no_shortcut_of_its_parent():
    plain, doubled = (
        rp.fit(LOG, rp.Perfect, lifetime=k) for k in (rp.Weibull, Doubled)
    )
    scale = plain.params["scale"] * 2 ** (1 / plain.params["shape"])
    assert doubled.params == pytest.approx(plain.params | {"scale": scale}, rel=1e-5)
    with pytest.raises(ValueError, match="fixed degrees"):
        rp.fit(LOG, HalfWay)
    with pytest.raises(ValueError, match="fixed degrees"):
        rp.System(TRUTH.lifetime, HalfWay(p=0.5)).log_likelihood(LOG)


def test_a_rule_of_two_parameters():
    truth = rp.System(TRUTH.lifetime, Scarring(degree=0.7, damage=0.3))
    log = truth.simulate(failures=6, n=150, rng=1)
    fit = rp.fit(log, Scarring)

    def depth(x):
        rule = Scarring(degree=x[2], damage=x[3])
        return -rp.System(rp.Weibull(scale=x[0], shape=x[1]), rule).log_likelihood(log)

    true, box = [1, 2.5, 0.7, 0.3], [(0.5, 2), (1, 5), (0, 1), (0, 2)]
    found = scipy.optimize.minimize(depth, true, bounds=box)
    assert fit.log_likelihood == pytest.approx(-found.fun, abs=1e-4)
    assert list(fit.params.values()) == pytest.approx(found.x, rel=0.01)
    ends = fit.conf_int(0.999)
    assert np.all((ends.low < true) & (true < ends.high))


def test_intensity_mixing_is_kijima_ii_for_a_straight_hazard():
    known = {"shape": 2}
    rules = [rp.IntensityMixing, rp.KijimaII]
    mixing, kijima = rp.compare_models(LOG, repairs=rules, fixed=known).fit
    assert mixing.params == pytest.approx(kijima.params, rel=1e-5)
    assert mixing.log_likelihood == pytest.approx(kijima.log_likelihood)


@pytest.mark.parametrize("undoes", ["all", "last gap"])
def test_a_bathtub_fleet_gives_back_its_degree(undoes):
    walls = {
        "wear_in": rp.Weibull(scale=5, shape=3),
        "wear_out": rp.Weibull(scale=4, shape=3),
    }
    life = rp.Bathtub(floor=0.2, useful_life=(6, 10), **walls)
    truth = rp.System(life, rp.BathtubRepair(degree=0.4, undoes=undoes))
    log = truth.simulate(until=20, n=60, rng=1)
    known = life._values() | {"undoes": undoes}
    del known["floor"], known["wear_out_scale"]
    fit = rp.fit(log, rp.BathtubRepair, lifetime=rp.Bathtub, fixed=known)
    assert fit.log_likelihood >= truth.log_likelihood(log)
    low, high = fit.conf_int(0.999).loc["degree"]
    assert 0.2 < low < 0.4 < high < 0.65


def test_a_life_with_an_end():
    log = rp.System(stats.uniform(0, 2), rp.Perfect()).simulate(failures=20, rng=1)
    fit = rp.fit(log, rp.Perfect, lifetime=stats.uniform)
    assert fit.params["scale"] == pytest.approx(log.gaps(20).max(), rel=1e-3)


def test_the_exponential_has_its_formula():
    fit = rp.fit(LOG, rp.Minimal, lifetime=rp.Exponential)
    assert fit.params == pytest.approx({"scale": 60 / LOG.n_failures})
    means = 60 / fit.conf_int().loc["scale"]
    drops = stats.poisson.logpmf(LOG.n_failures, [LOG.n_failures, *means])
    assert drops[0] - drops[1:] == pytest.approx([1.9207] * 2, abs=1e-4)


@pytest.mark.parametrize("name", ["scale", "shape", "degree"])
def test_a_fixed_parameter_gives_a_point_of_its_profile(name):
    free = rp.fit(LOG)
    value = 1.2 * free.params[name]
    held = rp.fit(LOG, fixed={name: value})
    row = free.profile(value, parameter=name).iloc[0].to_dict()
    assert held.log_likelihood == pytest.approx(row.pop("log_likelihood"))
    assert held.params | held.fixed == pytest.approx(row, rel=1e-4)
    assert held.aic == pytest.approx(4 - 2 * held.log_likelihood)
    assert "fixed" in str(held)
    cost = held.warranty_cost(1)
    assert cost.low < cost.value < cost.high


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lifetime": stats.gamma(2)}, "family without its parameters"),
        ({"lifetime": rp.Weibull(scale=1, shape=2)}, "family without its parameters"),
        ({"fixed": {"shpe": 2}}, "fixed must be one of 'scale', 'shape', 'degree'"),
        ({"fixed": {"degree": 2}}, "degree must be in"),
        ({"fixed": ["shape"]}, "fixed must be"),
        ({"fixed": {"scale": 1, "shape": 2, "degree": 0}}, "nothing to fit"),
        ({"start": {"shape": -1}}, "shape must be"),
        ({"preventive": rp.Perfect, "preventive_degree": 1}, "must be left out"),
        (
            {"repair": rp.Perfect, "lifetime": stats.pareto, "start": {"scale": 9}},
            "start",
        ),
        ({"preventive": 0.5}, "preventive must be"),
        ({"preventive": rp.KijimaI}, "no preventive actions"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ValueError, match=message):
        rp.fit(LOG, **options)
