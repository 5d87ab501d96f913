"""What a reader of a fit should be told, in plain words."""

from collections.abc import Iterator

import numpy as np

from ..logs.periods import Periods
from ..repairs import ARI, Geometric
from ._surface import Surface, allowed_drop, quietly

#: A rule of thumb: 95% intervals cover about 90% at 15 failures, and 95% at 100.
_FEW_FAILURES = 30

_SUBJECTS = {
    "degree": "degree",
    "p": "chance p of a perfect repair",
    "preventive_degree": "preventive degree",
    "frailty_variance": "frailty variance",
}


def notes(surface: Surface) -> Iterator[tuple[str, str]]:
    """Pairs of a label of a few words and a full explanation."""
    periods = surface.model.periods
    if periods.ties.size:
        yield from _ties(surface)
    for name in surface.model.axes:
        yield from _bound(surface, name)
        if name in surface.model.effects:
            yield from _identifiability(surface, name)
            yield from _second_maximum(surface, name)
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
    system = periods.log.systems.tolist()[periods.system[first]]
    return (
        f"{n:,} {'failure comes' if n == 1 else 'failures come'} at the same time as "
        f"the event before, or at time 0 ({'' if n == 1 else 'first in '}system "
        f"{system!r} at {periods.stop[first]:g}). Such a gap is kept as 0, but no "
        f"hazard is read at an age below {periods.youngest:.3g}, half the shortest "
        "gap, or the likelihood could be unbounded."
    )


@quietly
def _tie_rule_matters(surface: Surface) -> bool:
    """Whether a tied failure may have come at an age below the youngest."""
    model, values = surface.model, surface.best.values
    histories = model.histories(values)
    chances = histories.log_chances(np.subtract(*model.terms(values, histories)))
    tied = np.isin(histories.period, model.periods.ties) & (chances > -np.inf)
    return bool(np.any(histories.state["age"][tied] < model.periods.youngest))


def _ties(surface: Surface) -> Iterator[tuple[str, str]]:
    periods = surface.model.periods
    if _tie_rule_matters(surface):
        verdict = "The estimate depends on this rule: check for duplicated rows."
        yield "depends on the tie rule", f"{describe_ties(periods)} {verdict}"
    else:
        yield "", f"{describe_ties(periods)} No age is that low at the estimate."


def _subject(name: str) -> str:
    return _SUBJECTS.get(name, name)


def _bound(surface: Surface, name: str) -> Iterator[tuple[str, str]]:
    model, value = surface.model, surface.best[name]
    axis, domain = model.axes[name], model.specification.domains[name]
    if axis.low < value < axis.high:
        return
    if name in model.effects:
        lowest = min(surface.curve(name).values()).log_likelihood
        if lowest > surface.best.log_likelihood - 1e-6:
            return
    action = "preventive actions" if name == "preventive_degree" else "repairs"
    if value not in (domain.low, domain.high):
        meaning = "that is the limit of the search, and not an estimate"
    elif name == "frailty_variance":
        meaning = "the machines differ no more than chance explains"
    elif name not in model.effects or name not in _SUBJECTS:
        meaning = "the model allows nothing beyond it"
    elif value == 0:
        meaning = f"minimal {action} (as bad as old) fit best"
    elif issubclass(model.specification.rule, ARI):
        meaning = f"{action} that remove all the intensity they can fit best"
    else:
        meaning = f"perfect {action} (as good as new) fit best"
    yield (
        f"{name} on a bound",
        f"The {_subject(name)} is on its bound, {value:.3g}: {meaning}.",
    )


def _identifiability(surface: Surface, name: str) -> Iterator[tuple[str, str]]:
    model, spec = surface.model, surface.model.specification
    cut = surface.best.log_likelihood - allowed_drop(0.95)
    inside = [x for x, p in surface.curve(name).items() if p.log_likelihood >= cut]
    grid, domain = model.grids[name], spec.domains[name]
    if np.isfinite(width := domain.high - domain.low):
        vague = inside[-1] - inside[0] > 0.9 * width
    else:
        first, last = inside[0] <= grid[0], inside[-1] >= grid[-1]
        vague = (first and not domain._allows_low) or (last and not domain._allows_high)
    reason = "the log has too little information about it"
    stressed = spec.stress is not None and spec.stress.assumption == "B"
    by_age = not issubclass(spec.rule, ARI | Geometric) and model.proportional
    if by_age and "shape" in model.axes and not stressed:
        # An exponential lifetime fits equally well whatever repairs do to the age.
        held = {effect: surface.best[effect] for effect in model.effects}
        ageless = surface.climb(surface.best, held | {"shape": 1.0}, cut)
        if ageless.log_likelihood >= cut:
            vague = True
            reason = "the shape may be 1, and then age, and so repair, does not matter"
    if vague:
        yield (
            f"{name} not identified",
            f"The {_subject(name)} is not identified: {reason}. Its 95% interval "
            "rules out little or nothing, so do not rely on the estimate.",
        )


def _second_maximum(surface: Surface, name: str) -> Iterator[tuple[str, str]]:
    curve = surface.curve(name)
    values = np.array(list(curve))
    drops = surface.best.log_likelihood - np.array(
        [p.log_likelihood for p in curve.values()]
    )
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
        place, point = f"{name} {values[rival]:.3g}", curve[values[rival]]
        if "shape" in surface.model.axes:
            place += f" and shape {point['shape']:.3g}"
        yield (
            "two maxima",
            f"The likelihood has a second maximum, at {place}, only "
            f"{drops[rival]:.2g} lower in log-likelihood. {verdict}",
        )
