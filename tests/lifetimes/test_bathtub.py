from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

import repairable as rp

from ..bathtubs import LIFE, TIMES, lives


def test_hazard_is_the_piecewise_formula():
    def hazard(t):
        if t < 6:
            return 0.2 + 5**-3 * 3 * (6 - t) ** 2
        return 0.2 + (4**-2.5 * 2.5 * (t - 10) ** 1.5 if t > 10 else 0)

    assert_allclose(LIFE.hazard(TIMES), [hazard(t) for t in TIMES], rtol=1e-13)
    pieces = [integrate.quad(hazard, t, t + 0.25)[0] for t in TIMES[:-1]]
    assert_allclose(LIFE.cumulative_hazard(TIMES[1:]), np.cumsum(pieces), rtol=1e-8)


@given(lives, st.floats(0, 30), st.floats(1e-6, 50))
def test_gap_inverts_exposure(life, age, exposure):
    gap = life.gap(age, exposure)
    assert_allclose(life.exposure(age, gap), exposure, rtol=1e-6)


def test_exposure_does_not_cancel():
    ages = np.array([0, 3, 8, 1e9])
    assert_allclose(LIFE.exposure(ages, 1e-14), 1e-14 * LIFE.hazard(ages), rtol=1e-9)


@pytest.mark.parametrize("age", [0, 4, 8, 15])
def test_mean_residual_life(age):
    area = integrate.quad(LIFE.sf, age, 40, points=[6, 10], epsabs=1e-13)[0]
    assert_allclose(LIFE.mean_residual_life(age), area / LIFE.sf(age), rtol=1e-7)


def test_arrays_in_and_out():
    assert LIFE.gap([], 1).shape == (0,)
    assert LIFE.gap(3, 0) == 0
    assert_allclose(LIFE.hazard(pd.Series([7, 8])), 0.2)


@pytest.mark.parametrize(
    "change",
    [
        {"floor": -1},
        {"floor": np.nan},
        {"useful_life": (3, 2)},
        {"useful_life": 3},
        {"useful_life": (1, np.inf)},
        {"wear_in": 3},
        {"wear_out": rp.Exponential(scale=1)},
    ],
)
def test_bad_parameters_are_named(change):
    with pytest.raises(ValueError, match=next(iter(change))):
        replace(LIFE, **change)
