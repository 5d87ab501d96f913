"""For how long a repaired bathtub system stays ahead of a new one.

The horizon is the mission x at which the repaired system's cumulative hazard over x
equals H(x) plus the saving. Bisection finds it.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._lib import checks
from .._lib.checks import Floats, Values
from .._lib.hooks import is_plain
from .._lib.numerics import elementwise
from ..lifetimes import Weibull
from ..lifetimes.bathtub import Bathtub, checked_bathtub


def repair_horizon(
    lifetime: Bathtub, age: ArrayLike, degree: ArrayLike, *, saving: ArrayLike = 0.0
) -> Values:
    """The longest mission for which a repair is at least as good as a replacement.

    A system fails at `age`, after no repairs or only minimal ones. It gets either a
    `BathtubRepair` of this `degree`, or a new system in its place. Over any shorter
    mission the repaired system is at least as likely to run without failure, and has
    no more failures on average if those are repaired minimally. Over any longer one
    the new system is better. The horizon is 0 if the new system is always better,
    and infinite if it never is.

    Parameters
    ----------
    lifetime
        Both walls must have a shape of at least 2. With flatter walls the lead can
        change hands more than once, and there is no single horizon.
    age, degree
        They broadcast with each other and with `saving`.
    saving
        How much less the repair costs than the replacement, in units of the cost of
        a later failure, up to 1e100. With it, the horizon compares expected costs.

    Examples
    --------
    >>> from repairable.servicing import repair_horizon
    >>> wall = rp.Weibull(scale=1, shape=2)
    >>> life = rp.Bathtub(floor=1, useful_life=(2, 6), wear_in=wall, wear_out=wall)
    >>> repair_horizon(life, age=10, degree=[0, 0.5, 1]).round(6)
    array([0., 2., 6.])
    """
    start, end = checked_bathtub(lifetime).useful_life
    walls = [lifetime.wear_out] + [lifetime.wear_in] * (start > 0)
    if not all(is_plain(wall, Weibull) and wall.shape >= 2 for wall in walls):
        raise ValueError(
            f"lifetime must have Weibull walls of shape 2 or more, got {lifetime!r}"
        )

    def horizon(age: Floats, degree: Floats, saving: Floats) -> Floats:
        after = start + (1 - degree) * (age - start)
        worn, new = np.minimum(age, after), np.zeros_like(age)
        already_met = lifetime._wear_out_exposure(new, worn)

        def ahead(mission: Floats) -> Any:
            gain = lifetime._wear_in_exposure(new, mission)
            gain -= lifetime._wear_in_exposure(after, mission)
            loss = lifetime._wear_out_exposure(mission, worn) - already_met
            return loss <= gain + saving

        # The loss is convex in the mission, so `ahead` changes its answer only once.
        low, high = new, np.full_like(age, end + lifetime.wear_out.scale)
        while (growing := ahead(high) & (worn > 0) & (high < 1e300)).any():
            high = np.where(growing, 16 * high, high)
        endless = ahead(high)
        for _ in range(64):
            middle = (low + high) / 2
            fits = ahead(middle)
            low, high = np.where(fits, middle, low), np.where(fits, high, middle)
        rate = lifetime._hazard(after, after - worn)
        behind = (rate > lifetime._hazard(new)) & (saving == 0)
        return np.where(endless, np.inf, np.where(behind, 0.0, low))

    checked = checks.together(
        age=checks.array("age", age, high=1e15 * (end + lifetime.wear_out.scale)),
        degree=checks.array("degree", degree, high=1),
        saving=checks.array("saving", saving, high=1e100),
    )
    return elementwise(horizon, *checked)
