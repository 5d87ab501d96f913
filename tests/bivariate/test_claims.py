import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

import repairable as rp
from repairable import bivariate, policies, servicing, warranty

from ..rules import Hastened


def lifetime(dependence=0.7, unit=1.0, shapes=(1.4, 1.5)):
    return bivariate.GumbelBarnett(
        age=rp.Weibull(scale=2 * unit, shape=shapes[0]),
        usage=rp.Weibull(scale=1.75 * unit, shape=shapes[1]),
        dependence=dependence,
    )


LIFE, COVER = lifetime(), warranty.Rectangle(age=5, usage=6)


def system(delta=0.3, gamma=0.6, life=LIFE, rule=rp.KijimaII):
    return bivariate.System(
        life, age_repair=rule(degree=delta), usage_repair=rule(degree=gamma)
    )


def assert_close(estimate, expected):
    assert abs(estimate.value - expected) < 4 * estimate.standard_error


def test_virtual_points_by_hand():
    failures = [(2, 1), (4, 5)]
    # The third point is past the second failure in age only, so that repair is ahead.
    points = [1, 3, 6, 6], [9, 2, 5, 6]
    second = system(0.5, 0.25).virtual_point(*points, failures=failures)
    first = system(0.5, 0.25, rule=rp.KijimaI).virtual_point(*points, failures=failures)
    assert np.allclose(second, [[1, 2, 5, 3.5], [9, 1.75, 4.75, 4.5625]])
    assert np.allclose(first, [[1, 2, 5, 4], [9, 1.75, 4.75, 4.75]])
    assert system().virtual_point(1, 2, failures=[]) == (1, 2)


@given(
    st.lists(st.floats(0, 1), min_size=4, max_size=4),
    st.integers(0, 3),
    st.floats(0, 1),
)
def test_raising_any_one_degree_improves_the_next_gap(degrees, which, share):
    better = np.array(degrees)
    better[which] += share * (1 - better[which])
    low, high = (
        system(d[:2], d[2:]).next_gap(failures=[(1.1, 2.3), (2, 3)])
        for d in (degrees, better)
    )
    x, y = np.mgrid[0:3:0.5, 0:3:0.5]
    assert np.all(high.sf(x, y) >= low.sf(x, y) - 1e-12)
    assert np.all(
        np.less(high.hazard_gradient(x, y), np.add(low.hazard_gradient(x, y), 1e-9))
    )


def test_the_next_gap_in_the_classical_cases():
    past = [(1, 2), (2, 3)]
    assert system(1, 1).next_gap(failures=past).sf(1, 2) == pytest.approx(LIFE.sf(1, 2))
    minimal = system(0, 0).next_gap(failures=past)
    assert minimal.sf(1, 2) == pytest.approx(LIFE.sf(3, 5) / LIFE.sf(2, 3))
    quasi = bivariate.System(
        LIFE, age_repair=rp.Geometric(ratio=1.5), usage_repair=rp.Geometric(ratio=0.5)
    )
    assert quasi.next_gap(failures=past).pdf(1, 2) == pytest.approx(
        LIFE.pdf(2.25, 0.5) * 2.25 * 0.25
    )


@pytest.mark.parametrize(
    ("machine", "after"),
    [
        (system(0.3, 0.8), lambda t, u: (0.7 * t, 0.2 * u, 1, 1)),
        (system(0, 0, lifetime(1)), lambda t, u: (t, u, 1, 1)),
        (
            bivariate.System(
                LIFE, age_repair=rp.Geometric(ratio=1.1), usage_repair=rp.Perfect()
            ),
            lambda t, u: (0, 0, 1.1, 1),
        ),
        (
            bivariate.System(
                LIFE, age_repair=Hastened(ratio=0.5), usage_repair=Hastened(ratio=0.7)
            ),
            lambda t, u: (0.5 * t, 0.7 * u, 0.5, 0.7),
        ),
    ],
)
def test_the_second_failure_against_quadrature(machine, after):
    life = machine.lifetime

    def integrand(points):
        t, u = points.T**2
        v, w, age_speed, usage_speed = after(t, u)
        x, y = v + age_speed * (4 - t), w + usage_speed * (4 - u)
        volume = life.sf(v, w) - life.sf(x, w) - life.sf(v, y) + life.sf(x, y)
        return volume / life.sf(v, w) * life.pdf(t, u) * 4 * points.prod(axis=1)

    chance = integrate.cubature(integrand, [0, 0], [2, 2], rtol=1e-5)
    assert chance.status == "converged"
    counts = machine.count_claims(warranty.Rectangle(age=4, usage=4), n=200_000, rng=1)
    assert_close(rp.Estimate.from_sample(counts >= 2), chance.estimate)


@pytest.mark.parametrize("shapes", [(0.3, 0.5), (1.4, 1.5), (3, 2)])
def test_independent_clocks_under_minimal_repair_are_two_poisson_processes(shapes):
    machine = system(0, 0, lifetime(0, shapes=shapes))
    k = np.arange(100)
    by_age = stats.poisson.sf(k, (5 / 2) ** shapes[0])
    by_usage = stats.poisson.sf(k, (6 / 1.75) ** shapes[1])
    both = by_age @ by_usage
    assert_close(machine.expected_claims(COVER, rng=1), both)
    either = machine.expected_claims(warranty.Strips(age=5, usage=6), rng=1)
    assert_close(either, by_age.sum() + by_usage.sum() - both)


def test_later_gaps_follow_the_conditional_law():
    """Each gap, put through its own conditional distribution, must be uniform."""
    machine = system(0.2, 0.1, lifetime(1))
    failures = machine.simulate(warranty.Rectangle(age=9, usage=9), n=30, rng=1)
    levels = []
    for _, path in failures.groupby("system"):
        points = path[["age", "usage"]].to_numpy()
        for done, (x, y) in enumerate(np.diff(points, axis=0), start=1):
            law = machine.next_gap(failures=points[:done])
            levels += [law.usage.cdf(y), law.age_given_usage(y).cdf(x)]
    assert stats.kstest(levels, "uniform").pvalue > 0.001


def test_paths_counts_and_costs_describe_the_same_machines():
    run = {"n": 9000, "rng": 1}
    failures = system().simulate(COVER, **run)
    paths, counts = failures.groupby("system"), system().count_claims(COVER, **run)
    assert np.array_equal(
        failures.covered, COVER.contains(failures.age, failures.usage)
    )
    assert np.array_equal(paths.covered.sum(), counts)
    assert np.array_equal(paths.size(), counts + 1)
    assert (paths[["age", "usage"]].diff().dropna() > 0).all(axis=None)
    claims = failures[failures.covered]
    for cost, total in [
        (3, 3 * counts.sum()),
        ([10, 1], counts.sum() + 9 * np.count_nonzero(counts)),
        (lambda t, u: t + 2 * u, claims.age.sum() + 2 * claims.usage.sum()),
    ]:
        mean = system().expected_cost(COVER, cost=cost, **run).value
        assert mean == pytest.approx(total / run["n"])


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_units_do_not_change_the_counts(unit):
    cover = warranty.Rectangle(age=5 * unit, usage=6 * unit)
    counts = system(life=lifetime(unit=unit)).count_claims(cover, n=500, rng=1)
    assert np.array_equal(counts, system().count_claims(COVER, n=500, rng=1))


@pytest.mark.parametrize(
    ("rule", "degree"),
    [(rp.Minimal(), 0), (rp.KijimaII(degree=0.3), 0.3), (rp.Perfect(), 1)],
)
@pytest.mark.parametrize("shapes", [(0.3, 0.5), (1.4, 1.5), (3, 1)])
def test_the_weibull_shortcut_draws_the_same_paths(rule, degree, shapes):
    life = lifetime(shapes=shapes)
    fast = bivariate.System(life, age_repair=rule, usage_repair=rule)
    general = system([degree], [degree], life)  # a sequence takes no shortcut
    paths = [one.simulate(COVER, n=200, rng=1) for one in (fast, general)]
    assert np.allclose(*(path.to_numpy(float) for path in paths), rtol=1e-10, atol=0)


def test_the_usage_rate_model_averages_one_dimensional_means():
    typical = rp.System(rp.Weibull(scale=2, shape=2), rp.Minimal())
    fleet = bivariate.UsageRateSystem(typical, rate=stats.uniform(0, 3), speed=np.sqrt)
    mean, _ = integrate.quad(
        lambda r: r * (min(5, 6 / r) / 2) ** 2 / 3, 0, 3, points=[1.2]
    )
    assert_close(fleet.expected_claims(COVER, n=50_000, rng=1), mean)
    failures = fleet.simulate(COVER, n=50, rng=1)
    rates = (failures.usage / failures.age).groupby(failures.system)
    assert np.allclose(rates.min(), rates.max())


def test_a_machine_that_stops_failing_ends_normally():
    class Fading(rp.Lifetime):
        def _hazard(self, t):
            return np.exp(-t)

        def _cumulative_hazard(self, t):
            return -np.expm1(-t)

    life = bivariate.GumbelBarnett(age=Fading(), usage=LIFE.usage, dependence=0)
    endless = warranty.Strips(age=1e9, usage=1e9)
    assert_close(system(0, 1, life).expected_claims(endless, n=2000, rng=1), 1)
    assert not life.is_bifr()
    idle = bivariate.UsageRateSystem(
        rp.System(LIFE.age, rp.Perfect()), rate=LIFE.usage, speed=lambda r: 0
    )
    assert idle.expected_claims(endless, rng=1).value == 0


def test_hopeless_requests_are_refused():
    shrinking = rp.Geometric(ratio=3)
    explosive = bivariate.System(LIFE, age_repair=shrinking, usage_repair=shrinking)
    with pytest.raises(ValueError, match="explodes"):
        explosive.count_claims(warranty.Rectangle(age=50, usage=50), rng=1)
    with pytest.raises(ValueError, match="on course"):
        system().simulate(COVER, n=5_000_000, rng=1)
    with pytest.raises(ValueError, match="on course"):
        system().count_claims(warranty.Rectangle(age=99, usage=99), n=10**7, rng=1)


def test_a_machine_that_stands_still_is_refused_early():
    class Counted(rp.Minimal):
        def _repair(self, lifetime, state, gap, rng):
            assert state["count"].max() < 1000
            return super()._repair(lifetime, state, gap, rng)

    bounded = stats.uniform(0, 2)
    life = bivariate.GumbelBarnett(age=bounded, usage=bounded, dependence=0.7)
    machine = bivariate.System(life, age_repair=Counted(), usage_repair=Counted())
    with pytest.raises(ValueError, match="explodes"):
        machine.count_claims(COVER, rng=1)


TYPICAL = rp.System(LIFE.age, rp.Minimal())


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("lifetime", lambda: system(life=LIFE.age)),
        ("age_repair", lambda: system(rule=rp.ARI)),
        ("region", lambda: system().simulate((5, 6))),
        ("n", lambda: system().expected_claims(COVER, n=1)),
        ("n", lambda: system().count_claims(COVER, n=10**12)),
        ("rng", lambda: system().count_claims(COVER, rng=-1)),
        ("cost", lambda: system().expected_cost(COVER, cost=[])),
        ("cost", lambda: system().expected_cost(COVER, cost=np.nan)),
        ("cost", lambda: system().expected_cost(COVER, cost=lambda t, u: -t, rng=1)),
        (
            "cost",
            lambda: system().expected_cost(COVER, cost=lambda t, u: [1, 2], rng=1),
        ),
        ("failures", lambda: system().next_gap(failures=[1, 2])),
        ("failures", lambda: system().next_gap(failures=[(1, 2), (2, 1)])),
        ("system", lambda: bivariate.UsageRateSystem(system(), rate=LIFE.age)),
        ("rate", lambda: bivariate.UsageRateSystem(TYPICAL, rate=2)),
        ("speed", lambda: bivariate.UsageRateSystem(TYPICAL, rate=LIFE.age, speed=2)),
    ],
)
def test_bad_arguments_are_named(name, call):
    with pytest.raises(ValueError, match=f"^{name} "):
        call()


@pytest.mark.parametrize(
    "cost",
    [
        policies.PowerCost(minimal=1, perfect=2, exponent=1),
        servicing.RepairCost(base=1),
        lambda age: age,
        "dear",
    ],
)
def test_a_cost_of_the_wrong_kind_is_refused(cost):
    with pytest.raises(ValueError, match="^cost must"):
        system().expected_cost(warranty.Rectangle(age=5, usage=1), cost=cost, rng=1)
