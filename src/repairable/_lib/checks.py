"""Argument checks. Every message names the argument, its value and what is allowed."""

import inspect
import numbers
import warnings
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
#: An answer of the question's shape: an array for an array, a number for a number.
Values: TypeAlias = Floats | np.float64
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
T = TypeVar("T")

#: One array of this many floats takes 800 MB.
MAX_VALUES = 100_000_000


class AccuracyWarning(UserWarning):
    """A numerical method estimates that it missed the accuracy it promises.

    Examples
    --------
    To get an error instead of a doubtful number:

    >>> import warnings
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaI(degree=0.5))
    >>> with warnings.catch_warnings(action="error", category=rp.AccuracyWarning):
    ...     print(f"{system.expected_failures(5):.6f}")
    14.189713
    """


def warn_inaccurate(message: str) -> None:
    """Give an `AccuracyWarning`, at the user's own line however deep the solver is."""
    package, frame = Path(__file__).parents[1], inspect.currentframe()
    ours = []
    while frame:
        ours.append(Path(frame.f_code.co_filename).is_relative_to(package))
        frame = frame.f_back
    outermost = np.flatnonzero(ours)[-1]
    warnings.warn(message, AccuracyWarning, stacklevel=int(outermost) + 2)


def array(
    name: str,
    value: ArrayLike,
    *,
    low: float = 0.0,
    high: float = np.inf,
    strict: bool = False,
) -> Floats:
    """Return finite floats in [low, high]; `strict` leaves `low` out."""
    try:
        given = np.asarray(value)
        if given.dtype.kind in "USMmc" or value is None:
            raise TypeError
        values = given.astype(float, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be numeric, got {_brief(value)}") from None
    above = values > low if strict else values >= low
    allowed = above & (values <= high) & np.isfinite(values)
    if not allowed.all():
        bad = values[~allowed].flat[0]
        raise ValueError(f"{name} must be {_domain(low, high, strict)}, got {bad:g}")
    return values


def number(
    name: str,
    value: Any,
    *,
    low: float = 0.0,
    high: float = np.inf,
    strict: bool = False,
) -> float:
    """Return one finite float in [low, high]; `strict` leaves `low` out."""
    if type(value) is float and low < value < high:  # a search asks at every step
        return value
    values = array(name, value, low=low, high=high, strict=strict)
    if values.ndim:
        raise ValueError(f"{name} must be one number, got {_brief(value)}")
    return float(values)


def rising(name: str, value: ArrayLike) -> Floats:
    """Return a flat array of times, none of which is before the one it follows."""
    times = np.atleast_1d(array(name, value))
    if times.ndim > 1 or np.any(np.diff(times) < 0):
        raise ValueError(f"{name} must be times in rising order, got {times}")
    return times


def positive(name: str, value: Any) -> float:
    return number(name, value, strict=True)


def fraction(name: str, value: Any) -> float:
    return number(name, value, high=1.0)


def count(name: str, value: Any, *, low: int = 1, high: float = np.inf) -> int:
    """Return a whole number in [low, high]."""
    whole = isinstance(value, numbers.Integral) or (
        isinstance(value, numbers.Real) and float(value).is_integer()
    )
    if not whole or isinstance(value, bool) or not low <= value <= high:
        span = f"of at least {low}" if high == np.inf else f"from {low} to {high:,.0f}"
        raise ValueError(f"{name} must be a whole number {span}, got {_brief(value)}")
    return int(value)


def choice(name: str, value: T, allowed: Collection[T]) -> T:
    if not any(isinstance(value, type(one)) and value == one for one in allowed):
        options = ", ".join(map(repr, allowed))
        raise ValueError(f"{name} must be one of {options}, got {_brief(value)}")
    return value


def instance(name: str, value: Any, kind: type, example: str) -> Any:
    if not isinstance(value, kind):
        raise ValueError(
            f"{name} must be a {kind.__name__}, such as {example}, got {_brief(value)}"
        )
    return value


def generator(rng: Seed) -> np.random.Generator:
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            "rng must be None, a non-negative integer or a NumPy Generator, "
            f"got {_brief(rng)}"
        ) from None


def together(**arrays: Floats) -> tuple[Floats, ...]:
    """Broadcast checked arrays against each other."""
    shapes = " and ".join(f"{name} {a.shape}" for name, a in arrays.items())
    try:
        views = tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        raise ValueError(f"the shapes of {shapes} do not broadcast") from None
    if views[0].size > MAX_VALUES:
        raise ValueError(f"{shapes} broadcast past the limit of {MAX_VALUES:,} values")
    return views


def evaluate(
    name: str, function: Callable[..., Any], takes: str, *at: Any, high: float = np.inf
) -> Floats:
    """A user's function at the points `at`, which `takes` describes: in [0, high]."""
    try:
        values = function(*at)
        np.broadcast_to(values, np.shape(at[0]))
    except (TypeError, ValueError) as error:
        hint = " for each (np.vectorize can arrange that)" if np.ndim(at[0]) else ""
        raise ValueError(
            f"{name} must take {takes} and return one value{hint}, but: {error}"
        ) from error
    return np.broadcast_to(array(name, values, high=high), np.shape(at[0]))


def store(frozen: object, **checked: Any) -> None:
    """Put checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in checked.items():
        object.__setattr__(frozen, name, value)


def fields(frozen: object, check: Callable, *names: str, **limits: Any) -> None:
    """Pass these fields of a frozen dataclass through `check`, and `store` them."""
    for name in names:
        store(frozen, **{name: check(name, getattr(frozen, name), **limits)})


def _domain(low: float, high: float, strict: bool) -> str:
    if high < np.inf:
        return f"in {'(' if strict else '['}{low:g}, {high:g}]"
    if low == -np.inf:
        return "finite"
    return f"finite and {'greater than' if strict else 'at least'} {low:g}"


def _brief(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
