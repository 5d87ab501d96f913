"""The state of a system at any time, given when it failed."""

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Ints
from ..repairs.base import State, select, stack
from ..schedules import ROUNDING
from .process import Process

#: Following this many actions one by one takes a few seconds.
_MAX_ACTIONS = 50_000


class History:
    """One system's states after its `failures`, and its scheduled actions `until`."""

    def __init__(
        self, process: Process, failures: ArrayLike, until: float = 0.0
    ) -> None:
        self._process = process
        self._states, self._times = [process.start(1)], [0.0]
        self._last_action, self._actions = np.zeros(1), 0
        with np.errstate(over="ignore", divide="ignore"):
            for time in checks.rising("failures", failures).tolist():
                self._act_before(min(time, until))
                self._add(process.after_failure(*self._ending_at(time)), time)
            self._act_before(until)
        self.states = stack(self._states)

    def virtual_age(self, t: Floats) -> Floats:
        return self._process.age(*self._at(t))

    def intensity(self, t: Floats) -> Floats:
        return self._process.intensity(*self._at(t))

    def cumulative_intensity(self, t: Floats) -> Floats:
        gaps = np.diff(self._times)
        closed = self._process.exposure(select(self.states, slice(-1)), gaps)
        so_far = np.concatenate([[0.0], np.cumsum(closed)])
        return so_far[self._events_before(t)] + self._process.exposure(*self._at(t))

    def _act_before(self, time: float) -> None:
        """Add the actions that are due. At a tie with a failure, that comes first."""
        process = self._process
        while process.schedule is not None:
            due = process.due(self._states[-1], self._last_action)
            if not due[0] < time * (1 - ROUNDING):
                return
            # At the pace so far, with a wide margin, or else by the count itself.
            far = self._actions * time > 10 * _MAX_ACTIONS * due[0]
            if (far and self._actions >= 500) or self._actions == _MAX_ACTIONS:
                raise ValueError(
                    f"t must come within the first {_MAX_ACTIONS:,} preventive "
                    f"actions, got {time:g}, and {self._actions:,} come by {due[0]:g}"
                )
            self._last_action, self._actions = due, self._actions + 1
            self._add(process.after_action(*self._ending_at(due[0])), due[0])

    def _ending_at(self, time: float) -> tuple[State, Floats]:
        return self._states[-1], np.array([time - self._times[-1]])

    def _add(self, state: State, time: float) -> None:
        state["time"][0] = time  # exactly as given
        self._states.append(state)
        self._times.append(time)

    def _events_before(self, t: Floats) -> Ints:
        slack = 0.0 if self._process.schedule is None else ROUNDING
        return np.searchsorted(self._times[1:], t * (1 - slack))

    def _at(self, t: Floats) -> tuple[State, Floats]:
        state = select(self.states, self._events_before(t))
        return state, t - state["time"]
