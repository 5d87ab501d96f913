import numpy as np
import pandas as pd
import pytest

from repairable.notebook import (
    check,
    check_close,
    check_simulated,
    report_failed_checks,
)

FAILING = [
    (lambda: check("it", True, pd.DataFrame([[True, False]])), "false in 1 of 3"),
    (lambda: check("it", np.array([]) > 0), "nothing to compare"),
    (lambda: check_close("it", [1, 2], [1, 2.001]), "2 against 2.001"),
    (lambda: check_close("it", np.nan, np.nan), "nan against nan"),
    (lambda: check_close("it", [], []), "nothing to compare"),
    (lambda: check_simulated("it", (1, 0.1), 1.41), "1 ± 0.1 against 1.41"),
    (lambda: check_simulated("it", (1, np.nan), 1), "1 ± nan"),
]


@pytest.mark.parametrize(("run", "evidence"), FAILING)
def test_a_failed_check_stops_the_build_but_not_a_reader(run, evidence, capsys):
    with pytest.raises(AssertionError, match=evidence):
        run()
    report_failed_checks()
    try:
        run()
    finally:
        report_failed_checks(False)
    said = capsys.readouterr().out
    assert said.startswith("CHECK FAILED: it") and evidence in said


@pytest.mark.parametrize("conditions", [(), (0.3,), ("yes",)])
def test_a_condition_must_be_true_or_false(conditions):
    with pytest.raises(ValueError, match="true or false"):
        check("it", *conditions)
