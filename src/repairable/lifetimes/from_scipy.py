"""Any continuous SciPy distribution on the positive axis, as a lifetime."""

import io
import marshal
import pickle
import re
import warnings
from contextlib import suppress
from functools import cached_property, partial
from importlib import import_module
from numbers import Real
from types import CellType, FunctionType
from typing import Any, Self

import numpy as np
import scipy

from .._lib.checks import Floats, Mask
from .._lib.parameters import TIME_SCALE, Domain, Parametrisation
from .base import Lifetime

# A double-exponential rule for integrals over (0, inf) of something like exp(-x).
_STEPS = np.arange(-4.0, 4.01, 0.125)
_NODES = np.exp(_STEPS - np.exp(-_STEPS))
_WEIGHTS = 0.125 * _NODES * (1 + np.exp(-_STEPS))
#: The cumulative hazard up to which even a survival taken as 1 - cdf has 11 digits.
_ALWAYS_TRUSTED = 10.0


class ScipyLifetime(Lifetime):
    """A continuous ``scipy.stats`` distribution on the positive axis.

    Frozen distributions, histograms and the newer random variables all work, and
    `System` wraps them for you. Far in the tail, where SciPy's survival function
    underflows, the hazard comes from integrating the log density instead. Its
    relative error there is about 1e-16 times the cumulative hazard.

    Examples
    --------
    >>> from scipy import stats
    >>> gamma = rp.ScipyLifetime(stats.gamma(2))
    >>> gamma.hazard([1, 9999]).round(6)
    array([0.5   , 0.9999])
    """

    def __init__(self, distribution: Any) -> None:
        if isinstance(distribution, scipy.stats.rv_histogram):
            distribution = distribution.freeze()
        family = getattr(distribution, "dist", None)
        frozen = isinstance(family, scipy.stats.rv_continuous)
        names = ("logsf", "isf", "ppf") if frozen else ("logccdf", "iccdf", "icdf")
        known = all(hasattr(distribution, name) for name in names)
        if not known or isinstance(distribution, type):
            raise ValueError(
                "lifetime must be a Lifetime, such as Weibull(scale=1, shape=2), or a "
                "continuous scipy.stats distribution with its parameters, such as "
                f"stats.gamma(2), got {distribution!r}"
            )
        self.distribution = distribution
        low, high = distribution.support()
        if np.ndim(low) or not low >= 0:
            raise ValueError(
                "lifetime must be one distribution with valid parameters on the "
                f"positive axis, got one with support from {low} to {high}"
            )
        self._support = float(low), float(high)
        self._logsf, self._isf, self._ppf, self._logpdf = (
            partial(_quietly, distribution, name) for name in (*names, "logpdf")
        )
        # A discrete law has no finite density at this quantile, or at any other.
        if not np.isfinite(self._logpdf(self._ppf(np.array([0.37])))).all():
            raise ValueError(f"lifetime must be continuous, got {distribution!r}")

    def __repr__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return f"ScipyLifetime({frozen})"
        arguments = [*map(str, frozen.args)]
        arguments += [f"{name}={value}" for name, value in frozen.kwds.items()]
        return f"ScipyLifetime({frozen.dist.name}({', '.join(arguments)}))"

    def __getstate__(self) -> bytes:
        stream = io.BytesIO()
        _Pickler(stream).dump(vars(self))
        return stream.getvalue()

    def __setstate__(self, stored: bytes) -> None:
        vars(self).update(pickle.loads(stored))

    def __deepcopy__(self, memo: object = None) -> Self:
        return self  # it never changes, and copying need not fail where pickling does

    __copy__ = __deepcopy__

    @property
    def _kinks(self) -> tuple[float, ...]:
        return tuple(end for end in self._support if 0 < end < np.inf)

    @cached_property
    def _trusted_exposure(self) -> float:
        """The cumulative hazard up to which SciPy's own tail functions hold."""
        if self._support[1] < np.inf:
            return np.inf
        # Some distributions take sf as 1 - cdf, or isf(q) as ppf(1 - q). Those
        # hold to about 10, and the others until exp(-exposure) nears underflow.
        for exposure in (600.0, 30.0):
            # A complaint from this probe only means that the next test fails.
            with warnings.catch_warnings(action="ignore"):
                age = self._isf(np.exp([-exposure]))
            if np.isfinite(age[0]) and abs(self._logsf(age)[0] + exposure) < 1e-9:
                by_density = np.log(self._tail_hazard(age)) - self._logpdf(age)
                if abs(by_density[0] - exposure) < 1e-6:
                    return exposure
        return _ALWAYS_TRUSTED

    def _hazard(self, t: Floats) -> Floats:
        logsf = self._logsf(t)
        with np.errstate(invalid="ignore", over="ignore"):
            hazard = np.exp(self._logpdf(t) - logsf)
        if (undefined := np.isnan(hazard) & (t == 0)).any():
            # Some densities are 0 times infinity at 0: take them just after.
            instant = 1e-30 * self._ppf(np.array([0.5]))
            hazard[undefined] = np.exp(self._logpdf(instant))
        hazard[t >= self._support[1]] = np.inf
        if (far := self._in_tail(t, logsf)).any():
            hazard[far] = self._tail_hazard(t[far])
        return hazard

    def _cumulative_hazard(self, t: Floats) -> Floats:
        logsf = self._logsf(t)
        exposure = 0.0 - logsf
        if (far := self._in_tail(t, logsf)).any():
            exposure[far] = np.log(self._tail_hazard(t[far])) - self._logpdf(t[far])
        return exposure

    def _inverse_cumulative_hazard(self, exposure: Floats) -> Floats:
        age = np.empty_like(exposure)
        early = exposure < np.log(2)
        age[early] = self._ppf(-np.expm1(-exposure[early]))
        within = np.minimum(exposure[~early], self._trusted_exposure)
        age[~early] = self._isf(np.exp(-within))
        if (far := exposure > self._trusted_exposure).any():
            age[far] = self._solved_age(exposure[far], age[far])
        return np.where(exposure > 0, age, 0.0)

    def _mean_residual_life(self, age: Floats) -> Floats:
        if self._tail_outweighs() or not np.isfinite(self.distribution.mean()):
            return np.full_like(age, np.inf)
        return super()._mean_residual_life(age)

    def _tail_outweighs(self) -> bool:
        """Whether f falls no faster than 1 / t^2, which makes the mean infinite.

        SciPy's ``invweibull`` reports a finite mean even then.
        """
        far = self._ppf(np.array([0.5])) * [1e100, 1e150]
        with warnings.catch_warnings(action="ignore"):
            first, second = self._logpdf(far) + 2 * np.log(far)
        return bool(-np.inf < first <= second < np.inf)

    def _in_tail(self, t: Floats, logsf: Floats) -> Mask:
        if np.all(-logsf <= _ALWAYS_TRUSTED):  # spares a fit the probe at every trial
            return np.zeros(t.shape, bool)
        return ~(-logsf <= self._trusted_exposure) & (t < self._support[1])

    def _tail_hazard(self, t: Floats) -> Floats:
        """1 / h(t) is the integral of f(u) / f(t) over u > t, taken in log u."""
        with np.errstate(all="ignore"):
            here = self._logpdf(t)
            # The power of t by which the integrand falls, kept clear of 0.
            decay = (here - self._logpdf(t * np.exp(1e-4))) / 1e-4 - 1
            decay = np.maximum(decay, 0.05)
            stretch = _NODES / decay[:, None]
            later = self._logpdf(t[:, None] * np.exp(stretch))
            ratio = np.nan_to_num(np.exp(later - here[:, None] + stretch))
            # Where rounding swamps the ratio, the density's decay is the hazard.
            integral = np.where(here > -1e11, ratio @ _WEIGHTS, 1.0)
            return np.where(np.isfinite(here), decay / (t * integral), np.inf)


class _Pickler(pickle.Pickler):
    """Stores what SciPy's newer distributions hold, and pickle refuses.

    That is a class from `make_distribution`, and the lambdas of a transformation such
    as ``stats.exp(X)`` or ``X**2``.
    """

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, type):
            family = getattr(vars(thing).get("_pdf_formula"), "__self__", None)
            if isinstance(family, scipy.stats.rv_continuous):
                return scipy.stats.make_distribution, (family,)
        nameless = isinstance(thing, FunctionType) and thing.__name__ == "<lambda>"
        if nameless and str(thing.__module__).startswith("scipy."):
            held = [cell.cell_contents for cell in thing.__closure__ or ()]
            return _lambda, (thing.__module__, marshal.dumps(thing.__code__), held)
        return NotImplemented


def _lambda(module: str, code: bytes, held: list[Any]) -> FunctionType:
    names, cells = vars(import_module(module)), tuple(map(CellType, held))
    return FunctionType(marshal.loads(code), names, closure=cells)


def as_lifetime(lifetime: Any) -> Lifetime:
    if not isinstance(lifetime, Lifetime):
        return ScipyLifetime(lifetime)
    lifetime._check_formulas()
    return lifetime


def parametrised(lifetimes: Any) -> Parametrisation[Lifetime]:
    """The lifetimes of a `Lifetime` class or of a SciPy family.

    A SciPy family has its shapes and a scale. Its location stays 0.
    """
    if isinstance(lifetimes, type) and issubclass(lifetimes, Lifetime):
        return Parametrisation.of("lifetime", lifetimes)
    # SciPy has no public record of the shapes' domains, in either of its styles.
    if isinstance(lifetimes, scipy.stats.rv_continuous):
        shapes = dict.fromkeys((lifetimes.shapes or "").replace(",", " ").split())
        with suppress(AttributeError):
            shapes = {shape.name: shape for shape in lifetimes._shape_info()}
    elif any(
        parent.__name__ == "ContinuousDistribution"
        for parent in getattr(lifetimes, "__mro__", ())
    ):
        forms = getattr(lifetimes, "_parameterizations", None)
        declared = forms[0].parameters if forms else {}
        shapes = {key: shape.domain for key, shape in declared.items()}
    else:
        raise ValueError(
            "lifetime must be a family without its parameters: a Lifetime class, such "
            "as Weibull or Bathtub, or a continuous scipy.stats family, such as "
            f"stats.lognorm, got {lifetimes!r}"
        )
    domains = {key: _domain(shape) for key, shape in shapes.items()}
    domains["scale"] = TIME_SCALE
    build = partial(_member, lifetimes, list(shapes))
    first = build(**{key: domain.start for key, domain in domains.items()})
    return Parametrisation(re.findall(r"(\w+)\(", repr(first))[-1], domains, build)


def _domain(shape: Any) -> Domain:
    """A shape is positive, unless SciPy gives it other bounds that are numbers."""
    if shape is None:
        return Domain()
    low, high = shape.endpoints
    low = low if isinstance(low, Real) else 0.0
    high = high if isinstance(high, Real) else np.inf
    return Domain(low=float(low), high=float(high))


def _member(family: Any, shapes: list[str], **values: float) -> Lifetime:
    if isinstance(family, type) and "scale" not in shapes:
        return ScipyLifetime(values.pop("scale") * family(**values))
    return ScipyLifetime(family(**values))


def _quietly(distribution: Any, method: str, values: Floats) -> Floats:
    """Overflow in SciPy's tails is expected: the callers look for it in the result."""
    with np.errstate(all="ignore"):
        return np.array(getattr(distribution, method)(values), dtype=float)
