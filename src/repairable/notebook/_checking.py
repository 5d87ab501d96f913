"""Checks that say in words what they compared."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

_stop_at_failure = True


def report_failed_checks(report: bool = True) -> None:
    """Let a failed check print its finding and go on, instead of raising an error.

    The notebooks for readers do this in their first cell.

    Examples
    --------
    >>> from repairable.notebook import check, report_failed_checks
    >>> report_failed_checks()
    >>> check("one is more than two", 1 > 2)
    CHECK FAILED: one is more than two.
    >>> report_failed_checks(False)
    """
    global _stop_at_failure
    _stop_at_failure = not report


def check(claim: str, *conditions: ArrayLike) -> None:
    """Confirm a claim, which holds if every entry of every condition is true.

    Raises
    ------
    AssertionError
        With the claim, if it fails, unless `report_failed_checks` was called.

    Examples
    --------
    >>> from repairable.notebook import check
    >>> hazard = rp.Weibull(scale=1, shape=2).hazard([1, 2, 3])
    >>> check("the hazard rises with age", np.diff(hazard) > 0)
    Checked: the hazard rises with age.
    """
    parts = [np.ravel(condition) for condition in conditions]
    if not parts or any(part.size and part.dtype != bool for part in parts):
        raise ValueError(f"conditions must be true or false, got {conditions!r}")
    complete = all(part.size for part in parts)
    holds = np.concatenate(parts) if complete else np.zeros(0, bool)
    count = f"false in {np.sum(~holds)} of {holds.size} cases"
    _conclude(claim, holds, lambda _: count if holds.size > 1 else "")


def check_close(
    claim: str,
    value: ArrayLike,
    expected: ArrayLike,
    *,
    rtol: float = 1e-5,
    atol: float = 1e-8,
) -> None:
    """Confirm that two numbers or arrays agree, in the sense of `numpy.allclose`.

    Examples
    --------
    >>> from repairable.notebook import check_close
    >>> check_close("the mean is the scale", rp.Exponential(scale=2).mean(), 2)
    Checked: the mean is the scale.
    """
    ours, theirs = _flat(value, expected)
    close = np.isclose(ours, theirs, rtol=rtol, atol=atol)
    _conclude(claim, close, lambda i: f"{ours[i]:.10g} against {theirs[i]:.10g}")


def check_simulated(
    claim: str,
    estimate: tuple[ArrayLike, ArrayLike],
    exact: ArrayLike,
    *,
    errors: float = 4,
) -> None:
    """Confirm that a simulation lies within `errors` standard errors of a formula.

    `estimate` is an `Estimate`, or any pair of values and standard errors.

    Examples
    --------
    >>> from repairable.notebook import check_simulated
    >>> check_simulated("the coin is fair", rp.Estimate(0.51, 0.01), 0.5)
    Checked: the coin is fair (within 4 standard errors).
    """
    value, error, formula = _flat(*estimate, exact)
    _conclude(
        f"{claim} (within {errors:g} standard errors)",
        np.abs(value - formula) <= errors * error,
        lambda i: f"simulated {value[i]:.6g} ± {error[i]:.2g} against {formula[i]:.6g}",
    )


def _flat(*arrays: ArrayLike) -> list[np.ndarray]:
    floats = [np.asarray(array, float) for array in arrays]
    return [array.ravel() for array in np.broadcast_arrays(*floats)]


def _conclude(claim: str, holds: np.ndarray, evidence: Callable[..., str]) -> None:
    """Judge a claim by its cases. `evidence` describes the first that fails."""
    if holds.size and holds.all():
        print(f"Checked: {claim}.")
        return
    why = evidence(holds.argmin()) if holds.size else "there was nothing to compare"
    finding = f"{claim}: {why}." if why else f"{claim}."
    if _stop_at_failure:
        raise AssertionError(f"not confirmed: {finding}")
    print(f"CHECK FAILED: {finding}")
