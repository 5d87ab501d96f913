import numpy as np
import pytest
from scipy import stats

import repairable as rp
from repairable.solvers.late_entry import entry_law

RULES = {
    "KijimaI": lambda degree: rp.KijimaI(degree=degree),
    "KijimaII": lambda degree: rp.KijimaII(degree=degree),
    "BrownProschan": lambda degree: rp.BrownProschan(p=degree),
}
LIFETIMES = [
    rp.Weibull(scale=2, shape=2.5),
    rp.Weibull(scale=2, shape=0.5),
    rp.ScipyLifetime(stats.gamma(3)),
]


def law(lifetime, rule, degree, entries, size=128):
    with np.errstate(over="ignore", divide="ignore"):
        ages, logs = entry_law(lifetime, rule, degree, np.array(entries, float), size)
    return ages, np.exp(logs)


@pytest.mark.parametrize("lifetime", LIFETIMES, ids=["wears", "improves", "gamma"])
@pytest.mark.parametrize("degree", [0.1, 0.7, 1])
@pytest.mark.parametrize("rule", RULES)
def test_the_law_is_that_of_simulated_systems(lifetime, rule, degree):
    entries = [0.5, 2.5, 9]
    ages, weights = law(lifetime, rule, degree, entries)
    system = rp.System(lifetime, RULES[rule](degree))
    log = system.simulate(until=9, n=4000, rng=1, record_ages=True)
    owner = np.repeat(np.arange(4000), np.diff(log.offsets))
    for entry, age, weight in zip(entries, ages, weights, strict=True):
        seen, before = np.full(4000, entry, float), log.times < entry
        seen[owner[before]] = (log.ages + entry - log.times)[before]
        for power in 1, 2:
            mean, error = rp.Estimate.from_sample(seen**power)
            assert abs(weight @ age**power - mean) < 4 * error


@pytest.mark.parametrize("entry", [1e4, np.inf])
@pytest.mark.parametrize(
    ("rule", "degree"), [("KijimaII", 0.3), ("BrownProschan", 0.3), ("KijimaI", 1)]
)
def test_an_old_or_unknown_age_gives_the_steady_state(rule, degree, entry):
    ages, weights = law(LIFETIMES[0], rule, degree, [entry])
    steady = rp.System(LIFETIMES[0], RULES[rule](degree)).steady_state()
    assert weights[0] @ ages[0] == pytest.approx(steady.age_now.mean(), rel=1e-3)


@pytest.mark.parametrize("rule", RULES)
def test_the_mean_hazard_is_the_failure_rate_to_second_order(rule):
    exact = rp.System(LIFETIMES[0], RULES[rule](0.5)).failure_rate([1, 3, 8])

    def error(size):
        ages, weights = law(LIFETIMES[0], rule, 0.5, [1, 3, 8], size)
        return np.abs((weights * LIFETIMES[0].hazard(ages)).sum(axis=1) - exact).max()

    assert error(256) < min(2e-4, error(32) / 16)


@pytest.mark.parametrize(("rule", "degree"), [("KijimaI", 0.5), ("KijimaII", 0)])
def test_no_steady_state_leaves_no_chance(rule, degree):
    _, weights = law(LIFETIMES[0], rule, degree, [3, np.inf])
    assert weights.sum(axis=1) == pytest.approx([1, 0])


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("shape", [0.02, 100])
@pytest.mark.parametrize("scale", [1e-200, 1e-3, 1e200])
def test_hopeless_trial_values_give_no_nan(rule, shape, scale):
    for degree in 1e-9, 0.5:
        lifetime = rp.Weibull(scale=scale, shape=shape)
        ages, weights = law(lifetime, rule, degree, [1e-3, 5, np.inf], 32)
        assert np.isfinite(ages).all() and np.isfinite(weights).all()
