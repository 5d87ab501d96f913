"""The tests behind a fit's notes, the printed forecast, and the backtest."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repairable as rp
from repairable.fitting._residuals import Compensator
from repairable.logs import Steps

FORMS = Path(__file__).parents[1] / "logs" / "forms"
WEIBULL = rp.Weibull(scale=1, shape=2.5)
KIJIMA = rp.System(WEIBULL, rp.KijimaII(degree=0.5))


def form(name):
    return rp.read_log(FORMS / f"{name}.csv")


def test_a_right_model_gets_no_note():
    assert rp.fit(KIJIMA.simulate(4, n=20, rng=1)).notes == ()


def test_unlike_machines_are_noted_and_then_told_apart():
    plain = rp.fit(form("unlike-machines"), rp.Minimal)
    assert "machines differ" in plain.flags and "frailty=True" in str(plain)
    assert "machines differ" in plain.forecast(365, rng=1).assumptions[0]
    fit = rp.fit(plain.log, rp.Minimal, frailty=True)
    assert "machines differ" not in fit.flags
    forecast = fit.forecast(365, rng=1)
    assert list(forecast.machines.index) == list(fit.log.systems)
    ranked = forecast.by_risk
    assert ranked.index[0] == "X4" and set(ranked.index[3:]) == {"X0", "X1"}
    assert ranked.expected.iloc[0] > 5 * ranked.expected.iloc[3]
    printed = [line[:2] for line in str(forecast).split("\n") if line[:1] == "X"]
    assert printed == list(ranked.index) == forecast.to_dict()["by_risk"]


def test_the_chance_of_a_failure_is_poissons_under_minimal_repair():
    fit = rp.fit(form("late-entry"), rp.Minimal)
    rows = fit.forecast(100, parameter_uncertainty=False, rng=1).machines
    mean = np.diff(fit.system.lifetime.cumulative_hazard([rows.age, rows.age + 100]).T)
    assert rows.chance.tolist() == pytest.approx(1 - np.exp(-mean[:, 0]), abs=0.05)


def test_a_better_rule_is_named_with_what_it_changes():
    log = rp.System(WEIBULL, rp.KijimaI(degree=0.7)).simulate(6, n=20, rng=1)
    (note,) = (note for note in rp.fit(log, rp.Perfect).notes if "clearly" in note)
    assert note.startswith("Kijima I repair") and "changes the answer" in note


def test_a_bad_spell_is_found_where_it_was():
    stress = rp.PiecewiseStress(times=[2, 3], levels=[1, 3, 1], assumption="C")
    log = replace(KIJIMA, stress=stress).simulate(5, n=30, rng=1)
    (note,) = (note for note in rp.fit(log).notes if "fits badly" in note)
    words = note.split("between the ages ")[1].split()
    assert (float(words[0]), float(words[2])) == pytest.approx((2, 3), abs=0.3)
    assert "fits badly" not in rp.fit(log, stress=stress).flags


def test_a_wrong_lifetime_shows_in_the_waits_and_rounded_times_do_not():
    log = rp.System(WEIBULL, rp.Perfect()).simulate(60, n=3, rng=1)
    assert "wait" in str(rp.fit(log, rp.Perfect, lifetime=rp.Exponential))
    log = rp.System(rp.Exponential(scale=3), rp.Minimal()).simulate(3000, rng=1)
    days = pd.DataFrame({"time": np.unique(np.ceil(log.times))})
    assert "fits badly" not in rp.fit(days, rp.Minimal).flags


def test_a_falling_hazard_makes_repair_harmful():
    early = rp.System(rp.Weibull(scale=1, shape=0.5), rp.Perfect())
    fit = rp.fit(early.simulate(failures=100, rng=1), rp.Perfect)
    assert "hazard falls" in fit.flags and "brings more failures" in str(fit)


@pytest.mark.parametrize(
    ("repair", "options"),
    [
        (rp.KijimaI, {}),
        (rp.BrownProschan, {}),
        (rp.KijimaII, {"covariates": ["load"], "fixed": {"frailty_variance": 0.3}}),
    ],
)
def test_the_count_expected_by_an_age_is_that_of_the_log_cut_there(repair, options):
    log = KIJIMA.simulate(4, n=6, rng=1)
    load = Steps(system=np.repeat(range(6), 2), start=[0, 1.5] * 6, value=range(12))
    log = replace(log, covariates={"load": load})
    fit = rp.fit(log, repair, frailty=bool(options), **options)
    values = fit._surface.best.values
    earlier = fit.backtest(1, at=2.2, rng=1).fit._surface.model
    found = Compensator(fit._surface.model, values).by_age(np.array([0, 2.2, 4]))
    cut = Compensator(earlier, values).by_period.sum()
    assert found == pytest.approx([0, cut, fit.residuals().residual.sum()])


def test_a_backtest_sees_nothing_after_the_cut():
    log = form("late-entry")
    fit, at = rp.fit(log, rp.Minimal), float(np.median(log.end))
    test = fit.backtest(100, at=at, rng=1)
    kept = log.entry < at
    stop = np.minimum(log.end, at + 100)[kept]
    assert list(test.machines.index) == list(log.systems[kept])
    came = (log.counts(at + 100) - log.counts(at))[kept]
    assert test.machines.observed.tolist() == came.tolist()
    assert test.fit.log.n_failures == log.counts(at).sum()
    hazard = test.fit.system.lifetime.cumulative_hazard
    exact = (hazard(stop) - hazard(np.minimum(stop, at))).sum()
    assert test.fleet.expected == pytest.approx(
        exact, abs=4 * test.fleet.standard_error
    )
    json.dumps(test.to_dict(), allow_nan=False)


def test_a_backtest_passes_the_right_model_and_fails_a_wrong_one():
    log = rp.System(WEIBULL, rp.Minimal()).simulate(3, n=20, rng=1)
    right, wrong = (rp.fit(log, r).backtest(1, rng=1) for r in (rp.Minimal, rp.Perfect))
    assert right.fleet.observed == log.n_failures - log.counts(2).sum()
    assert right.held and not wrong.held and "too low" in str(wrong)


def test_a_backtest_never_ignores_preventive_actions():
    service = rp.Periodic(every=1.5)
    log = rp.System(WEIBULL, rp.Minimal(), preventive=service).simulate(4, n=30, rng=1)
    fit = rp.fit(log, rp.Minimal, preventive=rp.Perfect())
    short, whole = (fit.backtest(2, preventive=s, rng=1) for s in (None, service))
    assert set(short.machines.period) == {1} and set(whole.machines.period) == {2}
    assert short.fleet.observed == (log.counts(3) - log.counts(2)).sum()
    hazard = whole.fit.system.lifetime.cumulative_hazard
    first = 30 * (hazard(1.5) - hazard(0.5))
    for test, exact in (short, first), (whole, first + 30 * hazard(1)):
        error = test.fleet.standard_error
        assert test.fleet.expected == pytest.approx(exact, abs=4 * error)


def test_records_that_end_with_a_failure_are_cut_at_one_age():
    fit = rp.fit(rp.read_log(rp.dataset_path("transformers")), rp.Minimal)
    test = fit.backtest(5, rng=1)
    assert test.fit.log.n_failures == pytest.approx(2 / 3 * 318, abs=3)
    assert "one age for all" in test.notes[0] and test.to_dict()["at"] == test.at


def test_a_backtest_says_nothing_of_the_failures_of_a_machine_left_out():
    rows = KIJIMA.simulate(8, n=5, rng=1).to_frame()
    brief = pd.DataFrame({"system": [9], "time": [0.5], "event": [1]})
    test = rp.fit(pd.concat([rows, brief]), rp.Minimal).backtest(1, rng=1)
    assert test.notes == ("It leaves out 1 machine with no record at the cut.",)


def test_a_backtest_stops_at_a_break_in_the_records():
    test = rp.fit(form("windows"), rp.Minimal).backtest(600, at=300, rng=1)
    assert set(test.machines.period) == {100}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": 0}, "period must be"),
        ({"period": 9}, "no machine was watched"),
        ({"period": 1, "at": 9}, "no machine was watched"),
        ({"period": 3.99}, "before the backtest's cut, log must have at least"),
    ],
)
def test_a_backtest_that_cannot_be_made(options, message):
    with pytest.raises(ValueError, match=message):
        rp.fit(KIJIMA.simulate(4, n=3, rng=1), rp.Minimal).backtest(**options)


def test_the_trend_test_follows_watched_time_and_covariates():
    rows = {"time": [3, 4, 9, 10], "event": [1, 0, 1, 0], "entry": [2, 2, 8, 8]}
    log = rp.read_log(pd.DataFrame(rows | {"time": [3.5, 4, 9, 10]}))
    # The watched ages have mean 6 and variance 9 + 1/3.
    assert rp.trend_test(log).statistic == pytest.approx(0.5 / np.sqrt(2 * 28 / 3))
    stress = rp.PiecewiseStress(times=[5], levels=[1, 3], assumption="C")
    log = rp.System(rp.Exponential(scale=1), rp.Minimal(), stress).simulate(
        10, n=9, rng=1
    )
    load = Steps(system=np.repeat(range(9), 2), start=[0, 5] * 9, value=[0, 1] * 9)
    log = replace(log, covariates={"load": load})
    assert rp.trend_test(log).statistic > 4
    assert abs(rp.trend_test(log, covariates=["load"]).statistic) < 3


def test_names_stay_text():
    frame = form("unlike-machines").to_frame()
    frame["system"] = "\x1b[2J\n" + frame.system
    frame["$\x1b]0;^{$"] = np.where(frame.system.str[-1] < "3", "a", "\x9b\rb")
    fit = rp.fit(frame, rp.Minimal, covariates=["$\x1b]0;^{$"])
    for shown in fit, (forecast := fit.forecast(9, n=100, rng=1)):
        assert repr(shown).replace("\n", "").isprintable()
    assert r"$\x1b]0;^{$=" in repr(fit) and r"\x1b[2J" in repr(forecast)
