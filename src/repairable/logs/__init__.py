"""Failure logs: the record of a fleet, the shipped data, and reading files."""

from .failure_log import FailureLog
from .interpretation import Interpretation
from .reading import as_log, read_log
from .timeline import Steps, Stretches

__all__ = ["FailureLog", "Interpretation", "Steps", "Stretches", "as_log", "read_log"]
