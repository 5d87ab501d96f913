"""Records that begin partway through life, or have breaks."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repairable as rp
from repairable.fitting._futures import _Present
from repairable.fitting._model import Model
from repairable.fitting._residuals import residuals
from repairable.fitting._specification import Specification
from repairable.logs import Steps
from repairable.logs.periods import Periods

FORMS = Path(__file__).parents[1] / "logs/forms"
LATE = rp.read_log(FORMS / "late-entry-kijima.csv")
WEIBULL = rp.Weibull(scale=1, shape=2.5)
RULES = [
    rp.Perfect(),
    rp.KijimaI(degree=0.7),
    rp.KijimaII(degree=0.4),
    rp.BrownProschan(p=0.4),
]


def watched(log, entry, end):
    rows = log.to_frame().query("time > @entry and time < @end and event == 1")
    ends = pd.DataFrame({"system": log.systems, "time": end, "event": 0})
    return rp.read_log(pd.concat([rows, ends]).assign(entry=entry))


@pytest.mark.parametrize(
    ("name", "options", "scale", "shape", "height"),
    [
        ("count-per-row", {}, 133.193, 1.22568, -384.64004),
        (
            "only-machines-that-failed",
            {"fleet_size": 40, "until": 1000},
            1327.77,
            1.65784,
            -206.72623,
        ),
        ("late-entry", {}, 206.769, 1.06142, -172.03004),
        ("windows", {}, 232.575, 1.70348, -361.18668),
    ],
)
@pytest.mark.filterwarnings("ignore::repairable.TieWarning")
def test_minimal_repair_is_exact(name, options, scale, shape, height):
    fit = rp.fit(rp.read_log(FORMS / f"{name}.csv", **options), rp.Minimal)
    assert fit.params == pytest.approx({"scale": scale, "shape": shape}, rel=5e-6)
    assert fit.log_likelihood == pytest.approx(height, abs=1e-5)
    assert fit.system.log_likelihood(fit.log) == pytest.approx(height, abs=1e-5)
    assert fit.residuals().residual.sum() == pytest.approx(fit.log.n_failures)


def test_a_fleet_in_the_start_stop_form():
    fit = rp.fit(rp.read_log(FORMS / "start-stop-split.csv"))
    expected = {"scale": 193.985, "shape": 2.54644, "degree": 0.53041}
    assert fit.params == pytest.approx(expected, rel=1e-5)


def test_the_published_likelihood_after_unseen_kijima_repairs():
    system = rp.System(rp.Weibull(scale=400, shape=2.5), rp.KijimaII(degree=0.5))
    assert system.log_likelihood(LATE) == pytest.approx(-519.176, abs=0.003)


@pytest.mark.parametrize(
    ("repair", "unknown"),
    [(rule, False) for rule in RULES] + [(RULES[i], True) for i in (0, 2, 3)],
)
def test_the_likelihood_is_the_mean_over_simulated_pasts(repair, unknown):
    """The record: a failure 0.3 after entry, and none in the 0.5 after that."""
    system, entry = rp.System(WEIBULL, repair), 12 if unknown else 1.5
    pasts = system.simulate(until=entry, n=40_000, rng=1, record_ages=True)
    any_, last = pasts.counts() > 0, pasts.offsets[1:] - 1
    repaired, left = any_ * pasts.times[last], any_ * pasts.ages[last]
    age = left + entry - repaired
    first = WEIBULL.hazard(age + 0.3) * np.exp(-WEIBULL.exposure(age, 0.3))
    if isinstance(repair, rp.BrownProschan):
        then = 0.4 * WEIBULL.sf(0.5) + 0.6 * np.exp(-WEIBULL.exposure(age + 0.3, 0.5))
    else:
        rule = repair if hasattr(repair, "degree") else rp.KijimaII(degree=1)
        after = rule._age_after(left, entry + 0.3 - repaired, rule.degree)
        then = np.exp(-WEIBULL.exposure(after, 0.5))
    mean = rp.Estimate.from_sample(first * then)

    start = 0 if unknown else entry
    rows = pd.DataFrame({"time": np.add(start, [0.3, 0.8]), "event": [1, 0]})
    log = rp.read_log(rows, records_from="unknown" if unknown else entry)
    found = np.exp(system.log_likelihood(log))
    assert found == pytest.approx(mean.value, abs=4 * mean.standard_error)


@pytest.mark.parametrize("repair", RULES)
def test_residuals_and_forecasts_of_the_true_model(repair):
    whole = rp.System(WEIBULL, repair).simulate(until=3.5, n=1500, rng=1)
    log = watched(whole, 2.0, 2.5)
    model = Model(Specification(Periods(log), type(repair)))
    values, rng = WEIBULL._values() | repair._values(), np.random.default_rng(1)
    rows = residuals(model, values)
    seen = rows[~rows.censored & (rows.residual < 0.4)]
    assert np.abs(seen.cumulative_hazard - seen.residual).max() < 0.05
    with np.errstate(over="ignore", divide="ignore"):
        expected = _Present(model, values, None).failures_within(1, 30, None, rng)
    actual = (whole.counts() - whole.counts(2.5))[log.systems.astype(int)]
    for group in log.counts() == 0, log.counts() > 0:
        miss = rp.Estimate.from_sample((actual - expected.mean(axis=0))[group])
        assert abs(miss.value) < 4 * miss.standard_error


def test_a_fit_allows_for_the_unseen_past():
    truth = rp.System(WEIBULL, rp.KijimaII(degree=0.5))
    log = watched(truth.simulate(until=9, n=40, rng=1), 5.0, 9.0)
    fit = rp.fit(log, rp.KijimaII)
    assert fit.system.log_likelihood(log) == pytest.approx(fit.log_likelihood, abs=0.01)
    assert 0 < fit.log_likelihood - truth.log_likelihood(log) < 6
    rows = log.to_frame()
    as_new = rp.fit(rows.assign(time=rows.time - 5).drop(columns="entry"))
    assert abs(fit.params["degree"] - 0.5) < 0.2 < as_new.params["degree"] - 0.5


def test_systems_watched_from_new_keep_their_own_likelihood():
    system = rp.System(rp.Weibull(scale=400, shape=2.5), rp.BrownProschan(p=0.5))
    new = system.simulate(until=2000, n=3, rng=1)
    both = pd.concat(
        [LATE.to_frame(), new.to_frame().assign(entry=0).astype({"system": str})]
    )
    expected = system.log_likelihood(LATE) + system.log_likelihood(new)
    assert system.log_likelihood(both) == pytest.approx(expected)


def test_a_comparison_keeps_the_rules_that_it_cannot_fit():
    table = rp.compare_models(rp.read_log(FORMS / "windows.csv"))
    assert table.aic.notna().tolist() == [True] + [False] * 7
    assert table.note.iloc[1:].str.contains("unwatched stretches").all()


UNKNOWN = rp.read_log(pd.DataFrame({"time": [1, 3, 4, 8]}), records_from="unknown")
SERVICED = replace(LATE, preventive=np.arange(len(LATE.times)) % 5 == 0)
LOADED = replace(LATE, covariates={"load": Steps.fixed(np.arange(LATE.n_systems))})


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (LATE, {"repair": rp.ARI}, "partway through life"),
        (LATE, {"repair": rp.Geometric}, "partway through life"),
        (LATE, {"repair": rp.ARA, "memory": 2}, "partway through life"),
        (LATE, {"frailty": True}, "covariates or frailty"),
        (LOADED, {"covariates": ["load"]}, "covariates or frailty"),
        (LATE, {"stress": rp.PiecewiseStress(times=[9], levels=[1, 2])}, "calendar"),
        (SERVICED, {"repair": rp.Minimal}, "preventive_degree=0"),
        (UNKNOWN, {"repair": rp.Minimal}, "no steady state"),
        (UNKNOWN, {"repair": rp.KijimaI}, "no steady state"),
    ],
)
def test_refusals(log, options, message):
    with pytest.raises(ValueError, match=message):
        rp.fit(log, **options)


def test_minimal_repair_allows_all_at_once():
    log = replace(LOADED, preventive=SERVICED.preventive)
    options = {"covariates": ["load"], "frailty": True, "preventive_degree": 0}
    plain = rp.fit(log, rp.Minimal, preventive_degree=0)
    assert rp.fit(log, rp.Minimal, **options).log_likelihood >= plain.log_likelihood
