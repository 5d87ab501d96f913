"""How thoroughly to repair: long-run costs in the steady state, and their optima."""

from ._degree import (
    OptimalDegree,
    OptimalSeries,
    PowerCost,
    Recycling,
    cost_rate,
    optimal_degree,
    optimal_series,
)

__all__ = [
    "OptimalDegree",
    "OptimalSeries",
    "PowerCost",
    "Recycling",
    "cost_rate",
    "optimal_degree",
    "optimal_series",
]
