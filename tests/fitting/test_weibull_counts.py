"""The fast path of a large forecast, against exact laws and the general simulator."""

import numpy as np
import pytest
from scipy import stats

import repairable as rp
from repairable.fitting._futures import _central
from repairable.fitting._weibull_counts import count_failures


def counts(system, age, period, n=200_001, rng=None):
    rng, rows = rng or np.random.default_rng(1), np.zeros(n, np.intp)
    with np.errstate(all="ignore"):
        return count_failures(
            system._process, np.array([age]), np.array([period]), rows, rng
        )


@pytest.mark.parametrize("shape", [0.21, 2, 9.9])
@pytest.mark.parametrize(("before", "mean"), [(0, 3), (299, 0.01), (299, 40)])
def test_minimal_repair_gives_poisson_counts_up_to_the_limits(shape, before, mean):
    life = rp.Weibull(scale=1e60, shape=shape)
    age, end = life.inverse_cumulative_hazard([before, before + mean])
    found = counts(rp.System(life, rp.Minimal()), age, end - age)
    assert found.mean() == pytest.approx(mean, abs=4 * np.sqrt(mean / len(found)))
    below = np.bincount(found.astype(int)).cumsum() / len(found)
    exact = stats.poisson(mean).cdf(np.arange(len(below)))
    assert np.abs(below - exact).max() < 2 / np.sqrt(len(found))


@pytest.mark.parametrize("repair", [rp.Perfect(), rp.KijimaII(degree=0.3)])
@pytest.mark.parametrize("bits", [np.random.PCG64, np.random.MT19937])
def test_the_mean_from_new_is_the_deterministic_solvers(repair, bits):
    system = rp.System(rp.Weibull(scale=2, shape=2.5), repair)
    found = counts(system, 0, 9, rng=np.random.Generator(bits(1)))
    mean, error = rp.Estimate.from_sample(found)
    assert mean == pytest.approx(system.expected_failures(9), abs=4 * error)


def test_nothing_fails_in_no_time():
    life = rp.Weibull(scale=1, shape=9)
    assert not counts(rp.System(life, rp.Minimal()), 1.88, 0, n=10**6).any()


@pytest.mark.parametrize(
    ("shape", "repair", "age", "period"),
    [
        (2, rp.KijimaI(degree=0.5), 1, 1),
        (2, rp.Minimal(), 20, 0.01),
        (2, rp.Minimal(), 1, 20),
        (0.1, rp.Perfect(), 1, 1),
    ],
)
def test_the_rest_is_left_to_the_general_simulator(shape, repair, age, period):
    system = rp.System(rp.Weibull(scale=1, shape=shape), repair)
    assert counts(system, age, period, n=10) is None


def test_a_large_forecast_agrees_with_the_general_simulator(monkeypatch):
    truth = rp.System(rp.Weibull(scale=1, shape=2.5), rp.KijimaII(degree=0.4))
    fit = rp.fit(truth.simulate(until=5, n=60, rng=1))
    quick = fit.forecast(1.5, rng=1).machines
    monkeypatch.setattr("repairable.fitting._futures.count_failures", lambda *_: None)
    plain = fit.forecast(1.5, rng=1).machines
    z = (quick.expected - plain.expected) / (np.sqrt(2) * plain.standard_error)
    assert z.any() and stats.chi2(len(z)).sf((z**2).sum()) > 1e-3
    assert (quick[["low", "high"]] - plain[["low", "high"]]).abs().max(axis=None) <= 1


@pytest.mark.parametrize("top", [99, 2**16, np.inf])
def test_the_ends_of_an_interval_are_counts_of_any_size(top):
    futures = np.array([[top, top, 7, 5, 3, 2, 2, 2, 1, 0]], float).T
    assert _central(futures, 0.7).ravel().tolist() == [1, top]
