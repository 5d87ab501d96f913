"""Named parameters, whose domains serve validation and fitting alike."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import Any, ClassVar, Generic, Literal, Self, TypeVar

import numpy as np

from . import checks

Model = TypeVar("Model")


@dataclass(frozen=True, kw_only=True)
class Domain:
    """The values that a parameter of a lifetime or of a repair rule may take.

    List them by name in the class attribute ``_domains``. A dataclass then checks
    its arguments against them, and `fit` searches within them. A subclass also has
    those of its parent, such as the ``degree`` of an `AgeReduction`.

    Parameters
    ----------
    low, high
        The bounds. By default a parameter is positive.
    closed
        Which bounds are themselves allowed: ``"neither"``, ``"left"``, ``"right"``
        or ``"both"``.
    time_power
        The parameter's unit, as a power of time: 1 for an age or a scale, -1 for a
        rate, 0 for a pure number.
    start
        Where a fit begins its search, in units of a typical time between failures
        to the `time_power`. By default it is the middle of a bounded domain, and
        otherwise 1 inside the bound.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True, kw_only=True)
    ... class Gompertz(rp.Lifetime):
    ...     rate: float
    ...     scale: float
    ...     _domains = {
    ...         "rate": rp.Domain(time_power=-1),
    ...         "scale": rp.Domain(time_power=1),
    ...     }
    ...     def _hazard(self, t):
    ...         return self.rate * np.exp(t / self.scale)
    ...     def _cumulative_hazard(self, t):
    ...         return self.rate * self.scale * np.expm1(t / self.scale)
    >>> Gompertz(rate=-1, scale=2)
    Traceback (most recent call last):
    ValueError: rate must be finite and greater than 0, got -1
    """

    low: float = 0.0
    high: float = np.inf
    closed: Literal["neither", "left", "right", "both"] = "neither"
    time_power: float = 0
    start: float = np.nan

    def __post_init__(self) -> None:
        checks.choice("closed", self.closed, ("neither", "left", "right", "both"))
        checks.number("time_power", self.time_power, low=-np.inf)
        bounds = self.low, self.high
        if not all(isinstance(b, Real) for b in bounds) or not self.low < self.high:
            raise ValueError(f"low and high must be numbers in order, got {bounds}")
        if np.isnan(self.start):
            low, high = self.low, self.high
            if low == -np.inf:
                start = min(high - 1, 1.0)
            else:
                start = low + 1 if high == np.inf else (low + high) / 2
            checks.store(self, start=start)
        self._check("start", self.start)

    @property
    def _allows_low(self) -> bool:
        return self.closed in ("left", "both")

    @property
    def _allows_high(self) -> bool:
        return self.closed in ("right", "both")

    def _check(self, name: str, value: Any) -> float:
        strict = not self._allows_low
        number = checks.number(name, value, low=self.low, high=self.high, strict=strict)
        if number == self.high and not self._allows_high:
            raise ValueError(f"{name} must be below {self.high:g}, got {number:g}")
        return number


SHARE = Domain(high=1, closed="both")
TIME_SCALE = Domain(time_power=1)


class Parametric:
    """A model that declares its parameters in `_domains`.

    A subclass adds to those of its parents, less any that it makes a constant.
    If they are not its own keyword arguments and attributes, it also gives
    `_from_values` and `_values`, which translate.
    """

    _domains: ClassVar[Mapping[str, Domain]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._domains = {
            name: domain
            for ancestor in reversed(cls.__mro__)
            for name, domain in vars(ancestor).get("_domains", {}).items()
            if not _is_constant(cls, name)
        }

    def __post_init__(self) -> None:
        for name, value in self._values().items():
            checked = self._checked(name, value)
            if name in vars(self):
                checks.store(self, **{name: checked})

    def _checked(self, name: str, value: Any) -> Any:
        return self._domains[name]._check(name, value)

    @classmethod
    def _from_values(cls, **values: Any) -> Self:
        return cls(**values)

    def _values(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._domains}


def _is_constant(kind: type, name: str) -> bool:
    """Whether the class has the field `name`, but takes no argument for it."""
    fields = getattr(kind, "__dataclass_fields__", {})
    return not getattr(vars(kind).get(name, fields.get(name)), "init", True)


@dataclass(frozen=True)
class Parametrisation(Generic[Model]):
    """A set of models to search: `build` takes a keyword for each of `domains`."""

    name: str
    domains: Mapping[str, Domain]
    build: Callable[..., Model]

    @classmethod
    def of(cls, argument: str, kind: Any, **options: Any) -> "Parametrisation[Any]":
        """That of a `Parametric` class, with further arguments held at `options`."""
        name = kind.__name__
        if inspect.isabstract(kind):
            missing = " and ".join(sorted(kind.__abstractmethods__))
            raise ValueError(f"{argument} must define {missing}, but {name} does not")
        build = partial(kind._from_values, **options)
        try:
            build(**{key: domain.start for key, domain in kind._domains.items()})
        except TypeError as error:
            raise ValueError(
                f"{argument} must list each of its parameters in _domains, such as "
                f'_domains = {{"scale": Domain(time_power=1)}}, but {name} cannot be '
                f"built from {list(kind._domains)}: {error}"
            ) from None
        return cls(name, dict(kind._domains), build)
