"""A log, and four checks of a fit to it."""

import warnings
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._lib import checks
from .._lib.checks import Floats, Seed
from ..fitting import Fit, ServiceAdvice
from ..logs import as_log
from ..logs._mean_cumulative import blind_spots
from ..logs.failure_log import FailureLog
from ..plots import STYLE
from ..schedules import Schedule
from ..system import System
from ._service import draw_costs

#: With more, the names and the marks would overlap.
_MOST_SYSTEMS = 45
_MOST_POINTS = 1000
_Z = 1.959964  # half the width of a 95% normal interval


def plot_log(log: FailureLog | pd.DataFrame) -> Figure:
    """Draw each system's history as a line over the ages at which it was watched.

    Crosses are failures, rings are preventive actions, and unwatched time is dotted.
    Of a large fleet, the first 45 systems are shown.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from repairable.fit_plots import plot_log
    >>> figure = plot_log(rp.read_log(rp.dataset_path("mettas-zhao")))
    >>> len(figure.axes[0].get_yticks())
    6
    >>> plt.close(figure)
    """
    log = as_log(log)
    n = min(log.n_systems, _MOST_SYSTEMS)
    shown = slice(log.offsets[n])
    times, preventive = log.times[shown], log.preventive[shown]
    line = np.repeat(np.arange(n), np.diff(log.offsets[: n + 1]))
    windows = log.windows()
    system, start, stop = (part[windows.system < n] for part in windows)
    with plt.rc_context(STYLE):
        figure, ax = plt.subplots(figsize=(6.4, 1.3 + min(0.2 * n, 2 + 0.09 * n)))
        ax.hlines(system, start, stop, color="0.7", linewidth=1)
        ax.plot(times[~preventive], line[~preventive], "x", ms=5, label="failure")
        if preventive.any():
            marks = times[preventive], line[preventive]
            ax.plot(*marks, "o", ms=5, fillstyle="none", label="preventive action")
        ax.plot(log.end[:n], range(n), "k|", ms=7, label="end of observation")
        if log.entry is not None or log.unwatched is not None:
            dots: dict[str, Any] = {"color": "0.7", "lw": 0.7, "ls": ":", "zorder": 1}
            ax.hlines(range(n), 0, log.end[:n], label="unwatched", **dots)
        names = [
            _label(name) + " *" * bool(unknown)
            for name, unknown in zip(log.systems[:n], log._unknown(), strict=False)
        ]
        size = "small" if n <= 20 else "x-small"
        ax.set_yticks(range(n), names, size=size, parse_math=False, usetex=False)
        some = f" (the first {n} of {log.n_systems:,})" if n < log.n_systems else ""
        clock = "age" + " (* time since records began)" * bool(log._unknown()[:n].any())
        ax.set(xlabel=clock, ylabel=f"system{some}", ylim=(n - 0.3, -0.7))
        ax.set_xlim(left=0)
        figure.legend(loc="outside upper center", ncols=4)
    return figure


def plot_fit(
    fit: Fit,
    *,
    preventive: Schedule | None = None,
    service: ServiceAdvice | None = None,
    rng: Seed = None,
) -> Figure:
    """Draw four checks of a fit.

    (a) The log's mean number of failures with its pointwise 95% band, against the
    fit's. (b) The profile likelihood:
    the 95% interval is where it is above the dashed line. (c) The cumulative hazard
    of the residuals, which should follow the diagonal. (d) Each residual against the
    age at which it began, with means that allow for censoring and should stay near 1.
    At most 1,000 residuals are drawn.

    If the log has preventive actions or unwatched time, or the fit has covariates or
    frailty, no one system stands for the fleet. The fit's curve in (a) then adds up
    what the model expects of each machine, given its own history so far. That curve
    follows the log more easily, so judge a forecast by `Fit.backtest`.

    Parameters
    ----------
    fit
        The result of `repairable.fit`.
    preventive
        A schedule. Panel (a) then also has the mean of the fitted system under it, from
        new; if machines differ, that of the baseline machine.
    service
        The result of `Fit.when_to_service`, to add the two panels of `plot_service`.
    rng
        A seed or a NumPy generator, for the models whose mean must be simulated.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from repairable.fit_plots import plot_fit
    >>> figure = plot_fit(rp.fit(rp.read_log(rp.dataset_path("simulated-pumps"))))
    >>> figure.axes[1].get_xlabel()
    'degree'
    >>> plt.close(figure)
    """
    checks.instance("fit", fit, Fit, "rp.fit(log)")
    replace(fit.system, preventive=preventive)  # checks the schedule
    if service is not None:
        checks.instance("service", service, ServiceAdvice, "fit.when_to_service(...)")
    rng, residuals = checks.generator(rng), fit.residuals()
    with plt.rc_context(STYLE):
        rows = 2 if service is None else 3
        figure, axes = plt.subplots(rows, 2, figsize=(7.2, 2.9 * rows))
        if service is not None:
            draw_costs(axes[2, 0], axes[2, 1], service, "ef")
        _draw_mean(axes[0, 0], fit, preventive, rng)
        _draw_profile(axes[0, 1], fit)
        _draw_residual_law(axes[1, 0], residuals)
        _draw_residuals_by_age(axes[1, 1], residuals, fit.log)
    return figure


def _draw_mean(
    ax: Axes, fit: Fit, schedule: Schedule | None, rng: np.random.Generator
) -> None:
    log, last = fit.log, fit.log.end.max()
    clock = "age" if log.age_unknown is None else "time since records began"
    ax.set(title="(a) Mean failures", xlabel=clock, ylabel="failures per system")
    if log.age_unknown is not None and not log.age_unknown.all():
        text = "Known and unknown ages\nhave no common axis."
        ax.text(0.5, 0.5, text, ha="center", transform=ax.transAxes)
        return
    steps = log.times if len(log.times) <= _MOST_POINTS else np.linspace(0, last, 400)
    ages = np.unique([0, *steps, last])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no system was watched")
        mean, error = log.mean_failures(ages)
    band = np.maximum(mean - _Z * error, 0), mean + _Z * error
    ax.step(ages, mean, where="post", label="observed")
    ax.fill_between(ages, *band, step="post", alpha=0.2, lw=0, label="its 95% band")
    ages, values = np.linspace(0, last, 101), fit._surface.best.values
    unlike = fit._surface.model.covariates.names or "frailty_variance" in values
    systems = {}
    if unlike or log.is_partial or log.n_preventive:
        ax.plot(*_given_histories(fit), "--", label="fit, given each history")
    else:
        systems["fit"] = fit.system
    if schedule is not None:
        label = f"{'baseline' if unlike else 'fit'}, under the schedule"
        systems[label] = replace(fit.system, preventive=schedule)
    for label, system in systems.items():
        try:
            expected = _expected_failures(system, ages, mean[-1], rng)
        except ValueError:
            ax.plot([], [], " ", label=f"{label}: too many failures to draw")
        else:
            ax.plot(ages, expected, ":" if system.preventive else "--", label=label)
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="upper left")


def _given_histories(fit: Fit) -> tuple[Floats, Floats]:
    """Nelson's mean, with the failures that the fit expects in place of the real."""
    _, start, stop = windows = fit.log.windows()
    blind = blind_spots(windows)
    # Where few systems are watched, each one that comes or goes matters.
    edges = np.sort(start)[:30], np.sort(stop)[-30:], *(part[:30] for part in blind)
    ages = np.unique(np.concatenate([np.linspace(0, stop.max(), 61), *edges]))
    watched = np.diff([(np.clip(age, start, stop) - start).sum() for age in ages])
    expected = fit._compensator().by_age(ages)
    at_risk = np.maximum(watched / np.diff(ages), 1)
    return ages, np.cumsum([0, *np.diff(expected) / at_risk])


def _expected_failures(
    system: System, ages: Floats, typical: float, rng: np.random.Generator
) -> Floats:
    try:
        return np.asarray(system.expected_failures(ages))
    except ValueError:  # The solver does not cover every model.
        n = int(np.clip(200_000 / typical, 10, 5000))
        return system.simulate(ages[-1], n=n, rng=rng).mean_failures(ages).value


def _draw_profile(ax: Axes, fit: Fit) -> None:
    profile = fit.profile()
    name, cut = profile.columns[0], _Z**2 / 2
    drop = profile["log_likelihood"] - fit.log_likelihood
    ax.plot(profile[name], drop)
    ax.plot(fit.params[name], 0, "o", ms=6, clip_on=False, label="estimate")
    ax.axhline(-cut, color="0.3", ls="--", lw=1, label="95% cut")
    ax.set(
        title="(b) Profile likelihood",
        ylabel="relative log-likelihood",
        ylim=(np.clip(1.05 * drop.min(), -8 * cut, -1.5 * cut), 0.3 * cut),
    )
    label = _label(name if name in fit.log.covariates else name.replace("_", " "))
    ax.set_xlabel(label, parse_math=False, usetex=False)
    ax.legend()


def _draw_residual_law(ax: Axes, residuals: pd.DataFrame) -> None:
    rows = _thinned(residuals[~residuals["censored"]].sort_values("residual"))
    top = 1.05 * rows[["residual", "cumulative_hazard"]].to_numpy().max()
    ax.plot(rows["residual"], rows["cumulative_hazard"], "o", ms=3, label="failure")
    ax.plot([0, top], [0, top], "--", label="unit exponential")
    ax.set(title="(c) Law of the residuals", xlabel="residual")
    ax.set_ylabel("cumulative hazard")
    ax.legend(loc="upper left")


def _draw_residuals_by_age(ax: Axes, residuals: pd.DataFrame, log: FailureLog) -> None:
    # Against the age at its end, even a correct model's residual would drift upwards.
    begins = residuals.groupby("system", sort=False)["time"].shift(fill_value=0.0)
    entry = log._entry()[pd.Index(log.systems).get_indexer(residuals["system"])]
    begins = np.maximum(begins, entry)
    residuals = residuals.assign(time=begins).sort_values("time")
    rows = _thinned(residuals)
    failed, cut_off = rows[~rows["censored"]], rows[rows["censored"]]
    ax.plot(failed["time"], failed["residual"], "o", ms=3, label="failure")
    if len(cut_off):
        marks = cut_off["time"], cut_off["residual"]
        ax.plot(*marks, "^", fillstyle="none", label="censored")
    ages, means = _group_means(residuals)
    ax.plot(ages, means, "s-", color="k", lw=1, label="group mean")
    ax.axhline(1, color="0.3", ls="--", lw=1)
    ax.set(
        title="(d) Residuals by age",
        xlabel="age at the failure before" + ", or at entry" * log.is_partial,
        ylabel="residual",
    )
    ax.set_ylim(0, 1.35 * max(rows["residual"].max(), *means, 1))
    ax.locator_params(axis="x", nbins=5)
    ax.legend(loc="upper left", ncols=2)


def _group_means(residuals: pd.DataFrame) -> tuple[Floats, Floats]:
    """For up to six ranges of age, the residuals' sum over the number of failures."""
    ages, failed = residuals["time"].to_numpy(), ~residuals["censored"].to_numpy()
    shares = np.linspace(0, 1, np.clip(failed.sum() // 12, 1, 6), endpoint=False)
    edges = np.unique(np.quantile(ages[failed], shares, method="lower"))
    group = np.searchsorted(edges[1:], ages, side="right")
    means = np.bincount(group, residuals["residual"]) / np.bincount(group, failed)
    return np.bincount(group, ages) / np.bincount(group), means


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    n = min(len(rows), _MOST_POINTS)
    return rows.iloc[np.linspace(0, len(rows) - 1, n).round().astype(int)]


def _label(name: Hashable) -> str:
    text = "".join(c if c.isprintable() else "?" for c in str(name))
    return text if len(text) <= 24 else text[:21] + "..."
