"""The laws that a system settles into after many repairs."""

from ._law import LimitingLaw
from ._state import SteadyState
from ._state import steady_state as steady_state

__all__ = ["LimitingLaw", "SteadyState"]
