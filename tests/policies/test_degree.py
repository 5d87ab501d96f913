import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import repairable as rp
from repairable import policies
from repairable.servicing import RepairCost

WEARS = rp.Weibull(scale=1, shape=3)
COST = policies.PowerCost(minimal=0.3, perfect=1, exponent=2)
GRID = np.linspace(0.001, 1, 1500)
costs = st.builds(
    policies.PowerCost,
    minimal=st.floats(0.01, 1),
    perfect=st.just(1),
    exponent=st.floats(0.3, 8),
)
lifetimes = st.builds(rp.Weibull, scale=st.floats(0.3, 3), shape=st.floats(0.3, 10))
rules = st.sampled_from([rp.KijimaII, rp.BrownProschan])


def sale(based_on, **changes):
    terms = {"reward": 10, "decay": 2, "retirement": 20} | changes
    return policies.Recycling(based_on=based_on, **terms)


def test_cost_rate_matches_simulation():
    log = rp.System(WEARS, rp.KijimaII(degree=0.4)).simulate(until=60, n=2000, rng=1)
    rate = rp.Estimate.from_sample(COST(0.4) * (log.counts() - log.counts(10)) / 50)
    error = policies.cost_rate(WEARS, COST, 0.4) - rate.value
    assert abs(error) < 4 * rate.standard_error


@pytest.mark.parametrize("based_on", ["age_now", "backward_recurrence"])
@pytest.mark.parametrize("repair", [rp.KijimaII(degree=0.4), rp.BrownProschan(p=0.4)])
def test_recycling_subtracts_the_mean_reward(repair, based_on):
    law = getattr(rp.System(WEARS, repair).steady_state(), based_on)
    reward = integrate.fixed_quad(lambda y: np.exp(-2 * y) * law.pdf(y), 0, 5, n=100)[0]
    plain, rewarded = (
        policies.cost_rate(WEARS, COST, 0.4, repair=type(repair), recycling=recycling)
        for recycling in (None, sale(based_on))
    )
    assert plain - rewarded == pytest.approx(reward / 2, rel=1e-8)


@pytest.mark.parametrize("decay", [0, 1e-9, 1, 1e6])
def test_recycling_an_exponential_lifetime(decay):
    recycling = sale("backward_recurrence", decay=decay)
    rate = policies.cost_rate(
        rp.Exponential(scale=1), lambda _: 0, 0.5, recycling=recycling
    )
    assert rate == pytest.approx(-0.5 / (1 + decay), rel=1e-6)


def test_brown_proschan_optimum_has_a_closed_form():
    cost = policies.PowerCost(minimal=0.1, perfect=1, exponent=1)
    best = policies.optimal_degree(WEARS, cost, repair=rp.BrownProschan)
    assert best.degree == pytest.approx(0.1 * (3 - 1) / 0.9, abs=1e-6)
    assert best.at_bound is None


def test_optimum_for_a_scipy_lifetime():
    # A uniform lifetime has the mean cycle d / (1 + d).
    best = policies.optimal_degree(stats.uniform(), lambda d: 0.16 + d)
    assert (best.degree, best.cost_rate) == pytest.approx((0.4, 1.96), abs=1e-5)


@given(lifetimes, costs, rules)
def test_no_degree_beats_the_optimum(lifetime, cost, repair):
    best = policies.optimal_degree(lifetime, cost, repair=repair)
    rates = policies.cost_rate(lifetime, cost, [best.degree, *GRID], repair=repair)
    assert best.cost_rate == pytest.approx(rates[0], rel=1e-12)
    assert best.cost_rate <= rates.min() * (1 + 1e-10)
    assert best.at_bound == {0.001: "lower", 1: "upper"}.get(best.degree)


def test_optimum_in_a_narrow_dip_at_a_jump_and_at_the_ends():
    def bargain(degree):
        return COST(degree) * (0.2 if 0.2 < degree <= 0.2035 else 1)

    assert policies.optimal_degree(WEARS, bargain).degree == pytest.approx(0.2035, 1e-5)
    assert policies.optimal_degree(WEARS, lambda _: 1).at_bound == "upper"
    capped = policies.optimal_degree(WEARS, COST, bounds=(0.8, 0.9))
    assert (capped.degree, capped.at_bound) == (0.8, "lower")


def test_a_minimum_that_the_grid_ranks_second_is_refined_too():
    def cost(degree):
        # The second minimum lies halfway between two points of the grid.
        rate = min(2 + abs(degree - 0.3), 1.99 + 100 * abs(degree - 0.6005))
        return rate / policies.cost_rate(WEARS, lambda _: 1, degree)

    best = policies.optimal_degree(WEARS, cost, bounds=(0.29, 0.61))
    assert best.degree == pytest.approx(0.6005, abs=1e-5)


def test_optima_only_rescale_with_the_unit():
    def solve(scale):
        parts = [rp.Weibull(scale=scale, shape=shape) for shape in (1.5, 3)]
        recycling = sale("age_now", decay=2 / scale, retirement=20 * scale)
        one = policies.optimal_degree(parts[1], COST, recycling=recycling)
        both = policies.optimal_series(parts, COST, budget=1.8 / scale)
        return [one.degree, one.cost_rate * scale, *both.degrees]

    assert solve(1e-6) == pytest.approx(solve(1e9), rel=1e-4)


@settings(max_examples=15)
@given(lifetimes, lifetimes, costs, costs, rules, st.floats(0.001, 1.2))
def test_no_affordable_pair_beats_the_series_optimum(a, b, cost_a, cost_b, rule, share):
    grid = GRID[::-5]
    failures = [policies.cost_rate(x, np.ones_like, grid, repair=rule) for x in (a, b)]
    spent = np.add.outer(cost_a(grid) * failures[0], cost_b(grid) * failures[1])
    budget = spent.min() + share * (spent[0, 0] - spent.min())
    best = policies.optimal_series([a, b], [cost_a, cost_b], budget=budget, repair=rule)
    assert best.cost_rate <= budget * (1 + 1e-12)
    fewest = np.add.outer(*failures)[spent <= budget].min()
    assert best.failure_rate <= fewest * (1 + 1e-7)


def test_many_components_share_one_price_of_reliability():
    parts = [rp.Weibull(scale=1, shape=shape) for shape in np.linspace(1.5, 3, 12)]
    best = policies.optimal_series(parts, COST, budget=11)
    prices = []
    for part, degree in zip(parts, best.degrees, strict=True):
        near = [degree - 1e-5, degree + 1e-5]
        spent = np.diff(policies.cost_rate(part, COST, near))
        prices.append(spent / np.diff(policies.cost_rate(part, np.ones_like, near)))
    assert best.cost_rate == pytest.approx(11, rel=1e-8)
    assert np.ptp(prices) < 1e-3 * abs(np.mean(prices))


def test_a_numpy_polynomial_is_one_cost_for_every_component():
    polynomial, power = (
        policies.optimal_series([WEARS] * 3, cost, budget=3).degrees
        for cost in (np.polynomial.Polynomial([0.3, 0, 0.7]), COST)
    )
    assert polynomial == pytest.approx(power)


def test_the_least_budget_is_reported_and_can_be_met():
    with pytest.raises(ValueError, match="^budget must be at least") as refusal:
        policies.optimal_series([WEARS] * 2, COST, budget=1)
    least = float(str(refusal.value).split()[5].rstrip(","))
    cheapest = policies.optimal_degree(WEARS, COST)
    assert least == pytest.approx(2 * cheapest.cost_rate, rel=1e-5)
    best = policies.optimal_series([WEARS] * 2, COST, budget=least)
    assert best.degrees == pytest.approx([cheapest.degree] * 2, abs=0.005)


def test_a_jump_that_defeats_the_local_search_leaves_the_best_plan_on_the_grid():
    parts = [rp.Weibull(scale=1, shape=1.5), WEARS]
    with pytest.warns(rp.AccuracyWarning, match="could not be refined"):
        best = policies.optimal_series(parts, lambda d: 0.2 + (d > 0.5), budget=1)
    assert best.degrees == pytest.approx([0.5, 0.5], abs=1e-3)
    assert best.cost_rate <= 1


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("degree", lambda: policies.cost_rate(WEARS, COST, 0)),
        ("degree", lambda: policies.cost_rate(WEARS, COST, [0.5, np.nan])),
        ("degree", lambda: COST(1.1)),
        ("cost", lambda: policies.cost_rate(WEARS, 3, 0.5)),
        ("cost", lambda: policies.cost_rate(WEARS, RepairCost(base=1), 0.5)),
        ("cost", lambda: policies.optimal_degree(WEARS, policies.PowerCost)),
        ("cost", lambda: policies.optimal_degree(WEARS, lambda d: "dear")),
        ("cost", lambda: policies.optimal_degree(WEARS, lambda d: [d, d])),
        ("cost", lambda: policies.optimal_degree(WEARS, lambda d: np.nan)),
        ("cost", lambda: policies.optimal_degree(WEARS, lambda d: d - 0.5)),
        ("cost", lambda: policies.optimal_series([WEARS], [COST] * 2, budget=1)),
        ("lifetime", lambda: policies.optimal_degree("weibull", COST)),
        ("repair", lambda: policies.optimal_degree(WEARS, COST, repair=rp.KijimaI)),
        ("recycling", lambda: policies.optimal_degree(WEARS, COST, recycling=3)),
        ("bounds", lambda: policies.optimal_degree(WEARS, COST, bounds=(0, 1))),
        ("bounds", lambda: policies.optimal_degree(WEARS, COST, bounds=(0.6, 0.5))),
        ("at degree 0.001", lambda: policies.optimal_degree(stats.lomax(3), COST)),
        ("budget", lambda: policies.optimal_series([WEARS], COST, budget=np.inf)),
        ("lifetimes", lambda: policies.optimal_series(WEARS, COST, budget=1)),
        ("the number", lambda: policies.optimal_series([], COST, budget=1)),
        ("perfect", lambda: policies.PowerCost(minimal=2, perfect=1, exponent=1)),
        ("exponent", lambda: policies.PowerCost(minimal=0, perfect=1, exponent=0)),
        ("based_on", lambda: sale("age")),
        ("decay", lambda: sale("age_now", decay=-1)),
        ("retirement", lambda: sale("age_now", retirement=0)),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(ValueError, match=f"^{name}"):
        call()


def test_cost_rate_keeps_the_shape_of_its_degrees():
    assert policies.cost_rate(WEARS, lambda d: 1 + d, []).shape == (0,)
    assert policies.cost_rate(WEARS, COST, [[0.5], [1]]).shape == (2, 1)
