"""What a user can ask of one limiting law."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._lib import checks
from ..._lib.checks import Floats, Values
from ..._lib.numerics import blocks, elementwise
from ..._lib.progress import tracked
from ._chain import Chain
from ._quadrature import complementary

#: These bound a call's time, to minutes, and its memory.
_MAX_POINTS = 1_000_000
_LARGEST_BATCH = 500


class LimitingLaw(ABC):
    """The distribution of a time or an age in the steady state.

    Get one from an attribute of `SteadyState`. It has a density on the positive
    axis, and perhaps an `atom` at 0. Probabilities are good to 1e-6, and so are
    means relative to their size and densities relative to their typical height. If
    the estimated error is larger there is an `AccuracyWarning`. One call takes up
    to a million values of `t`, most of which cost an integral each.

    Examples
    --------
    >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.BrownProschan(p=0.25))
    >>> law = system.steady_state().age_after_repair
    >>> law.cdf([0, 2]).round(4)
    array([0.25  , 0.7241])
    """

    #: Few enough points that progress shows, even if the lifetime is costly.
    _least_batch = 30

    def __init__(self, name: str) -> None:
        self._name = name

    def __repr__(self) -> str:
        return f"LimitingLaw({self._name})"

    @property
    def atom(self) -> float:
        """The probability of exactly 0, which `cdf` includes and `pdf` does not.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.BrownProschan(p=0.25))
        >>> print(f"{system.steady_state().age_at_cycle_start.atom:.4f}")
        0.5000
        """
        with np.errstate(over="ignore", divide="ignore"):
            return float(self._atom())

    def pdf(self, t: ArrayLike) -> Values:
        """The density at `t`. It integrates to 1 less the `atom`.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
        >>> system.steady_state().cycle.pdf([0, 1]).round(4)
        array([1.0797, 0.3957])
        """
        return self._in_batches(lambda t: np.maximum(self._pdf(t), 0.0), t)

    def cdf(self, t: ArrayLike) -> Values:
        """The probability of at most `t`.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
        >>> system.steady_state().cycle.cdf([0, 1]).round(4)
        array([0.    , 0.8651])
        """
        return self._in_batches(lambda t: complementary(*self._split_at(t))[0], t)

    def sf(self, t: ArrayLike) -> Values:
        """The probability of more than `t`.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.02))
        >>> print(f"{system.steady_state().age_after_repair.sf(5):.4f}")
        0.3908
        """
        return self._in_batches(lambda t: complementary(*self._split_at(t))[1], t)

    def mean(self) -> float:
        """The mean, which a lifetime with a heavy tail can make infinite.

        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.01))
        >>> print(f"{system.steady_state().cycle.mean():.10f}")
        0.0707994182
        """
        with np.errstate(over="ignore", divide="ignore"):
            return float(self._mean())

    @abstractmethod
    def _pdf(self, t: Floats) -> Floats: ...

    @abstractmethod
    def _split_at(self, t: Floats) -> tuple[Floats, Floats]:
        """The probabilities of at most `t`, and of more."""

    @abstractmethod
    def _mean(self) -> float: ...

    def _atom(self) -> float:
        return 0.0

    def _in_batches(self, formula: Callable[[Floats], Floats], t: ArrayLike) -> Values:
        t = checks.array("t", t)
        if t.size > _MAX_POINTS:
            raise ValueError(
                f"t must have at most {_MAX_POINTS:,} values, got {t.size:,}"
            )
        step = min(max(t.size // 20, self._least_batch), _LARGEST_BATCH)

        def flat(t: Floats) -> Floats:
            result = np.empty_like(t)
            for block in tracked("Integrating", blocks(t.size, step)):
                result[block] = formula(t[block])
            return result

        return elementwise(flat, t)


class ChainLaw(LimitingLaw):
    """A law that follows from the steady law of the age at a failure."""

    def __init__(self, chain: Chain, name: str) -> None:
        super().__init__(name)
        self._chain, self._lifetime = chain, chain.lifetime
