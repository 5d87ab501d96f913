"""The likelihood of a history whose virtual age v at entry is unknown.

Given v the history has the usual likelihood L(v), in which each period begins at an age
that is linear in v. Its likelihood is the mean of L(v) over the law of v, and Bayes'
rule updates that law after each period.
"""

import numpy as np

from ..._lib.checks import Floats, Ints
from ...repairs import BrownProschan, KijimaI, KijimaII
from ...repairs.base import State
from ..hidden_repairs import HiddenRepairs
from ..histories import Follow, HiddenHistories, log_sum
from ..process import Process
from ._law import Rule, entry_law

#: Lower terms are compressed, so that a running sum over a fleet keeps its digits.
_LOWEST_EXACT = -1e4


class LateEntry(HiddenHistories):
    """Histories that `follow` takes to begin at age 0, with v put back in.

    Each row that depends on v becomes a row for each of about `size` values of it.
    The process's repair is `KijimaI`, `KijimaII` or `BrownProschan`.
    """

    def __init__(self, follow: Follow, size: int, process: Process) -> None:
        self._base = base = follow(process)
        super().__init__(periods := base.periods, process)
        system = periods.system[base.period]
        number = base.period - periods.first[system]
        repair, age = process.repair, base.state["age"]
        rule: Rule
        if isinstance(base, HiddenRepairs) and isinstance(repair, BrownProschan):
            rule, degree = "BrownProschan", repair.p
            slope = 1.0 * (base.origins.origin == periods.first[system])
        elif isinstance(repair, KijimaI):
            rule, degree, slope = "KijimaI", repair.degree, 1.0 * (number == 0)
            age = (1 - degree) * base.state["time"] * (number > 0)
        else:
            assert isinstance(repair, KijimaII)
            rule, degree = "KijimaII", repair.degree
            slope = (1 - degree) ** number

        entry = np.where(periods.age_unknown, np.inf, periods.entry)[system]
        depends = (entry > 0) & (slope > 0)
        self._sure, unsure = np.flatnonzero(~depends), np.flatnonzero(depends)
        self._unsure = unsure = unsure[np.argsort(base.period[unsure], kind="stable")]
        self._first = np.searchsorted(system[unsure], system[unsure])
        ages, prior = entry_law(process.lifetime, rule, degree, entry[unsure], size)
        self._prior = prior.T
        ages = age[unsure] + slope[unsure] * ages.T
        self.period = base.period[np.append(self._sure, np.tile(unsure, len(ages)))]
        ages = np.append(age[self._sure], ages)
        self.state = {"time": periods.start[self.period], "age": ages}

    def log_likelihood(self, terms: Floats) -> float:
        return self._base.log_likelihood(self._averaged(terms)[0])

    def log_chances(self, terms: Floats) -> Floats:
        averaged, of_entry = self._averaged(terms)
        chances = self._base.log_chances(averaged)
        return np.append(chances[self._sure], chances[self._unsure] + of_entry)

    def last_states(self) -> tuple[Ints, State]:
        rows, state = super().last_states()
        repair = self.process.repair
        if isinstance(repair, KijimaI) and repair.degree > 0:
            # The next repair reaches back to the last one, seen or not. That came at
            # the time s for which the age is now (1 - degree) s + (time - s).
            last = np.maximum(state["time"] - state["age"], 0) / repair.degree
            last = np.minimum(last, state["time"])
            state |= {"time": last, "age": (1 - repair.degree) * last}
        return rows, state

    def _averaged(self, terms: Floats) -> tuple[Floats, Floats]:
        """The base's terms, and the log-chances of v before each unsure row."""
        given = terms[len(self._sure) :].reshape(self._prior.shape)
        if not given.min() > _LOWEST_EXACT:
            excess = np.log(np.fmin(given / _LOWEST_EXACT, 1e300).clip(1))
            given = np.fmax(given, _LOWEST_EXACT) + _LOWEST_EXACT * excess
        earlier = given.cumsum(axis=1) - given
        joint = self._prior + earlier - earlier[:, self._first]
        chances = joint - log_sum(joint)
        averaged = np.empty(len(self._base.period))
        averaged[self._sure] = terms[: len(self._sure)]
        averaged[self._unsure] = log_sum(chances + given)
        return averaged, chances
