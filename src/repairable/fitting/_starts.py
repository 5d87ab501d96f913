"""Where to look: the starts of a search, the grids of a scan, and each one's axis."""

import math
from dataclasses import replace

import numpy as np

from .._lib.checks import Floats
from .._lib.parameters import Domain
from ..repairs import Geometric
from ._parameters import Axis, Values
from ._specification import Specification
from ._weibull import MAX_LOG_SCALE, MAX_SHAPE, MIN_SHAPE


def starts(spec: Specification) -> list[Values]:
    """Lifetimes that suit good repair, sharp wear, poor repair and early failure."""
    periods = spec.periods
    typical, longest = _typical(spec), float(periods.gap.max())
    at_failure = float(periods.stop[periods.failures].mean()) or typical
    guesses = [(typical, 1.0), (longest, 3.0), (at_failure, 2.0), (typical, 0.85)]
    if not spec.is_weibull:  # a life with an end must outlast every system
        guesses[-1] = 2 * float(periods.stop.max()), 1.0
    found = [_start(spec, time, sharpness) for time, sharpness in guesses]
    found = [values | spec.start for values in found]
    return [values for i, values in enumerate(found) if values not in found[:i]]


def _typical(spec: Specification) -> float:
    return float(spec.periods.gap.sum()) / len(spec.periods.failures)


def _start(spec: Specification, time: float, sharpness: float = 1.0) -> Values:
    values = dict(spec.fixed)
    for name, domain in spec.domains.items():
        of_lifetime = name in spec.of_lifetime
        unit = time if of_lifetime else _typical(spec)
        value = domain.start * unit**domain.time_power
        if of_lifetime and not domain.time_power and np.isfinite(domain.low):
            value = domain.low + sharpness * (value - domain.low)
        values[name] = value if domain.low < value < domain.high else domain.start
    return values


def grids(
    spec: Specification, cheap: bool, by_age: bool, jumps: bool
) -> dict[str, Floats]:
    """Values of each effect, close enough that no peak should hide between them."""
    periods = spec.periods
    # In logits. Few failures make a rough profile, and are cheap to scan finely.
    step = 0.25 if len(periods.failures) <= 60 else 0.5
    if not cheap or len(periods) > 2000:
        step = 1.0
    step *= max(len(spec.effects), 1)
    if jumps and cheap and len(spec.effects) == 1:
        step = 1 / 32 if step < 1 else 1 / 8
    longest = max(int(periods.lengths.max()) - 1, 1)
    if periods.log.is_partial:
        longest += int(periods.entry.max() / _typical(spec))
    # A degree starts to matter near 1 / (number of repairs), so begin at a twentieth
    # of that. It stops mattering only when the age left is small beside every gap.
    middle = math.log(longest) + 3
    far = math.log(30 * periods.stop.max() / periods.youngest) if by_age else 0
    tail = np.arange(middle, min(far, 25), max(2.5 * step, 0.5))
    logits = np.concatenate([np.arange(-middle, middle - step / 2, step), tail])
    shares = np.concatenate([[0], 1 / (1 + np.exp(-logits)), [1]])

    found, start = {}, _start(spec, _typical(spec))
    for name in spec.effects:
        domain = spec.domains[name]
        if _is_ratio(spec, name):
            # Evenly in the speed reached by the last gap, up to e^7 for each repair.
            most = math.asinh(min(7 * longest, 600))
            speeds = np.sinh(np.linspace(-most, most, 129 if jumps else 17))
            found[name] = np.exp(speeds / longest)
            continue
        if np.isfinite(width := domain.high - domain.low):
            grid = domain.low + width * shares
        else:
            # From a thousandth of the start to a thousand times it.
            axis = Axis.of(domain, start[name])
            moves = axis.position(start[name]) + np.arange(-7, 7.1, max(step, 0.5))
            grid = np.unique([domain.low, *map(axis.value, moves), domain.high])
        found[name] = grid[
            int(not domain._allows_low) : len(grid) - (not domain._allows_high)
        ]
    return found


def axes(spec: Specification, grids: dict[str, Floats]) -> dict[str, Axis]:
    found, start = {}, _start(spec, _typical(spec))
    for name, domain in spec.domains.items():
        margins = np.diff(grids[name])[[0, -1]].tolist() if name in grids else None
        axis = Axis.of(domain, start[name], margins)
        if _is_ratio(spec, name):
            low, high = grids[name][[0, -1]].tolist()
            unit = 1 / int(spec.periods.lengths.max())
            axis = Axis(
                Domain(low=low, high=high, closed="both"), 0, np.inf, low, high, unit
            )
        elif name in spec.covariates.names:
            z = spec.covariates.matrix[:, spec.covariates.names.index(name)]
            limit, unit = 500 / np.ptp(z), 1 / np.ptp(z)  # exp(b z) stays a float
            axis = Axis(domain, -np.inf, np.inf, -limit, limit, unit)
        elif spec.is_weibull and name == "shape":
            axis = replace(axis, low=MIN_SHAPE, high=MAX_SHAPE)
        elif spec.is_weibull and name == "scale":
            axis = replace(
                axis, low=math.exp(-MAX_LOG_SCALE), high=math.exp(MAX_LOG_SCALE)
            )
        found[name] = axis
    return found


def _is_ratio(spec: Specification, name: str) -> bool:
    return name == "ratio" and issubclass(spec.rule, Geometric)
