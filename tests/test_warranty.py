import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repairable import warranty

RULES = {
    warranty.Rectangle(age=5, usage=6): lambda t, u: (t <= 5) & (u <= 6),
    warranty.Strips(age=5, usage=6): lambda t, u: (t <= 5) | (u <= 6),
    warranty.Triangle(age=4, usage=8): lambda t, u: 2 * t + u <= 8,
    warranty.LShape(age=2, usage=3, max_age=7, max_usage=9): lambda t, u: (
        ((t <= 2) & (u <= 9)) | ((t <= 7) & (u <= 3))
    ),
}


@pytest.mark.parametrize("region", RULES, ids=repr)
def test_a_region_is_what_its_terms_say_edges_included(region):
    t, u = np.mgrid[0:12:0.5, 0:12:0.5]
    assert np.array_equal(region.contains(t, u), RULES[region](t, u))


@given(st.sampled_from(list(RULES)), *[st.floats(0, 12)] * 2, *[st.floats(0, 1)] * 2)
def test_cover_never_resumes(region, t, u, share_of_t, share_of_u):
    assert region.contains(t * share_of_t, u * share_of_u) >= region.contains(t, u)


def test_arguments_work_as_in_scipy():
    region = warranty.Strips(age=5, usage=6)
    assert region.contains([], []).shape == (0,)
    assert region.contains(pd.Series([1, 9]), 7).tolist() == [True, False]
    assert region.usage_limit([1, 9]).tolist() == [np.inf, 6]


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1, "5"])
def test_bad_numbers_are_refused(bad):
    with pytest.raises(ValueError, match="^usage"):
        warranty.Triangle(age=1, usage=bad)
    with pytest.raises(ValueError, match="^age"):
        warranty.Rectangle(age=1, usage=1).contains(bad, 1)


def test_a_cap_cannot_lie_below_its_limit():
    with pytest.raises(ValueError, match="^max_age"):
        warranty.LShape(age=3, usage=1, max_age=2, max_usage=2)
    with pytest.raises(ValueError, match="^max_usage"):
        warranty.LShape(age=1, usage=3, max_age=2, max_usage=2)
