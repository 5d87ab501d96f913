"""Records that begin partway through life, after repairs that nobody saw."""

from ._histories import LateEntry
from ._law import entry_law

__all__ = ["LateEntry", "entry_law"]
