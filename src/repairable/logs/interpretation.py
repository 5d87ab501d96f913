"""How a table was understood: its columns, its codes and what was assumed."""

import textwrap
from dataclasses import asdict, dataclass
from typing import Any

from .._lib.text import counted


@dataclass(frozen=True, kw_only=True, repr=False)
class Interpretation:
    """How `read_log` understood a table. Print it, and check it against your file.

    Examples
    --------
    >>> rp.read_log(rp.dataset_path("valve-seats")).interpretation.columns
    {'time': 'time', 'system': 'system', 'event': 'event'}
    """

    #: The name of the column that served for each role.
    columns: dict[str, str]
    #: The other columns, any of which can be a covariate.
    unused: list[str]
    #: For each code of the event column: its ``code``, ``meaning`` and ``rows``.
    codes: list[dict[str, Any]]
    #: What was taken for granted, in sentences.
    assumptions: list[str]
    #: The warnings that were given.
    warnings: list[str]

    def __repr__(self) -> str:
        used = [f"{name!r} as {role}" for role, name in self.columns.items()]
        codes = [
            f"{one['code']!r} as {one['meaning']} ({counted(one['rows'], 'row')})"
            for one in self.codes
        ]
        lines = [
            ("Columns", ", ".join(used)),
            ("Not read", ", ".join(map(repr, self.unused))),
            ("Events", ", ".join(codes)),
            *(("" if i else "Assumed", one) for i, one in enumerate(self.assumptions)),
        ]
        return "\n".join(
            textwrap.fill(
                text,
                76,
                initial_indent=f"{label:10}",
                subsequent_indent=" " * 12,
                break_on_hyphens=False,
            )
            for label, text in lines
            if text
        )

    def to_dict(self) -> dict[str, Any]:
        """The same in plain types, ready for JSON.

        >>> log = rp.read_log(rp.dataset_path("valve-seats"))
        >>> list(log.interpretation.to_dict())
        ['columns', 'unused', 'codes', 'assumptions', 'warnings']
        """
        return asdict(self)
