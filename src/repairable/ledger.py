"""The sources' printed numbers, each set against the value we compute."""

from collections.abc import Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from ._lib import checks
from ._lib.resources import DATA
from .notebook import Table, table

__all__ = ["Ledger"]

COLUMNS = [
    "source",
    "exhibit",
    "cell",
    "printed",
    "computed",
    "tolerance",
    "verdict",
    "note",
]
VERDICTS = ["reproduced", "explained", "differs"]


def printed_results() -> pd.DataFrame:
    """Every transcribed result: source, exhibit, cell, and the print as text."""
    files = sorted((DATA / "printed").glob("*/*.csv"))
    frames = [
        pd.read_csv(file, dtype=str, na_filter=False).assign(source=file.parent.name)
        for file in files
    ]
    return pd.concat(frames, ignore_index=True)[COLUMNS[:4]]


def tally(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """The number of results with each verdict, for each value of the column `by`."""
    counts = pd.crosstab(rows[by], rows["verdict"])
    counts = counts.reindex(index=rows[by].unique(), columns=VERDICTS, fill_value=0)
    return counts.rename_axis(index=by, columns=None)


class Ledger:
    """One source's printed results, and the verdicts reached on them so far.

    Parameters
    ----------
    source
        The source's key, such as ``"zhang-wang-2011"``.

    Examples
    --------
    >>> from repairable.ledger import Ledger
    >>> print(Ledger("zhang-wang-2011").printed("Table 1").min())
    -41.3786
    """

    def __init__(self, source: str) -> None:
        results = printed_results()
        self.source = checks.choice("source", source, list(results.source.unique()))
        self._results = results[results.source == source]
        self._rows: dict[tuple[str, str], dict[str, Any]] = {}

    def printed(self, exhibit: str) -> pd.Series:
        """The printed values of an exhibit, by cell.

        >>> len(Ledger("zhang-wang-2011").printed("Table 1"))
        40
        """
        return self._texts(exhibit).astype(float)

    def compare(
        self,
        exhibit: str,
        computed: Any,
        *,
        tolerance: Any = None,
        variations: Mapping[str, Any] | None = None,
        second: Any = None,
        agreement: Any = None,
        note: str | Mapping[str, str] = "",
        together: Sequence[Hashable] | None = None,
    ) -> pd.DataFrame:
        """Judge cells of an exhibit, record the verdicts, and return their rows.

        A cell is ``reproduced`` if `computed` is within the tolerance of the print,
        and ``explained`` if a variation is. Otherwise it ``differs``, which takes a
        second method that agrees with `computed` and misses the print as well;
        without one, this raises a ValueError.

        Parameters
        ----------
        exhibit
            The exhibit's name in the source, such as ``"Table 1"``.
        computed
            What the stated model gives: a mapping or Series from cell to value, or
            an array for all of the exhibit's cells in their transcribed order. The
            other values take the same forms, with arrays in the order of `computed`.
        tolerance
            By default, half a unit of the last printed digit.
        variations
            Named departures from the stated model, with their values.
        second, agreement
            An independent method's values, and how far from `computed` they may be,
            such as 3.5 of a simulation's standard errors.
        note
            A remark for every row, such as where the tolerance comes from, or a
            mapping from cell to remark.
        together
            A label for each cell. Cells with the same label are one result, such as
            an optimal pair, and none of them is ``reproduced`` unless all are.

        Examples
        --------
        >>> ledger = Ledger("zhang-wang-2011")
        >>> shifted = ledger.printed("Table 1") + 1
        >>> rows = ledger.compare("Table 1", shifted, variations={"-1": shifted - 1})
        >>> set(rows["verdict"])
        {'explained'}
        """
        texts = self._texts(exhibit)
        if isinstance(computed, Mapping | pd.Series):
            cells = [cell for cell, _ in computed.items()]
            if unknown := [cell for cell in cells if cell not in texts.index]:
                raise ValueError(f"computed has cells not in {exhibit}: {unknown}")
            texts = texts[cells]
        printed = texts.to_numpy(float)
        if tolerance is None:
            exponents = [Decimal(text).as_tuple().exponent for text in texts]
            tolerance = 0.5 * 10.0 ** np.array(exponents)
        tolerance = _per_cell("tolerance", tolerance, texts.index, low=0)

        def matches(values: Any) -> Any:
            # The slack is for binary rounding alone: 0.57 - 0.56 exceeds 0.01.
            return np.abs(values - printed) <= tolerance * (1 + 1e-9)

        def reproduces(values: Any) -> Any:
            if together is None:
                return matches(values)
            if len(together) != len(texts):
                raise ValueError(
                    f"together must have {len(texts)} labels, got {len(together)}"
                )
            results = pd.Series(matches(values)).groupby(pd.Series(list(together)))
            return results.transform("all").to_numpy()

        ours = _per_cell("computed", computed, texts.index)
        rows = pd.DataFrame({"printed": texts, "computed": ours})
        rows["tolerance"] = tolerance
        rows["verdict"] = np.where(reproduces(ours), "reproduced", "differs")
        rows["note"] = pd.Series(note, index=rows.index, dtype=str).fillna("")
        for name, values in (variations or {}).items():
            values = _per_cell(f"variation {name!r}", values, texts.index)
            fits = matches(values) & (rows["verdict"] == "differs").to_numpy()
            rows.loc[fits, "computed"] = values[fits]
            rows.loc[fits, "verdict"] = "explained"
            rows.loc[fits, "note"] = [
                "; ".join(filter(None, [name, remark])) for remark in rows["note"][fits]
            ]
        unconfirmed = (rows["verdict"] == "differs").to_numpy()
        if second is not None:
            second = _per_cell("second", second, texts.index)
            agreement = _per_cell("agreement", agreement, texts.index, low=0)
            if (apart := np.abs(second - ours) > agreement).any():
                raise ValueError(
                    f"computed and second disagree in {exhibit}:\n"
                    f"{rows.assign(computed=ours, second=second)[apart]}"
                )
            unconfirmed = unconfirmed & reproduces(second)
        if unconfirmed.any():
            raise ValueError(
                f"second must confirm that these cells of {exhibit} miss the print:\n"
                f"{rows[unconfirmed]}"
            )
        for cell, row in rows.to_dict("index").items():
            place = {"source": self.source, "exhibit": exhibit, "cell": cell}
            self._rows[exhibit, cell] = place | row
        return rows.assign(printed=printed)

    def to_frame(self) -> pd.DataFrame:
        """All rows recorded so far, with the print as text.

        >>> list(Ledger("zhang-wang-2011").to_frame().columns[:4])
        ['source', 'exhibit', 'cell', 'printed']
        """
        return pd.DataFrame(self._rows.values(), columns=COLUMNS)

    def summary(self) -> Table:
        """The verdicts counted by exhibit.

        When a notebook shows this table, the book's build takes the rows from it.

        >>> ledger = Ledger("zhang-wang-2011")
        >>> _ = ledger.compare("Table 1", ledger.printed("Table 1"))
        >>> ledger.summary()
        exhibit reproduced explained differs
        Table 1         40         0       0
        """
        shown = table(tally(self.to_frame(), "exhibit"))
        shown.metadata["ledger"] = list(self._rows.values())
        return shown

    def _texts(self, exhibit: str) -> pd.Series:
        checks.choice("exhibit", exhibit, list(self._results.exhibit.unique()))
        rows = self._results[self._results.exhibit == exhibit]
        return rows.set_index("cell")["printed"]


def _per_cell(name: str, values: Any, cells: pd.Index, low: float = -np.inf) -> Any:
    if isinstance(values, Mapping | pd.Series):
        if missing := [cell for cell in cells if cell not in values]:
            raise ValueError(f"{name} lacks the cells {missing}")
        values = [values[cell] for cell in cells]
    values = checks.array(name, values, low=low)
    if values.ndim and values.size != len(cells):
        raise ValueError(f"{name} must have {len(cells)} values, got {values.size}")
    return np.broadcast_to(values.ravel(), len(cells)).copy()
