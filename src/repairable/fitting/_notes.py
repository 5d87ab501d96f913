"""What a reader of a fit should be told, in plain words."""

from collections.abc import Iterator

import numpy as np

from ..logs.periods import Periods
from ..repairs import ARI, BrownProschan, Geometric
from ._states import states
from ._surface import Surface, allowed_drop

#: A rule of thumb: 95% intervals cover about 90% at 15 failures, and 95% at 100.
_FEW_FAILURES = 30

_SUBJECTS = {
    "degree": "degree",
    "p": "chance p of a perfect repair",
    "preventive_degree": "preventive degree",
    "ratio": "ratio",
}


def notes(surface: Surface) -> Iterator[tuple[str, str]]:
    """Pairs of a label of a few words and a full explanation."""
    periods = surface.model.periods
    if periods.ties.size:
        yield from _ties(surface)
    for index in range(len(surface.model.effects)):
        yield from _bound(surface, index)
        yield from _identifiability(surface, index)
        yield from _second_maximum(surface, index)
    if surface.model.jumps and surface.model.effects:
        yield (
            "",
            "Under assumption B the likelihood jumps whenever a failure's virtual age "
            "crosses a step of the stress, so the intervals are only a rough guide.",
        )
    if (n := len(periods.failures)) < _FEW_FAILURES:
        yield (
            "",
            f"With only {n} failures the intervals tend to be too narrow, and the "
            "shape to be overestimated.",
        )


def describe_ties(periods: Periods) -> str:
    n, first = len(periods.ties), periods.ties[0]
    system = periods.log.systems.tolist()[np.searchsorted(periods.last, first)]
    return (
        f"{n:,} {'failure comes' if n == 1 else 'failures come'} at the same time as "
        f"the event before, or at time 0 ({'' if n == 1 else 'first in '}system "
        f"{system!r} at {periods.stop[first]:g}). Such a gap is kept as 0, but no "
        f"hazard is read at an age below {periods.youngest:.3g}, half the shortest "
        "gap, or the likelihood could be unbounded."
    )


def _ties(surface: Surface) -> Iterator[tuple[str, str]]:
    model, best, periods = surface.model, surface.best, surface.model.periods
    if model.rule is BrownProschan:
        matters = best.effects[0] > 0 or model.preventive(best.effects) > 0
        matters |= bool(np.any(periods.start[periods.ties] == 0))
    else:
        with np.errstate(over="ignore", divide="ignore"):
            state = states(model.process(best), periods, model.preventive(best.effects))
        matters = bool(np.any(state["age"][periods.ties] < periods.youngest))
    if matters:
        verdict = "The estimate depends on this rule: check for duplicated rows."
        yield "depends on the tie rule", f"{describe_ties(periods)} {verdict}"
    else:
        yield "", f"{describe_ties(periods)} No age is that low at the estimate."


def _bound(surface: Surface, index: int) -> Iterator[tuple[str, str]]:
    name, value = surface.model.effects[index], surface.best.effects[index]
    grid = surface.model.grids[index]
    lowest = min(surface.curve(index).values()).log_likelihood
    if grid[0] < value < grid[-1] or lowest > surface.best.log_likelihood - 1e-6:
        return
    action = "preventive actions" if name == "preventive_degree" else "repairs"
    if name == "ratio":
        meaning = "that is the limit of the search, and not an estimate"
    elif value == 0:
        meaning = f"minimal {action} (as bad as old) fit best"
    elif surface.model.rule is ARI:
        meaning = f"{action} that remove all the intensity they can fit best"
    else:
        meaning = f"perfect {action} (as good as new) fit best"
    yield (
        f"{name} on a bound",
        f"The {_SUBJECTS[name]} is on its bound, {value:.3g}: {meaning}.",
    )


def _identifiability(surface: Surface, index: int) -> Iterator[tuple[str, str]]:
    model, name = surface.model, surface.model.effects[index]
    cut = surface.best.log_likelihood - allowed_drop(0.95)
    inside = [x for x, p in surface.curve(index).items() if p.log_likelihood >= cut]
    grid = model.grids[index]
    if name == "ratio":
        vague = inside[0] == grid[0] or inside[-1] == grid[-1]
    else:
        vague = inside[-1] - inside[0] > 0.9
    reason = "the log has too little information about it"
    stressed = model.stress is not None and model.stress.assumption == "B"
    if name != "ratio" and model.rule not in (ARI, Geometric) and not stressed:
        # An exponential lifetime fits equally well whatever repairs do to the age.
        ageless = surface.search(
            [[x] for x in surface.best.effects], surface.best, shape=1.0
        )
        if ageless.log_likelihood >= cut:
            vague = True
            reason = "the shape may be 1, and then age, and so repair, does not matter"
    if vague:
        yield (
            f"{name} not identified",
            f"The {_SUBJECTS[name]} is not identified: {reason}. Its 95% interval "
            "rules out little or nothing, so do not rely on the estimate.",
        )


def _second_maximum(surface: Surface, index: int) -> Iterator[tuple[str, str]]:
    curve, name = surface.curve(index), surface.model.effects[index]
    values = np.array(list(curve))
    drops = surface.best.log_likelihood - np.array([p[0] for p in curve.values()])
    summit = drops.argmin()
    # The deepest point of the valley between each value and the summit.
    valley = np.concatenate(
        [
            np.maximum.accumulate(drops[:summit][::-1])[::-1],
            np.maximum.accumulate(drops[summit:]),
        ]
    )
    rivals = np.flatnonzero((drops < allowed_drop(0.99)) & (valley > drops + 0.01))
    if rivals.size and not surface.model.jumps:
        rival = rivals[drops[rivals].argmin()]
        verdict = "The log cannot tell the two apart."
        if drops[rival] > allowed_drop(0.95):
            verdict = "It is just outside the 95% interval, but widens forecasts."
        yield (
            "two maxima",
            f"The likelihood has a second maximum, at {name} {values[rival]:.3g} and "
            f"shape {curve[values[rival]].shape:.3g}, only {drops[rival]:.2g} lower "
            f"in log-likelihood. {verdict}",
        )
