from dataclasses import dataclass, field

import pytest
from scipy import stats

import repairable as rp
from repairable._lib.parameters import Parametrisation
from repairable.lifetimes.from_scipy import parametrised


@dataclass(frozen=True, kw_only=True)
class Floored(rp.AgeReduction):
    floor: float

    _domains = {"floor": rp.Domain(high=5, closed="left", time_power=1)}

    def _age_after(self, age, gap, degree):
        return self.floor + (1 - degree) * (age + gap)


@dataclass(frozen=True, kw_only=True)
class Rayleigh(rp.Weibull):
    shape: float = field(default=2.0, init=False)


def test_a_rule_adds_its_parameters_to_the_degree():
    assert list(Parametrisation.of("repair", Floored).domains) == ["degree", "floor"]
    assert Floored(degree=[0, 1], floor=0)._values() == {"degree": (0, 1), "floor": 0}
    for values in {"floor": 5}, {"floor": -1}, {"floor": [1, 2]}, {"degree": 2}:
        with pytest.raises(ValueError, match=f"{next(iter(values))} must be"):
            Floored(**{"degree": 0.5, "floor": 1} | values)


@pytest.mark.parametrize(
    ("family", "name", "parameters"),
    [
        (rp.Exponential, "Exponential", "scale"),
        (Rayleigh, "Rayleigh", "scale"),
        (stats.expon, "expon", "scale"),
        (stats.gengamma, "gengamma", "a c scale"),
        (stats.make_distribution(stats.gamma), "Gamma", "a scale"),
    ],
)
def test_families_name_their_parameters(family, name, parameters):
    found = parametrised(family)
    assert (found.name, list(found.domains)) == (name, parameters.split())


@pytest.mark.parametrize(
    "family",
    [rp.Weibull, rp.Bathtub, stats.gamma, stats.make_distribution(stats.gamma)],
)
def test_the_powers_of_time_rescale_a_lifetime(family):
    found = parametrised(family)
    plain, stretched = (
        found.build(
            **{k: d.start * unit**d.time_power for k, d in found.domains.items()}
        )
        for unit in (1, 7)
    )
    assert stretched.sf([0.7, 7, 21]) == pytest.approx(plain.sf([0.1, 1, 3]))


def test_a_bathtub_is_rebuilt_from_its_flat_values():
    values = dict(zip(rp.Bathtub._domains, range(1, 8), strict=True))
    life = rp.Bathtub._from_values(**values)
    assert (life.useful_life, life.wear_out.shape) == ((2, 5), 7)
    assert life._values() == values


class Undeclared(rp.Weibull):
    def __init__(self, mean):
        super().__init__(scale=mean, shape=1)


@pytest.mark.parametrize(
    ("family", "message"),
    [
        (rp.Weibull(scale=1, shape=2), "without its parameters"),
        (stats.gamma(2), "without its parameters"),
        (stats.poisson, "continuous"),
        (stats.norm, "positive axis"),
        (rp.Lifetime, "must define"),
        (Undeclared, "_domains"),
    ],
)
def test_what_is_no_family_is_refused(family, message):
    with pytest.raises(ValueError, match=message):
        parametrised(family)


@pytest.mark.parametrize(
    "bad", [{"low": 2, "high": 1}, {"low": "a"}, {"closed": True}, {"start": 0}]
)
def test_a_bad_domain_is_refused(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        rp.Domain(**bad)
