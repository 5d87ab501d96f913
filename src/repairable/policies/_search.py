"""Global searches over the degree of repair.

For one system: a grid, and Brent's method from its lowest local minima. For a series
system: dynamic programming on the knapsack problem, and SLSQP from its best plan.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from .._lib.checks import Floats, Ints, warn_inaccurate
from .._lib.hooks import is_plain
from .._lib.numerics import blocks, local_minima
from .._lib.progress import Progress, tracked
from ..lifetimes import Lifetime, Weibull
from ..repairs import BrownProschan, KijimaII
from ..solvers.process import Process
from ..solvers.steady_state import _weibull
from ..solvers.steady_state._state import SteadyState, steady_state

#: A million take a Weibull lifetime some seconds, in blocks that bound the memory.
_MAX_DEGREES, _BLOCK = 1_000_000, 10_000
#: How many plans the dynamic programme carries from one component to the next.
_PLANS = 2_000
_UNREFINED = "the best degree on a grid of step 0.001 could not be refined"


class Scan(NamedTuple):
    """A fine grid of degrees, with the rates on it to about four digits or better."""

    degrees: Floats
    failures: Floats
    spending: Floats


@dataclass(frozen=True)
class Component:
    """The long-run rates of one system, as functions of its degree of repair."""

    lifetime: Lifetime
    brown_proschan: bool
    cost: Callable[[Floats], Floats]
    income: Callable[[SteadyState], float] | None = None

    def cost_rate(self, degrees: Floats) -> Floats:
        failures, income = self.rates(degrees)
        return self.cost(degrees) * failures - income

    def rates(self, degrees: Floats) -> tuple[Floats, Floats]:
        """Failures and income per unit time."""
        if len(degrees) > _MAX_DEGREES:
            raise ValueError(f"degree must have at most {_MAX_DEGREES:,} values")
        cycle, income = np.empty_like(degrees), np.zeros_like(degrees)
        if is_plain(self.lifetime, Weibull) and self.income is None:
            for some in blocks(len(degrees), _BLOCK):
                cycle[some] = _weibull.mean_cycle(
                    self.lifetime, degrees[some], self.brown_proschan
                )
            return 1 / cycle, income
        with np.errstate(over="ignore", divide="ignore"):
            for i in tracked("Solving", range(len(degrees))):
                steady = self._steady_state(degrees[i])
                cycle[i] = steady.cycle.mean()
                income[i] = self.income(steady) if self.income else 0.0
        return 1 / cycle, income

    def scan(self, low: float, high: float) -> Scan:
        """The cost may be rough but is cheap. The smooth rest is interpolated."""
        steps = np.arange(1, 1000) / 1000
        fine = np.append(np.geomspace(low, high, 200), steps)
        fine = np.unique(fine[(fine >= low) & (fine <= high)])
        if is_plain(self.lifetime, Weibull) and self.income is None:
            failures, income = self.rates(fine)
        else:
            # Knots are geometric at small degrees, and even from about 1/8 on.
            stretched = np.log(fine) + 8 * fine
            targets = np.linspace(stretched[0], stretched[-1], 24)
            knots = np.unique(np.searchsorted(stretched[:-1], targets))
            failures, income = self.rates(fine[knots])
            spline = scipy.interpolate.CubicSpline(
                stretched[knots], [np.log(failures), income], axis=1
            )
            log_failures, income = spline(stretched)
            failures = np.exp(log_failures)
        return Scan(fine, failures, self.cost(fine) * failures - income)

    def _steady_state(self, degree: float) -> SteadyState:
        rule = (
            BrownProschan(p=degree) if self.brown_proschan else KijimaII(degree=degree)
        )
        try:
            return steady_state(Process(self.lifetime, rule))
        except ValueError as error:
            raise ValueError(f"at degree {degree:g}, {error}") from None


def cheapest(component: Component, scan: Scan) -> tuple[float, float]:
    """The degree with the lowest cost rate, and that rate."""
    degrees, starts = scan.degrees, local_minima(scan.spending)[:, 0]

    with Progress("Refining") as bar:

        def rate(degree: float) -> float:
            bar.step()
            return component.cost_rate(np.array([degree])).item()

        tried = {float(d): rate(d) for d in {*degrees[[0, -1]], *degrees[starts]}}
        for i in starts:
            around = degrees[np.clip([i - 8, i + 8], 0, len(degrees) - 1)]
            # Converging to a minimum at an end would take dozens of solves.
            inside = degrees[i] + 1e-3 * (around.mean() - degrees[i])
            if i in (0, len(degrees) - 1) and rate(inside) >= tried[degrees[i]]:
                continue
            found = scipy.optimize.minimize_scalar(
                rate,
                bounds=around,
                method="bounded",
                options={"xatol": 1e-6 * around[1]},
            )
            if not found.success:
                warn_inaccurate(f"{_UNREFINED}: {found.message}")
            # A point beside an end must not displace it by rounding alone.
            if found.fun < min(tried.values()) - 1e-12 * abs(found.fun):
                tried[float(found.x)] = float(found.fun)
    best = min(sorted(tried), key=tried.__getitem__)
    return best, tried[best]


def share_budget(
    parts: list[Component], budget: float, low: float, high: float
) -> tuple[Floats, float, float]:
    """The degrees with the fewest failures within a budget, and the two rates."""
    bar = Progress("Refining")  # silent outside its `with` block

    def rates(degrees: Floats) -> Floats:
        """Failures (first row) and spending (second row) of each component."""
        bar.step()
        pairs = list(zip(parts, np.clip(degrees, low, high)[:, None], strict=True))
        failures = np.concatenate([part.rates(d)[0] for part, d in pairs])
        costs = np.concatenate([part.cost(d) for part, d in pairs])
        return np.array([failures, costs * failures])

    scans, least_cost = [], np.empty(len(parts))
    for i in tracked("Scanning", range(len(parts))):
        scans.append(parts[i].scan(low, high))
        least_cost[i] = cheapest(parts[i], scans[i])[0]
    if (least := rates(least_cost)[1].sum()) > budget * (1 + 1e-12):
        raise ValueError(
            f"budget must be at least {least * (1 + 5e-7):.7g}, the cost rate with "
            f"every component at its cheapest degree, got {budget:.7g}"
        )
    best = least_cost
    if least < budget * (1 - 1e-9):
        rough = _best_on_grid(scans, budget)
        start = least_cost if rough is None else rough
        with bar:
            for plan in (start, _refine(rates, start, budget, low, high)):
                plan = _within_budget(rates, plan, least_cost, budget)
                best = min(best, plan, key=lambda degrees: rates(degrees)[0].sum())
    failures, spending = rates(best).sum(axis=1)
    return best, float(failures), float(spending)


def _within_budget(
    rates: Callable[[Floats], Floats], plan: Floats, least_cost: Floats, budget: float
) -> Floats:
    """Remove a slight overspend by a step towards the cheapest plan."""
    perfect = (plan == 1) & (plan != 1).any()
    for step in (0, *np.geomspace(1e-12, 0.1, 23)):
        mended = np.where(perfect, plan, plan + step * (least_cost - plan))
        if rates(mended)[1].sum() <= budget:
            return mended
    return least_cost


def _best_on_grid(scans: list[Scan], budget: float) -> Floats | None:
    """Add one component at a time, keeping only plans that no other plan beats."""
    plans, failures, extra = np.zeros((1, 0)), np.zeros(1), np.zeros(1)
    spare = budget - sum(scan.spending.min() for scan in scans)
    if spare <= 0:
        return None
    for scan in scans:
        own = scan.spending - scan.spending.min()
        options = _frontier(scan.failures, own, spare)
        failures = np.add.outer(failures, scan.failures[options]).ravel()
        extra = np.add.outer(extra, own[options]).ravel()
        kept = _frontier(failures, extra, spare)
        plan, option = np.divmod(kept, len(options))
        plans = np.column_stack([plans[plan], scan.degrees[options[option]]])
        failures, extra = failures[kept], extra[kept]
    return plans[-1] if len(plans) else None


def _frontier(failures: Floats, extra: Floats, spare: float) -> Ints:
    """The plan with the fewest failures in each band of spending, if that pays."""
    affordable = np.flatnonzero(extra <= spare)
    extra, failures = extra[affordable], failures[affordable]
    band = np.ceil(extra / max(extra.max(initial=0), 1e-300) * _PLANS).astype(int)
    fewest = np.full(_PLANS + 1, np.inf)
    np.minimum.at(fewest, band, failures)
    winners = np.flatnonzero(failures == np.minimum.accumulate(fewest)[band])
    winners = winners[np.unique(band[winners], return_index=True)[1]]
    pays = np.diff(failures[winners], prepend=np.inf) < 0
    return affordable[winners[pays]]


def _refine(
    rates: Callable[[Floats], Floats],
    start: Floats,
    budget: float,
    low: float,
    high: float,
) -> Floats:
    """A local optimum near `start`, or a warning."""
    units = np.array([rates(start)[0].sum(), budget]) / len(start)
    known: dict[bytes, Floats] = {}

    def scaled(degrees: Floats) -> Floats:
        if (key := degrees.tobytes()) not in known:
            known[key] = rates(degrees) / units[:, None]
        return known[key]

    def slopes(degrees: Floats) -> Floats:
        # Each component depends on its own degree alone, so all can move at once.
        up, down = (np.clip(degrees * (1 + h), low, high) for h in (1e-5, -1e-5))
        return (scaled(up) - scaled(down)) / (up - down)

    # SLSQP starts from a curvature of 1, so measure each degree in its own unit.
    up, down = (np.clip(start * (1 + h), low, high) for h in (1e-2, -1e-2))
    bend = abs(slopes(up) - slopes(down)) / (up - down) + 1e-3
    gain, price = (abs(slopes(start)) * start + 1e-6).sum(axis=1)
    unit = (bend[0] + gain / price * bend[1]) ** -0.5
    allowed = len(start) * (1 - 1e-10)
    found = scipy.optimize.minimize(
        lambda x: scaled(x * unit)[0].sum(),
        start / unit,
        jac=lambda x: slopes(x * unit)[0] * unit,
        method="SLSQP",
        bounds=scipy.optimize.Bounds(low / unit, high / unit),
        constraints={
            "type": "ineq",
            "fun": lambda x: allowed - scaled(x * unit)[1].sum(),
            "jac": lambda x: -slopes(x * unit)[1] * unit,
        },
        options={"ftol": 1e-11 * len(start), "maxiter": 100},
    )
    degrees = found.x * unit
    ends = [degrees < low * (1 + 1e-7), degrees > high * (1 - 1e-7)]
    degrees = np.select(ends, [low, high], degrees)
    if not found.success:
        # SLSQP can stall on rounding at the optimum, where the budget is spent and
        # money buys as much from each component that is free to move.
        gain, price = slopes(degrees)[:, ~(ends[0] | ends[1])]
        spent = abs(scaled(degrees)[1].mean() - 1) < 1e-6
        worth = price / gain
        if not spent or np.any(abs(worth - worth[:1]) > 0.01 * abs(worth[:1]) + 1e-5):
            warn_inaccurate(f"{_UNREFINED}: {found.message}")
    return degrees
