import numpy as np
import pytest
from scipy import integrate

import repairable as rp
from repairable._lib.hooks import is_plain

WALL = rp.Weibull(scale=1, shape=2)
TUB = {"floor": 0.5, "useful_life": (0.3, 0.6), "wear_in": WALL, "wear_out": WALL}
HALF = rp.KijimaII(degree=0.5)


class PlusLine:
    def _hazard(self, t):
        return super()._hazard(t) + 2 * t

    def _cumulative_hazard(self, t):
        return super()._cumulative_hazard(t) + t**2


def subclass(parent, *mixins, **hooks):
    return type("Own", (*mixins, parent), hooks)


@pytest.mark.parametrize(
    ("parent", "values"),
    [
        (rp.Weibull, {"scale": 1, "shape": 0.5}),
        (rp.Exponential, {"scale": 1}),
        (rp.Bathtub, TUB),
    ],
)
def test_a_new_hazard_inherits_no_closed_form(parent, values):
    life, base = subclass(parent, PlusLine)(**values), parent(**values)
    assert not is_plain(life, parent)
    assert is_plain(subclass(parent, describe=repr)(**values), parent)
    met = base.exposure(1, 2) + 8
    assert life.exposure(1, 2) == pytest.approx(met)
    assert life.gap(1, met) == pytest.approx(2)
    mean = integrate.quad(lambda t: base.sf(t) * np.exp(-(t**2)), 0, 9, points=[0.3])
    assert life.mean() == pytest.approx(mean[0])


@pytest.mark.parametrize("repair", [HALF, rp.KijimaI(degree=0.5), rp.ARI(degree=0.5)])
def test_every_method_sees_the_new_hazard(repair):
    own = rp.System(subclass(rp.Weibull, PlusLine)(scale=1, shape=2), repair)
    same = rp.System(rp.Weibull(scale=0.5**0.5, shape=2), repair)
    log = same.simulate(3, n=20, rng=1)
    assert own.simulate(3, n=20, rng=1).times == pytest.approx(log.times)
    assert own.log_likelihood(log) == pytest.approx(same.log_likelihood(log))


def test_half_a_hazard_is_refused_unless_it_is_the_same():
    for hook in "_hazard", "_cumulative_hazard":
        old = getattr(rp.Weibull, hook)
        same = subclass(rp.Weibull, **{hook: lambda self, t, f=old: f(self, t)})
        assert rp.System(same(scale=1, shape=2), HALF).intensity(1, failures=[]) == 2
        twice = subclass(rp.Weibull, **{hook: lambda self, t, f=old: 2 * f(self, t)})
        with pytest.raises(ValueError, match="must override both"):
            rp.System(twice(scale=1, shape=2), HALF)


def test_only_a_true_bathtub_has_its_wear_out_postponed():
    life = subclass(rp.Bathtub, PlusLine)(**TUB)
    with pytest.raises(ValueError, match="hazard of a Bathtub"):
        rp.System(life, rp.BathtubRepair(degree=0.5)).simulate(1)


class Doubled:
    def _intensity(self, lifetime, state, gap):
        return 2 * super()._intensity(lifetime, state, gap)

    def _exposure(self, lifetime, state, gap):
        return 2 * super()._exposure(lifetime, state, gap)


@pytest.mark.parametrize(
    ("parent", "values"),
    [(rp.Minimal, {}), (rp.ARI, {"degree": 0.5}), (rp.Geometric, {"ratio": 1.1})],
)
def test_a_new_intensity_is_simulated_or_refused(parent, values):
    own = rp.System(WALL, subclass(parent, Doubled)(**values))
    stress = rp.PiecewiseStress(times=[], levels=[2])
    same = rp.System(WALL, parent(**values), stress)
    ours, theirs = (s.simulate(failures=5, n=9, rng=1).times for s in (own, same))
    assert ours == pytest.approx(theirs)
    for hook in "_intensity", "_exposure", "_gap":
        half = subclass(parent, **{hook: lambda self, life, state, x: x})
        with pytest.raises(ValueError, match="must override both"):
            rp.System(WALL, half(**values))


def test_a_rule_that_draws_is_known_to_be_random():
    def coin(self, lifetime, state, gap, rng):
        return {"age": gap * rng.random(len(gap))}

    system = rp.System(WALL, subclass(rp.Repair, _repair=coin)())
    with pytest.raises(ValueError, match="random"):
        system.virtual_age(2, failures=[1])


def test_the_solvers_see_the_new_hazard():
    own = rp.System(subclass(rp.Weibull, PlusLine)(scale=1, shape=2), HALF)
    same = rp.System(rp.Weibull(scale=0.5**0.5, shape=2), HALF)
    assert own.expected_failures(3) == pytest.approx(same.expected_failures(3))
    assert own.steady_state().cycle.mean() == pytest.approx(
        same.steady_state().cycle.mean()
    )


def test_a_changed_brown_proschan_rule_does_not_get_its_parents_likelihood():
    def halved(self, lifetime, state, gap, rng):
        ages = rp.BrownProschan._repair(self, lifetime, state, gap, rng)["age"]
        return {"age": ages / 2}

    system = rp.System(WALL, subclass(rp.BrownProschan, _repair=halved)(p=0.5))
    with pytest.raises(ValueError, match="random|fixed"):
        system.log_likelihood(system.simulate(3, rng=1))
