"""The fitted intensity, integrated between failures or up to given ages.

It is the intensity given each system's log so far, so it follows the repairs and the
preventive actions as they were done, late entry, covariates and frailty.
"""

import numpy as np
import pandas as pd

from .._lib.checks import Floats
from ..repairs.base import select
from ._model import Model
from ._parameters import Values
from ._surface import quietly


class Compensator:
    """The number of failures that the model expects, given the log so far."""

    @quietly
    def __init__(self, model: Model, values: Values) -> None:
        self._model, self._values = model, values
        self._histories = histories = model.histories(values)
        self._rates, self._exposures = rates, exposures = model.terms(values, histories)
        self._log_chances = histories.log_chances(rates - exposures)
        #: Minus the log of the chance of lasting each period, given the log before it.
        self.by_period = self._averaged(exposures)

    @quietly
    def by_age(self, ages: Floats) -> Floats:
        """The whole fleet's, from the start of its records up to each of `ages`."""
        periods, covariates = self._model.periods, self._model.covariates
        histories, totals = self._histories, []
        row, piece = covariates._cells(histories)
        begins = periods.start[histories.period[row]]
        ends = periods.stop[histories.period[row]]
        start, stop = covariates.pieces.start[piece], covariates.pieces.stop[piece]
        for age in ages.tolist():
            cut = np.flatnonzero((start < age) & (age < ends))
            state = select(histories.state, row[cut])
            low, high = (
                histories.process.exposure(state, t - begins[cut])
                for t in (start[cut], np.minimum(stop[cut], age))
            )
            parts = np.zeros(len(row))
            parts[cut] = np.fmax(high - low, 0.0)
            parts = covariates.applied(self._values, histories, self._rates, parts)[1]
            whole = self.by_period[periods.stop <= age].sum()
            totals.append(whole + self._averaged(parts).sum())
        return np.array(totals)

    def _averaged(self, exposures: Floats) -> Floats:
        """For each period, from the `exposures` of its rows since it began."""
        periods = self._model.periods
        if variance := self._values.get("frailty_variance"):
            # The frailty is then gamma, with the failures and the exposure so far.
            total = self._exposures.cumsum() - self._exposures
            before = total - total[periods.first][periods.system]
            shape = 1 / variance + periods.earlier_failures()
            return shape * np.log1p(exposures / (1 / variance + before))
        if not self._model.likelihood.hidden:
            return exposures
        period = self._histories.period
        running = np.bincount(period, exposures > 0) > 0
        rows, lasts = np.flatnonzero(running[period]), np.where(running, -np.inf, 0.0)
        np.logaddexp.at(lasts, period[rows], (self._log_chances - exposures)[rows])
        return np.maximum(-lasts, 0.0)


def residuals(model: Model, values: Values) -> pd.DataFrame:
    periods = model.periods
    closes = periods.failed.copy()
    closes[periods.last] = True
    ends = np.flatnonzero(closes)
    begins = np.concatenate([[0], ends[:-1] + 1])
    residual = np.add.reduceat(Compensator(model, values).by_period, begins)
    shown = periods.failed[ends] | (periods.stop[ends] > periods.start[begins])
    ends, residual = ends[shown], residual[shown]
    failed = periods.failed[ends]

    at_risk = len(ends) - np.searchsorted(np.sort(residual), np.sort(residual[failed]))
    rises = np.concatenate([[0.0], np.cumsum(1 / at_risk)])
    passed = np.searchsorted(np.sort(residual[failed]), residual, side="right")
    return pd.DataFrame(
        {
            "system": periods.log.systems[periods.system[ends]],
            "time": periods.stop[ends],
            "residual": residual,
            "censored": ~failed,
            "cumulative_hazard": rises[passed],
        }
    )
