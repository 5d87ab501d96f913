"""Model comparison, the trend test and residuals."""

import numpy as np
import pandas as pd
import pytest
import scipy

import repairable as rp
from repairable.fitting._model import Model
from repairable.fitting._residuals import residuals
from repairable.fitting._specification import Specification
from repairable.logs.periods import Periods

WEIBULL = rp.Weibull(scale=1, shape=3)


def test_the_table_ranks_models_and_keeps_those_that_fail():
    table = rp.compare_models(pd.DataFrame({"time": [1.0, 2.5]}))
    assert set(table.index[:2]) == {"Minimal", "Perfect"}
    assert table.delta_aic.iloc[0] == 0 < table.delta_aic.iloc[1]
    assert table.aic.iloc[2:].isna().all()
    assert table.note.iloc[2:].str.contains("at least 3 failures").all()
    with pytest.raises(ValueError, match="at least 2 failures"):
        rp.compare_models(pd.DataFrame({"time": [1.0]}))


def test_with_ties_no_model_falls_below_one_that_it_contains():
    times = np.cumsum([0.3, 0.2, 4.1, 0, 0.1, 9, 0.4, 2.2, 6])
    with pytest.warns(rp.TieWarning) as caught:
        height = rp.compare_models(pd.DataFrame({"time": times})).log_likelihood
    assert len(caught) == 1
    assert height.max() - height.min() < 5
    for wider in "Kijima I", "Kijima II", "Brown-Proschan":
        assert height[wider] >= height[["Minimal", "Perfect"]].max() - 1e-7
    assert height["Geometric"] >= height["Perfect"] - 1e-7


def test_laplace_statistic_by_hand():
    rows = {"system": list("aaabb"), "time": [6, 9, 10, 1, 4], "event": [1, 1, 0, 1, 1]}
    statistic = (1 + 4 - 1) / np.sqrt((100 + 100 + 16) / 12)
    test = rp.trend_test(pd.DataFrame(rows))
    assert test == pytest.approx((statistic, 2 * scipy.stats.norm.sf(statistic)))
    with pytest.raises(ValueError, match="failure before the end"):
        rp.trend_test(pd.DataFrame({"time": [3.0]}))


@pytest.mark.parametrize("stop", [{"until": [2, 9, 5]}, {"failures": 4}])
def test_laplace_statistic_is_standard_without_a_trend(stop):
    system, rng = (
        rp.System(rp.Exponential(scale=1), rp.Minimal()),
        np.random.default_rng(1),
    )
    u = [rp.trend_test(system.simulate(**stop, n=3, rng=rng))[0] for _ in range(300)]
    assert abs(np.mean(u)) < 4 / np.sqrt(300)
    assert abs(np.var(u) - 1) < 4 * np.sqrt(2 / 300)


@pytest.mark.parametrize(
    "repair", [rp.KijimaII(degree=0.4), rp.ARI(degree=0.4), rp.BrownProschan(p=0.4)]
)
def test_residuals_of_the_true_model_are_unit_exponential(repair):
    log = rp.System(WEIBULL, repair).simulate(until=1.5, n=3000, rng=1)
    model = Model(Specification(Periods(log), type(repair)))
    rows = residuals(model, WEIBULL._values() | repair._values())
    seen = rows[~rows.censored & (rows.residual < 1.5)]
    assert (~rows.censored).sum() == log.n_failures
    assert rows.censored.sum() == log.n_systems
    assert np.abs(seen.cumulative_hazard - seen.residual).max() < 0.1
    # Dropping the censored stretches would make the true model look wrong.
    assert rows.residual[~rows.censored].mean() < 0.85


def test_a_residual_runs_through_preventive_actions():
    rows = {"time": [1, 2, 4, 4.5, 7, 8], "event": [1, 2, 1, 1, 1, 2]}
    fit = rp.fit(pd.DataFrame(rows), rp.Minimal, preventive_degree=0)
    found = fit.residuals()
    expected = np.diff(fit.system.lifetime.cumulative_hazard([0, 1, 4, 4.5, 7, 8]))
    assert found.residual.tolist() == pytest.approx(expected)
    assert found.censored.tolist() == [False] * 4 + [True]
