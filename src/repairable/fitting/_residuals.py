"""Time-rescaled residuals: the intensity that built up between failures."""

import numpy as np
import pandas as pd

from .._lib.checks import Floats
from ._model import Model
from ._parameters import Values
from ._surface import quietly


@quietly
def residuals(model: Model, values: Values) -> pd.DataFrame:
    periods = model.periods
    closes = periods.failed.copy()
    closes[periods.last] = True
    ends = np.flatnonzero(closes)
    begins = np.concatenate([[0], ends[:-1] + 1])
    residual = np.add.reduceat(_exposures(model, values), begins)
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


def _exposures(model: Model, values: Values) -> Floats:
    """Minus the log of the chance of lasting each period, given the log before it."""
    periods, histories = model.periods, model.histories(values)
    rates, exposures = model.terms(values, histories)
    if variance := values.get("frailty_variance"):
        # The frailty is then gamma, with the failures and the exposure so far.
        total = exposures.cumsum() - exposures
        before = total - total[periods.first][periods.system]
        shape, rate = 1 / variance + periods.earlier_failures(), 1 / variance + before
        return shape * np.log1p(exposures / rate)
    chances = histories.log_chances(rates - exposures)
    lasts = np.full(len(periods), -np.inf)
    np.logaddexp.at(lasts, histories.period, chances - exposures)
    return np.where(periods.gap > 0, np.maximum(-lasts, 0.0), 0.0)
