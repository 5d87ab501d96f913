"""Which classical family a repair belongs to, however it is spelt."""

from typing import Literal, NamedTuple

from .._lib.hooks import is_plain
from .age import ARA, BrownProschan, KijimaI, KijimaII, Minimal, Perfect
from .base import Repair
from .intensity import ARI
from .mixing import IntensityMixing
from .scaling import Geometric


class Family(NamedTuple):
    """A family and its degree, which for Brown-Proschan is the chance `p`."""

    name: Literal["minimal", "perfect", "Kijima I", "Kijima II", "Brown-Proschan"]
    degree: float


MINIMAL, PERFECT = Family("minimal", 0.0), Family("perfect", 1.0)


def family(
    repair: Repair, *, alone: bool = True, eventually: bool = False
) -> Family | None:
    """The family of a repair of one fixed degree, or None if it has none.

    Degrees 0 and 1 count as minimal and perfect. But Kijima I of degree 1 leaves
    what another rule left, so it is perfect only if it acts `alone`. With
    `eventually`, a sequence of degrees counts as its last, if that one erases the
    effect of the others or the age grows for ever anyway.
    """
    if is_plain(repair, Minimal):
        return MINIMAL
    if is_plain(repair, Perfect):
        return PERFECT
    if is_plain(repair, BrownProschan):
        return _or_extreme(Family("Brown-Proschan", repair.p))
    if is_plain(repair, Geometric):
        return PERFECT if repair.ratio == 1 else None
    rule = as_kijima(repair)
    graded = (KijimaI, KijimaII, ARA, ARI, IntensityMixing)
    kind = next((kind for kind in graded if is_plain(rule, kind)), None)
    if kind is None or rule._is_random:
        return None
    degrees = rule._values()["degree"]
    *earlier, last = degrees if isinstance(degrees, tuple) else [degrees]
    settles = eventually and (kind is KijimaII or (kind is KijimaI and last < 1))
    if set(earlier) - {last} and not settles:
        return None
    if kind is KijimaII:
        return _or_extreme(Family("Kijima II", last))
    if kind is KijimaI:
        found = Family("Kijima I", last)
        return _or_extreme(found) if alone or last < 1 else found
    if not alone:
        return None
    return MINIMAL if last == 0 else PERFECT if last == 1 and kind is not ARI else None


def as_kijima(repair: Repair) -> Repair:
    """`ARA` with a memory of one gap or of all, under its other name."""
    if is_plain(repair, ARA) and repair.memory in (1, None):
        return (KijimaI if repair.memory else KijimaII)(degree=repair.degree)
    return repair


def _or_extreme(found: Family) -> Family:
    return {0.0: MINIMAL, 1.0: PERFECT}.get(found.degree, found)
