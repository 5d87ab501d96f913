from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate, optimize

import repairable as rp
from repairable.servicing import RepairCost, Servicing, Strategy, repair_horizon


def bathtub(floor=0.3, ages=(3, 5), shapes=(2.5, 3.2), unit=1):
    return rp.Bathtub(
        floor=floor / unit,
        useful_life=np.multiply(ages, unit),
        wear_in=rp.Weibull(scale=2.5 * unit, shape=shapes[0]),
        wear_out=rp.Weibull(scale=2 * unit, shape=shapes[1]),
    )


LIFE = bathtub()
SERVICING = Servicing(lifetime=LIFE, warranty=9)
COST = RepairCost(
    base=1,
    growth=0.4,
    growth_power=1.5,
    premium=6,
    premium_power=0.7,
    premium_on="distance",
    degree_power=2,
)
ages = st.lists(st.integers(0, 6), min_size=2, max_size=2).map(sorted)
floors = st.sampled_from([0, 0.05, 1, 30])
degrees = st.floats(0, 1)


def lives(flattest):
    shapes = st.floats(flattest, 5)
    return st.builds(bathtub, floors, ages, st.tuples(shapes, shapes))


def test_cost_of_one_repair():
    assert_allclose(COST(4, 0.5, distance=2), 1 + 0.4 * 8 + 0.25 * 6 * 2**0.7)
    on_time = replace(COST, premium_on="time")
    assert_allclose(on_time(4, [0, 1]), [4.2, 4.2 + 6 * 4**0.7])


@given(lives(1.2), st.floats(0, 8))
def test_minimal_repair_gives_the_cumulative_hazard(life, extra):
    warranty = life.useful_life[0] + extra
    claims = Servicing(lifetime=life, warranty=warranty).expected_claims(0, 0)
    assert_allclose(claims, life.cumulative_hazard(warranty), rtol=1e-6, atol=1e-12)


def test_minimal_repair_costs_its_price_times_the_hazard():
    def rate(t):
        return COST(t, 0, distance=0) * LIFE.hazard(t)

    exact = integrate.quad(rate, 0, 9, points=[3, 5])[0]
    assert_allclose(SERVICING.expected_cost(COST, 0, 0), exact, rtol=1e-7)


def test_claims_match_a_plain_double_integral():
    early, late = 0.4, 0.3
    x = (np.arange(400) + 0.5) / 400
    first = np.append(3 * x, 3)[:, None]
    chance = np.append(3 / 400 * LIFE.pdf(3 * x), LIFE.sf(3))
    tau = 3 - early * (3 - first)
    during = (first < 3) + LIFE.exposure(3 - (tau - first), tau - first)
    u = tau + (9 - tau) * x

    def met(low, high):
        worn = LIFE.wear_out.cumulative_hazard
        level = 0.3 * (high - low)
        return level + worn(np.maximum(high - 5, 0)) - worn(np.maximum(low - 5, 0))

    density = LIFE.hazard(np.maximum(u, 3)) * np.exp(-met(tau, u))
    back = late * (u - tau)
    after = (density * (1 + met(u - back, 9 - back)) * (9 - tau)).mean(axis=1)
    exact = chance @ (during[:, 0] + after)
    assert_allclose(SERVICING.expected_claims(early, late), exact, rtol=2e-5)


@pytest.mark.parametrize("premium_on", ["time", "distance"])
@pytest.mark.parametrize(
    ("life", "early", "late"),
    [
        (LIFE, 0.6, 0),
        (LIFE, 0.3, 0.8),
        (LIFE, 1, 1),
        (bathtub(ages=(0, 4)), 0.5, 0.5),
        (bathtub(floor=0, ages=(4, 4), shapes=(1.3, 1.5)), 0.7, 0.4),
    ],
)
def test_quadrature_matches_simulation(life, early, late, premium_on):
    servicing = Servicing(lifetime=life, warranty=9)
    cost = replace(COST, premium_on=premium_on)
    estimate = servicing.simulate_cost(cost, early, late, n=8_000, rng=4)
    exact = servicing.expected_cost(cost, early, late)
    assert abs(estimate.value - exact) < 4 * estimate.standard_error < 0.04 * exact


@given(lives(1.5))
def test_higher_degrees_give_fewer_claims(life):
    grid = np.linspace(0, 1, 5)
    claims = Servicing(lifetime=life, warranty=9).expected_claims(grid[:, None], grid)
    for axis in (0, 1):
        assert np.all(np.diff(claims, axis=axis) <= 1e-6 * claims.max())


def test_cheapest_matches_a_general_optimiser():
    found = SERVICING.cheapest(COST)
    other = optimize.minimize(
        lambda d: SERVICING.expected_cost(COST, *d),
        [0.5, 0.5],
        method="L-BFGS-B",
        bounds=[(0, 1)] * 2,
    )
    assert other.success
    assert_allclose(found[:2], other.x, atol=5e-4)
    assert_allclose(found.cost, other.fun, rtol=1e-6)
    on_grid = SERVICING.cheapest(COST, step=0.5)
    halves = [(early, late) for early in (0, 0.5, 1) for late in (0, 0.5, 1)]
    assert on_grid[:2] == min(halves, key=lambda d: SERVICING.expected_cost(COST, *d))
    assert found.cost < on_grid.cost < SERVICING.cheapest(COST, strategy="I").cost


@pytest.mark.parametrize("premium", [0, 2, 8, 20, 1000])
def test_cheapest_is_global_for_a_concave_premium(premium):
    cost = replace(COST, premium=premium, degree_power=0.5)
    fine = SERVICING.cheapest(cost, step=0.004)
    assert SERVICING.cheapest(cost).cost <= fine.cost * (1 + 1e-7)


def test_cheapest_refines_a_minimum_that_the_grid_ranks_second():
    cost = replace(COST, premium=0.99649, degree_power=0.5)
    on_grid = SERVICING.cheapest(cost, strategy="I", step=0.025)
    best = SERVICING.cheapest(cost, strategy="I")
    assert on_grid.early == 0
    assert best.early > 0.4
    assert best.cost < on_grid.cost


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_a_change_of_unit_only_rescales(unit):
    life = bathtub(unit=unit)
    cost = replace(COST, growth=0.4 / unit**1.5, premium=6 / unit**0.7)
    scaled = Servicing(lifetime=life, warranty=9 * unit).expected_cost(cost, 0.3, 0.6)
    assert_allclose(scaled, SERVICING.expected_cost(COST, 0.3, 0.6), rtol=1e-6)
    assert_allclose(
        repair_horizon(life, 4 * unit, 1), repair_horizon(LIFE, 4, 1) * unit
    )


def test_too_few_nodes_give_a_warning(monkeypatch):
    monkeypatch.setattr("repairable.servicing._quadrature._ORDERS", (2, 3))
    with pytest.warns(rp.AccuracyWarning):
        SERVICING.expected_claims(0.5, 0.5)


@given(lives(2), st.floats(0.1, 12), degrees, st.sampled_from([0, 0.5]))
def test_the_lead_changes_hands_at_the_horizon(life, age, degree, saving):
    horizon = repair_horizon(life, age, degree, saving=saving)
    system = rp.System(life, rp.BathtubRepair(degree=degree))
    missions = np.linspace(0, 30, 301)
    met = system.cumulative_intensity(age + missions, failures=[age])
    loss = met - met[0] - life.cumulative_hazard(missions) - saving
    noise = 1e-12 * (1 + met)
    assert np.all((loss <= noise)[missions < horizon])
    assert np.all((loss > -noise)[missions > horizon])


def test_horizon_in_closed_form():
    head_start = LIFE.wear_in.cumulative_hazard(3)
    exact = 5 - 3 + LIFE.wear_out.inverse_cumulative_hazard(head_start)
    assert_allclose(repair_horizon(LIFE, [3, 8, 100], 1), exact)
    assert repair_horizon(LIFE, 0, 0.5) == np.inf
    assert repair_horizon(LIFE, 100, 0) == 0


def test_horizon_ignores_a_wear_in_of_no_length():
    life = bathtub(ages=(0, 4), shapes=(1.5, 3))
    assert_allclose(repair_horizon(life, 2, 0.5), 3)


def test_arrays_in_and_out():
    assert SERVICING.expected_claims([]).shape == (0,)
    assert SERVICING.expected_claims(0.5, []).shape == (0,)
    assert repair_horizon(LIFE, [], 0.5).shape == (0,)
    assert np.ndim(SERVICING.expected_claims(0.5)) == 0
    paired = SERVICING.expected_claims(pd.Series([0.9, 0.1]), [0.2, 0.7])
    single = [SERVICING.expected_claims(0.9, 0.2), SERVICING.expected_claims(0.1, 0.7)]
    assert_allclose(paired, single, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("growth", lambda: RepairCost(growth=-1)),
        ("degree_power", lambda: RepairCost(degree_power=0)),
        ("premium_on", lambda: RepairCost(premium_on="age")),
        ("distance", lambda: COST(1, 0.5)),
        ("distance", lambda: RepairCost()(1, 0.5, distance=1)),
        ("late", lambda: Strategy(early=0, late=2)),
        ("lifetime", lambda: Servicing(lifetime=LIFE.wear_in, warranty=9)),
        ("warranty", lambda: Servicing(lifetime=LIFE, warranty=2)),
        ("warranty", lambda: replace(SERVICING, warranty=1e200).expected_claims(0)),
        ("early", lambda: SERVICING.expected_claims(np.nan)),
        ("early", lambda: SERVICING.expected_claims(np.linspace(0, 1, 2000))),
        ("late", lambda: SERVICING.expected_claims([0, 1], [0, 0.5, 1])),
        ("cost", lambda: SERVICING.expected_cost(3, 0.5)),
        ("step", lambda: SERVICING.cheapest(COST, step=0.3)),
        ("strategy", lambda: SERVICING.cheapest(COST, strategy="III")),
        ("n", lambda: SERVICING.simulate_cost(COST, 0.5, n=1)),
        ("saving", lambda: repair_horizon(LIFE, 1, 0.5, saving=-1)),
        ("lifetime", lambda: repair_horizon(bathtub(shapes=(1.5, 3)), 1, 0.5)),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(ValueError, match=name):
        call()


def test_a_cost_that_overflows_is_refused_unless_its_term_is_absent():
    cost = RepairCost(base=1, growth_power=2, premium=1, premium_power=2)
    assert cost(1e200, degree=0) == 1
    with pytest.raises(ValueError, match="^t "):
        cost(1e200, degree=1)


def test_the_horizon_is_right_up_to_the_largest_saving():
    wall = rp.Weibull(scale=1, shape=2)
    life = rp.Bathtub(floor=1, useful_life=(2, 6), wear_in=wall, wear_out=wall)
    # The repair leaves an age of 6, which adds 12 to the hazard for ever.
    assert repair_horizon(life, 10, 0.5, saving=1e100) == pytest.approx(1e100 / 12)
    with pytest.raises(ValueError, match="^saving"):
        repair_horizon(life, 10, 0.5, saving=1e308)
