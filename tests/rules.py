"""A user's own repair rule, for the tests of several solvers."""

import repairable as rp


class Hastened(rp.Geometric):
    """The clock speeds up as in a geometric process, but no repair renews."""

    def _repair(self, lifetime, state, gap, rng):
        return {"age": state["age"] + gap}
