"""Choosing shortcuts by what a class overrides, which `isinstance` cannot tell."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, TypeGuard, TypeVar

import numpy as np

from .checks import Floats
from .parameters import Parametric

T = TypeVar("T")


def is_plain(model: object, parent: type[T]) -> TypeGuard[T]:
    """Whether `model` (or a class) is a `parent` with all of its formulas intact."""
    kinds: Any = model if isinstance(model, type) else type(model), parent
    return _is_plain(*kinds)


@cache
def _is_plain(kind: type, parent: type) -> bool:
    formulas = [
        name
        for name in dir(parent)
        if not name.startswith("__")
        and not hasattr(Parametric, name)
        and (callable(hook := getattr(parent, name)) or isinstance(hook, property))
    ]
    return issubclass(kind, parent) and not overrides(kind, parent, *formulas)


def overrides(model: object, parent: type, *hooks: str) -> bool:
    """Whether `model` (or a class) has its own version of any of `parent`'s hooks."""
    kind = model if isinstance(model, type) else type(model)
    return any(getattr(kind, hook) is not getattr(parent, hook) for hook in hooks)


def depth(kind: type, hook: str) -> int:
    """How far up its ancestors `kind` goes for `hook`: 0 if it has its own."""
    return next(i for i, owner in enumerate(kind.__mro__) if hook in vars(owner))


def drop_stale(kind: type, basis: Iterable[str], **fallbacks: Any) -> None:
    """Fall back wherever `kind` inherits a shortcut made for another `basis`."""
    newest = min(depth(kind, hook) for hook in basis)
    for hook, fallback in fallbacks.items():
        if depth(kind, hook) > newest:
            setattr(kind, hook, fallback)


def is_slope(
    rate: Callable[[Floats], Floats], integral: Callable[[Floats], Floats], x: Floats
) -> bool:
    """Whether `rate` is the derivative of `integral`, wherever that can be told."""
    # A central difference of this step errs by 1e-10, and far less than the 1e-3
    # allowed even if `integral` is itself numerical.
    step = 1e-5 * x
    with np.errstate(all="ignore"):
        slope = (integral(x + step) - integral(x - step)) / (2 * step)
        return not np.any(np.abs(slope - rate(x)) > 1e-3 * slope)
