import re

import pytest

import repairable as rp
from repairable._lib.resources import DATA

README = (DATA / "field" / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", [p.stem for p in sorted(DATA.glob("field/*.csv"))])
def test_each_log_is_described_with_its_counts(name):
    log = rp.read_log(rp.dataset_path(name))
    assert f"| `{name}` | {log.n_systems} | {log.n_failures} |" in README
    assert f"## {name}" in README and name in rp.dataset_path.__doc__


def test_the_recipe_makes_the_simulated_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", README, re.S)[1], {})
    made = (tmp_path / "simulated-pumps.csv").read_text()
    assert made == rp.dataset_path("simulated-pumps").read_text()


def test_the_transformers_are_fitted_from_their_entry():
    fit = rp.fit(rp.read_log(rp.dataset_path("transformers")), rp.Minimal)
    assert fit.params == pytest.approx({"scale": 81.443, "shape": 3.46597}, rel=1e-5)
    assert fit.log_likelihood == pytest.approx(-1698.24275, abs=1e-5)


def test_an_unknown_name_lists_the_known():
    with pytest.raises(ValueError, match="name must be one of.*'valve-seats'"):
        rp.dataset_path("../printed")
