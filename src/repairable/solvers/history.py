"""The state of a system at any time, given when it failed."""

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats
from ..repairs.base import State, select, stack
from .process import Process


class History:
    """One system's states after each of its `failures`."""

    def __init__(self, process: Process, failures: ArrayLike) -> None:
        times = np.atleast_1d(checks.array("failures", failures))
        if times.ndim > 1 or np.any(np.diff(times) < 0):
            raise ValueError(f"failures must be times in rising order, got {times}")
        self._process, self._times = process, times
        self._gaps = np.diff(times, prepend=0.0)
        states = [process.start(1)]
        with np.errstate(over="ignore", divide="ignore"):
            for gap in self._gaps[:, None]:
                states.append(process.after_failure(states[-1], gap))
        self.states = stack(states)

    def virtual_age(self, t: Floats) -> Floats:
        return self._process.repair._age(*self._at(t))

    def intensity(self, t: Floats) -> Floats:
        return self._process.intensity(*self._at(t))

    def cumulative_intensity(self, t: Floats) -> Floats:
        closed = self._process.exposure(select(self.states, slice(-1)), self._gaps)
        so_far = np.concatenate([[0.0], np.cumsum(closed)])
        state, gap = self._at(t)
        return so_far[state["count"]] + self._process.exposure(state, gap)

    def _at(self, t: Floats) -> tuple[State, Floats]:
        repairs = np.searchsorted(self._times, t)
        gap = t - np.append(0.0, self._times)[repairs]
        return select(self.states, repairs), gap
