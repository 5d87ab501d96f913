"""Where the book and its data are: inside an installed wheel, or in the checkout."""

from pathlib import Path

_BUNDLE = Path(__file__).parents[1] / "_bundle"
ROOT = _BUNDLE if _BUNDLE.is_dir() else Path(__file__).parents[3]
DATA = ROOT / "data"
