"""The spare columns as covariates, each parsed only when it is asked for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._lib.checks import Floats, Ints
from ..timeline import Steps
from . import _numbers
from ._events import START
from ._options import Options
from ._table import Column, distinct, filled, objects, show, tidy, where
from ._workbook import refuse_uncalculated


@dataclass(frozen=True, repr=False, eq=False)
class SpareColumns(Mapping[str, Steps]):
    """A row's value holds for the time that leads up to it; a start row's, after it."""

    _columns: dict[str, Column]
    _names: NDArray[Any]
    _owner: Ints
    _events: Ints
    _ages: Floats
    _separator: str | None
    _options: Options

    def __repr__(self) -> str:
        return f"<covariates {list(self)}>"

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __getitem__(self, name: str) -> Steps:
        rows = filled(self._columns[name])
        opens = self._events == START
        rows = rows[np.lexsort((opens[rows], self._ages[rows], self._owner[rows]))]
        system, age = self._owner[rows], self._ages[rows]
        if len(missing := np.delete(self._names, system)):
            raise ValueError(
                f"covariate {show(name)} needs a value for every system, and has none "
                f"for {show(missing[0])}"
            )
        value = self._values(self._columns[name][rows])
        first = np.diff(system, prepend=-1) > 0
        start = np.where(first, 0.0, np.where(opens[rows], age, np.roll(age, 1)))
        lasts = np.roll(first, -1) | (start < np.roll(start, -1))
        system, start, value = system[lasts], start[lasts], value[lasts]
        new = (start == 0) | (value != np.roll(value, 1))
        return Steps(system=system[new], start=start[new], value=value[new])

    def _values(self, column: Column) -> NDArray[Any]:
        refuse_uncalculated(column)
        if column.cells.dtype == bool:
            return column.cells.astype(float)
        numeric = where(column, _numbers.is_number)
        if column.categorical or numeric.mean() <= 0.5:
            which, cells = distinct(column)
            return objects([tidy(str(cell)) for cell in cells])[which]
        column.refuse(
            ~numeric, "is not a number, as most of this covariate's cells are."
        )
        return _numbers.parse(column, self._options, self._separator)
