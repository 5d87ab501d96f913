"""Two rules that act on one system: one at failures, one at preventive actions."""

from typing import Any

import numpy as np
from numpy.random import Generator

from .._lib.checks import Floats
from .._lib.hooks import is_plain, overrides
from ..lifetimes import Lifetime
from .age import BrownProschan, Perfect
from .base import GradedRepair, Repair, State, select, stack
from .families import MINIMAL, as_kijima, family
from .intensity import ARI


def moves_only_age(rule: Repair) -> bool:
    """Whether the virtual age is all that the rule keeps, and all that it acts on."""
    return not overrides(rule, Repair, "_start", "_intensity", "_exposure", "_age")


def paired(repair: Repair, action: Repair) -> tuple[Repair, Repair]:
    """The two rules, in a form in which they share a state; refused if they cannot."""
    if _alike(repair, action):
        return repair, action
    pair = as_kijima(repair), as_kijima(action)
    for keeper, other in pair, pair[::-1]:
        # ARI holds hazards of past ages, and no model says how a new age alters them.
        fits_ari = _renews(other) or family(other) == MINIMAL
        if moves_only_age(other) and (fits_ari or not isinstance(keeper, ARI)):
            return pair
    raise ValueError(
        f"the preventive action {action!r} has no meaning beside the repair "
        f"{repair!r}, as they keep different records of a system's past. Use one rule "
        "at two degrees, or make one of them Minimal, Perfect or BrownProschan"
    )


def act(
    rule: Repair,
    other: Repair,
    lifetime: Lifetime,
    state: State,
    gap: Floats,
    rng: Generator,
) -> tuple[State, Any]:
    """The entries that `rule` changes, its own and `other`'s, and whom it replaces."""
    if moves_only_age(other) or not moves_only_age(rule):
        changed = rule._repair(lifetime, state, gap, rng)
    else:
        before = rng.bit_generator.state

        def move(age: Floats) -> Floats:
            rng.bit_generator.state = before  # one event has one random degree
            return rule._repair(lifetime, state | {"age": age}, gap, rng)["age"]

        changed = other._follow(lifetime, state, gap, move)
    if not _renews(rule):
        return changed, False
    new = changed["age"] == 0
    if entries := other._start(len(gap)):
        both = stack([{name: (state | changed)[name] for name in entries}, entries])
        changed |= select(both, np.arange(len(gap)) + new * len(gap))
    return changed, new


def _alike(repair: Repair, action: Repair) -> bool:
    memories = [getattr(rule, "memory", None) for rule in (repair, action)]
    graded = isinstance(repair, GradedRepair)
    return graded and type(repair) is type(action) and memories[0] == memories[1]


def _renews(rule: Repair) -> bool:
    """Whether the rule replaces the system, at least by chance."""
    return is_plain(rule, Perfect) or is_plain(rule, BrownProschan)
