"""The laws that a system settles into after many repairs.

The ages at successive failures form a Markov chain. `_balance` finds its stationary
law, and every other law is an integral against that one (`_chain`, `_ages`, `_times`),
as in Liu, Finkelstein, Vatn and Dijoux, Steady-state imperfect repair models, 2020.
"""

from ._law import LimitingLaw
from ._state import SteadyState
from ._state import steady_state as steady_state

__all__ = ["LimitingLaw", "SteadyState"]
