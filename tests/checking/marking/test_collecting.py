"""Finding the submissions, the solution in each, and the student. No check is run here."""

from pathlib import Path

import pytest

from emu.checking.marking.entries import Entry, list_entries, single_entry
from emu.checking.marking.notebook import notebook_source
from emu.checking.marking.roster import read_roster, with_roster
from emu.checking.marking.unpacking import find_solution
from emu.engine.errors import InputError
from tests.checking.marking.students import RIGHT, WRONG, hand_in, notebook, zipped


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def solution_in(files):
    hand_in(files)
    return find_solution(single_entry(Path(next(iter(files))).parts[0]), ["mis"], [], Path("u/a"))


ACCENTED = f"# coding: utf-8\n# Zoë\n{RIGHT}"
FOUND = {
    "UTF-16": {"a.py": ACCENTED.encode("utf-16")},
    "UTF-16 without a mark": {"a.py": ACCENTED.encode("utf-16-be")},
    "Windows-1252": {"a.PY": ACCENTED.encode("cp1252")},
    "a Mac's zip": {"a.ZIP": zipped({"hw/x.py": RIGHT, "__MACOSX/hw/._x.py": WRONG})},
    "a zip in a folder": {"a/report.pdf": "%PDF", "a/hw.zip": zipped({"hw\\x.py": RIGHT})},
    "a notebook in a zip": {"a.zip": zipped({"x.ipynb": notebook(RIGHT)})},
    "a zip that climbs": {"a.zip": zipped({"../../../x.py": RIGHT})},
    "a helper": {"a/x.py": f"from lib import f\n{RIGHT}", "a/lib.py": WRONG},
    "a script beside it": {"a/plot.py": "import x", "a/x.py": RIGHT},
    "the task beside it": {"a/t.py": f"{WRONG}P = emu.Problem()", "a/x.py": RIGHT},
    "a draft": {"a/draft.py": WRONG, "a/MIS.py": RIGHT},
    "a venv": {"a/env/pyvenv.cfg": "", "a/env/y.py": WRONG, "a/x.py": RIGHT},
    "an exported notebook": {"a/x.ipynb": notebook(WRONG), "a/x.py": RIGHT},
    "a damaged backup": {"a/old.zip": "PK", "a/x.py": RIGHT},
}


@pytest.mark.parametrize("name", FOUND)
def test_the_solution_is_found(name):
    solution, converted = solution_in(FOUND[name])
    source = converted.get(solution.file) or solution.file.read_bytes()
    assert RIGHT in source.decode()
    assert all(file.resolve().is_relative_to(Path("u").resolve()) for file in converted)


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"a.pdf": "%PDF"}, "a.pdf is not a Python file"),
        ({"a/x.py.txt": RIGHT}, "only x.py.txt"),
        ({"a.zip": zipped({"x.py": RIGHT})[:40]}, "a.zip is damaged"),
        ({"a.ipynb": "[1]"}, "a.ipynb is damaged"),
        ({"a/x.py": RIGHT, "a/y.py": WRONG}, "could be the solution: x.py, y.py"),
        ({"a.zip": zipped({f"{i}.py": "" for i in range(2001)})}, "2,000 files"),
    ],
)
def test_the_reason_why_there_is_none(files, reason):
    with pytest.raises(InputError, match=reason):
        solution_in(files)


def test_a_notebook_keeps_what_its_protocol_uses_and_no_experiment():
    source = notebook_source(
        "a.ipynb",
        notebook(
            "%pip install congest-emu\nimport emu, math\nimport no_such_plots as plt",
            "%%bash\nls",
            "from __future__ import annotations\nTABLE = {}; unused = 1 / 0\nTABLE[1] = 2",
            "def fill():\n    TABLE.update(k=math.isqrt(9))\nfill()",
            "async def pick(node) oops",
            "%%time\n@emu.protocol()\nasync def pick(node):\n    result = TABLE\n    return result",
            "result = emu.run(pick, 'no graph')\nplt.plot(result)\nawait nothing()\nresult?",
        ),
    )
    exec(source, names := {})
    assert names["TABLE"] == {1: 2, "k": 3}
    assert "@emu.protocol()\nasync def pick" in source


def test_a_notebook_whose_only_protocol_is_broken_keeps_it():
    assert "oops" in notebook_source("a.ipynb", notebook("x = 1", "async def pick(node) oops"))


@pytest.mark.parametrize("targets", [["class/*/mis.py"], ["class/a/mis.py", "class/b [2]/mis.py"]])
def test_a_pattern_has_an_entry_for_everyone_even_if_the_shell_expands_it(targets):
    names = ["a/mis.py", "b [2]/mis.py", "c/MIS final.py", "d.zip", ".DS_Store"]
    hand_in({f"class/{name}": RIGHT for name in names})
    entries = list_entries(targets, [], print)
    assert [entry.student for entry in entries] == ["a", "b [2]", "c", "d"]
    assert [entry.name for entry in entries[1:3]] == ["class/b [2]/mis.py", "class/c"]
    note = find_solution(entries[2], [], [], Path("u"))[0].note
    assert note == "has no mis.py, so MIS final.py was marked"


def test_a_pattern_of_files_says_what_it_leaves_out():
    hand_in({"class/a.py": RIGHT, "class/b.ipynb": ""})
    assert len(list_entries(["class/*.py"], [], (notes := []).append)) == 1
    assert notes == ["class/*.py leaves out b.ipynb."]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("r.txt", "# 2026\nLee, Ann\n\n Zoë \n".encode("cp1252")),
        ("r.csv", 'Name,Group\r\n"Lee, Ann",1\r\nZoë,2\r\n'.encode("utf-8-sig")),
        ("r.csv", "Student ID;Group\nLee, Ann;1\nZoë;2\n".encode("utf-16")),
    ],
)
def test_a_roster_is_read_as_spreadsheets_save_it(name, content):
    hand_in({name: content})
    assert read_roster(Path(name)) == ["Lee, Ann", "Zoë"]


def test_entries_are_matched_to_the_roster_by_whole_words():
    names = ["Ann Lee_47_assignsubmission_file", "ANN", "s10", "zoe\u0308", "s1_and_ann"]
    roster = ["Ann", "Ann Lee", "s1", "Zoë"]
    entries = with_roster([Entry(name, name) for name in names], roster)
    assert [(entry.student, *entry.notes) for entry in entries] == [
        ("Ann Lee",),
        ("Ann",),
        ("s10", "not on the roster"),
        ("Zoë",),
        ("s1_and_ann", "could be from Ann or s1"),
        ("s1",),
    ]
