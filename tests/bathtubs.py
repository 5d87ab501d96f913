"""Bathtub lifetimes, for the tests of that lifetime and of its repairs."""

import numpy as np
from hypothesis import strategies as st

import repairable as rp

LIFE = rp.Bathtub(
    floor=0.2,
    useful_life=(6, 10),
    wear_in=rp.Weibull(scale=5, shape=3),
    wear_out=rp.Weibull(scale=4, shape=2.5),
)
TIMES = np.linspace(0, 40, 161)

walls = st.builds(rp.Weibull, scale=st.floats(1, 10), shape=st.floats(1.1, 5))
lives = st.builds(
    rp.Bathtub,
    floor=st.sampled_from([0, 0.1, 2]),
    useful_life=st.lists(st.integers(0, 12), min_size=2, max_size=2).map(sorted),
    wear_in=walls,
    wear_out=walls,
)
