from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import repairable as rp
from repairable.fit_plots import plot_fit, plot_log

PUMPS = rp.read_log(rp.dataset_path("simulated-pumps"))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def curves(ax):
    return {line.get_label(): line.get_data() for line in ax.lines}


def test_the_log_is_drawn_as_it_is_and_names_stay_text():
    names = [r"$\nonsense{$", "b\x1b[0m", "b\x1b[0m"]
    frame = pd.DataFrame({"system": names, "time": [3, 4, 6], "event": [1, 2, 0]})
    figure = plot_log(frame)
    figure.canvas.draw()
    drawn = {k: np.ravel(v).tolist() for k, v in curves(figure.axes[0]).items()}
    assert drawn["failure"] == [3, 0] and drawn["preventive action"] == [4, 1]
    labels = [label.get_text() for label in figure.axes[0].get_yticklabels()]
    assert labels == [names[0], "b?[0m"]


def test_a_large_fleet_says_that_it_is_cut():
    ax = plot_log(pd.DataFrame({"system": range(1000), "time": 1.0, "event": 0})).axes[
        0
    ]
    assert "first 45 of 1,000" in ax.get_ylabel()


@pytest.mark.parametrize("repair", [rp.KijimaII, rp.ARI])
def test_the_panels_show_the_fit(repair):
    fit = rp.fit(PUMPS, repair)
    mean, profile, law, by_age = plot_fit(fit, rng=1).axes
    ages, fitted = curves(mean)["fit"]
    simulated = fit.system.simulate(ages[-1], n=5000, rng=2).mean_failures(ages[-1])
    assert fitted[-1] == pytest.approx(
        simulated.value, abs=6 * simulated.standard_error
    )
    assert max(profile.lines[0].get_ydata()) == pytest.approx(0, abs=0.02)
    assert curves(profile)["95% cut"][1][0] == pytest.approx(-1.9207, abs=1e-4)
    assert len(curves(law)["failure"][0]) == PUMPS.n_failures
    begins = np.asarray(curves(by_age)["failure"][0])
    assert np.count_nonzero(begins == 0) == PUMPS.n_systems


def test_the_group_means_allow_for_censoring_and_show_a_wrong_model():
    truth = rp.System(rp.Weibull(scale=1, shape=2), rp.Minimal())
    log = truth.simulate(until=2, n=1000, rng=1)
    right, wrong = (
        curves(plot_fit(rp.fit(log, repair)).axes[3])["group mean"][1]
        for repair in (rp.Minimal, rp.Perfect)
    )
    assert np.allclose(right, 1, atol=4 / np.sqrt(log.n_failures / 6))
    assert wrong[0] > 1.5 and wrong[-1] < 0.7


def test_unwatched_ages_are_left_out_of_both_curves():
    log = rp.read_log(Path(__file__).parents[1] / "logs" / "forms" / "windows.csv")
    assert plot_log(log).axes[0].collections[0].get_segments()[1][0, 0] == 800
    drawn = curves(plot_fit(rp.fit(log, rp.Minimal)).axes[0])
    # At its estimate, a Poisson process expects as many failures as were seen.
    fitted = drawn["fit, given each history"][1][-1]
    assert fitted == pytest.approx(drawn["observed"][1][-1], rel=1e-4)
    assert np.ptp(np.interp([400, 800], *drawn["fit, given each history"])) < 1e-9


def test_a_log_with_preventive_actions_is_never_drawn_beside_a_fit_without():
    service = rp.Periodic(every=1)
    truth = rp.System(rp.Weibull(scale=1, shape=3), rp.Minimal(), preventive=service)
    fit = rp.fit(truth.simulate(4, n=200, rng=1), rp.Minimal, preventive=rp.Perfect())
    drawn = curves(plot_fit(fit, preventive=service, rng=1).axes[0])
    assert len(drawn) == 3
    # Without the replacements there would be 64 failures.
    assert [mean[-1] for _, mean in drawn.values()] == pytest.approx([4] * 3, abs=0.5)


def test_a_covariate_stays_text_on_an_axis():
    frame = PUMPS.to_frame()
    frame["$^{\x1b$"] = frame.system > "P05"
    options = {"covariates": ["$^{\x1b$"], "fixed": {"scale": 300}}
    figure = plot_fit(rp.fit(frame, rp.Minimal, lifetime=rp.Exponential, **options))
    figure.canvas.draw()
    assert figure.axes[1].get_xlabel().startswith("$^{?$")


def test_only_a_fit_is_drawn():
    with pytest.raises(ValueError, match="fit must be"):
        plot_fit(PUMPS)
