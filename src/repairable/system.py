"""A lifetime, a repair rule, a stress and a schedule: the object that users hold."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._lib import checks
from ._lib.checks import Floats, Seed, Values
from ._lib.numerics import elementwise
from .lifetimes import Lifetime, as_lifetime
from .logs.failure_log import FailureLog
from .repairs import Repair
from .schedules import Schedule
from .solvers import admissible, counting, likelihood, simulation, steady_state
from .solvers.history import History
from .solvers.process import Process
from .solvers.steady_state import SteadyState
from .stress import Stress

WithError: TypeAlias = tuple[Values, Values]


@dataclass(frozen=True)
class System:
    """A machine that is repaired, in no time, whenever it fails.

    Parameters
    ----------
    lifetime
        The law of its first failure: a `Lifetime`, or a continuous ``scipy.stats``
        distribution on the positive axis.
    repair
        What a repair does, such as ``KijimaII(degree=0.5)``.
    stress
        A factor on the failure intensity that varies in time, if there is one.
    preventive
        A schedule of preventive actions, `Periodic` or `AtAge`, if there is one.

    Examples
    --------
    >>> rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
    System(Weibull(scale=1.0, shape=2.0), KijimaII(degree=0.5))
    """

    lifetime: Lifetime
    repair: Repair
    stress: Stress | None = None
    preventive: Schedule | None = None

    def __post_init__(self) -> None:
        checks.store(self, lifetime=as_lifetime(self.lifetime))
        checks.instance("repair", self.repair, Repair, "KijimaII(degree=0.5)")
        if self.stress is not None:
            example = "PiecewiseStress(times=[5], levels=[1, 2])"
            checks.instance("stress", self.stress, Stress, example)
        if self.preventive is not None:
            example = "Periodic(every=2)"
            checks.instance("preventive", self.preventive, Schedule, example)
        admissible.check(self._process)

    def __repr__(self) -> str:
        stress = "" if self.stress is None else f", {self.stress!r}"
        plan = "" if self.preventive is None else f", preventive={self.preventive!r}"
        return f"System({self.lifetime!r}, {self.repair!r}{stress}{plan})"

    @property
    def _process(self) -> Process:
        return Process.of(self.lifetime, self.repair, self.stress, self.preventive)

    def simulate(
        self,
        until: ArrayLike | None = None,
        *,
        failures: int | None = None,
        n: int = 1,
        rng: Seed = None,
        record_ages: bool = False,
    ) -> FailureLog:
        """Simulate `n` independent systems from new.

        Each gap is the time in which the intensity adds up to a unit exponential
        draw, so no step size is involved. A run is refused if it explodes, or is on
        course for more than 50 million failures in all or a million in one system.
        The actions of a schedule count towards those limits, and are the log's
        preventive rows; one that falls due at `until` itself is left out.

        Parameters
        ----------
        until
            The time at which to stop: one for all systems, or one for each.
        failures
            The number of failures at which to stop. With `until` too, a system
            stops at whichever comes first.
        n
            The number of systems, up to ten million.
        rng
            A seed or a NumPy generator.
        record_ages
            Whether to keep the virtual age after each event, in the log's `ages`.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
        >>> log = system.simulate(until=20, n=10_000, rng=1)
        >>> print(f"{log.mean_failures(20):.2f}")
        35.98 ± 0.03
        """
        n = checks.count("n", n, high=simulation.MAX_SYSTEMS)
        if until is None and failures is None:
            raise ValueError("give until (a time), failures (a number), or both")
        horizon = np.array(np.inf) if until is None else checks.array("until", until)
        if horizon.shape not in ((), (n,)):
            raise ValueError(
                f"until must be one time, or one for each of the n = {n} systems, "
                f"got shape {horizon.shape}"
            )
        if failures is not None:
            most = simulation.MAX_FAILURES_PER_SYSTEM
            if until is None:
                most = min(most, simulation.MAX_FAILURES // n)
            failures = checks.count("failures", failures, low=0, high=most)
        process, rng = self._process, checks.generator(rng)
        return simulation.simulate(
            process, process.start(n), np.full(n, horizon), failures, rng, record_ages
        )

    @overload
    def expected_failures(
        self, t: ArrayLike, *, return_error: Literal[False] = False
    ) -> Values: ...
    @overload
    def expected_failures(
        self, t: ArrayLike, *, return_error: Literal[True]
    ) -> WithError: ...
    @overload
    def expected_failures(
        self, t: ArrayLike, *, return_error: bool
    ) -> Values | WithError: ...
    def expected_failures(
        self, t: ArrayLike, *, return_error: bool = False
    ) -> Values | WithError:
        """The mean number of failures by time `t`, computed without simulation.

        It covers minimal, perfect, Kijima I, Kijima II and Brown-Proschan repair
        of one fixed degree, with any lifetime. It aims at a relative error of 1e-6
        (1e-8 for Weibull shapes 2 and 3), and gives an `AccuracyWarning` where its
        own estimate of the error is larger. That is common under Kijima II repair if
        the hazard has a jump or a corner or the life is bounded, and otherwise
        mainly at a time when the failure rate is infinite. With `return_error` it
        returns the values and their estimated absolute errors.

        It raises a ValueError for any other model, for a schedule, and where not even
        a rough answer is within a fixed limit on its work, as under Kijima II repair
        with several jumps. Use ``simulate(until=t, n=...).mean_failures(t)`` there.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
        >>> print(f"{system.expected_failures(20):.6f}")
        35.912970
        """
        process = self._process.unscheduled("expected_failures")
        return counting.expected_failures(process, t, return_error)

    @overload
    def failure_rate(
        self, t: ArrayLike, *, return_error: Literal[False] = False
    ) -> Values: ...
    @overload
    def failure_rate(
        self, t: ArrayLike, *, return_error: Literal[True]
    ) -> WithError: ...
    @overload
    def failure_rate(
        self, t: ArrayLike, *, return_error: bool
    ) -> Values | WithError: ...
    def failure_rate(
        self, t: ArrayLike, *, return_error: bool = False
    ) -> Values | WithError:
        """Failures per unit time at `t`, on average: the slope of `expected_failures`.

        The models, the target, the warning and `return_error` are the same, but the
        rate misses the target more often near a jump in the hazard. A rate below a
        thousandth of its average so far has the accuracy of that thousandth. At
        the very time of a jump, the rate may be the value on either side.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
        >>> print(f"{system.failure_rate(20):.6f}")
        1.852384
        """
        process = self._process.unscheduled("failure_rate")
        return counting.failure_rate(process, t, return_error)

    def steady_state(self) -> SteadyState:
        """The laws that the system settles into after many repairs.

        It covers Kijima II, Brown-Proschan and perfect repair, and raises a
        ValueError for a system that has no steady state, or has a schedule.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.5))
        >>> print(f"{system.steady_state().cycle.mean():.8f}")
        0.53984488
        """
        return steady_state.steady_state(self._process.unscheduled("steady_state"))

    def log_likelihood(
        self,
        log: FailureLog | pd.DataFrame,
        *,
        preventive_degree: float | None = None,
    ) -> float:
        """The log-likelihood of a failure log under this system.

        Preventive actions come at the times in the log. Their rule is that of the
        system's schedule; without one, give their `preventive_degree`. Failures at one
        time, late entry and unwatched time are treated as in `fit`.

        Examples
        --------
        >>> system = rp.System(rp.Exponential(scale=1), rp.Minimal())
        >>> print(f"{system.log_likelihood(system.simulate(until=5, rng=1)):.1f}")
        -5.0
        """
        return likelihood.log_likelihood(self._process, log, preventive_degree)

    def virtual_age(self, t: ArrayLike, *, failures: ArrayLike) -> Values:
        """The virtual age at time `t` of a system that failed at the times `failures`.

        The actions of a schedule are put in where they fall due. At the time of a
        failure or an action, it is the age just before.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.75))
        >>> system.virtual_age([4, 5], failures=[4])
        array([4., 2.])
        """
        return self._along(History.virtual_age, t, failures)

    def intensity(self, t: ArrayLike, *, failures: ArrayLike) -> Values:
        """The failure intensity at time `t`, given the failure times before it.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.75))
        >>> system.intensity([4, 5], failures=[4])
        array([8., 4.])
        """
        return self._along(History.intensity, t, failures)

    def cumulative_intensity(self, t: ArrayLike, *, failures: ArrayLike) -> Values:
        """The integral of `intensity` from 0 to `t`.

        Examples
        --------
        >>> system = rp.System(rp.Weibull(scale=1, shape=2), rp.KijimaII(degree=0.75))
        >>> system.cumulative_intensity([4, 5], failures=[4])
        array([16., 19.])
        """
        return self._along(History.cumulative_intensity, t, failures)

    def _along(
        self,
        read: Callable[[History, Floats], Floats],
        t: ArrayLike,
        failures: ArrayLike,
    ) -> Values:
        times = checks.array("t", t)
        history = History(self._process, failures, until=times.max(initial=0.0))
        return elementwise(partial(read, history), times)


def checked_system(system: object) -> System:
    example = "repairable.System(Weibull(scale=1, shape=2), KijimaI(degree=0.5))"
    return checks.instance("system", system, System, example)
