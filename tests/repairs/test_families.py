import numpy as np
import pytest
from scipy import stats

import repairable as rp
from repairable.repairs.families import MINIMAL, PERFECT, family


class Renamed(rp.KijimaII):
    pass


class Changed(rp.KijimaII):
    def _age_after(self, age, gap, degree):
        return age


@pytest.mark.parametrize(
    ("repair", "expected"),
    [
        (rp.ARA(degree=0.3, memory=1), ("Kijima I", 0.3)),
        (rp.ARA(degree=[0.3, 0.3], memory=None), ("Kijima II", 0.3)),
        (Renamed(degree=0.3), ("Kijima II", 0.3)),
        (rp.BrownProschan(p=0.3), ("Brown-Proschan", 0.3)),
        (rp.BrownProschan(p=1), PERFECT),
        (rp.KijimaI(degree=1), PERFECT),
        (rp.ARA(degree=1, memory=3), PERFECT),
        (rp.IntensityMixing(degree=1), PERFECT),
        (rp.Geometric(ratio=1), PERFECT),
        (rp.ARI(degree=0), MINIMAL),
        (rp.ARI(degree=1), None),
        (rp.ARA(degree=0.3, memory=2), None),
        (rp.KijimaII(degree=[0.1, 0.3]), None),
        (rp.KijimaII(degree=stats.uniform()), None),
        (Changed(degree=0.3), None),
    ],
)
def test_a_repair_behaves_as_its_family(repair, expected):
    assert family(repair) == expected
    if expected and expected[0] != "Brown-Proschan":
        rule = rp.KijimaI if expected[0] == "Kijima I" else rp.KijimaII
        ours, theirs = (
            rp.System(rp.Weibull(scale=1, shape=3), one).intensity(
                np.arange(6), failures=[0.5, 1.2, 3.1, 4.4]
            )
            for one in (repair, rule(degree=expected[1]))
        )
        assert ours == pytest.approx(theirs)


def test_beside_another_rule_fewer_repairs_are_perfect():
    assert family(rp.KijimaI(degree=1), alone=False) == ("Kijima I", 1)
    assert family(rp.KijimaII(degree=1), alone=False) == PERFECT


def test_a_sequence_ends_as_its_last_degree_if_the_others_fade():
    assert family(rp.KijimaII(degree=[0, 0.3]), eventually=True) == ("Kijima II", 0.3)
    assert family(rp.KijimaI(degree=[0, 1]), eventually=True) is None
