"""What nbval cannot see: it passes a notebook whose outputs were cleared."""

import ast
import json
import re
import symtable
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import yaml

ROOT = Path(__file__).parents[2]
NOTEBOOKS = sorted(
    path for path in ROOT.glob("book/**/*.ipynb") if "checkpoint" not in path.name
)
OPENING = ROOT / f"{yaml.safe_load((ROOT / '_toc.yml').read_text())['root']}.ipynb"
SOURCES = [*pd.read_csv(ROOT / "data/exhibits.csv").source.unique()]


def code_cells(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    return [cell for cell in cells if cell["cell_type"] == "code"]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook_was_run_from_top_to_bottom_and_is_checked(path):
    cells = code_cells(path)
    assert [cell["execution_count"] for cell in cells] == [*range(1, len(cells) + 1)]
    assert any(cell["outputs"] for cell in cells)
    text = path.read_text("utf-8")
    assert "image/png" not in text, "run `make refresh`"
    assert not re.search("nbval.(skip|ignore)", text, re.IGNORECASE)


def test_each_chapter_has_three_solved_exercises():
    text = "".join(path.read_text("utf-8") for path in NOTEBOOKS)
    posed = re.findall(r":label: ([\w-]+)-exercise-", text)
    solved = Counter(re.findall(r"\{solution-start\} ([\w-]+)-exercise-", text))
    assert Counter(posed) == solved
    for chapter in [*SOURCES, "cha-finkelstein-2009", "own-data"]:
        assert solved[chapter] >= 3, chapter


def tags(cell):
    return cell["metadata"].get("tags", [])


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_checks_speak_and_no_cell_is_kept_from_the_reader(path):
    for cell in code_cells(path):
        source = "".join(cell["source"])
        assert not re.search(r"(?m)^\s*assert\b|\.testing\b", source), source
        assert set(tags(cell)) <= {"parameters", "hide-input", "hide-cell"}
        # JupyterLab shows the first line of a folded cell.
        if {"hide-input", "hide-cell"} & set(tags(cell)):
            assert source.startswith("# "), source


@pytest.mark.parametrize(
    "path", [path for path in NOTEBOOKS if path != OPENING], ids=lambda path: path.stem
)
def test_one_cell_of_parameters_stands_near_the_top(path):
    cells = code_cells(path)
    [place] = [n for n, cell in enumerate(cells) if "parameters" in tags(cell)]
    assert place <= 2
    assert tags(cells[place]) == ["parameters"]
    names = set()
    for line in "".join(cells[place]["source"]).splitlines():
        parts = re.fullmatch(r"(\w+) = (\S+)  # .+; try (\S+)", line)
        assert parts, f"write `name = 2  # what it is; try 3`, not {line!r}"
        start, other = map(ast.literal_eval, parts.groups()[1:])
        assert {type(start), type(other)} <= {int, float} and start != other, line
        names.add(parts[1])
    later = "\n".join("".join(cell["source"]) for cell in cells[place + 1 :])
    symbols = symtable.symtable(later, path.name, "exec").get_symbols()
    assert names & {one.get_name() for one in symbols if one.is_assigned()} == set()
    assert "**Try it" in path.read_text("utf-8")
