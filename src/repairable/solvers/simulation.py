"""One simulator for every model: all systems draw their next event together.

Each gap is found by inversion: it is the time in which the intensity adds up to a unit
exponential draw. A scheduled action that comes first cuts the gap short, and since the
exponential law has no memory, the next gap takes a fresh draw.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats, Ints, Mask
from .._lib.progress import Progress
from ..logs.failure_log import FailureLog
from ..repairs.base import State, select
from ..schedules import ROUNDING
from .process import Process

#: These keep a run within a few gigabytes, and one system's within a minute.
MAX_SYSTEMS = 10_000_000
MAX_FAILURES = 50_000_000
MAX_FAILURES_PER_SYSTEM = 1_000_000
#: After this many events (a second or two) a run's pace so far is taken at its word.
_SURE_ROUNDS = 2**15
#: A run is refused early only if it would overshoot a limit by this factor.
_LEEWAY = 1.25


def simulate(
    process: Process,
    state: State,
    until: Floats,
    failures: int | None,
    rng: Generator,
    record_ages: bool = False,
) -> FailureLog:
    """Run each system on from `state`, to its own `until` or for `failures` more."""
    run = _Run(process, until, failures, rng)
    times: list[Floats] = []
    ages: list[Floats] = []
    actions: list[Mask] = []
    for after, planned in run.rounds(state):
        times.append(after["time"])
        if planned is not None:
            actions.append(planned)
        if record_ages:
            ages.append(process.age(after, np.zeros_like(after["time"])))
    offsets = np.concatenate([[0], np.cumsum(run.events)])
    return FailureLog._unchecked(
        systems=np.arange(len(until)),
        end=run.end,
        times=_by_system(times, offsets),
        offsets=offsets,
        preventive=_by_system(actions, offsets, bool),
        ages=_by_system(ages, offsets) if record_ages else None,
    )


def count_events(
    process: Process,
    state: State,
    until: Floats,
    failures: int | None,
    rng: Generator,
    elapsed: Floats | None = None,
) -> tuple[Ints, Ints]:
    """The numbers of failures and of actions in `simulate`, without their times.

    Each system may be known to have run for `elapsed` since its last event. The
    actions that it missed in that time are dropped, unless one is still due.
    """
    run = _Run(process, until, failures, rng)
    for _ in run.rounds(state, elapsed):
        pass
    return run.events - run.actions, run.actions


class _Run:
    """A simulation. When it is over, it has each system's counts and end."""

    def __init__(
        self, process: Process, until: Floats, failures: int | None, rng: Generator
    ) -> None:
        self._process, self._failures, self._rng = process, failures, rng
        self.events, self.actions = np.zeros((2, len(until)), np.intp)
        self.end = until.copy()

    def rounds(
        self, state: State, elapsed: Floats | None = None
    ) -> Iterator[tuple[State, Mask | None]]:
        """The systems that go on, after each event in turn, and which were actions."""
        process, failures, n = self._process, self._failures, len(self.end)
        alive, horizon, rounds = np.arange(n), self.end.copy(), 0
        limits = _Limits(process, state["time"], failures, self.actions)
        with np.errstate(over="ignore", divide="ignore"), Progress("Simulating") as bar:
            while process.schedule or rounds != failures:
                gap, due = self._next_events(state, horizon, elapsed)
                happens, elapsed = state["time"] + gap < horizon, None
                if process.schedule and failures is not None:
                    done = rounds - self.actions[alive] == failures
                    self.end[alive[done]] = state["time"][done]
                    happens &= ~done
                if np.count_nonzero(happens) < len(alive):
                    if np.isnan(gap).any():
                        raise ValueError(f"{process.lifetime!r} gave a gap that is NaN")
                    self.events[alive] = rounds  # those that go on are set again later
                    going = np.flatnonzero(happens)
                    if not going.size:
                        return
                    alive, horizon, gap = alive[going], horizon[going], gap[going]
                    state = select(state, going)
                    due = None if due is None else due[going]
                if due is None:
                    planned, state = None, process.after_failure(state, gap, self._rng)
                else:
                    planned = due < np.inf
                    state = process.after_events(state, gap, planned, self._rng)
                    state["time"][planned] = due[planned]  # without rounding
                    self.actions[alive] += planned
                rounds += 1
                yield state, planned
                limits.check(rounds, alive, state, horizon)
                if rounds % 8 == 0 or n > 100_000:
                    left = (1 - state["time"][0] / horizon[0]) * len(alive) / n
                    failed = rounds - self.actions[alive[0]]
                    bar.update(max(failed / (failures or np.inf), 1 - left))
        self.events[alive], self.end[alive] = rounds, state["time"]

    def _next_events(
        self, state: State, horizon: Floats, elapsed: Floats | None
    ) -> tuple[Floats, Floats | None]:
        """The gap to each system's next event, and its time if it is an action."""
        process, last = self._process, state["time"]
        now, limit = last, horizon
        exposure = self._rng.standard_exponential(len(last))
        if elapsed is not None:
            now = last + elapsed
            exposure += process.exposure(state, elapsed)  # so much has been survived
        if process.schedule:
            due = process.due(state, np.maximum(last, now * (1 - 2 * ROUNDING)))
            due = np.maximum(due, now)
            due[due >= horizon * (1 - ROUNDING)] = np.inf
            limit = np.minimum(horizon, due)
        gap = process.gap(state, exposure, limit)
        if elapsed is not None:
            gap = np.maximum(gap, elapsed)
        if not process.schedule:
            return gap, None
        planned = due < last + gap
        return np.where(planned, due - last, gap), np.where(planned, due, np.inf)


def _by_system(rounds: list[Any], offsets: Ints, dtype: type = float) -> Any:
    """Reorder values from round by round to system by system, without sorting."""
    flat = np.zeros(offsets[-1], dtype)
    first, counts = offsets[:-1], np.diff(offsets)
    for number, values in enumerate(rounds):
        if len(values) < len(first):
            going = np.flatnonzero(counts > number)
            first, counts = first[going], counts[going]
        flat[number:][first] = values
    return flat


class _Limits:
    """Refuses a run that explodes or outgrows the limits, as soon as that is clear."""

    def __init__(
        self, process: Process, start: Floats, failures: int | None, actions: Ints
    ) -> None:
        self._process, self._failures, self._actions = process, failures, actions
        self._events = "failures" if process.schedule is None else "events"
        self._total = 0
        # Each system's time at the last two rounds whose number was a power of two.
        self._earlier, self._latest = start.copy(), start.copy()

    def check(self, rounds: int, alive: Ints, state: State, horizon: Floats) -> None:
        time, parts = state["time"], self._process.parts(state)
        self._total += len(alive) * parts
        if self._total > MAX_FAILURES or rounds > MAX_FAILURES_PER_SYSTEM:
            raise self._too_many("has", parts)
        # Nothing is extrapolated before round 32, which looks back to rounds 8 and 16.
        if rounds < 8 or rounds & (rounds - 1):
            return
        before, latest = self._earlier[alive], self._latest[alive]
        self._earlier[alive], self._latest[alive] = latest, time
        room = min(MAX_FAILURES_PER_SYSTEM, MAX_FAILURES / (len(alive) * parts))
        if self._rounds_wanted(rounds, alive) <= _LEEWAY * room:
            return
        # Time has stood still for 128 events or more, which no tie explains.
        if self._failures is None and rounds >= 256 and np.any(time == latest):
            raise ValueError(
                f"the process explodes: {self._events} pile up without end at time "
                f"{time[time == latest].min():g}, before until. Lower until, or "
                "simulate a number of failures"
            )
        if (margin := self._margin(rounds, time)) < np.inf:
            # Extrapolate the time gained per doubling of the number of failures.
            with np.errstate(invalid="ignore"):
                gain = (time - latest).sum()
                growth = gain / (latest - before).sum() + 1e-9
                doublings = np.log2(_LEEWAY * room / rounds)
                reach = gain * growth * (growth**doublings - 1) / (growth - 1)
            if margin * reach < (horizon - time).sum():
                raise self._too_many("is on course for", parts)

    def _rounds_wanted(self, rounds: int, alive: Ints) -> float:
        """How many events it should take to reach the number of failures asked for."""
        if self._failures is None:
            return np.inf
        if self._process.schedule is None or rounds < _SURE_ROUNDS:
            return self._failures
        return self._failures * rounds / (rounds - self._actions[alive].mean())

    def _margin(self, rounds: int, time: Floats) -> float:
        """By what factor the extrapolation must fall short, to be believed.

        It is 1 once a run is long or large. A shorter run is refused only if it is
        out of reach by a factor that shrinks as the evidence grows.
        """
        if rounds >= _SURE_ROUNDS or (rounds >= 32 and self._total > MAX_FAILURES / 10):
            return 1.0
        if rounds >= 512 and self._process.has_no_change_after(time.min()):
            return (_SURE_ROUNDS / rounds) ** 2
        return np.inf

    def _too_many(self, verb: str, parts: int) -> ValueError:
        weight = f" (each counts {parts} times under this repair)" if parts > 1 else ""
        rarer = "" if self._process.schedule is None else ", or act less often"
        return ValueError(
            f"the simulation {verb} more {self._events} than the limit of "
            f"{MAX_FAILURES:,} in all{weight} or {MAX_FAILURES_PER_SYSTEM:,} per "
            f"system. Lower until or n{rarer}"
        )
