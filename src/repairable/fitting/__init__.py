"""From a failure log to a fitted system, a forecast and a decision."""

from ._backtest import Backtest
from ._compare import compare_models
from ._decisions import Range
from ._fit import TieWarning, fit
from ._forecast import Forecast
from ._result import Fit
from ._service import ServiceAdvice, ServicePlan
from ._trend import TrendTest, trend_test

__all__ = [
    "Backtest",
    "Fit",
    "Forecast",
    "Range",
    "ServiceAdvice",
    "ServicePlan",
    "TieWarning",
    "TrendTest",
    "compare_models",
    "fit",
    "trend_test",
]
