import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import repairable as rp
from repairable import policies
from repairable.cli import main
from repairable.fit_plots import plot_fit

COSTS = {"failure_cost": 5, "preventive_cost": 1}
LIFE = rp.Weibull(scale=100, shape=3)
PUMPS = str(rp.dataset_path("simulated-pumps"))


def replacement_period(scale, shape):
    """Barlow and Hunter's optimum for replacement with minimal repair."""
    return scale * (5 * (shape - 1)) ** (-1 / shape)


def fleet(system, n=40, rng=1):
    return system.simulate(300, n=n, rng=rng)


def test_the_advice_from_a_serviced_fleet_is_nearly_the_true_optimum():
    action = rp.KijimaII(degree=0.8)
    habit = rp.Periodic(every=90, action=action)
    truth = rp.System(LIFE, rp.KijimaII(degree=0.3), preventive=habit)
    advice = rp.fit(fleet(truth)).when_to_service(**COSTS)
    assert advice.verdict == "service" and advice.horizon is None and not advice.notes
    for kind, plan in (rp.Periodic, advice.periodic), (rp.AtAge, advice.at_age):
        best = policies.optimal_schedule(truth, kind, **COSTS)
        assert plan.interval.low < best.interval < plan.interval.high
        assert plan.interval.high < 1.4 * plan.interval.low
        paid = policies.cost_curve(truth, kind, plan.interval.value, **COSTS)
        assert paid < 1.01 * best.cost_rate
        assert plan.saving.low < 1 - paid / best.unserviced_cost_rate < plan.saving.high


def test_the_range_covers_the_true_period_in_most_fleets():
    truth, covered = rp.System(LIFE, rp.Minimal()), 0
    for seed in range(20):
        fit = rp.fit(fleet(truth, n=3, rng=seed), rp.Minimal)
        found = fit.when_to_service(**COSTS, action=rp.Perfect()).periodic.interval
        assert found.value == pytest.approx(replacement_period(**fit.params), rel=1e-5)
        covered += found.low < replacement_period(100, 3) < found.high
    assert covered >= 17  # at a true 95%, fewer has a chance of 1.6%


def test_the_range_is_that_of_a_search_of_the_whole_region():
    log = fleet(rp.System(LIFE, rp.Minimal()), n=3)
    fit = rp.fit(log, rp.Minimal)
    scale, shape = np.meshgrid(np.linspace(60, 160, 900), np.linspace(2, 5, 900))
    n, logs = log.n_failures, np.log(log.times).sum()
    height = n * np.log(shape / scale**shape) + (shape - 1) * logs
    height -= 3 * (300 / scale) ** shape
    inside = replacement_period(scale, shape)[height > fit.log_likelihood - 1.9207]
    found = fit.when_to_service(**COSTS, action=rp.Perfect()).periodic.interval
    assert found[1:3] == pytest.approx((inside.min(), inside.max()), rel=0.01)


def test_an_endless_cost_of_never_servicing_is_averaged_over_the_log():
    fit = rp.fit(fleet(rp.System(LIFE, rp.Minimal())), rp.Minimal)
    advice = fit.when_to_service(**COSTS, action=rp.Perfect())
    never = 5 * (300 / fit.params["scale"]) ** fit.params["shape"] / 300
    assert advice.horizon == 300 and "from new to age 300" in " ".join(
        str(advice).split()
    )
    assert advice.unserviced_cost_rate == pytest.approx(never)
    plan = advice.periodic
    assert plan.saving.value == pytest.approx(1 - plan.cost_rate / never)


@pytest.mark.parametrize(
    ("shape", "n", "verdict", "words"),
    [(0.6, 100, "never", "Do not service"), (1, 5, "unclear", "cannot tell")],
)
def test_a_log_without_wear_gets_no_firm_schedule(shape, n, verdict, words):
    truth = rp.System(rp.Weibull(scale=100, shape=shape), rp.Minimal())
    fit = rp.fit(fleet(truth, n), rp.Minimal)
    advice = fit.when_to_service(**COSTS, action=rp.Perfect())
    assert advice.verdict == verdict and words in str(advice)
    assert "inf" not in str(advice) and "nan" not in str(advice)
    values = json.loads(json.dumps(advice.to_dict(), allow_nan=False))
    assert values["periodic"]["interval"]["high"] is None
    assert len(plot_fit(fit, service=advice).axes) == 6


def test_services_that_seem_to_do_nothing_leave_the_question_open():
    idle = rp.Periodic(every=140, action=rp.Minimal())
    log = fleet(
        rp.System(LIFE, rp.Minimal(), preventive=idle), n=2
    )  # fits on the bound
    fit = rp.fit(log, rp.Minimal, fixed={"shape": 3})
    assert fit.params["preventive_degree"] == 0
    advice = fit.when_to_service(**COSTS)
    assert advice.verdict == "unclear" and "no limit" in str(advice)
    assert len(plot_fit(fit, service=advice).axes) == 6


def test_a_hazard_that_dies_away_is_named_as_the_reason_for_never():
    truth = rp.System(stats.lognorm(0.4, scale=100), rp.Minimal())
    fit = rp.fit(fleet(truth, n=5), rp.Minimal, lifetime=stats.lognorm)
    advice = fit.when_to_service(**COSTS, action=rp.Perfect())
    assert advice.periodic.interval.value == math.inf
    assert any("falls to 0" in note for note in advice.notes)


def test_a_loaded_machine_is_serviced_sooner():
    frames = [
        fleet(rp.System(replace(LIFE, scale=scale), rp.Minimal()), n=1, rng=i)
        .to_frame()
        .assign(system=i, load=scale < 100)
        .astype({"load": float})
        for i, scale in enumerate([100, 160, 50, 80])
    ]
    fit = rp.fit(pd.concat(frames), rp.Minimal, covariates=["load"], frailty=True)
    with pytest.raises(ValueError, match="covariates must give"):
        fit.when_to_service(**COSTS, action=rp.Perfect())
    advice = fit.when_to_service(**COSTS, action=rp.Perfect(), covariates={"load": 1})
    scale, shape, load = (fit.params[name] for name in ("scale", "shape", "load"))
    expected = replacement_period(scale * math.exp(-load / shape), shape)
    assert advice.periodic.interval.value == pytest.approx(expected, rel=1e-5)
    assert any("frailty 1" in note for note in advice.notes)


@pytest.mark.parametrize(
    ("repair", "given", "message"),
    [
        (rp.KijimaII, {}, "no preventive actions.*--service-degree"),
        (rp.Geometric, {"action": rp.Perfect()}, "this fit's is Geometric"),
        (rp.KijimaI, {"action": rp.KijimaI(degree=1)}, "--preventive-model kijima2"),
        (rp.Minimal, {"action": 0.8}, "action must"),
        (rp.Minimal, {"preventive_cost": 0}, "preventive_cost must"),
    ],
)
def test_what_cannot_be_answered_is_refused(repair, given, message):
    with pytest.raises(ValueError, match=message):
        rp.fit(rp.read_log(PUMPS), repair).when_to_service(**COSTS | given)


def test_the_command_gives_the_advice_in_text_json_and_a_plot(capsys, tmp_path):
    command = ["fit", PUMPS, "--model", "minimal", "--failure-cost", "5"]
    assert main(command) and "--preventive-cost" in capsys.readouterr().err
    command += ["--preventive-cost", "1", "--service-degree", "0.8"]
    fit = rp.fit(rp.read_log(PUMPS), rp.Minimal)
    advice = fit.when_to_service(**COSTS, action=rp.KijimaII(degree=0.8))
    assert not main([*command, "--plot", str(tmp_path / "checks.svg")])
    assert str(advice) in capsys.readouterr().out
    assert "Service by the calendar" in (tmp_path / "checks.svg").read_text("utf-8")
    assert not main([*command, "--json"])
    assert json.loads(capsys.readouterr().out)["service"] == advice.to_dict()
