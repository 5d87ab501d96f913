"""Choose the equation for a model, refine its solution, and judge the error."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._lib import checks
from ..._lib.checks import Floats, warn_inaccurate
from ..._lib.hooks import is_plain
from ...lifetimes import Lifetime, Weibull
from ...repairs.families import MINIMAL, Family, family
from ..process import Process
from ._accuracy import Answer, Equation, refined
from ._galerkin import Backward
from ._mesh import OutOfReachError
from ._volterra import LastFailure

#: Below this cumulative hazard H, the mean count is H to a relative error of H.
EARLY = 1e-9
_SIMULATE = (
    "Estimate it, with a standard error, by simulate(until=, n=).mean_failures(t)"
)


def answer(process: Process, t: ArrayLike, return_error: bool, rate: bool) -> Any:
    """See `System.expected_failures` and, for the `rate`, `System.failure_rate`."""
    t = checks.array("t", t)
    if not isinstance(return_error, bool | np.bool_):
        raise ValueError(f"return_error must be True or False, got {return_error!r}")
    lifetime, repair = process.lifetime, _family(process)
    times, places = np.unique(t.ravel(), return_inverse=True)
    if repair.name in ("minimal", "Kijima I"):
        _refuse_explosion(lifetime, times, 1 - repair.degree)
    # These two hazards are polynomials, for which more digits cost little.
    polynomial = is_plain(lifetime, Weibull) and lifetime.shape in (2, 3)
    target = 1e-8 if polynomial else 1e-6
    try:
        found = solve(lifetime, repair, times, rate, target)
    except OutOfReachError:
        raise ValueError(
            f"t up to {times[-1]:g} needs more work for this system than the solver "
            f"is allowed. {_SIMULATE}"
        ) from None
    _warn_if_missed(found, times, target)
    values, errors = (a[places].reshape(t.shape)[()] for a in found[:2])
    return (values, errors) if return_error else values


@np.errstate(all="ignore")
def solve(
    lifetime: Lifetime, repair: Family, times: Floats, rate: bool, target: float
) -> Answer:
    """The mean count, or its slope, at sorted and distinct `times`."""
    if is_plain(lifetime, Weibull) and lifetime.shape == 1:
        repair = MINIMAL  # a constant hazard is indifferent to repairs
    met = lifetime._cumulative_hazard(times)
    values = np.array(lifetime._hazard(times) if rate else met)
    share = 1e-14 + (4 * met if repair.degree else 0)
    errors = np.where(values < np.inf, values * share, 0.0)
    allowed = errors.copy()
    if repair.degree and (later := ~(met <= EARLY)).any():
        equation = _equation(lifetime, times[later], repair)
        values[later], errors[later], allowed[later] = refined(equation, rate, target)
        if not np.isfinite(errors).all():
            raise OutOfReachError
    return Answer(values, errors, allowed)


def _family(process: Process) -> Family:
    if process.calendar_stress is not None:
        what = "a stress that keeps to calendar time (assumption C)"
    elif found := family(process.repair):
        return found
    else:
        what = repr(process.repair)
    raise ValueError(
        "the mean number of failures is computed for minimal, perfect, Kijima I, "
        f"Kijima II and Brown-Proschan repair of one degree, and not for {what}. "
        f"{_SIMULATE}"
    )


def _refuse_explosion(lifetime: Lifetime, times: Floats, kept: float) -> None:
    if not np.all(finite := lifetime.cumulative_hazard(kept * times) < np.inf):
        raise ValueError(
            "t must come before the process explodes: the mean number of failures "
            f"is infinite, or too large for a float, at {times[~finite][0]:g}"
        )


def _equation(lifetime: Lifetime, times: Floats, repair: Family) -> Equation:
    if repair.name == "Kijima II":
        return Backward(lifetime, times, repair.degree)
    if repair.name == "Kijima I":
        return LastFailure(lifetime, times, degree=repair.degree)
    return LastFailure(lifetime, times, share=repair.degree)


@np.errstate(all="ignore")
def _warn_if_missed(answer: Answer, t: Floats, target: float) -> None:
    values, errors, allowed = answer
    if (missed := errors > allowed).any():
        worst = np.argmax(np.where(missed, errors / allowed, 0))
        warn_inaccurate(
            f"the estimated relative error is above {target:g} at {missed.sum()} of "
            f"the times; the worst is {values[worst]:.8g} ± {errors[worst]:.1g} at "
            f"t = {t[worst]:g}. With return_error=True you get every error"
        )
