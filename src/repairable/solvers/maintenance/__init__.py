"""A system under preventive maintenance, in the long run and without simulation.

A service multiplies the virtual age by a constant. `_rates` has the closed forms and
the error control, `_kijima1` and `_kijima2` solve for each kind of repair, and `_law`
gives the age just after a service. Users reach them through `repairable.policies`.
"""

from ..counting._mesh import OutOfReachError
from ._law import age_after_service
from ._rates import TARGET, Maintained

__all__ = ["TARGET", "Maintained", "OutOfReachError", "age_after_service"]
