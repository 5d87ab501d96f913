"""No solver gives a subclass the closed forms of a parent that it has changed."""

from dataclasses import replace

import numpy as np
import pytest

import repairable as rp
from repairable import bivariate, gap_laws, policies, servicing, shocks, warranty

from ..rules import Hastened


class Worn(rp.Weibull):
    """The parent's hazard plus 2t: at shape 1 it only looks like an exponential."""

    def _hazard(self, t):
        return super()._hazard(t) + 2 * t

    def _cumulative_hazard(self, t):
        return super()._cumulative_hazard(t) + t**2


class Linear(rp.Lifetime):
    """The same hazard as `WORN`, with no parent to borrow from."""

    def _hazard(self, t):
        return 1 + 2 * t

    def _cumulative_hazard(self, t):
        return t + t**2


class Botched(rp.KijimaII):
    def _age_after(self, age, gap, degree):
        return age + gap


WORN, HALF = Worn(scale=1, shape=1), rp.KijimaII(degree=0.5)
COST = policies.PowerCost(minimal=1, perfect=3, exponent=2)


def claims(lifetime, repair=HALF):
    life = bivariate.GumbelBarnett(age=lifetime, usage=lifetime, dependence=0.5)
    car = bivariate.System(life, age_repair=repair, usage_repair=repair)
    return car.count_claims(warranty.Rectangle(age=2, usage=2), n=50, rng=1)


@pytest.mark.parametrize("repair", [HALF, rp.KijimaI(degree=0.5), rp.Perfect()])
def test_expected_failures_of_a_weibull_subclass_match_simulation(repair):
    system = rp.System(WORN, repair)
    mean, standard_error = system.simulate(5, n=2000, rng=1).mean_failures(5)
    assert abs(system.expected_failures(5) - mean) < 4 * standard_error


@pytest.mark.parametrize(
    "question",
    [
        lambda life: rp.System(life, HALF).steady_state().cycle.mean(),
        lambda life: rp.System(life, HALF).steady_state().forward_recurrence.mean(),
        lambda life: policies.cost_rate(life, COST, 0.5),
        lambda life: shocks.ShockModel(rate=1, wear=0.3, boundary=life).sf(1),
        lambda life: shocks.ShockModel(rate=1, wear=life, boundary=2).sf(1),
        claims,
    ],
)
def test_a_weibull_subclass_is_answered_by_its_own_hazard(question):
    np.testing.assert_allclose(question(WORN), question(Linear()), rtol=1e-6)


def test_a_subclass_of_a_rule_is_not_taken_for_its_parent():
    system = rp.System(rp.Weibull(scale=1, shape=2), Botched(degree=1))
    for question in (
        lambda: system.expected_failures(1),
        system.steady_state,
        lambda: gap_laws.mean_gaps(system, failures=2),
    ):
        with pytest.raises(ValueError, match="Botched"):
            question()
    found, expected = (
        claims(system.lifetime, rule) for rule in (system.repair, rp.Minimal())
    )
    assert found.tolist() == expected.tolist()


def test_servicing_refuses_formulas_that_it_would_ignore():
    class Taxed(servicing.RepairCost):
        def __call__(self, *args, **options):
            return 1.2 * super().__call__(*args, **options)

    wall = rp.Weibull(scale=1, shape=2)
    life = rp.Bathtub(floor=1, useful_life=(2, 4), wear_in=wall, wear_out=wall)
    odd = replace(life, wear_out=Worn(scale=1, shape=3))
    for lifetime, cost in (life, Taxed(base=1)), (odd, servicing.RepairCost(growth=1)):
        with pytest.raises(ValueError, match="use simulate_cost"):
            servicing.Servicing(lifetime=lifetime, warranty=6).expected_cost(cost, 0.5)
    with pytest.raises(ValueError, match="Weibull walls"):
        servicing.repair_horizon(odd, 5, 0.5)


def test_ari_notices_a_bathtub_wall_whose_hazard_falls():
    class Fading(rp.Weibull):
        def _hazard(self, t):
            return np.exp(-t)

        def _cumulative_hazard(self, t):
            return -np.expm1(-t)

    wall, fading = rp.Weibull(scale=1, shape=2), Fading(scale=1, shape=2)
    life = rp.Bathtub(floor=0, useful_life=(0, 0), wear_in=wall, wear_out=fading)
    system = rp.System(life, rp.ARI(degree=0.5))
    # After the repair the intensity is exp(-t) - exp(-1) / 2, until that is 0.
    met = np.diff(system.cumulative_intensity([1, 9], failures=[1]))
    assert met == pytest.approx((1 - np.log(2)) / (2 * np.e), rel=1e-7)


def test_two_clocks_follow_a_geometric_subclass_that_keeps_its_age():
    wear, rule = rp.Weibull(scale=1, shape=2), Hastened(ratio=2)
    life = bivariate.GumbelBarnett(age=wear, usage=wear, dependence=0)
    car = bivariate.System(life, age_repair=rule, usage_repair=rule)
    alone = rp.System(wear, rule).intensity(1.5, failures=[1])
    assert car.next_gap(failures=[(1, 1)]).age.hazard(0.5) == pytest.approx(alone)
