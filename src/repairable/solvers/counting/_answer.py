"""Choose the equation for a model, refine its solution, and judge the error."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._lib import checks
from ..._lib.checks import AccuracyWarning, Floats
from ...lifetimes import Lifetime, Weibull
from ...repairs import ARA, BrownProschan, KijimaI, KijimaII, Minimal, Perfect
from ..process import Process
from ._accuracy import Equation, refined
from ._galerkin import Backward
from ._mesh import OutOfReachError
from ._volterra import LastFailure

#: Below this cumulative hazard H, the mean count is H to a relative error of H.
_EARLY = 1e-9
_SIMULATE = (
    "Estimate it, with a standard error, by simulate(until=, n=).mean_failures(t)"
)


def expected_failures(process: Process, t: ArrayLike, return_error: bool) -> Any:
    """See `System.expected_failures`."""
    return _answer(process, t, return_error, rate=False)


def failure_rate(process: Process, t: ArrayLike, return_error: bool) -> Any:
    """See `System.failure_rate`."""
    return _answer(process, t, return_error, rate=True)


def _answer(process: Process, t: ArrayLike, return_error: bool, rate: bool) -> Any:
    t = checks.array("t", t)
    if not isinstance(return_error, bool | np.bool_):
        raise ValueError(f"return_error must be True or False, got {return_error!r}")
    lifetime, (kind, degree) = process.lifetime, _model(process)
    if isinstance(lifetime, Weibull) and lifetime.shape == 1:
        degree = 0.0  # a constant hazard does not feel repairs
    times, places = np.unique(t.ravel(), return_inverse=True)
    with np.errstate(all="ignore"):
        if degree == 0 or kind is KijimaI:
            _refuse_explosion(lifetime, times, 1 - degree)
        met = lifetime._cumulative_hazard(times)
        values = np.array(lifetime._hazard(times) if rate else met)
        share = 1e-14 + (4 * met if degree else 0)
        errors = np.where(values < np.inf, values * share, 0.0)
        if degree and (later := ~(met <= _EARLY)).any():
            equation = _equation(lifetime, times[later], kind, degree)
            values[later], errors[later] = _solved(equation, rate)
    values, errors = (a[places].reshape(t.shape)[()] for a in (values, errors))
    return (values, errors) if return_error else values


def _model(process: Process) -> tuple[type, float]:
    """The family of the repair and its degree, with the extremes as Brown-Proschan."""
    repair: Any = process.repair
    kind = type(repair)
    if kind is ARA:
        kind = {1: KijimaI, None: KijimaII}.get(repair.memory, ARA)
    degree = {Minimal: 0.0, Perfect: 1.0}.get(kind)
    if kind is BrownProschan:
        degree = repair.p
    elif kind in (KijimaI, KijimaII, ARA):
        degrees = repair.degree if isinstance(repair.degree, tuple) else [repair.degree]
        if isinstance(degrees[0], float) and len(set(degrees)) == 1:
            degree = degrees[0]
    if process.calendar_stress is not None:
        what = "a stress that keeps to calendar time (assumption C)"
    elif degree in (0, 1):
        return BrownProschan, degree
    elif degree is None or kind is ARA:
        what = repr(repair)
    else:
        return kind, degree
    raise ValueError(
        "the mean number of failures is computed for minimal, perfect, Kijima I, "
        f"Kijima II and Brown-Proschan repair of one degree, and not for {what}. "
        f"{_SIMULATE}"
    )


def _refuse_explosion(lifetime: Lifetime, times: Floats, kept: float) -> None:
    if not np.all(finite := lifetime._cumulative_hazard(kept * times) < np.inf):
        raise ValueError(
            "t must come before the process explodes: the mean number of failures "
            f"is infinite, or too large for a float, at {times[~finite][0]:g}"
        )


def _equation(lifetime: Lifetime, times: Floats, kind: type, degree: float) -> Equation:
    if kind is KijimaII:
        return Backward(lifetime, times, degree)
    if kind is KijimaI:
        return LastFailure(lifetime, times, degree=degree)
    return LastFailure(lifetime, times, share=degree)


def _solved(equation: Equation, rate: bool) -> tuple[Floats, Floats]:
    lifetime, t = equation.lifetime, equation.times
    polynomial = isinstance(lifetime, Weibull) and lifetime.shape in (2, 3)
    target = 1e-8 if polynomial else 1e-6
    try:
        values, errors, allowed = refined(equation, rate, target)
        if not np.isfinite(errors).all():
            raise OutOfReachError
    except OutOfReachError:
        raise ValueError(
            f"t up to {t[-1]:g} needs more work for this system than the solver is "
            f"allowed. {_SIMULATE}"
        ) from None
    if (missed := errors > allowed).any():
        errors[missed] *= 3  # where convergence is slow, more of the error is to come
        worst = np.argmax(np.where(missed, errors / allowed, 0))
        warnings.warn(
            f"the estimated relative error is above {target:g} at {missed.sum()} of "
            f"the times; the worst is {values[worst]:.8g} ± {errors[worst]:.1g} at "
            f"t = {t[worst]:g}. With return_error=True you get every error",
            AccuracyWarning,
            stacklevel=5,
        )
    return values, errors
