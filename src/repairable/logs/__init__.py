"""Failure logs: the record of a fleet, the shipped data, and reading files."""

from .failure_log import FailureLog
from .reading import as_log, read_log

__all__ = ["FailureLog", "as_log", "read_log"]
