"""The values and their error estimates, against references that share no code."""

import warnings
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from numpy.polynomial import Chebyshev
from scipy import special, stats

import repairable as rp


def weibull(shape):
    return rp.Weibull(scale=1, shape=shape)


def check(system, t, count=None, rate=None, target=1e-6):
    """The true error is below the estimate, and the estimate below the target."""
    for method, exact in (system.expected_failures, count), (system.failure_rate, rate):
        if exact is not None:
            with warnings.catch_warnings(action="error"):
                value, error = method(t, return_error=True)
            assert np.all(np.abs(value - exact) <= error)
            assert np.all(error <= target * np.abs(exact) + 1e-9 * (exact == 0))


def summed(coefficients, shape, t):
    """The power series in t ** shape, and its derivative."""
    powers = shape * np.arange(1, len(coefficients) + 1)
    terms = np.array(coefficients, float) * t[:, None] ** powers
    assert np.abs(terms[:, -1] / terms[:, 0]).max() < 1e-14
    return terms.sum(axis=1), terms @ powers / t


def kijima_2_series(shape, degree, t, terms=45):
    """From age v the mean count is the sum of (v + t)^(n shape) phi_n(v / (v + t))."""
    m = Fraction(str(shape)).denominator  # in x = r^(1/m) every phi_n is analytic
    power, kept = round(m * shape), 1 - degree

    def following(phi, n):
        def slope(x):
            left = 1 - degree * x**m
            repaired = left ** (n * shape) * phi(x * (kept / left) ** (1 / m))
            return power * x ** (power - 1) * (phi(x) - repaired)

        return Chebyshev.interpolate(slope, 90, (0, 1)).integ(lbnd=1)

    phis = [Chebyshev.interpolate(lambda x: 1 - x**power, power, (0, 1))]
    for n in range(1, terms):
        phis.append(following(phis[-1], n))
    return summed([phi(0) for phi in phis], shape, t)


def kijima_1_series(shape, degree, t, terms=45):
    """Match powers of t^shape in the equation over the last failure."""
    u = np.arange(-6, 4, 1 / 32)
    s = special.expit(np.pi * np.sinh(u))
    rest = special.expit(-np.pi * np.sinh(u))
    weights = np.pi * np.cosh(u) * s * rest / 32
    met = (rest + (1 - degree) * s) ** shape - ((1 - degree) * s) ** shape
    found = []
    for n in range(1, terms + 1):
        earlier = sum(
            c
            * j
            * shape
            * s ** (j * shape - 1)
            * (-met) ** (n - j)
            / special.factorial(n - j)
            for j, c in enumerate(found, 1)
        )
        found.append(-((-1) ** n) / special.factorial(n) - np.sum(earlier * weights))
    return summed(found, shape, t)


def gamma_renewals(shape, shift, t):
    """The time of renewal n is a gamma variable again."""
    n = np.arange(1, 50 + 3 * t.max() / (shape + shift))
    since = t[:, None] - n * shift
    return stats.gamma.cdf(since, n * shape).sum(1), stats.gamma.pdf(
        since, n * shape
    ).sum(1)


def steady_rate(shape, degree):
    """One over Kijima II's mean steady cycle, from the Mellin transform of the age."""
    q = (1 - degree) ** shape
    powers = q ** np.arange(1, 45 / -np.log(q) + 2)
    ratio = np.exp(np.sum(np.log1p(-powers * (1 - degree)) - np.log1p(-powers)))
    return 1 / (degree * special.gamma(1 + 1 / shape) * ratio)


def early_times(shape):
    return np.array([1e-12, 1e-9, 1e-6, 1e-3, 0.05, 0.3, 1, 2]) ** (1 / shape)


@pytest.mark.parametrize(
    ("shape", "degree"),
    [(0.8, 0.5), (2, 0.001), (2.5, 0.5), (3, 0.3), (10, 0.05)],
)
def test_kijima_2_against_its_power_series(shape, degree):
    t = early_times(shape)[4 if shape < 1 else 0 :]
    system = rp.System(weibull(shape), rp.KijimaII(degree=degree))
    target = 1e-8 if shape in (2, 3) else 1e-6
    check(system, t, *kijima_2_series(shape, degree, t), target)


@pytest.mark.parametrize(
    ("shape", "degree"),
    [(0.6, 0.5), (2, 0.001), (2, 0.999), (3, 0.3), (3, 1), (10, 0.5)],
)
def test_kijima_1_against_its_power_series(shape, degree):
    t = early_times(shape)[5 if shape < 1 else 0 :]
    system = rp.System(weibull(shape), rp.KijimaI(degree=degree))
    target = 1e-8 if shape in (2, 3) else 1e-6
    check(system, t, *kijima_1_series(shape, degree, t), target)


@pytest.mark.parametrize(("shape", "shift"), [(3, 0), (1, 1)])
def test_renewals_against_gamma_sums(shape, shift):
    t = (shape + shift) * np.array([0.01, 0.3, 0.501, 0.9, 1.37, 2.3, 7.7, 1000])
    system = rp.System(stats.gamma(shape, shift), rp.Perfect())
    check(system, t, *gamma_renewals(shape, shift, t))


def test_the_error_estimate_holds_just_after_a_pole_of_the_rate():
    t = 2 + np.array([2e-11, 2e-10, 2e-9, 2e-8])  # second failures begin at time 2
    system = rp.System(stats.gamma(0.1, loc=1), rp.Perfect())
    with pytest.warns(rp.AccuracyWarning):
        count, error = system.expected_failures(t, return_error=True)
    assert np.all(np.abs(count - gamma_renewals(0.1, 1, t)[0]) <= error)
    assert error.max() < 1e-3


def test_renewals_of_a_bounded_life():
    t = np.array([0.5, 0.999, 1, 1.001, 2, 2.7, 6.1])
    n = np.arange(7)
    since = np.maximum(t[:, None] - n, 0)
    terms = (-since) ** n * np.exp(since) / special.factorial(n)
    system = rp.System(stats.uniform(), rp.Perfect())
    check(system, t, count=terms.sum(axis=1) - 1)
    # The rate falls by 1 at the end of life, and takes its new value there.
    check(system, [0.5, 1], rate=np.array([np.exp(0.5), np.e - 1]))


@pytest.mark.parametrize("p", [1e-6, 0.3])
def test_brown_proschan_against_laplace_inversion(p):
    def rate(s):
        z = s / (2 * mpmath.sqrt(p))
        survival = mpmath.sqrt(mpmath.pi / p) / 2 * mpmath.exp(z * z) * mpmath.erfc(z)
        return (1 / (s * survival) - 1) / p

    t = [3.0]
    with mpmath.workdps(20):
        count, slope = (
            np.array([mpmath.invertlaplace(f, x, method="cohen") for x in t], float)
            for f in (lambda s: rate(s) / s, rate)
        )
    check(rp.System(weibull(2), rp.BrownProschan(p=p)), t, count, slope, 1e-8)


@pytest.mark.parametrize(
    ("shape", "degree"),
    [(2, 1e-4), (2, 0.5), (3, 0.999), (10, 0.01), (10, 0.9)],
)
def test_kijima_2_settles_at_the_steady_rate(shape, degree):
    system = rp.System(weibull(shape), rp.KijimaII(degree=degree))
    check(system, [5e3, 1e6], rate=steady_rate(shape, degree))


@pytest.mark.parametrize("lifetime", [weibull(10), stats.lognorm(0.5)])
def test_the_two_solvers_meet_at_perfect_repair(lifetime):
    t = np.linspace(0.5, 4, 8)
    count, error = rp.System(lifetime, rp.Perfect()).expected_failures(
        t, return_error=True
    )
    nearly = rp.System(lifetime, rp.KijimaII(degree=1 - 1e-13))
    other, other_error = nearly.expected_failures(t, return_error=True)
    assert np.all(np.abs(count - other) <= error + other_error)


class Step(rp.Lifetime):
    """A hazard that jumps from 1 to 1.01 at age 1, and does not list the jump."""

    def _hazard(self, t):
        return np.where(t < 1, 1.0, 1.01)

    def _cumulative_hazard(self, t):
        return t + 0.01 * np.maximum(t - 1, 0)


class ListedStep(Step):
    _kinks = (1.0,)


#: Only the systems that have not failed by time 1 feel the jump there.
AFTER_THE_STEP = 1 + 0.01 * np.exp(-1)


@pytest.mark.parametrize("t", [1, np.nextafter(1, 2), 1 + 1e-11])
@pytest.mark.parametrize("repair", [rp.KijimaI(degree=0.5), rp.KijimaII(degree=0.5)])
def test_the_rate_just_after_a_jump(repair, t):
    check(rp.System(ListedStep(), repair), t, rate=AFTER_THE_STEP)


def test_an_unlisted_jump_just_before_the_last_time_is_seen(monkeypatch):
    monkeypatch.setattr("repairable.solvers.counting._accuracy._FINEST", 1)
    with warnings.catch_warnings(action="ignore", category=rp.AccuracyWarning):
        system = rp.System(Step(), rp.Perfect())
        value, error = system.failure_rate(1 + 1e-8, return_error=True)
    assert abs(value - AFTER_THE_STEP) <= error < 0.1


def test_a_life_whose_survival_function_is_noise_near_its_end():
    # The density 2 (1 - t) has the renewal rate 2 e^t cos t, up to time 1.
    system = rp.System(stats.triang(0), rp.Perfect())
    assert system.failure_rate([0.9, 1.5])[0] == pytest.approx(
        2 * np.exp(0.9) * np.cos(0.9), rel=1e-6
    )


def test_a_missed_target_is_reported_with_errors_that_still_hold(monkeypatch):
    monkeypatch.setattr("repairable.solvers.counting._galerkin._MAX_UNKNOWNS", 150)
    t = np.linspace(0.55, 4.05, 36)
    system = rp.System(stats.expon(0.5), rp.KijimaII(degree=1 - 1e-13))
    with pytest.warns(
        rp.AccuracyWarning, match="relative error is above 1e-06"
    ) as said:
        value, error = system.failure_rate(t, return_error=True)
    assert said[0].filename == __file__
    assert np.all(np.abs(value - gamma_renewals(1, 0.5, t)[1]) <= error)
    assert error.max() < 0.01


@pytest.mark.parametrize(
    ("shape", "degree", "t"), [(8, 0.01, [0.2, 1e3]), (2.5, 0.5, [1e-3, 1e12])]
)
def test_an_early_time_keeps_its_digits_beside_a_very_late_one(shape, degree, t):
    system = rp.System(weibull(shape), rp.KijimaII(degree=degree))
    with warnings.catch_warnings(action="error"):
        early = system.expected_failures(t)[0]
    # Under wear-out the count lies between F and H, which differ by the share H / 2.
    met = t[0] ** shape
    assert early == pytest.approx(met, rel=met, abs=0)
