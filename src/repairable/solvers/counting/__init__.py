"""The mean number of failures and its slope, without simulation.

Users reach these through `System.expected_failures` and `System.failure_rate`.
"""

from ._answer import expected_failures, failure_rate

__all__ = ["expected_failures", "failure_rate"]
