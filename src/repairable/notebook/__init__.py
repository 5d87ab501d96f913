"""Outputs and checks for the book's notebooks."""

from ._checking import check, check_close, check_simulated, report_failed_checks
from ._outputs import Table as Table
from ._outputs import glue, mute_glue, table
from ._slider import slider

__all__ = [
    "check",
    "check_close",
    "check_simulated",
    "glue",
    "mute_glue",
    "report_failed_checks",
    "slider",
    "table",
]
