import pytest

from repairable._lib.text import number, table


@pytest.mark.parametrize(
    ("value", "text"), [(999.4, "999"), (999.7, "1,000"), (0.012345, "0.0123")]
)
def test_a_number_that_rounds_up_to_a_thousand_has_no_exponent(value, text):
    assert number(value, 3) == text


def test_a_table_widens_its_columns_and_takes_cells_as_text():
    rows = [["model", "AIC", "note"], ["{a}", "123456.78", ""]]
    assert table(rows, "<><").split("\n") == [
        "model        AIC  note",
        "{a}    123456.78",
    ]
