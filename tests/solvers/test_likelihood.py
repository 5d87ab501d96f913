"""The general likelihood, against hand calculations and brute force."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repairable as rp
from repairable.logs.periods import Periods
from repairable.solvers.states import last_states, walk

WEIBULL = rp.Weibull(scale=2, shape=2.5)
STEPS = {"times": [1.0, 3.0], "levels": [1.0, 3.0, 0.5]}


def one_system(times, events):
    return pd.DataFrame({"time": times, "event": events})


def test_perfect_repair_is_a_censored_sample():
    gamma = stats.gamma(2.5)
    log = one_system([1, 4, 4.5, 7], [1, 1, 1, 0])
    expected = gamma.logpdf([1, 3, 0.5]).sum() + gamma.logsf(2.5)
    assert rp.System(gamma, rp.Perfect()).log_likelihood(log) == pytest.approx(expected)


@pytest.mark.parametrize("assumption", ["A", "B", "C"])
@pytest.mark.parametrize(
    "repair",
    [
        rp.KijimaI(degree=[0.2, 0.9, 0.5]),
        rp.ARA(degree=0.6, memory=2),
        rp.ARI(degree=0.4, memory=None),
        rp.Geometric(ratio=0.9),
    ],
)
def test_a_fleet_is_the_sum_of_its_histories(repair, assumption):
    stress = rp.PiecewiseStress(**STEPS, assumption=assumption)
    system = rp.System(WEIBULL, repair, stress)
    log = system.simulate(until=[5, 0.01, 3], n=3, rng=1)
    expected = 0.0
    for name, end in zip(log.systems, log.end, strict=True):
        times = log.failure_times(name)
        expected += np.log(system.intensity(times, failures=times)).sum()
        expected -= system.cumulative_intensity(end, failures=times)
    assert system.log_likelihood(log) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("repair", "begins", "speeds"),
    [
        (rp.Minimal(), [0, 1, 0.75, 1.75], [1, 1, 1, 1]),
        (rp.KijimaI(degree=0.5), [0, 0.5, 1.0, 1.5], [1, 1, 1, 1]),
        (rp.KijimaII(degree=0.5), [0, 0.5, 0.625, 0.8125], [1, 1, 1, 1]),
        (rp.Geometric(ratio=2), [0, 0, 0.5, 0], [1, 2, 2, 4]),
    ],
)
def test_a_preventive_action_changes_the_age_but_is_no_failure(repair, begins, speeds):
    log = one_system([1, 3, 4, 4.5], [1, 2, 1, 0])
    begins, gaps = np.multiply(speeds, begins), np.multiply(speeds, [1, 2, 1, 0.5])
    hazards = speeds * WEIBULL.hazard(begins + gaps)
    expected = np.log(hazards[[0, 2]]).sum() - WEIBULL.exposure(begins, gaps).sum()
    found = rp.System(WEIBULL, repair).log_likelihood(log, preventive_degree=0.75)
    assert found == pytest.approx(expected)


@pytest.mark.parametrize("assumption", ["A", "B", "C"])
def test_hidden_repairs_sum_over_every_sequence(assumption):
    stress = rp.PiecewiseStress(**STEPS, assumption=assumption)
    histories = [[0.7, 1.5, 3.4, 3.9], [2.2]]
    expected = 0.0
    for times in histories:
        log = one_system([*times, 5], [1] * len(times) + [0])
        total = 0.0
        for kinds in product([0, 1], repeat=len(times)):
            known = rp.System(WEIBULL, rp.KijimaII(degree=kinds), stress)
            chance = np.where(kinds, 0.3, 0.7).prod()
            total += chance * np.exp(known.log_likelihood(log))
        expected += np.log(total)
    fleet = one_system([2.2, 5, *histories[0], 5], [1, 0, 1, 1, 1, 1, 0])
    fleet["system"] = list("aabbbbb")
    hidden = rp.System(WEIBULL, rp.BrownProschan(p=0.3), stress)
    assert hidden.log_likelihood(fleet) == pytest.approx(expected)


def test_hidden_preventive_actions_have_their_own_chance():
    log = one_system([1, 3, 4, 4.5], [1, 2, 1, 0])
    minimal = rp.System(WEIBULL, rp.Minimal())
    either = np.exp([minimal.log_likelihood(log, preventive_degree=d) for d in (0, 1)])
    hidden = rp.System(WEIBULL, rp.BrownProschan(p=0))
    found = hidden.log_likelihood(log, preventive_degree=0.8)
    assert found == pytest.approx(np.log(either @ [0.2, 0.8]))


@pytest.mark.parametrize(
    "repair",
    [rp.Perfect(), rp.KijimaII(degree=1), rp.BrownProschan(p=1), rp.Geometric(ratio=1)],
)
def test_a_tie_is_read_at_half_the_shortest_gap(repair):
    life = rp.Weibull(scale=2, shape=0.5)
    expected = (
        np.log(life.hazard([3, 1, 2])).sum() - life.cumulative_hazard([3, 2]).sum()
    )
    found = rp.System(life, repair).log_likelihood(one_system([3, 3, 5], [1, 1, 1]))
    assert found == pytest.approx(expected)


def test_an_impossible_log_has_likelihood_zero():
    pause = rp.PiecewiseStress(times=[2], levels=[1, 0])
    system = rp.System(WEIBULL, rp.Minimal(), pause)
    assert system.log_likelihood(one_system([1, 3], [1, 1])) == -np.inf


def test_refusals():
    log = one_system([1, 3, 4], [1, 2, 1])
    system = rp.System(WEIBULL, rp.Minimal())
    for degree in (None, np.nan, 1.5):
        with pytest.raises(ValueError, match="preventive_degree"):
            system.log_likelihood(log, preventive_degree=degree)
    random = rp.System(WEIBULL, rp.KijimaII(degree=stats.beta(2, 2)))
    with pytest.raises(ValueError, match="fixed degrees"):
        random.log_likelihood(log, preventive_degree=0.5)
    long = pd.DataFrame({"time": np.arange(1.0, 3000)})
    with pytest.raises(ValueError, match="too long"):
        rp.System(WEIBULL, rp.BrownProschan(p=0.5)).log_likelihood(long)


KEEPERS = [
    rule(degree=0.6, memory=m) for rule in (rp.ARA, rp.ARI) for m in (1, 3, 50, None)
]
MOVERS = [rp.Minimal(), rp.Perfect(), rp.KijimaI(degree=0.3), rp.KijimaII(degree=0.8)]


@pytest.mark.parametrize(
    ("repair", "action"),
    [
        *((repair, replace(repair, degree=0.2)) for repair in KEEPERS),
        *product([*MOVERS, rp.Geometric(ratio=0.9)], MOVERS),
    ],
)
def test_the_recurrences_end_in_the_state_that_the_rules_give(repair, action):
    system = rp.System(WEIBULL, repair)
    rows = system.simulate(until=[9, 0.01, 4], n=3, rng=1).to_frame()
    rows.loc[(rows.event == 1) & (rows.index % 3 == 1), "event"] = 2
    periods, process = (
        Periods(rp.read_log(rows)),
        replace(system._process, action=action),
    )
    fast, slow = last_states(process, periods), walk(process, periods)
    counted = {"count"} if isinstance(repair, rp.Geometric) else set()
    for name in slow.keys() - {"actions", "count"} | counted:
        np.testing.assert_allclose(fast[name], slow[name][periods.last], atol=1e-12)
