"""One simulator for every model: all systems draw their next failure together."""

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats, Ints
from .._lib.progress import Progress
from ..logs.failure_log import FailureLog
from ..repairs.base import State, select
from .process import Process

MAX_SYSTEMS = 10_000_000
MAX_FAILURES = 50_000_000
MAX_FAILURES_PER_SYSTEM = 1_000_000
_SURE_ROUNDS = 2**15


def simulate(
    process: Process,
    state: State,
    until: Floats,
    failures: int | None,
    rng: Generator,
    record_ages: bool = False,
) -> FailureLog:
    """Run each system on from `state`, to its own `until` or for `failures` more."""
    n = len(until)
    alive, horizon = np.arange(n), until
    counts, end = np.zeros(n, np.intp), until.copy()
    times: list[Floats] = []
    ages: list[Floats] = []
    limits = _Limits(process, state["time"], failures)
    with np.errstate(over="ignore", divide="ignore"), Progress("Simulating") as bar:
        while len(times) != failures:
            gap = process.gap(state, rng.standard_exponential(len(alive)), horizon)
            fails = state["time"] + gap < horizon
            if not fails.all():
                if np.isnan(gap).any():
                    raise ValueError(f"{process.lifetime!r} gave a gap that is NaN")
                counts[alive[~fails]] = len(times)
                going = np.flatnonzero(fails)
                alive, horizon, gap = alive[going], horizon[going], gap[going]
                state = select(state, going)
                if not going.size:
                    break
            state = process.after_failure(state, gap, rng)
            times.append(state["time"])
            if record_ages:
                ages.append(state["age"])
            limits.check(len(times), alive, state, horizon)
            if len(times) % 8 == 0 or n > 100_000:
                by_time = (state["time"][0] / horizon[0] * len(alive) - len(alive)) / n
                bar.update(max(len(times) / (failures or np.inf), 1 + by_time))
    counts[alive], end[alive] = len(times), state["time"]
    offsets = np.concatenate([[0], np.cumsum(counts)])
    return FailureLog(
        systems=np.arange(n),
        end=end,
        times=_by_system(times, offsets),
        offsets=offsets,
        preventive=np.zeros(offsets[-1], bool),
        ages=_by_system(ages, offsets) if record_ages else None,
    )


def _by_system(rounds: list[Floats], offsets: Ints) -> Floats:
    """Reorder values from round by round to system by system, without sorting."""
    flat = np.empty(offsets[-1])
    first, counts = offsets[:-1], np.diff(offsets)
    for number, values in enumerate(rounds):
        if len(values) < len(first):
            going = np.flatnonzero(counts > number)
            first, counts = first[going], counts[going]
        flat[number:][first] = values
    return flat


class _Limits:
    """Refuses a run that explodes or outgrows the limits, as soon as that is clear."""

    def __init__(self, process: Process, start: Floats, failures: int | None) -> None:
        self._process, self._failures = process, failures
        self._total = 0
        # Each system's time at the last two rounds whose number was a power of two.
        self._earlier, self._latest = start.copy(), start.copy()

    def check(self, rounds: int, alive: Ints, state: State, horizon: Floats) -> None:
        time, parts = state["time"], self._process.repair._parts(state)
        self._total += len(alive) * parts
        if self._total > MAX_FAILURES or rounds > MAX_FAILURES_PER_SYSTEM:
            raise _too_many("has", parts)
        if rounds & (rounds - 1):
            return
        before, latest = self._earlier[alive], self._latest[alive]
        self._earlier[alive], self._latest[alive] = latest, time
        room = min(MAX_FAILURES_PER_SYSTEM, MAX_FAILURES / (len(alive) * parts))
        if self._failures is not None and self._failures <= 1.25 * room:
            return
        if self._failures is None and rounds >= 256 and np.any(time == latest):
            raise ValueError(
                "the process explodes: failures pile up without end at time "
                f"{time[time == latest].min():g}, before until. Lower until, or "
                "simulate a number of failures"
            )
        if (margin := self._margin(rounds, time)) < np.inf:
            # Extrapolate the time gained per doubling of the number of failures.
            with np.errstate(invalid="ignore"):
                gain = (time - latest).sum()
                growth = gain / (latest - before).sum() + 1e-9
                doublings = np.log2(1.25 * room / rounds)
                reach = gain * growth * (growth**doublings - 1) / (growth - 1)
            if margin * reach < (horizon - time).sum():
                raise _too_many("is on course for", parts)

    def _margin(self, rounds: int, time: Floats) -> float:
        """By what factor the extrapolation must fall short, to be believed."""
        if rounds >= _SURE_ROUNDS or (rounds >= 32 and self._total > MAX_FAILURES / 10):
            return 1.0
        if rounds >= 512 and self._process.keeps_its_course(time.min()):
            return (_SURE_ROUNDS / rounds) ** 2
        return np.inf


def _too_many(verb: str, parts: int) -> ValueError:
    weight = f" (each counts {parts} times under this repair)" if parts > 1 else ""
    return ValueError(
        f"the simulation {verb} more failures than the limit of {MAX_FAILURES:,} in "
        f"all{weight} or {MAX_FAILURES_PER_SYSTEM:,} per system. Lower until or n"
    )
