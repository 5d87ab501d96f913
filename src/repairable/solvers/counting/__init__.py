"""The mean number of failures and its slope, without simulation.

Users reach these through `System.expected_failures` and `System.failure_rate`.
`_answer` chooses between the two methods, `_galerkin` and `_volterra`; `_accuracy`
refines either until it meets its target, and `_mesh` fits meshes to a lifetime.
"""

from functools import partial

from ._answer import answer

expected_failures = partial(answer, rate=False)
failure_rate = partial(answer, rate=True)

__all__ = ["expected_failures", "failure_rate"]
