"""How thoroughly to repair and when to service: long-run costs, and their optima."""

from ._degree import (
    OptimalDegree,
    OptimalSeries,
    PowerCost,
    Recycling,
    cost_rate,
    optimal_degree,
    optimal_series,
)
from ._schedule import (
    OptimalSchedule,
    age_after_service,
    cost_curve,
    maintenance_cost_rate,
    optimal_schedule,
    simulate_cost_rate,
)

__all__ = [
    "OptimalDegree",
    "OptimalSchedule",
    "OptimalSeries",
    "PowerCost",
    "Recycling",
    "age_after_service",
    "cost_curve",
    "cost_rate",
    "maintenance_cost_rate",
    "optimal_degree",
    "optimal_schedule",
    "optimal_series",
    "simulate_cost_rate",
]
