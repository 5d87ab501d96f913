"""A two-dimensional lifetime, and a repair rule for each of its clocks."""

from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Values
from .._lib.hooks import overrides
from ..repairs import Geometric, Repair
from ..repairs.base import State, select
from ..solvers.history import History
from ..solvers.process import Process
from ._claims import ClaimProcess
from ._clocks import Clock, PowerClock, fastest_clock, hazard_age
from ._derived import Remaining
from ._gumbel_barnett import GumbelBarnett
from ._region import checked_point


@dataclass(frozen=True)
class System(ClaimProcess):
    r"""A machine with a virtual age and a virtual usage, which repairs set back.

    After a repair that leaves it at :math:`(v, w)`, the machine fails like a new one
    that has run to that age and usage without failing. The time :math:`X` and usage
    :math:`Y` to its next failure have

    .. math::

        \mathbb{P}(X > x, Y > y) = \frac{\bar F(v + x, w + y)}{\bar F(v, w)}.

    Simulation draws from this law exactly, with no integration or root finding
    beyond what the marginal lifetimes need for their own quantiles.

    Parameters
    ----------
    lifetime
        The law of the first failure.
    age_repair, usage_repair
        What a repair does to each clock: any rule that acts on the virtual age, such
        as ``KijimaII(degree=0.5)``. Two `Geometric` rules give the quasi-renewal
        process. Random rules, such as `BrownProschan`, draw for each clock separately.

    Examples
    --------
    >>> from repairable import bivariate, warranty
    >>> years, miles = rp.Weibull(scale=2, shape=2), rp.Weibull(scale=2e4, shape=3)
    >>> life = bivariate.GumbelBarnett(age=years, usage=miles, dependence=0.5)
    >>> half = rp.KijimaII(degree=0.5)
    >>> car = bivariate.System(life, age_repair=half, usage_repair=half)
    >>> claims = car.expected_claims(warranty.Rectangle(age=5, usage=6e4), rng=1)
    >>> print(f"{claims:.2f}")
    3.36 ± 0.01
    """

    lifetime: GumbelBarnett
    _: KW_ONLY
    age_repair: Repair
    usage_repair: Repair

    def __post_init__(self) -> None:
        example = "GumbelBarnett(age=..., usage=..., dependence=0.5)"
        checks.instance("lifetime", self.lifetime, GumbelBarnett, example)
        for name in ("age_repair", "usage_repair"):
            rule = getattr(self, name)
            checks.instance(name, rule, Repair, "KijimaII(degree=0.5)")
            parent = Geometric if isinstance(rule, Geometric) else Repair
            if overrides(rule, parent, "_intensity", "_exposure", "_gap"):
                raise ValueError(
                    f"{name} must act on the virtual age, not on the intensity, "
                    f"got {rule!r}"
                )

    def virtual_point(
        self, age: ArrayLike, usage: ArrayLike, *, failures: ArrayLike
    ) -> tuple[Values, Values]:
        """The virtual age and usage at a point, given the (age, usage) of `failures`.

        Only repairs strictly before the point on both clocks count.

        >>> from repairable import bivariate
        >>> unit = rp.Exponential(scale=1)
        >>> life = bivariate.GumbelBarnett(age=unit, usage=unit, dependence=1)
        >>> half, full = rp.KijimaII(degree=0.5), rp.Perfect()
        >>> system = bivariate.System(life, age_repair=half, usage_repair=full)
        >>> system.virtual_point([2, 3], [4, 5], failures=[(2, 4)])
        (array([2., 2.]), array([4., 1.]))
        """
        point, past = checked_point(age, usage), _checked_failures(failures)
        repairs = np.minimum(*map(np.searchsorted, past, point)).ravel()

        def virtual(clock: Process, times: Floats, now: Floats) -> Any:
            state = select(History(clock, times).states, repairs)
            since = now.ravel() - np.append(0.0, times)[repairs]
            return clock.repair._age(state, since).reshape(now.shape)[()]

        virtual_age, virtual_usage = map(virtual, self._processes, past, point)
        return virtual_age, virtual_usage

    def next_gap(self, *, failures: ArrayLike) -> GumbelBarnett:
        """The law of the time and usage from the last of `failures` to the next.

        >>> from repairable import bivariate
        >>> unit = rp.Exponential(scale=1)
        >>> life = bivariate.GumbelBarnett(age=unit, usage=unit, dependence=1)
        >>> half = rp.KijimaII(degree=0.5)
        >>> system = bivariate.System(life, age_repair=half, usage_repair=half)
        >>> print(f"{system.next_gap(failures=[(2, 6)]).age.mean():.4f}")
        0.2500
        """
        histories = map(History, self._processes, _checked_failures(failures))
        states = [select(history.states, [-1]) for history in histories]
        ages = map(hazard_age, self._processes, states)
        left = self.lifetime.residual(*(age[0] for age in ages))
        rules = {"age": self.age_repair, "usage": self.usage_repair}
        for (name, rule), state in zip(rules.items(), states, strict=True):
            if isinstance(rule, Geometric):
                speed = rule._speed(state)[0]
                faster: Any = Remaining(getattr(left, name), 0, 1, speed)
                left = replace(left, **{name: faster})
        return left

    @property
    def _processes(self) -> tuple[Process, Process]:
        return (
            Process(self.lifetime.age, self.age_repair),
            Process(self.lifetime.usage, self.usage_repair),
        )

    @cached_property
    def _clocks(self) -> list[Clock | PowerClock]:
        return [fastest_clock(process) for process in self._processes]

    def _start(self, n: int, rng: Generator) -> list[State]:
        return [clock.start(n) for clock in self._clocks]

    def _fail(
        self, states: list[State], rng: Generator
    ) -> tuple[list[State], Floats, Floats]:
        (age_clock, usage_clock), (age_state, usage_state) = self._clocks, states
        age_met, usage_met = age_clock.met(age_state), usage_clock.met(usage_state)
        by_age, by_usage = self.lifetime._draw_exposures(age_met, usage_met, rng)
        age_state, age = age_clock.fail(age_state, age_met, by_age, rng)
        usage_state, usage = usage_clock.fail(usage_state, usage_met, by_usage, rng)
        return [age_state, usage_state], age, usage


def _checked_failures(failures: ArrayLike) -> Floats:
    """Two rows: the ages and the usages."""
    points = checks.array("failures", failures)
    if points.size and (points.ndim != 2 or points.shape[1] != 2):
        raise ValueError(
            "failures must be a list of (age, usage) pairs, such as [(1.1, 2.3)], got "
            f"an array of shape {points.shape}"
        )
    rows = points.reshape(-1, 2).T
    if np.any(np.diff(rows) < 0):
        raise ValueError(f"failures must rise in both age and usage, got {points}")
    return rows
