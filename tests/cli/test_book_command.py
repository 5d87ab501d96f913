import pytest

from repairable._lib import resources
from repairable.cli import main

SOURCES = {
    *("_config.yml", "_toc.yml", "LICENSE", "LICENSE-TEXT"),
    *("book/a.ipynb", "book/_ext/b.py", "data/field/c.csv"),
}
CLUTTER = {"README.md", "book/_ext/__pycache__/b.pyc", "book/.ipynb_checkpoints/a"}


@pytest.fixture
def target(tmp_path, monkeypatch):
    root = tmp_path / ".venv"
    for name in SOURCES | CLUTTER:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(name)
    monkeypatch.setattr(resources, "ROOT", root)
    return tmp_path / "new" / "copy"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_the_sources_are_copied_without_clutter(target, capsys):
    assert main(["book", str(target)]) == 0
    assert contents(target) == {name: name for name in SOURCES}
    assert "jupyter-book build" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["LICENSE-TEXT", "data/field/c.csv", "data"])
def test_nothing_is_written_if_one_file_is_in_the_way(target, capsys, name):
    (target / name).parent.mkdir(parents=True)
    (target / name).write_text("mine")
    assert main(["book", str(target)]) == 1
    assert contents(target) == {name: "mine"}
    assert "Nothing was written" in capsys.readouterr().err


def test_other_files_may_be_there(target):
    (target / "book").mkdir(parents=True)
    (target / "book" / "mine.md").write_text("mine")
    assert main(["book", str(target)]) == 0
    assert contents(target).keys() == SOURCES | {"book/mine.md"}


def test_a_failure_leaves_nothing_behind(target):
    (resources.ROOT / "LICENSE-TEXT").unlink()
    assert main(["book", str(target)]) == 1
    assert not target.parent.exists()
