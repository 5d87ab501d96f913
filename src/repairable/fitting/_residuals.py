"""Time-rescaled residuals: the intensity that built up between failures."""

import numpy as np
import pandas as pd

from .._lib.checks import Floats
from ..repairs import BrownProschan
from ._model import Model
from ._search import Point
from ._states import states
from ._surface import quietly


@quietly
def residuals(model: Model, point: Point) -> pd.DataFrame:
    periods = model.periods
    closes = periods.failed.copy()
    closes[periods.last] = True
    ends = np.flatnonzero(closes)
    begins = np.concatenate([[0], ends[:-1] + 1])
    residual = np.add.reduceat(_exposures(model, point), begins)
    shown = periods.failed[ends] | (periods.stop[ends] > periods.start[begins])
    ends, residual = ends[shown], residual[shown]
    failed = periods.failed[ends]

    at_risk = len(ends) - np.searchsorted(np.sort(residual), np.sort(residual[failed]))
    rises = np.concatenate([[0.0], np.cumsum(1 / at_risk)])
    passed = np.searchsorted(np.sort(residual[failed]), residual, side="right")
    return pd.DataFrame(
        {
            "system": periods.log.systems[np.searchsorted(periods.last, ends)],
            "time": periods.stop[ends],
            "residual": residual,
            "censored": ~failed,
            "cumulative_hazard": rises[passed],
        }
    )


def _exposures(model: Model, point: Point) -> Floats:
    """Minus the log of the chance of lasting each period, given the log before it."""
    process, preventive = model.process(point), model.preventive(point.effects)
    if model.rule is not BrownProschan:
        state = states(process, model.periods, preventive)
        return process.exposure(state, model.periods.gap)
    hidden = model.hidden
    chances = hidden.chances(hidden.terms(process), point.effects[0], preventive)
    lasts = np.full(len(model.periods), -np.inf)
    np.logaddexp.at(lasts, hidden.period, chances - hidden.exposure(process))
    return np.where(model.periods.gap > 0, np.maximum(-lasts, 0.0), 0.0)
