import pandas as pd
import pytest

from repairable import ledger as module
from repairable.ledger import Ledger, printed_results
from repairable.notebook import table


@pytest.fixture
def ledger(tmp_path, monkeypatch):
    folder = tmp_path / "printed" / "paper"
    folder.mkdir(parents=True)
    (folder / "a.csv").write_text("exhibit,cell,printed\nT,a,1.50\nT,b,2.0\nT,c,-7\n")
    monkeypatch.setattr(module, "DATA", tmp_path)
    return Ledger("paper")


def test_each_verdict_is_computed(ledger):
    rows = ledger.compare(
        "T",
        [1.504, 2.2, 5],
        variations={"no tax": [1.5, 2.04, 5]},
        second=[1.5, 2.2, 5.1],
        agreement=0.2,
    )
    assert rows.verdict.tolist() == ["reproduced", "explained", "differs"]
    assert rows.computed.tolist() == [1.504, 2.04, 5]
    assert rows.tolerance.tolist() == pytest.approx([0.005, 0.05, 0.5])
    assert rows.note.tolist() == ["", "no tax", ""]
    assert [row["printed"] for row in ledger.summary().metadata["ledger"]][0] == "1.50"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "must confirm"),
        ({"second": 1.5, "agreement": 0.1}, "must confirm"),
        ({"second": 9, "agreement": 0.1}, "disagree"),
        ({"second": 1.506}, "agreement"),
    ],
)
def test_a_mismatch_needs_a_second_method(ledger, options, cause):
    with pytest.raises(ValueError, match=cause):
        ledger.compare("T", {"a": 1.506}, **options)


@pytest.mark.parametrize("computed", [{"z": 1}, [1, 2], [1, 2, float("nan")]])
def test_values_must_fit_the_cells(ledger, computed):
    with pytest.raises(ValueError, match="computed"):
        ledger.compare("T", computed)


def test_no_result_is_transcribed_twice():
    assert not printed_results().duplicated(["source", "exhibit", "cell"]).any()


def test_text_in_a_table_stays_text():
    from markdown_it import MarkdownIt

    names = ["<b>x</b>", "a|b", "[x](y)", "*a*", "$x$", "{ref}`a`"]
    bundle, _ = table(pd.DataFrame({"name": names}))._repr_mimebundle_()
    tokens = MarkdownIt().enable("table").parse(bundle["text/markdown"])
    cells = [token.children for token in tokens if token.type == "inline"][1:]
    assert [[(part.type, part.content) for part in cell] for cell in cells] == [
        [("text", name)] for name in names
    ]


def test_half_of_a_pair_is_not_reproduced(ledger):
    computed, pairs = [1.5, 9, -7], ["pair", "pair", "alone"]
    rows = ledger.compare("T", computed, together=pairs, second=computed, agreement=0)
    assert rows.verdict.tolist() == ["differs", "differs", "reproduced"]
    slip = {"a slip": [1.5, 2, -7]}
    rows = ledger.compare("T", computed, together=pairs, variations=slip)
    assert rows.verdict.tolist() == ["explained", "explained", "reproduced"]
    with pytest.raises(ValueError, match="together must have 3 labels, got 2"):
        ledger.compare("T", computed, together=pairs[:2])


def test_each_cell_can_have_its_own_note(ledger):
    notes, slip = {"c": "exact", "b": "rounded"}, {"a slip": [1.5, 2, -7]}
    rows = ledger.compare("T", [1.5, 9, -7], variations=slip, note=notes)
    assert rows.note.tolist() == ["", "a slip; rounded", "exact"]
