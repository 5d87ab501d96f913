import numpy as np
import pytest
from scipy import integrate, stats

import repairable as rp

WEIBULL = rp.Weibull(scale=2, shape=1.5)
STEPS = {"times": [1.0, 2.5], "levels": [2.0, 0.5, 3.0]}


def seasons(t):
    return 1 + 0.8 * np.sin(3 * t)


def stresses(assumption):
    return [
        rp.PiecewiseStress(**STEPS, assumption=assumption),
        rp.FunctionStress(seasons, assumption=assumption),
    ]


@pytest.mark.parametrize("assumption", "ABC")
def test_intensities_are_those_of_wu_and_scarf(assumption):
    h, t, last, degree = WEIBULL.hazard, 3.0, 2.0, 0.6
    age = t - degree * last
    for phi in stresses(assumption):
        by_age = {"A": h(age), "B": h(age) * phi(age), "C": h(age) * phi(t)}
        by_intensity = {
            "A": h(t) - degree * h(last),
            "B": h(t) * phi(t) - degree * h(last) * phi(last),
            "C": (h(t) - degree * h(last)) * phi(t),
        }
        for rule, expected in ((rp.KijimaI, by_age), (rp.ARI, by_intensity)):
            system = rp.System(WEIBULL, rule(degree=degree), phi)
            intensity = system.intensity(t, failures=[0.5, last])
            assert intensity == pytest.approx(expected[assumption])


@pytest.mark.parametrize("stress", stresses("B") + stresses("C"))
@pytest.mark.parametrize(
    "repair", [rp.KijimaII(degree=0.4), rp.ARI(degree=0.4), rp.Geometric(ratio=1.1)]
)
def test_simulated_gaps_integrate_to_their_exponential_draws(stress, repair):
    system = rp.System(WEIBULL, repair, stress)
    times = system.simulate(failures=4, rng=6).times
    draws = np.random.default_rng(6).standard_exponential(4)
    np.testing.assert_allclose(
        system.cumulative_intensity(times, failures=times), draws.cumsum(), rtol=1e-7
    )
    grid = np.linspace(0, times[-1], 200_001)
    area = integrate.trapezoid(system.intensity(grid, failures=times), grid)
    assert area == pytest.approx(draws.sum(), rel=1e-4)


@pytest.mark.parametrize("assumption", "BC")
@pytest.mark.parametrize("shape", [0.4, 3])
def test_steps_given_as_a_function_give_the_same_failures(assumption, shape):
    steps = rp.PiecewiseStress(**STEPS, assumption=assumption)
    lifetime, repair = rp.Weibull(scale=2, shape=shape), rp.KijimaI(degree=0.5)
    exact, numerical = (
        rp.System(lifetime, repair, stress).simulate(failures=3, n=40, rng=7).times
        for stress in (steps, rp.FunctionStress(steps, assumption=assumption))
    )
    np.testing.assert_allclose(numerical, exact, rtol=1e-7)


@pytest.mark.parametrize(
    "stress",
    [
        rp.PiecewiseStress(times=[1], levels=[1, 0]),
        rp.FunctionStress(lambda t: np.exp(-t)),
    ],
)
def test_a_stress_that_dies_away_ends_the_failures(stress):
    system = rp.System(rp.Exponential(scale=0.5), rp.Minimal(), stress)
    counts = system.simulate(failures=99, n=2000, rng=8).counts()
    assert abs(counts.mean() - 2) < 4 * stats.sem(counts)


@pytest.mark.parametrize(
    ("arguments", "culprit"),
    [
        ({"times": [2, 1], "levels": [1, 1, 1]}, "times"),
        ({"times": [1], "levels": [1]}, "levels"),
        ({"times": [1], "levels": [1, -1]}, "levels"),
        ({"times": [1], "levels": [1, 2], "assumption": "D"}, "assumption"),
    ],
)
def test_bad_steps_are_refused(arguments, culprit):
    with pytest.raises(ValueError, match=culprit):
        rp.PiecewiseStress(**arguments)


@pytest.mark.parametrize("function", [lambda t: 1 - t, lambda t: 1 if t < 1 else 2])
def test_bad_functions_are_refused(function):
    system = rp.System(WEIBULL, rp.Minimal(), rp.FunctionStress(function))
    with pytest.raises(ValueError, match="function"):
        system.simulate(until=9, n=50, rng=1)


@pytest.mark.parametrize("assumption", "BC")
def test_a_bounded_life_ends_under_a_stress_function(assumption):
    double = rp.FunctionStress(lambda t: 2, assumption=assumption)
    system = rp.System(stats.uniform(), rp.Minimal(), double)
    met = system.cumulative_intensity([0.5, 3], failures=[])
    assert met == pytest.approx([2 * np.log(2), np.inf])


@pytest.mark.parametrize("assumption", "BC")
def test_a_bounded_life_that_runs_out_in_a_pause_ends_with_it(assumption):
    steps = {"times": [0.5, 1.5, 2], "levels": [1, 0, 0, 1]}
    pause = rp.PiecewiseStress(**steps, assumption=assumption)
    system = rp.System(stats.uniform(), rp.Minimal(), pause)
    met = system.cumulative_intensity([1.9, 3], failures=[])
    assert met == pytest.approx([np.log(2), np.inf])
    draws = np.random.default_rng(1).standard_exponential(20)
    expected = np.where(draws < np.log(2), -np.expm1(-draws), 2)
    assert system.simulate(failures=1, n=20, rng=1).times == pytest.approx(expected)
