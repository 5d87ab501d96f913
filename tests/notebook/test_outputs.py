from repairable.notebook import table


def test_a_cell_may_hold_a_list_or_nothing():
    shown = table({"degrees": [[0, 1], None]})._repr_mimebundle_()[0]["text/markdown"]
    assert shown.splitlines()[2:] == [r"| \[0, 1\] |", "|  |"]
