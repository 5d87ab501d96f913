"""Numbers and tables that read well in Jupyter and in print."""

import re
from typing import Any

import numpy as np
import pandas as pd

from .._lib.progress import notebook_kernel

_GLUE_PREFIX = "application/papermill.record/"
_glue_is_muted = False


def glue(**texts: object) -> None:
    """Keep formatted numbers for the page's prose, as ``{glue:text}`name```.

    They are stored with the notebook's outputs, so nbval checks them as well.
    Outside a notebook it does nothing.

    Examples
    --------
    >>> from repairable.notebook import glue
    >>> glue(best_cost=f"{-41.37861:.2f}")
    """
    for name, text in texts.items():
        if not isinstance(text, str | int | np.integer):
            raise ValueError(f"{name} must be formatted text or an int, got {text!r}")
        if notebook_kernel() and not _glue_is_muted:
            from IPython.display import display

            display(
                {f"{_GLUE_PREFIX}text/plain": repr(_minus(str(text)))},
                raw=True,
                metadata={"scrapbook": {"name": name, "mime_prefix": _GLUE_PREFIX}},
            )


def mute_glue(mute: bool = True) -> None:
    """Let `glue` keep nothing, since only the book's build can show its output.

    The notebooks for readers do this in their first cell.

    Examples
    --------
    >>> from repairable.notebook import glue, mute_glue
    >>> mute_glue()
    >>> glue(best_cost="-41.38")
    >>> mute_glue(False)
    """
    global _glue_is_muted
    _glue_is_muted = mute


class Table:
    """A table as Markdown, which a notebook, a web page and a PDF can all show."""

    def __init__(self, markdown: str, plain: str) -> None:
        self._markdown, self._plain = markdown, plain
        self.metadata: dict[str, Any] = {}

    def __repr__(self) -> str:
        return self._plain

    def _repr_mimebundle_(self, **options: object) -> tuple[dict, dict]:
        return {"text/markdown": self._markdown, "text/plain": "<table>"}, self.metadata


def table(
    data: Any,
    formats: str | dict[Any, str] = ".4g",
    *,
    markdown: bool = False,
) -> Table:
    """A table to end a cell with.

    Parameters
    ----------
    data
        A DataFrame, or anything that makes one. An index of integers is left out
        unless it has a name, and a missing value is an empty cell.
    formats
        The format of floats: one for all, or one for each column by name.
    markdown
        Whether text may hold Markdown and math. Otherwise it is shown as it stands.

    Examples
    --------
    >>> from repairable.notebook import table
    >>> table({"degree": [0, 0.5], "failures": [400, 35.91297]}, ".2f")
    degree failures
      0.00   400.00
      0.50    35.91
    """
    frame = pd.DataFrame(data)
    if frame.columns.nlevels > 1:
        frame = frame.set_axis([", ".join(map(str, c)) for c in frame.columns], axis=1)
    if any(frame.index.names):
        frame = frame.reset_index()
    elif not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=" ")

    def text(value: Any, column: Any) -> str:
        if pd.api.types.is_scalar(value) and pd.isna(value):
            return ""
        if not isinstance(value, float | np.floating):
            return str(value)
        spec = formats if isinstance(formats, str) else formats.get(column, ".4g")
        shown = format(value, spec)
        return shown.removeprefix("-") if not re.search("[1-9n]", shown) else shown

    columns = [[text(v, name) for v in values] for name, values in frame.items()]
    rows = [list(map(str, frame.columns)), *map(list, zip(*columns, strict=True))]
    numeric = map(pd.api.types.is_numeric_dtype, frame.dtypes)
    escape = (lambda cell: cell.replace("|", r"\|")) if markdown else _escape
    lines = [[escape(_minus(cell)) for cell in row] for row in rows]
    lines.insert(1, ["--:" if is_number else ":--" for is_number in numeric])
    return Table(
        "\n".join(f"| {' | '.join(line)} |" for line in lines),
        pd.DataFrame(rows[1:], columns=rows[0]).to_string(index=False),
    )


def _minus(text: str) -> str:
    return re.sub(r"^-(?=\d)", "\N{MINUS SIGN}", text)


def _escape(text: str) -> str:
    special = r"([\\`*_{}\[\]<>|$&~!#@]|:(?=//)|(?<=[A-Za-z])\.(?=[A-Za-z]))"
    return re.sub(special, r"\\\1", " ".join(text.split()))
