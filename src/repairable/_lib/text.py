"""Numbers and names as they are printed, and stored."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any


def escape(name: object) -> str:
    """One line, with control characters spelt out so that no terminal obeys them."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(name))


def number(value: float, digits: int = 4) -> str:
    """So many significant digits, and no exponent at any ordinary size."""
    if not math.isfinite(value):
        return f"{value:g}"
    text = f"{value:.{digits}g}"
    return f"{value:,.0f}" if min(1e3, 10**digits) <= abs(float(text)) < 1e9 else text


def counted(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def paragraph(text: str) -> str:
    """Lines for a terminal. A hint, after a line break, stays whole to be pasted."""
    prose, *hints = text.split("\n")
    lines = textwrap.wrap(prose, 76, break_on_hyphens=False, break_long_words=False)
    return "\n    ".join(["\n".join(lines), *hints])


def table(rows: Sequence[Sequence[str]], sides: str) -> str:
    """Columns as wide as their cells, each aligned by its "<" or ">" in `sides`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    specs = [f"{side}{width}" for side, width in zip(sides, widths, strict=True)]
    return "\n".join("  ".join(map(format, row, specs)).rstrip() for row in rows)


def plain(value: Any) -> Any:
    """The same in the types that JSON has, which include no infinity and no NaN."""
    if isinstance(value, dict):
        return {key: plain(one) for key, one in value.items()}
    if isinstance(value, list):
        return list(map(plain, value))
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value if isinstance(value, int | None) else str(value)
