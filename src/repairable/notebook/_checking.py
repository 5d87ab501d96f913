"""Checks that say in words what they compared."""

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
    holds = np.concatenate(parts).astype(bool)
    if not all(part.size for part in parts):
        _conclude(claim, False, "there was nothing to compare")
    else:
        count = f"false in {np.sum(~holds)} of {holds.size} cases"
        _conclude(claim, holds.all(), count if holds.size > 1 else "")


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
    apart = np.flatnonzero(~np.isclose(ours, theirs, rtol=rtol, atol=atol))
    if apart.size:
        _conclude(
            claim, False, f"{ours[apart[0]]:.10g} against {theirs[apart[0]]:.10g}"
        )
    else:
        check(claim, np.ones(ours.size, bool))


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
    claim = f"{claim} (within {errors:g} standard errors)"
    apart = np.flatnonzero(~(np.abs(value - formula) <= errors * error))
    if apart.size:
        i = apart[0]
        found = f"simulated {value[i]:.6g} ± {error[i]:.2g} against {formula[i]:.6g}"
        _conclude(claim, False, found)
    else:
        check(claim, np.ones(value.size, bool))


def _flat(*arrays: ArrayLike) -> list[np.ndarray]:
    floats = [np.asarray(array, float) for array in arrays]
    return [array.ravel() for array in np.broadcast_arrays(*floats)]


def _conclude(claim: str, holds: bool | np.bool_, evidence: str) -> None:
    if holds:
        print(f"Checked: {claim}.")
        return
    finding = f"{claim}: {evidence}." if evidence else f"{claim}."
    if _stop_at_failure:
        raise AssertionError(f"not confirmed: {finding}")
    print(f"CHECK FAILED: {finding}")
