"""The long-run cost of a schedule, its optimum, and the age that it leaves."""

import numpy as np
import pytest
from numpy.polynomial import chebyshev, legendre
from scipy import integrate, stats

import repairable as rp
from repairable import bivariate, gap_laws, policies

COSTS = {"failure_cost": 5, "preventive_cost": 1}
FAILURES = {"failure_cost": 1, "preventive_cost": 0}
KINDS = [rp.Periodic, rp.AtAge]
HALVES = [rp.KijimaI(degree=0.5), rp.KijimaII(degree=0.5)]
WALL = rp.Weibull(scale=1, shape=2.5)
BATHTUB = rp.Bathtub(floor=0.3, useful_life=(0.4, 0.8), wear_in=WALL, wear_out=WALL)


def weibull(shape, scale=1):
    return rp.Weibull(scale=scale, shape=shape)


def serviced(lifetime, repair, kind, interval, degree):
    when = {"every" if kind is rp.Periodic else "age": interval}
    schedule = kind(**when, action=rp.KijimaII(degree=degree))
    return rp.System(lifetime, repair, preventive=schedule)


def cost(*parts, costs=COSTS):
    return policies.maintenance_cost_rate(serviced(*parts), **costs)


def optimum(lifetime, repair, kind, degree, failure_cost=5):
    return policies.optimal_schedule(
        rp.System(lifetime, repair),
        kind,
        action=rp.KijimaII(degree=degree),
        failure_cost=failure_cost,
        preventive_cost=1,
    )


@pytest.mark.parametrize(
    ("shape", "repair", "kind", "degree", "failure_cost", "interval", "rate"),
    [
        (3, rp.Perfect(), rp.AtAge, 1, 10, 0.382456, 3.9493503),
        (2, rp.Minimal(), rp.Periodic, 0.5, 4, 0.288675, 6.9282032),
        (3, rp.KijimaII(degree=0.3), rp.AtAge, 0.8, 5, 0.472499, 3.9581800),
    ],
)
def test_known_optima(shape, repair, kind, degree, failure_cost, interval, rate):
    best = optimum(weibull(shape), repair, kind, degree, failure_cost)
    assert best.interval == pytest.approx(interval, abs=1e-6)
    assert best.cost_rate == pytest.approx(rate, abs=1e-7)
    expected = serviced(weibull(shape), repair, kind, best.interval, degree)
    assert best.schedule == expected.preventive


def test_kijima_1_settles_under_periodic_services():
    rate = cost(weibull(3), HALVES[0], rp.Periodic, 0.5, 0.5, costs=FAILURES)
    assert rate == pytest.approx(1.302, abs=0.001)


@pytest.mark.parametrize("repair", [rp.Perfect(), rp.KijimaI(degree=1)])
@pytest.mark.parametrize("age", [0.01, 0.7, 40])
@pytest.mark.parametrize("law", [stats.gamma(2.5), stats.weibull_min(0.5)])
def test_age_replacement(law, age, repair):
    length = integrate.quad(law.sf, 0, age, epsabs=0, epsrel=1e-10)[0]
    expected = (5 * law.cdf(age) + law.sf(age)) / length
    assert cost(law, repair, rp.AtAge, age, 1) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("rule", [rp.KijimaI, rp.KijimaII])
@pytest.mark.parametrize("degree", [0.1, 0.9])
def test_a_threshold_against_the_equation_of_the_first_failure(rule, degree):
    life, age, start = weibull(3), 1.4, 0.7
    u = age * (chebyshev.chebpts1(50)[:, None] + 1) / 2
    nodes, weights = legendre.leggauss(60)
    x, weights = (age - u) * (nodes + 1) / 2, (age - u) * weights / 2
    survival = weights * np.exp(u**3 - (u + x) ** 3)
    density = survival * 3 * (u + x) ** 2
    after = (1 - degree) * x + (u if rule is rp.KijimaI else (1 - degree) * u)

    def basis(v):
        return chebyshev.chebvander(2 * v / age - 1, 49)

    matrix = basis(u[:, 0]) - np.einsum("ij,ijk->ik", density, basis(after))
    sources = np.array([density.sum(1), survival.sum(1)]).T
    failures, time = (basis(start) @ np.linalg.solve(matrix, sources))[0]
    found = cost(life, rule(degree=degree), rp.AtAge, age, 0.5)
    assert found == pytest.approx((5 * failures + 1) / time, rel=1e-7)


@pytest.mark.parametrize("repair", HALVES)
@pytest.mark.parametrize("lifetime", [weibull(0.7), weibull(1.5), weibull(5), BATHTUB])
def test_a_nearly_perfect_action_meets_expected_failures(lifetime, repair):
    expected = (5 * rp.System(lifetime, repair).expected_failures(1.3) + 1) / 1.3
    for degree in 1 - 1e-12, 1:
        found = cost(lifetime, repair, rp.Periodic, 1.3, degree)
        assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rule", [rp.KijimaI, rp.KijimaII])
@pytest.mark.parametrize("degree", [0, 1e-14, 1e-9])
def test_slight_repairs_meet_the_formula_for_minimal_ones(degree, rule, kind):
    interval = 0.6 if kind is rp.Periodic else 2
    found = cost(weibull(2.5), rule(degree=degree), kind, interval, 0.3)
    assert found == pytest.approx((5 * (2**2.5 - 1.4**2.5) + 1) / 0.6, rel=1e-6)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("repair", [*HALVES, rp.KijimaI(degree=1), rp.Perfect()])
@pytest.mark.parametrize("lifetime", [weibull(0.6), weibull(3), BATHTUB])
def test_the_cost_rate_matches_simulation(lifetime, repair, kind):
    system = serviced(lifetime, repair, kind, 0.9, 0.6)
    estimate = policies.simulate_cost_rate(system, **COSTS, until=40, n=500, rng=1)
    error = policies.maintenance_cost_rate(system, **COSTS) - estimate.value
    assert abs(error) < 4 * estimate.standard_error


def test_simulation_does_not_mind_where_between_services_it_ends():
    system = serviced(weibull(3), rp.Minimal(), rp.Periodic, 1, 1)
    for until in 30.01, 30.99:
        rate = policies.simulate_cost_rate(
            system, failure_cost=0, preventive_cost=1, until=until, n=2
        )
        assert rate.value == pytest.approx(1, rel=1e-4)


def test_simulation_warns_if_it_saw_too_few_failures():
    system = serviced(weibull(10), rp.Minimal(), rp.Periodic, 0.2, 1)
    with pytest.warns(rp.AccuracyWarning, match="rests on 0 failures"):
        policies.simulate_cost_rate(system, **COSTS, until=5, n=10, rng=1)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("repair", HALVES)
@pytest.mark.parametrize(
    ("shape", "degree", "failure_cost"), [(1.3, 1, 20), (3, 0.3, 5), (8, 0.9, 1.5)]
)
def test_no_interval_beats_the_optimum(shape, degree, failure_cost, repair, kind):
    best = optimum(weibull(shape), repair, kind, degree, failure_cost)
    curve = policies.cost_curve(
        rp.System(weibull(shape), repair, preventive=best.schedule),
        kind,
        best.interval * np.array([1, 0.3, 0.7, 0.999, 1.001, 1.4, 2]),
        failure_cost=failure_cost,
        preventive_cost=1,
    )
    assert best.cost_rate == pytest.approx(curve[0], rel=1e-6)
    assert curve.argmin() == 0
    assert 0 < best.saving <= 1


@pytest.mark.parametrize("failure_cost", [1e-9, 1, 1e12])
@pytest.mark.parametrize("shape", [1.001, 2, 30])
def test_periodic_replacement_at_extreme_costs(shape, failure_cost):
    best = optimum(weibull(shape), rp.Minimal(), rp.Periodic, 1, failure_cost)
    period = (failure_cost * (shape - 1)) ** (-1 / shape)
    assert best.interval == pytest.approx(period, rel=1e-5)
    assert best.cost_rate == pytest.approx(shape / (shape - 1) / period, rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("repair", HALVES)
def test_the_unit_of_time_only_rescales(repair, kind):
    small, large = (optimum(weibull(3, s), repair, kind, 0.7) for s in (1e-9, 1e12))
    assert small.interval * 1e21 == pytest.approx(large.interval, rel=1e-5)
    assert small.cost_rate == pytest.approx(large.cost_rate * 1e21, rel=1e-7)


def test_an_optimum_at_a_jump_in_the_hazard():
    best = optimum(stats.expon(1), rp.Perfect(), rp.AtAge, 1)
    assert (best.interval, best.cost_rate) == pytest.approx((1, 1), rel=1e-5)
    assert best.saving == pytest.approx(1 - 1 / 2.5, rel=1e-5)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("lifetime", "repair", "degree", "failure_cost", "rate"),
    [
        (weibull(0.5), rp.Perfect(), 1, 5, 2.5),
        (weibull(0.5), HALVES[0], 0.5, 5, 0),
        (weibull(1, 2), HALVES[1], 0.5, 5, 2.5),
        (stats.expon(scale=2), HALVES[0], 0.5, 5, 2.5),
        (stats.gamma(0.5), rp.Minimal(), 0.5, 5, 5),
        (stats.gamma(3), rp.Minimal(), 0.5, 0.1, 0.1),
        (stats.lognorm(0.5), rp.Minimal(), 1, 5, 0),
        (stats.lomax(3), rp.KijimaII(degree=0.2), 1, 5, 0),
        (weibull(2), rp.Perfect(), 1, 0.9, 0.9 / weibull(2).mean()),
        (weibull(2), rp.KijimaI(degree=1), 0.5, 0.9, 0.9 / weibull(2).mean()),
        (weibull(2), HALVES[1], 0, 5, 5 / 0.53984488),
        (weibull(2), HALVES[0], 0, 5, np.inf),
        (weibull(2), rp.Minimal(), 1, 0, 0),
    ],
)
def test_never_servicing(lifetime, repair, degree, failure_cost, rate, kind):
    best = optimum(lifetime, repair, kind, degree, failure_cost)
    assert (best.schedule, best.interval, best.saving) == (None, np.inf, 0)
    assert best.cost_rate == best.unserviced_cost_rate == pytest.approx(rate, rel=1e-6)
    assert str(best).startswith("Never service")
    alone = policies.maintenance_cost_rate(
        rp.System(lifetime, repair), failure_cost=failure_cost, preventive_cost=1
    )
    assert alone == best.cost_rate


def test_an_action_of_degree_0_only_adds_its_cost():
    found = cost(weibull(2), HALVES[1], rp.Periodic, 0.25, 0)
    assert found == pytest.approx(5 / 0.53984488 + 4)
    # But it puts the age so far beyond the reach of a Kijima I repair.
    assert cost(weibull(2), rp.KijimaI(degree=1), rp.Periodic, 0.25, 0) == np.inf


def test_the_ends_of_the_range():
    never = 5 / 0.53984488
    assert cost(weibull(2), HALVES[1], rp.AtAge, 1e6, 0.5) == pytest.approx(never)
    assert cost(weibull(2), HALVES[1], rp.Periodic, 1e8, 0.5) == pytest.approx(never)
    for repair in rp.Minimal(), HALVES[0]:
        assert cost(stats.uniform(), repair, rp.AtAge, 1.5, 0.5) == np.inf
        assert cost(stats.uniform(), repair, rp.Periodic, 1.5, 0.5) == np.inf
        with pytest.raises(ValueError, match="explodes"):
            policies.age_after_service(
                serviced(stats.uniform(), repair, rp.Periodic, 1.5, 0.5)
            )
    for repair in HALVES:
        early = cost(weibull(2), repair, rp.Periodic, 1e-4, 0.5, costs=FAILURES)
        assert early == pytest.approx(3e-4, rel=1e-6)


def test_a_sliver_of_hazard_just_before_the_service_is_seen():
    system = serviced(stats.expon(1), HALVES[0], rp.Periodic, 0.502, 0.5)
    estimate = policies.simulate_cost_rate(system, **COSTS, until=150, n=500, rng=1)
    error = policies.maintenance_cost_rate(system, **COSTS) - estimate.value
    # Missing the failures altogether would be an error four times as large.
    assert abs(error) < 4 * estimate.standard_error < (estimate.value - 1 / 0.502) / 4


def test_cheap_services_are_not_stopped_short_by_wear_in():
    best = optimum(BATHTUB, rp.Minimal(), rp.Periodic, 1, 1e12)
    # At the optimum the hazard equals its mean so far.
    mean = BATHTUB.cumulative_hazard(best.interval) / best.interval
    assert best.interval > 0.8
    assert BATHTUB.hazard(best.interval) == pytest.approx(mean, rel=1e-5)


def test_a_missed_target_gives_a_warning(monkeypatch):
    monkeypatch.setattr("repairable.solvers.maintenance._rates._LEVELS", 2)
    system = serviced(stats.expon(0.5), HALVES[0], rp.Periodic, 1, 0.6)
    with pytest.warns(rp.AccuracyWarning, match="above 1e-06") as said:
        policies.maintenance_cost_rate(system, **COSTS)
    assert said[0].filename == __file__


def test_too_much_work_is_refused(monkeypatch):
    monkeypatch.setattr("repairable.solvers.maintenance._kijima1._MAX_WORK", 10)
    with pytest.raises(ValueError, match="more work.*simulate_cost_rate"):
        cost(weibull(2), HALVES[0], rp.Periodic, 1, 0.5)


def test_the_age_after_a_service_has_known_moments_under_a_constant_hazard():
    # V = (V + 1 - S / 2) / 2, and the last failure is at S = max(1 - exponential, 0).
    first, second = np.exp(-1), 1 - 2 * np.exp(-1)
    mean, variance = 1 - first / 2, (second - first**2) / 4 / 3
    system = serviced(weibull(1), HALVES[0], rp.Periodic, 1, 0.5)
    law, v = policies.age_after_service(system), np.linspace(0, 1, 4001)
    assert law.mean() == pytest.approx(mean, rel=1e-8)
    square = integrate.trapezoid(2 * v * law.sf(v), v)
    assert square == pytest.approx(variance + mean**2, rel=1e-5)
    assert integrate.trapezoid(law.pdf(v[:3601]), v[:3601]) == pytest.approx(
        law.cdf(0.9), abs=1e-4
    )
    assert law.cdf([0.5, 1, 9]).tolist() == [0, 1, 1]


@pytest.mark.parametrize("repair", HALVES)
@pytest.mark.parametrize("period", [0.15, 0.7])
def test_the_age_after_a_service_matches_simulation(period, repair):
    system = serviced(weibull(3), repair, rp.Periodic, period, 0.5)
    log = system.simulate(40.5 * period, n=5000, rng=1, record_ages=True)
    ages = log.ages[log.preventive & (log.times > 39.5 * period)]
    law, v = policies.age_after_service(system), period * np.array([0.6, 0.8, 0.999])
    sample = rp.Estimate.from_sample(np.column_stack([ages, ages[:, None] <= v]))
    errors = [law.mean(), *law.cdf(v)] - sample.value
    assert np.all(np.abs(errors) < 4 * sample.standard_error + 1e-4)


@pytest.mark.parametrize(
    ("repair", "kind", "degree", "age"),
    [
        (HALVES[0], rp.AtAge, 0.75, 0.5),
        (rp.Minimal(), rp.Periodic, 0.5, 2),
        (HALVES[1], rp.Periodic, 1, 0),
    ],
)
def test_services_that_always_leave_one_age(repair, kind, degree, age):
    law = policies.age_after_service(serviced(weibull(3), repair, kind, 2, degree))
    assert (law.mean(), law.cdf(age), law.atom) == (age, 1, age == 0)
    assert law.cdf(0.99 * age) == (age == 0)


@pytest.mark.parametrize(
    ("repair", "action", "stress"),
    [
        (rp.BrownProschan(p=0.5), rp.Perfect(), None),
        (rp.ARA(degree=0.5, memory=2), rp.Perfect(), None),
        (rp.ARA(degree=1, memory=2), rp.KijimaII(degree=0.5), None),
        (rp.Geometric(ratio=1.1), rp.Perfect(), None),
        (HALVES[1], rp.KijimaI(degree=1), None),
        (HALVES[1], rp.KijimaII(degree=stats.beta(2, 2)), None),
        (HALVES[1], rp.Perfect(), rp.PiecewiseStress(times=[1], levels=[1, 2])),
    ],
)
def test_other_models_point_to_simulation(repair, action, stress):
    system = rp.System(weibull(2), repair, stress, rp.Periodic(every=1, action=action))
    for question in (
        lambda: policies.maintenance_cost_rate(system, **COSTS),
        lambda: policies.optimal_schedule(system, rp.AtAge, **COSTS),
        lambda: policies.age_after_service(system),
    ):
        with pytest.raises(ValueError, match="simulate_cost_rate"):
            question()
    assert policies.simulate_cost_rate(system, **COSTS, until=9, n=50, rng=1).value > 1


def test_what_does_not_cover_a_schedule_refuses_it():
    system = serviced(weibull(2), HALVES[0], rp.Periodic, 1, 0.5)
    for question in (
        lambda: gap_laws.mean_gaps(system, failures=2),
        lambda: gap_laws.gap_sf(system, 1, failure=2),
        lambda: bivariate.UsageRateSystem(system, rate=stats.uniform(1, 1)),
    ):
        with pytest.raises(ValueError, match="schedule"):
            question()


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("system", {"system": weibull(2)}),
        ("schedule", {"schedule": rp.Periodic(every=1)}),
        ("action", {"action": 0.5}),
        ("action", {"action": rp.KijimaII(degree=1e-12)}),
        ("action", {"schedule": rp.AtAge, "action": rp.Minimal()}),
        ("intervals", {"intervals": [1, 0]}),
        ("the number of intervals", {"intervals": np.ones(10_001)}),
        ("failure_cost", {"failure_cost": lambda degree: 1}),
        ("preventive_cost", {"preventive_cost": np.nan}),
    ],
)
def test_bad_arguments_are_named(name, changes):
    system = rp.System(weibull(2), HALVES[1])
    good = {"system": system, "schedule": rp.Periodic, "intervals": 1} | COSTS
    with pytest.raises(ValueError, match=f"^{name} must"):
        policies.cost_curve(**good | changes)


def test_free_services_have_no_optimum():
    system = rp.System(weibull(2), HALVES[1])
    with pytest.raises(ValueError, match="^preventive_cost must"):
        policies.optimal_schedule(system, rp.Periodic, **FAILURES)


@pytest.mark.parametrize("action", [rp.Perfect(), HALVES[1]])
def test_a_cost_curve_keeps_the_shape_and_order_of_its_intervals(action):
    def curve(intervals):
        system = rp.System(weibull(2), HALVES[1])
        return policies.cost_curve(
            system, rp.Periodic, intervals, action=action, **COSTS
        )

    assert curve([]).shape == (0,)
    one, two = curve(1), curve(2)
    np.testing.assert_allclose(curve([[2, 1, 2]]), [[two, one, two]], rtol=1e-6)
