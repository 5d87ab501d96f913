"""How machines fail again after imperfect repair.

A `System` is a lifetime and a rule for what a repair does to it. Everywhere,
`degree` is 0 for a minimal repair and 1 for a perfect one.
"""

from . import (
    _aliases,
    bivariate,
    gap_laws,
    geometric,
    policies,
    servicing,
    shocks,
    warranty,
)
from ._lib.checks import AccuracyWarning
from ._lib.estimate import Estimate
from ._lib.parameters import Domain
from ._version import __version__
from .fitting import (
    Backtest,
    Fit,
    Forecast,
    Range,
    ServiceAdvice,
    ServicePlan,
    TieWarning,
    TrendTest,
    compare_models,
    fit,
    trend_test,
)
from .lifetimes import Exponential, Lifetime, ScipyLifetime, Weibull
from .lifetimes.bathtub import Bathtub
from .logs import read_log
from .logs.datasets import dataset_path
from .logs.failure_log import FailureLog
from .repairs import (
    ARA,
    ARI,
    AgeReduction,
    BrownProschan,
    Geometric,
    IntensityMixing,
    KijimaI,
    KijimaII,
    Minimal,
    Perfect,
    Repair,
)
from .repairs.bathtub import BathtubRepair
from .schedules import AtAge, Periodic, Schedule
from .solvers.steady_state import LimitingLaw, SteadyState
from .stress import FunctionStress, PiecewiseStress, Stress
from .system import System

__all__ = [
    "ARA",
    "ARI",
    "AccuracyWarning",
    "AgeReduction",
    "AtAge",
    "Backtest",
    "Bathtub",
    "BathtubRepair",
    "BrownProschan",
    "Domain",
    "Estimate",
    "Exponential",
    "FailureLog",
    "Fit",
    "Forecast",
    "FunctionStress",
    "Geometric",
    "IntensityMixing",
    "KijimaI",
    "KijimaII",
    "Lifetime",
    "LimitingLaw",
    "Minimal",
    "Perfect",
    "Periodic",
    "PiecewiseStress",
    "Range",
    "Repair",
    "Schedule",
    "ScipyLifetime",
    "ServiceAdvice",
    "ServicePlan",
    "SteadyState",
    "Stress",
    "System",
    "TieWarning",
    "TrendTest",
    "Weibull",
    "__version__",
    "bivariate",
    "compare_models",
    "dataset_path",
    "fit",
    "gap_laws",
    "geometric",
    "policies",
    "read_log",
    "servicing",
    "shocks",
    "trend_test",
    "warranty",
]

_aliases.install(__name__)
