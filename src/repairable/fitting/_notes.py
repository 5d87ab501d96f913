"""What a reader should know of a fit's estimates, in plain words."""

from collections.abc import Iterator

import numpy as np

from .._lib.text import counted, escape, number
from ..logs.periods import Periods
from ..repairs import ARI, Geometric
from ..repairs.families import MINIMAL, family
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
    yield from _harmful_repair(surface)
    for name in surface.model.axes:
        yield from _bound(surface, name)
        if name in surface.model.effects:
            yield from _identifiability(surface, name)
            yield from _second_maximum(surface, name)
    if surface.model.jumps and surface.model.effects:
        yield (
            "",
            "Take the intervals as a rough guide only: under assumption B, the "
            "likelihood jumps whenever a failure crosses a step of the stress.",
        )
    if (n := len(periods.failures)) < _FEW_FAILURES:
        yield (
            "",
            f"With only {counted(n, 'failure')} the intervals tend to be too narrow, "
            "and any wear-out overstated. Add the logs of like machines if you can.",
        )


def describe_ties(periods: Periods) -> str:
    n, first = len(periods.ties), periods.ties[0]
    system = periods.log.systems.tolist()[periods.system[first]]
    return (
        f"{n:,} {'failure comes' if n == 1 else 'failures come'} at the same time as "
        f"the event before, or at time 0 ({'' if n == 1 else 'first in '}system "
        f"{system!r} at {periods.stop[first]:g}). Each counts as a failure with a "
        "repair of its own. If they are duplicated rows, or parts changed in one "
        "repair, keep one row for each repair."
    )


@quietly
def _tie_rule_matters(surface: Surface) -> bool:
    """Whether a tied failure may have come at an age below the youngest."""
    model, values = surface.model, surface.best.values
    histories = model.histories(values)
    chances = histories.log_chances(np.subtract(*model.terms(values, histories)))
    tied = np.isin(histories.period, model.periods.ties) & (chances > -np.inf)
    return bool(np.any(histories.state["age"][tied] < model.periods.youngest))


def ties(surface: Surface) -> Iterator[tuple[str, str]]:
    periods = surface.model.periods
    if not periods.ties.size:
        return
    if _tie_rule_matters(surface):
        yield (
            "depends on the tie rule",
            f"{describe_ties(periods)} A machine cannot fail in no time, so the fit "
            "treats one that fails at once after a thorough repair as if it had run "
            f"for {number(periods.youngest, 3)}, half the shortest real gap. "
            "The estimate depends on this rule: more exact times would settle it.",
        )
    else:
        yield "", describe_ties(periods)


def _subject(name: str) -> str:
    return _SUBJECTS.get(name, escape(name))


def _acts(name: str) -> str:
    return "preventive actions" if name.startswith("preventive_") else "repairs"


def open_ends(surface: Surface) -> Iterator[str]:
    """Parameters, other than the rules', whose intervals run to 0 or to infinity."""
    model, names = surface.model, []
    for name, axis in model.axes.items():
        low, high = surface.interval(name, allowed_drop(0.95))
        endless = low == axis.domain.low and not axis.domain._allows_low
        if name not in model.effects and (endless or high == np.inf):
            names.append(_subject(name))
    if names:
        yield (
            f"The log limits the {' and the '.join(names)} on one side at most. Quote "
            "the interval and not the estimate, and forecast only at ages like those "
            "in the log."
        )


def _harmful_repair(surface: Surface) -> Iterator[tuple[str, str]]:
    """Where the hazard falls with age, to take age away is to add risk."""
    model, values = surface.model, surface.best.values
    process = model.specification.process(values)
    if not model.by_age or model.specification.stress is not None:
        return
    if model.specification.is_weibull:
        falls, cause = values.get("shape", 1) < 1, "The shape is below 1"
    else:
        ages = process.lifetime.inverse_cumulative_hazard([0.05, 0.3, 1, 3])
        hazard = np.asarray(process.lifetime.hazard(ages))
        falls, cause = all(hazard[1:] < 0.999 * hazard[:-1]), "The hazard falls"
    if not falls:
        return
    renews = any(family(rule) != MINIMAL for rule in process.rules.values())
    text = (
        f"{cause}: in this model a machine fails less as it ages. So a higher degree, "
        f"a 'better' repair, {'brings' if renews else 'would bring'} more failures, "
        "and so would servicing or replacing it. Early failures of new parts, faults "
        "that a repair did not cure, and unlike machines all look like this."
    )
    if "shape" in model.axes and surface.interval("shape", allowed_drop(0.95))[1] >= 1:
        if not renews:
            return
        text += " Chance could too: the shape's interval includes 1."
    yield "hazard falls", text


def _bound(surface: Surface, name: str) -> Iterator[tuple[str, str]]:
    model, value = surface.model, surface.best[name]
    axis, domain = model.axes[name], model.specification.domains[name]
    if axis.low < value < axis.high:
        return
    if name in model.effects:
        lowest = min(surface.curve(name).values()).log_likelihood
        if lowest > surface.best.log_likelihood - 1e-6:
            return
    action = _acts(name)
    if value not in (domain.low, domain.high):
        meaning = "the search stopped there, so it is no estimate; try a simpler model"
    elif name == "frailty_variance":
        meaning = "the machines differ no more than chance explains"
    elif name not in model.effects or name not in _SUBJECTS:
        meaning = "the model allows nothing beyond it"
    elif value == 0:
        meaning = f"{action} that leave a machine as bad as old fit best"
    elif issubclass(model.specification.rule, ARI):
        meaning = f"{action} that remove all the intensity they can fit best"
    else:
        meaning = f"{action} that leave a machine as good as new fit best"
    yield (
        f"{escape(name)} on a bound",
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
    reason = f"the log does not show how much good {_acts(name)} do"
    stressed = spec.stress is not None and spec.stress.assumption == "B"
    by_age = not issubclass(spec.rule, ARI | Geometric) and model.proportional
    if by_age and "shape" in model.axes and not stressed:
        # An exponential lifetime fits equally well whatever repairs do to the age.
        held = {effect: surface.best[effect] for effect in model.effects}
        ageless = surface.climb(surface.best, held | {"shape": 1.0}, cut)
        if ageless.log_likelihood >= cut:
            vague = True
            reason = (
                "the shape may be 1, and then machines fail at one rate whatever is "
                "done to them"
            )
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
        verdict = "The log cannot tell the two apart, so act on neither alone."
        if drops[rival] > allowed_drop(0.95):
            verdict = "It is just outside the 95% interval, but widens forecasts."
        place, point = f"{name} {values[rival]:.3g}", curve[values[rival]]
        if "shape" in surface.model.axes:
            place += f" and shape {point['shape']:.3g}"
        yield (
            "two maxima",
            f"Other values fit almost as well: there is a second maximum at {place}, "
            f"only {drops[rival]:.2g} lower in log-likelihood. {verdict}",
        )
