import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import repairable as rp

LAWS = [
    "cycle",
    "age_after_repair",
    "backward_recurrence",
    "forward_recurrence",
    "spread",
    "age_at_cycle_start",
    "age_now",
    "age_at_cycle_end",
]
shapes = st.floats(np.log(0.3), np.log(10)).map(np.exp)
degrees = st.floats(np.log(0.001), 0).map(np.exp) | st.floats(0.5, 1)
repairs = degrees.map(lambda d: rp.KijimaII(degree=d)) | degrees.map(
    lambda p: rp.BrownProschan(p=p)
)


class Steps(rp.Lifetime):
    """A hazard that is constant between the given ages."""

    def __init__(self, ages, levels, declared=True):
        self.ages, self.levels = np.append(0.0, ages), np.array(levels, float)
        self.declared = declared

    @property
    def _kinks(self):
        return tuple(self.ages[1:]) if self.declared else ()

    def _hazard(self, t):
        return self.levels[np.searchsorted(self.ages, t, side="right") - 1]

    def _cumulative_hazard(self, t):
        widths = np.diff(self.ages, append=np.inf)
        return np.clip(t[:, None] - self.ages, 0, widths) @ self.levels

    def _inverse_cumulative_hazard(self, exposure):
        reached = self._cumulative_hazard(self.ages)
        i = np.searchsorted(reached, exposure, side="right") - 1
        return self.ages[i] + (exposure - reached[i]) / self.levels[i]


class Power(rp.Lifetime):
    """A Weibull lifetime that the library cannot recognise as one."""

    def __init__(self, shape):
        self.shape = shape

    def _hazard(self, t):
        return self.shape * t ** (self.shape - 1)

    def _cumulative_hazard(self, t):
        return t**self.shape

    def _inverse_cumulative_hazard(self, exposure):
        return exposure ** (1 / self.shape)


def steady(lifetime, degree):
    return rp.System(lifetime, rp.KijimaII(degree=degree)).steady_state()


def weibull(shape, scale=1):
    return rp.Weibull(scale=scale, shape=shape)


def series(shape, degree, terms):
    """W is a sum of exponentials; its partial fractions, as (weight, mean) pairs."""
    q = (1 - mpmath.mpf(degree)) ** shape
    weight = 1 / mpmath.fprod(1 - q**j for j in range(1, int(-40 / mpmath.log(q)) + 2))
    for j in range(terms):
        yield weight, q**j
        weight /= 1 - q ** -(j + 1)


@pytest.mark.parametrize(
    ("shape", "degree", "digits", "terms"),
    [(2, 0.5, 30, 20), (2, 0.02, 60, 150), (0.3, 0.2, 50, 100), (10, 0.001, 170, 500)],
)
def test_weibull_matches_the_series_in_high_precision(shape, degree, digits, terms):
    state = steady(weibull(shape), degree)
    law = state.age_after_repair
    ages = law.mean() * np.array([0.7, 0.99, 1.01, 1.3])
    with mpmath.workdps(digits):
        pairs = list(series(shape, degree, terms))
        power = 1 / mpmath.mpf(shape)
        mean = degree * mpmath.gamma(1 + power) * sum(c * m**power for c, m in pairs)
        levels = [mpmath.mpf(w) for w in (ages / (1 - degree)) ** shape]
        sf = [float(sum(c * mpmath.exp(-w / m) for c, m in pairs)) for w in levels]
    assert state.cycle.mean() == pytest.approx(float(mean), rel=1e-11)
    assert law.sf(ages) == pytest.approx(sf, abs=1e-9)


def test_cycle_matches_the_series():
    def term(u, mean, t):
        age = 0.5 * np.sqrt(mean * u)
        return np.exp(-u + age**2 - (age + t) ** 2)

    pairs = [(float(c), float(m)) for c, m in series(2, 0.5, 9)]
    for t in (0.1, 1, 2):
        sf = sum(c * integrate.quad(term, 0, np.inf, (m, t))[0] for c, m in pairs)
        assert steady(weibull(2), 0.5).cycle.sf(t) == pytest.approx(sf, abs=1e-8)


@settings(max_examples=12)
@given(shapes, repairs)
def test_solver_matches_the_weibull_closed_form(shape, repair):
    exact, solved = (
        rp.System(lifetime, repair).steady_state()
        for lifetime in (weibull(shape), Power(shape))
    )
    assert solved.cycle.mean() == pytest.approx(exact.cycle.mean(), rel=1e-9)
    assert solved.spread.mean() == pytest.approx(exact.spread.mean(), rel=1e-7)


@pytest.mark.parametrize("degree", [0.001, 0.3, 1])
@pytest.mark.parametrize("rule", [rp.KijimaII, rp.BrownProschan])
def test_uniform_lifetime_has_a_known_mean_cycle(rule, degree):
    repair = rule(degree=degree) if rule is rp.KijimaII else rule(p=degree)
    mean = rp.System(stats.uniform(), repair).steady_state().cycle.mean()
    assert mean == pytest.approx(degree / (1 + degree), rel=1e-8)


@pytest.mark.parametrize(
    ("power", "p"), [(1, 0.3), (1, 0.99), (2, 0.5), (2, 0.55), (5, 0.3), (5, 0.9)]
)
def test_cycle_density_at_zero_when_ages_crowd_the_end_of_life(power, p):
    # With the survival function (1 - t)^power, the mean hazard has a closed form.
    system = rp.System(stats.beta(1, power, scale=1e3), rp.BrownProschan(p=p))
    excess = power * p - 1
    exact = p * power * (power - 1) / excess if excess > 0 else np.inf
    density = system.steady_state().cycle.pdf([0, 100])
    assert 1e3 * density[0] == pytest.approx(exact, rel=1e-6)
    assert 0 < density[1] < np.inf


def test_progress_shows_during_a_few_hundred_points(monkeypatch, capsys):
    for name in ("_QUIET_SECONDS", "_REDRAW_SECONDS"):
        monkeypatch.setattr(f"repairable._lib.progress.{name}", 0)
    monkeypatch.setattr("repairable._lib.progress._watched", lambda: True)
    steady(weibull(2), 0.5).cycle.sf(np.linspace(0, 1, 120))
    assert "Integrating:  50%" in capsys.readouterr().err


def test_heavy_tail_has_a_known_mean_cycle_and_an_infinite_spread():
    # The mean residual life is (1 + age) / 2, so the age balance is linear.
    state = steady(stats.lomax(3), 0.4)
    assert state.cycle.mean() == pytest.approx(0.4 / (3 * 0.4 - 1), rel=1e-8)
    assert state.spread.mean() == state.age_at_cycle_start.mean() == np.inf
    assert steady(stats.lomax(3), 1).spread.mean() == pytest.approx(2, rel=1e-7)


@settings(max_examples=8)
@given(repairs)
def test_exponential_lifetime_does_not_feel_repairs(repair):
    state = rp.System(rp.Exponential(scale=2), repair).steady_state()
    t = np.array([0, 0.1, 3, 20])
    for law in (state.cycle, state.forward_recurrence):
        assert law.sf(t) == pytest.approx(np.exp(-t / 2), abs=1e-9)
        assert law.pdf(t) == pytest.approx(np.exp(-t / 2) / 2, abs=1e-9)
    assert state.spread.cdf(t) == pytest.approx(stats.gamma.cdf(t / 2, 2), abs=1e-9)


def test_brown_proschan_atoms_and_age_now():
    state = rp.System(weibull(3), rp.BrownProschan(p=0.2)).steady_state()
    atoms = {"age_after_repair": 0.2, "age_at_cycle_start": 0.2 ** (1 / 3)}
    for name in LAWS:
        law = getattr(state, name)
        assert law.atom == pytest.approx(atoms.get(name, 0), abs=1e-12)
        assert law.cdf(0) == pytest.approx(law.atom, abs=1e-9)
    age = stats.gengamma(1 / 3, 3, scale=0.2 ** (-1 / 3))
    assert state.age_now.cdf([0.5, 2]) == pytest.approx(age.cdf([0.5, 2]), abs=1e-9)


@pytest.mark.parametrize(
    "repair",
    [
        rp.Perfect(),
        rp.KijimaI(degree=1),
        rp.KijimaII(degree=[0.2, 1]),
        rp.ARA(degree=1, memory=3),
        rp.BrownProschan(p=1),
    ],
)
def test_perfect_repair_is_a_renewal_process(repair):
    lifetime, t = weibull(0.5), np.array([0, 0.3, 4])
    state = rp.System(lifetime, repair).steady_state()
    assert state.cycle.pdf(t) == pytest.approx(lifetime.pdf(t))
    assert state.age_now.cdf(t) == pytest.approx(state.backward_recurrence.cdf(t))
    assert state.age_at_cycle_end.sf(t) == pytest.approx(state.spread.sf(t))
    assert state.age_at_cycle_start.cdf(t).tolist() == [1, 1, 1]
    assert state.age_at_cycle_start.mean() == state.age_after_repair.mean() == 0


@pytest.mark.parametrize(
    "system",
    [
        rp.System(weibull(0.3), rp.KijimaII(degree=0.9)),
        rp.System(weibull(10), rp.ARA(degree=0.1, memory=None)),
        rp.System(weibull(2), rp.BrownProschan(p=0.3)),
        rp.System(stats.lognorm(0.4, loc=0.5), rp.KijimaII(degree=0.6)),
        rp.System(Steps([1, 1.5, 3], [2, 0, 0.5, 4]), rp.KijimaII(degree=0.4)),
        rp.System(Steps([1, 2], [3, 0.5, 2]), rp.BrownProschan(p=0.4)),
    ],
)
def test_laws_match_a_simulated_inspection(system):
    state, n, rng = system.steady_state(), 3000, np.random.default_rng(1)
    skewed = state.spread.mean() > 5 * state.cycle.mean()
    log = system.simulate(
        failures=500 if skewed else 90, n=n, rng=rng, record_ages=True
    )
    times, ages = log.times.reshape(n, -1), log.ages.reshape(n, -1)
    moment = times[:, -1].min() * rng.uniform(0.7, 1, n)
    rows, last = np.arange(n), (times <= moment[:, None]).sum(axis=1) - 1
    since, start = moment - times[rows, last], ages[rows, last]
    left = times[rows, last + 1] - moment
    cycle = times[:, -1] - times[:, -2]
    samples = [cycle, ages[:, -1], since, left, since + left]
    samples += [start, start + since, start + since + left]
    for name, sample in zip(LAWS, samples, strict=True):
        law, t = getattr(state, name), np.quantile(sample, [0.1, 0.5, 0.9])
        seen = rp.Estimate.from_sample(sample[:, None] <= t)
        assert np.all(abs(law.cdf(t) - seen.value) < 4 * seen.standard_error), name
        mean = rp.Estimate.from_sample(sample)
        assert abs(law.mean() - mean.value) < 4 * mean.standard_error, name


@pytest.mark.parametrize("name", LAWS)
@pytest.mark.parametrize("repair", [rp.KijimaII(degree=0.3), rp.BrownProschan(p=0.3)])
def test_density_integrates_to_the_cdf_and_the_mean(repair, name):
    law = getattr(rp.System(weibull(3), repair).steady_state(), name)
    mass = integrate.fixed_quad(law.pdf, 0, 0.9, n=60)[0]
    assert law.atom + mass == pytest.approx(law.cdf(0.9), abs=1e-8)
    mean = integrate.fixed_quad(lambda t: t * law.pdf(t), 0, 5, n=100)[0]
    assert mean == pytest.approx(law.mean(), rel=1e-7)


def test_a_jump_in_the_hazard_is_found_even_if_undeclared():
    told, untold = (steady(Steps([1], [1, 9], told), 0.3) for told in (True, False))
    assert untold.cycle.mean() == pytest.approx(told.cycle.mean(), rel=1e-8)
    nodes, weights = np.polynomial.legendre.leggauss(40)
    mass = 0.05 * told.cycle.pdf(0.05 * (nodes + 1)) @ weights
    assert mass == pytest.approx(untold.cycle.cdf(0.1), abs=1e-7)


def test_two_distant_modes_get_their_true_weights():
    # Ages hover near 0.7 or near 10, and seldom cross. Compare with a Markov chain on
    # cells of the cumulative hazard, whose error is of second order in their width.
    lifetime, degree = Steps([2], [15, 1]), 0.1
    edges = np.linspace(0, 60, 1201)
    middle = lifetime.inverse_cumulative_hazard((edges[1:] + edges[:-1]) / 2)
    start = lifetime.cumulative_hazard((1 - degree) * middle)
    moves = -np.diff(np.exp(-np.maximum(edges - start[:, None], 0)))
    balance = moves.T - np.eye(len(middle))
    balance[-1] = 1
    mass = np.linalg.solve(balance, np.eye(len(middle))[-1])
    young = steady(lifetime, degree).age_after_repair.cdf(2 * (1 - degree))
    assert 1e-3 < young < 0.999
    assert young == pytest.approx(mass[middle < 2].sum(), rel=0.03)


@given(shapes, repairs, st.sampled_from(LAWS), st.sampled_from([1e-6, 1e9]))
def test_laws_rise_and_only_rescale_with_the_unit(shape, repair, name, unit):
    law, rescaled = (
        getattr(rp.System(weibull(shape, scale), repair).steady_state(), name)
        for scale in (1, unit)
    )
    t = (law.mean() or 1) * np.array([0, 1e-3, 0.5, 0.99, 1, 2, 30, 1e200])
    cdf = law.cdf(t)
    assert cdf.min() >= 0 and cdf[-1] == 1 and np.diff(cdf).min() >= -1e-12
    assert rescaled.sf(unit * t) == pytest.approx(1 - cdf, abs=1e-8)
    assert rescaled.mean() == pytest.approx(unit * law.mean(), rel=1e-8)
    expected = t[1:] * law.pdf(t[1:])
    assert unit * t[1:] * rescaled.pdf(unit * t[1:]) == pytest.approx(
        expected, abs=1e-7
    )


@pytest.mark.parametrize("name", LAWS)
def test_arguments_work_as_in_scipy(name):
    law = getattr(steady(Power(2), 0.5), name)
    for method in (law.pdf, law.cdf, law.sf):
        assert isinstance(method(1), float)
        assert method([]).shape == (0,)
        assert method(np.ones((2, 1))).shape == (2, 1)
        assert method(pd.Series([1, 2]))[0] == pytest.approx(method(1))
        for bad in (-1, np.nan, np.inf, "1", np.zeros(1_000_001)):
            with pytest.raises(ValueError, match="^t must"):
                method(bad)


@pytest.mark.parametrize(
    ("lifetime", "repair", "message"),
    [
        (weibull(2), rp.KijimaI(degree=0.5), "grows without limit"),
        (weibull(2), rp.ARA(degree=0.5, memory=4), "have no steady state"),
        (weibull(2), rp.Minimal(), "grows without limit"),
        (weibull(2), rp.KijimaII(degree=[0.5, 0]), "grows without limit"),
        (weibull(2), rp.BrownProschan(p=0), "grows without limit"),
        (weibull(2), rp.ARI(degree=0.5), "repair must be"),
        (weibull(2), rp.Geometric(ratio=1.1), "repair must be"),
        (weibull(2), rp.KijimaII(degree=stats.beta(2, 2)), "repair must be"),
        (stats.lomax(3), rp.KijimaII(degree=0.2), "no steady state"),
        (stats.lomax(3), rp.KijimaII(degree=0.32), "no steady state"),
        (stats.lomax(3), rp.BrownProschan(p=0.3), "no steady state"),
        (stats.lomax(0.9), rp.Perfect(), "no steady state"),
        (stats.lognorm(1), rp.KijimaII(degree=0.001), "no steady state"),
        (Power(2), rp.BrownProschan(p=1e-12), "at least 1e-08"),
        (weibull(0.01), rp.KijimaII(degree=0.001), "overflows"),
    ],
)
def test_systems_without_a_steady_state_are_refused(lifetime, repair, message):
    with pytest.raises(ValueError, match=message):
        rp.System(lifetime, repair).steady_state()


def test_only_stress_that_follows_the_age_has_a_steady_state():
    def system(levels, assumption):
        stress = rp.PiecewiseStress(times=[1], levels=levels, assumption=assumption)
        return rp.System(rp.Exponential(scale=1), rp.KijimaII(degree=0.3), stress)

    expected = steady(Steps([1], [1, 9]), 0.3).cycle.mean()
    assert system([1, 9], "B").steady_state().cycle.mean() == pytest.approx(expected)
    with pytest.raises(ValueError, match="no steady state"):
        system([1, 0], "B").steady_state()
    with pytest.raises(ValueError, match="^stress must"):
        system([1, 9], "C").steady_state()


def test_a_rough_hazard_gives_a_warning():
    class Noisy(Power):
        def _hazard(self, t):
            return 2 * t

        def _cumulative_hazard(self, t):
            return t**2 * (1 + 1e-4 * np.sin(1e9 * np.minimum(t, 1e9)))

    with pytest.warns(rp.AccuracyWarning, match="estimated error"):
        steady(Noisy(2), 0.5)
