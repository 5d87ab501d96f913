"""The cost curves behind the advice on when to service."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import policies
from .._lib import checks
from ..fitting._service import ServiceAdvice, ServicePlan
from ..plots import STYLE
from ..schedules import AtAge, Periodic, Schedule


def plot_service(advice: ServiceAdvice) -> Figure:
    """Draw the long-run cost against the period, and against the threshold.

    The curves are those of the estimates. The shading covers the intervals that are
    the cheapest for some parameters that the log allows.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> from repairable.fit_plots import plot_service
    >>> fit = rp.fit(rp.read_log(rp.dataset_path("simulated-pumps")), rp.Minimal)
    >>> costs = {"failure_cost": 5, "preventive_cost": 1}
    >>> figure = plot_service(fit.when_to_service(**costs, action=rp.Perfect()))
    >>> figure.axes[0].get_xlabel()
    'period'
    >>> plt.close(figure)
    """
    checks.instance("advice", advice, ServiceAdvice, "fit.when_to_service(...)")
    with plt.rc_context(STYLE):
        figure, axes = plt.subplots(1, 2, figsize=(7.2, 3.0))
        draw_costs(axes[0], axes[1], advice)
    return figure


def draw_costs(
    left: Axes, right: Axes, advice: ServiceAdvice, letters: str = "ab"
) -> None:
    left.set(title=f"({letters[0]}) Service by the calendar", xlabel="period")
    right.set(
        title=f"({letters[1]}) Service at an age", xlabel="threshold of virtual age"
    )
    _draw_curve(left, advice, Periodic, advice.periodic)
    _draw_curve(right, advice, AtAge, advice.at_age)


def _draw_curve(
    ax: Axes, advice: ServiceAdvice, kind: type[Schedule], plan: ServicePlan
) -> None:
    best, low, high = plan.interval[:3]
    life = advice.system._process.lifetime._inverse_cumulative_hazard(np.ones(1)).item()
    last = 3 * (best if plan.schedule else life)
    intervals = np.geomspace(last / 20, last, 40)
    try:
        rates = policies.cost_curve(
            advice.system,
            kind,
            intervals,
            action=advice.action,
            failure_cost=advice.failure_cost,
            preventive_cost=advice.preventive_cost,
        )
    except ValueError:  # beyond the solver, or a service that does nothing
        rates = np.full_like(intervals, np.inf)
    never, least = advice.unserviced_cost_rate, np.min(rates)
    if least < np.inf:
        ax.plot(intervals, rates, label="fit")
    else:
        ax.plot([], [], " ", label="no curve to draw")
    top = 2.5 * (least if least < np.inf else never)
    label = "never" + ", over the log's span" * (advice.horizon is not None)
    ax.axhline(never, color="0.3", ls="--", lw=1, label=label)
    if plan.schedule:
        ax.plot(best, plan.cost_rate, "o", ms=6, label="cheapest")
    if low < last:
        label = f"{100 * advice.level:g}% range"
        ax.axvspan(low, min(high, last), ymax=0.8, alpha=0.2, lw=0, label=label)
    if 1.1 * never < 2 * top:
        top = max(top, 1.1 * never)
    ax.set(xlim=(0, last), ylim=(0, 1.3 * top or 1), ylabel="cost per unit time")
    ax.locator_params(axis="x", nbins=4)
    ax.legend(loc="upper right", ncols=2, columnspacing=0.8, handlelength=1.4)
