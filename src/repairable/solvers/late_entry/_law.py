"""The law of a system's virtual age when its records begin, after unseen repairs."""

from typing import Literal

import numpy as np

from ..._lib.checks import Floats
from ...lifetimes import Lifetime
from . import _lattice
from ._renewal import Renewals

Rule = Literal["KijimaI", "KijimaII", "BrownProschan"]


def entry_law(
    lifetime: Lifetime, rule: Rule, degree: float, entries: Floats, size: int
) -> tuple[Floats, Floats]:
    """For each positive age at entry, a row of virtual ages and their log-chances.

    The virtual age is all that the future depends on. Under Kijima I repair, the next
    repair at time t leaves (1 - degree) t, whatever went before. Perfect repair is any
    rule at degree 1.

    An infinite entry asks for the steady state, and every chance is 0 if there is none.
    The error falls as the square of `size`. Callers silence overflow and division by 0.
    """
    entries, row = np.unique(entries, return_inverse=True)
    endless = np.isinf(entries)
    if degree == 0:
        ages, weights = np.where(endless, 1, entries)[:, None], 1.0 * ~endless[:, None]
    elif rule == "KijimaII" and degree < 1:
        ages, weights = _lattice.ages_at(lifetime, 1 - degree, entries, size)
    else:
        kept, share = (0.0, degree) if rule == "BrownProschan" else (1 - degree, 1.0)
        ages, weights = Renewals(lifetime, kept, share).ages_at(entries, size)
        weights[endless & (kept > 0)] = 0
    # A trial lifetime far from the data can leave no weight at all.
    totals = np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    return ages[row], np.log(weights / totals)[row]
