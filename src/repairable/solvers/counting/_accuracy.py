"""Error control for both methods: refine until two levels agree."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._lib.checks import Floats, Ints
from ..._lib.panels import Panels, locate
from ..._lib.progress import Progress
from ._galerkin import Backward
from ._mesh import NARROWEST, OutOfReachError, RoughHazardError
from ._volterra import LastFailure

Equation = Backward | LastFailure

#: Beyond this level the Volterra solver's tolerance is below rounding.
_FINEST = 7
#: The largest ratio of times in one solution of the backward equation.
_WIDEST = 1e9
#: The share of the target that stands for errors which all levels have in common.
_FLOOR = 0.01
#: Panels of this relative width close in on a pole, where no level does better.
_AT_A_POLE = 30 * NARROWEST
#: Where in a panel two levels are compared.
_PROBES = np.linspace(0.001, 0.999, 12)


class Answer(NamedTuple):
    """Values, their estimated errors, and the errors that would meet the target."""

    values: Floats
    errors: Floats
    allowed: Floats


def refined(equation: Equation, rate: bool, target: float) -> Answer:
    """Solve level by level, until two agree or the next is too much work."""
    t = equation.times
    # Early times do better alone, without the cells and hazards of old age.
    separable = isinstance(equation, Backward)
    if separable and (split := np.searchsorted(t, t[-1] / _WIDEST)):
        parts = [replace(equation, times=part) for part in np.split(t, [split])]
        return Answer(*np.hstack([refined(part, rate, target) for part in parts]))
    known, known_error = equation.known(rate)

    def compared(coarse: Panels, fine: Panels) -> Answer:
        values, errors, allowed = _compared(coarse, fine, t, known, rate, target)
        return Answer(values, errors + known_error, allowed)

    level, coarse, fine = _first_pair(equation)
    answer = compared(coarse, fine)
    with Progress("Counting failures") as bar:
        while (missed := np.flatnonzero(~(answer.errors <= answer.allowed))).size:
            if separable and level < 3 and t[missed[-1]] < t[-1] / 4:
                return _solved_again(equation, answer, missed, rate, target)
            widths = np.diff(fine.edges)[locate(fine.edges, t[missed])[0]]
            if not 1 <= level < _FINEST or np.all(widths < _AT_A_POLE * t[missed]):
                break
            level += 1
            bar.update(level / _FINEST)
            try:
                coarse, fine = fine, equation.solve(level)
            except OutOfReachError:
                break
            answer = compared(coarse, fine)
    if np.any(np.diff(fine.edges) < _AT_A_POLE * fine.edges[1:]):
        # Every level misplaces a pole by up to the narrowest panel, so comparing two
        # misses that error. It is the change in the answer over so short a time.
        evaluate = fine if rate else fine.integral
        change = np.abs(evaluate(t) - evaluate(t * (1 - NARROWEST)))
        answer = answer._replace(errors=np.maximum(answer.errors, change))
    lost = np.flatnonzero(
        ~(answer.errors < 0.1 * answer.allowed / target) & (t < t[-1] / 4)
    )
    if separable and lost.size:
        return _solved_again(equation, answer, lost, rate, target)
    return answer


def _first_pair(equation: Equation) -> tuple[int, Panels, Panels]:
    """Levels 0 and 1, or coarser ones where those are too much work."""
    try:
        middle = equation.solve(0)
    except RoughHazardError:
        raise
    except OutOfReachError:
        fine = equation.solve(-1)
        return -1, equation.solve(-2), fine
    try:
        return 1, middle, equation.solve(1)
    except OutOfReachError:
        return 0, equation.solve(-1), middle


def _solved_again(
    equation: Equation, answer: Answer, missed: Ints, rate: bool, target: float
) -> Answer:
    """Solve again up to the last missed time, and keep the better of each value."""
    early = refined(
        replace(equation, times=equation.times[: missed[-1] + 1]), rate, target
    )
    better = np.flatnonzero(~(answer.errors[: len(early.errors)] < early.errors))
    for whole, part in zip(answer, early, strict=True):
        whole[better] = part[better]
    return answer


def _compared(
    coarse: Panels, fine: Panels, t: Floats, known: Floats, rate: bool, target: float
) -> Answer:
    """The finer values, with twice the largest difference nearby as their error.

    At any one time two curves may agree by chance; over a whole panel they do not.
    """
    evaluate = Panels.__call__ if rate else Panels.integral
    used, panel = np.unique(locate(fine.edges, t)[0], return_inverse=True)
    probes = fine.edges[used, None] + np.diff(fine.edges)[used, None] * _PROBES
    spread = np.abs(evaluate(fine, probes) - evaluate(coarse, probes)).max(axis=1)
    values = evaluate(fine, t)
    difference = np.maximum(spread[panel], np.abs(values - evaluate(coarse, t)))
    # A rate that is all but zero has no relative accuracy.
    least = 1e-3 * np.abs(fine.integral(t)) / t if rate else 0.0
    values = np.maximum(values + known, 0.0)
    size = np.maximum(values, least)
    errors = 2 * difference + _FLOOR * target * np.where(size < np.inf, size, 0.0)
    return Answer(values, errors, target * size)
