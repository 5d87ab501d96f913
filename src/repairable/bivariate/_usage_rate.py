"""Machines that are each used at one steady rate."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, evaluate
from ..lifetimes.durations import draw
from ..repairs.base import State
from ..system import System, checked_system
from ._claims import ClaimProcess
from ._derived import product
from ._gumbel_barnett import checked_law


@dataclass(frozen=True)
class UsageRateSystem(ClaimProcess):
    """A fleet in which each machine draws a usage rate, and keeps it for life.

    A machine with rate :math:`r` has usage :math:`r t` at age :math:`t`, so its
    failures lie on one ray from the origin. Along the ray it behaves like `system`
    on a clock that runs ``speed(r)`` times as fast.

    Parameters
    ----------
    system
        A one-dimensional ``repairable.System``: the machine at speed 1. It cannot
        have a stress or a schedule.
    rate
        The law of the usage per unit of age across the fleet: a continuous
        ``scipy.stats`` distribution on the positive axis, or a `Lifetime`.
    speed
        A function from an array of rates to their speeds. ``lambda r: r`` means that
        usage alone wears the machine out. By default age alone does.

    Examples
    --------
    >>> from scipy import stats
    >>> from repairable import bivariate, warranty
    >>> typical = rp.System(rp.Weibull(scale=2, shape=2), rp.KijimaII(degree=0.5))
    >>> fleet = bivariate.UsageRateSystem(
    ...     typical, rate=stats.lognorm(0.5, scale=12_000), speed=lambda r: r / 12_000
    ... )
    >>> claims = fleet.expected_claims(warranty.Rectangle(age=5, usage=6e4), rng=1)
    >>> print(f"{claims:.2f}")
    2.83 ± 0.01
    """

    system: System
    _: KW_ONLY
    rate: Any
    speed: Callable[[Floats], ArrayLike] | None = None

    def __post_init__(self) -> None:
        if checked_system(self.system).stress is not None:
            raise ValueError(f"system must have no stress, got {self.system!r}")
        self.system._process.unscheduled("UsageRateSystem")
        checks.fields(self, checked_law, "rate")
        if self.speed is not None and not callable(self.speed):
            raise ValueError(
                "speed must be a function of the rate, such as lambda r: r / 12_000, "
                f"got {self.speed!r}"
            )

    def _start(self, n: int, rng: Generator) -> list[State]:
        rate = checks.array("rate", draw(self.rate, n, rng))
        speed = evaluate("speed", self.speed or np.ones_like, "an array of rates", rate)
        return [self.system._process.start(n), {"rate": rate, "speed": speed}]

    def _fail(
        self, states: list[State], rng: Generator
    ) -> tuple[list[State], Floats, Floats]:
        (state, traits), process = states, self.system._process
        gap = process.gap(state, rng.standard_exponential(len(traits["rate"])), np.inf)
        state = process.after_failure(state, gap, rng)
        age = state["time"] / traits["speed"]
        return [state, traits], age, product(traits["rate"], age)
