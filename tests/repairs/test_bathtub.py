from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import stats

import repairable as rp

from ..bathtubs import LIFE, TIMES, lives, walls

# Failures stay off TIMES and the change points, where rounding would pick a side.
repairs = st.tuples(st.integers(1, 200).map(lambda k: k / 10 + 0.013), st.floats(0, 1))
histories = st.lists(repairs, min_size=1, max_size=6).map(
    lambda pairs: np.array(sorted(pairs)).T
)
reaches = st.sampled_from(["all", "last gap"])


def system(life, degree, undoes="all"):
    return rp.System(life, rp.BathtubRepair(degree=degree, undoes=undoes))


@given(lives, histories, reaches)
def test_rule_is_the_sums_of_the_thesis(life, history, undoes):
    failures, degrees = history
    start, end = life.useful_life
    forwards = backwards = after = 0.0
    for time, degree in zip(failures, degrees, strict=True):
        age = time + forwards - backwards
        if age < start:
            forwards += degree * (start - age)
        else:
            backwards += degree * (age - max(start, after * (undoes == "last gap")))
        after = time + forwards - backwards
    t = failures[-1] + TIMES[1:]
    ages = t + forwards - backwards
    delayed = replace(life, useful_life=(start, end + forwards))
    repaired = system(life, degrees, undoes)
    assert_allclose(repaired.virtual_age(t, failures=failures), ages)
    intensity = repaired.intensity(t, failures=failures)
    off_kinks = np.minimum(abs(ages - start), abs(ages - end - forwards)) > 1e-3
    assert_allclose(intensity[off_kinks], delayed.hazard(ages)[off_kinks])
    baseline = repaired.repair.baseline(life, failures=failures)
    assert_allclose(baseline.useful_life, delayed.useful_life)


@given(lives, histories, reaches)
def test_intensity_lies_between_the_floor_and_the_hazard(life, history, undoes):
    failures, degrees = history
    t = TIMES + 0.001
    intensity = system(life, degrees, undoes).intensity(t, failures=failures)
    assert np.all(intensity >= life.floor)
    assert np.all(intensity <= life.hazard(t) * (1 + 1e-9))


@given(lives, histories, reaches, st.integers(0, 5), st.floats(0, 1))
def test_a_higher_degree_never_raises_the_intensity(life, history, undoes, i, rise):
    failures, degrees = history
    better, i = degrees.copy(), i % len(degrees)
    better[i] += rise * (1 - better[i])
    high, low = (
        system(life, d, undoes).intensity(TIMES + 0.001, failures=failures)
        for d in (degrees, better)
    )
    assert np.all(low <= high * (1 + 1e-9))


@given(walls, histories)
@pytest.mark.parametrize(
    ("undoes", "kijima"), [("all", rp.KijimaII), ("last gap", rp.KijimaI)]
)
def test_without_wear_in_it_is_kijima(undoes, kijima, wall, history):
    failures, degrees = history
    life = rp.Bathtub(floor=0, useful_life=(0, 0), wear_in=wall, wear_out=wall)
    ours, theirs = (
        system(life, degrees, undoes),
        rp.System(wall, kijima(degree=degrees)),
    )
    for question in ("virtual_age", "intensity", "cumulative_intensity"):
        answers = [
            getattr(s, question)(TIMES, failures=failures) for s in (ours, theirs)
        ]
        assert_allclose(*answers, atol=1e-10)


def test_degree_zero_is_the_poisson_process():
    counts = system(LIFE, 0).simulate(until=16, n=20_000, rng=1).counts()
    mean = LIFE.cumulative_hazard(16)
    assert abs(counts.mean() - mean) < 4 * np.sqrt(mean / 20_000)
    assert abs(counts.var() / mean - 1) < 0.05


@pytest.mark.parametrize("undoes", ["all", "last gap"])
def test_simulated_gaps_have_unit_exponential_exposures(undoes):
    repaired = system(LIFE, 0.3, undoes)
    log = repaired.simulate(failures=8, n=150, rng=2)
    met = [
        np.diff(repaired.cumulative_intensity(times, failures=times), prepend=0)
        for times in log.times.reshape(-1, 8)
    ]
    assert stats.kstest(np.ravel(met), "expon").pvalue > 0.001


@pytest.mark.parametrize("undoes", ["all", "last gap"])
def test_likelihood_is_the_joint_density(undoes):
    repaired = system(LIFE, [0.2, 1, 0.5], undoes)
    log = repaired.simulate(failures=6, n=10, rng=4)
    density = sum(
        np.log(repaired.intensity(times, failures=times)).sum()
        - repaired.cumulative_intensity(times[-1], failures=times)
        for times in log.times.reshape(-1, 6)
    )
    assert_allclose(repaired.log_likelihood(log), density)


def test_a_preventive_action_is_a_repair_without_a_failure():
    events = ["failure", "preventive", "failure", "end"]
    log = pd.DataFrame({"system": 1, "time": [1, 3, 12, 15], "event": events})
    same, actions = system(LIFE, [0.5, 0.9, 0.5]), [1, 3, 12]
    density = np.log(same.intensity([1, 12], failures=actions)).sum()
    density -= same.cumulative_intensity(15, failures=actions)
    found = system(LIFE, 0.5).log_likelihood(log, preventive_degree=0.9)
    assert_allclose(found, density)


@pytest.mark.parametrize("unit", [1e-6, 1e9])
def test_a_change_of_unit_only_rescales(unit):
    life = rp.Bathtub(
        floor=0.2 / unit,
        useful_life=(6 * unit, 10 * unit),
        wear_in=rp.Weibull(scale=5 * unit, shape=3),
        wear_out=rp.Weibull(scale=4 * unit, shape=2.5),
    )
    plain, scaled = (
        system(one, 0.4).simulate(failures=10, n=50, rng=3).times
        for one in (LIFE, life)
    )
    assert_allclose(scaled, plain * unit, rtol=1e-7)
    assert_allclose(life.mean(), LIFE.mean() * unit, rtol=1e-7)


def test_without_failures_the_baseline_is_the_lifetime():
    assert rp.BathtubRepair(degree=1).baseline(LIFE, failures=[]) == LIFE


def test_bad_rules_are_refused():
    with pytest.raises(ValueError, match="undoes"):
        rp.BathtubRepair(degree=0.5, undoes="some")
    with pytest.raises(ValueError, match="degree"):
        rp.BathtubRepair(degree=1.5)
    with pytest.raises(ValueError, match="lifetime must be a Bathtub"):
        system(rp.Weibull(scale=1, shape=2), 0.5).simulate(until=1)
