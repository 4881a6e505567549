"""Finding the submissions, the solution in each, and the student. No check is run here."""

from pathlib import Path

import pytest

from emu.checking.marking.entries import Entry, list_entries, single_entry
from emu.checking.marking.notebook import notebook_files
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
    "its tests": {"a/test_x.py": f"import x\n{WRONG}", "a/x.py": RIGHT},
    "a word about the task": {"a/x.py": f"P = Problem()\n{RIGHT}", "a/plot.py": "import x"},
    "a namesake of an import": {"a/draft.py": f"import lib.mis\n{WRONG}", "a/mis.py": RIGHT},
    "a package": {"a/x.py": f"from lib import f\n{RIGHT}", "a/lib/__init__.py": WRONG},
    "a zip and its content": {"a/x.py": RIGHT, "a/hw.zip": zipped({"hw/x.py": RIGHT})},
    "its counterexamples": {"a/x.py": RIGHT, "a/counterexamples/x-1-code.py": WRONG},
    "a notebook that writes it": {"a.ipynb": notebook(f"%%writefile /content/x.py\n{RIGHT}")},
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


def notebook_source(data):
    return notebook_files("a.ipynb", data)["a.py"]


def test_a_notebook_keeps_what_its_protocol_uses_and_no_experiment():
    source = notebook_source(
        notebook(
            "%pip install congest-emu\nimport emu, math, no_such_plots as plt",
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


@pytest.mark.parametrize(
    "cells",
    [
        ["T = {}", "def fill(table): table[1] = 2", "fill(T)"],
        ["T = {}", "def fill():\n    global T\n    T = {1: 2}", "fill()"],
        ["T = {}", "def on(f): T[1] = f()", "@on\ndef two(): return 2"],
        ["T = {}", "def on(k):\n def add(f): T[k] = 2\n return add", "@on(1)\ndef f(): pass"],
        ["  T = {}\n  T[1] = 2"],
        [
            "try: import emu\nexcept ImportError:\n !pip install it",
            "T = emu and {1: 2}",
            "emu.run()",
        ],
    ],
)
def test_a_notebook_keeps_each_way_of_filling_a_table(cells):
    exec(notebook_source(notebook(*cells, "async def f(node): return T", "show(T)")), names := {})
    assert names["T"] == {1: 2}


def test_a_notebook_can_import_a_file_that_it_writes():
    cells = ["%%writefile a.py\nX = 1", "%%writefile -a a.py\nY = 2", f"from a import *\n{RIGHT}"]
    solution, converted = solution_in({"a.ipynb": notebook(*cells)})
    assert solution.file.name == "a-notebook.py"
    assert converted[solution.file.with_name("a.py")] == b"X = 1\nY = 2\n"


@pytest.mark.parametrize(
    "opening",
    [
        "# In[1]:\r\nget_ipython().system('pip install it')\r\n# In[ ]:\r\n",
        '"""a.ipynb\n\nAutomatically generated by Colab.\n"""\n!pip install it\n',
    ],
)
def test_a_notebook_that_was_exported_as_python_loses_its_experiments_too(opening):
    solution, converted = solution_in({"a.py": f"{opening}{RIGHT}\nemu.check(pick)"})
    assert converted[solution.file].decode().strip() == RIGHT.strip()


def test_a_notebook_keeps_its_limit_on_recursion():
    setting = "import sys\n\nsys.setrecursionlimit(5000)"
    assert notebook_source(notebook(setting, RIGHT)).startswith(setting)


def test_a_notebook_whose_only_protocol_is_broken_keeps_it():
    assert "oops" in notebook_source(notebook("x = 1", "async def pick(node) oops"))


@pytest.mark.parametrize("targets", [["class/*/mis.py"], ["class/a/mis.py", "class/b [2]/mis.py"]])
def test_a_pattern_has_an_entry_for_everyone_even_if_the_shell_expands_it(targets):
    names = ["a/mis.py", "b [2]/mis.py", "c/MIS final.py", "d.zip", ".DS_Store"]
    hand_in({f"class/{name}": RIGHT for name in names})
    entries = list_entries(targets, [], print)
    assert [entry.student for entry in entries] == ["a", "b [2]", "c", "d"]
    assert [entry.name for entry in entries[1:3]] == ["class/b [2]/mis.py", "class/c"]
    note = find_solution(entries[2], [], [], Path("u"))[0].note
    assert note == "has no mis.py, so MIS final.py was marked"


@pytest.mark.parametrize(
    ("files", "targets", "students"),
    [
        ("c/a.py c/b.py c/d.py late/a.py", "c late", "a b d a"),
        ("a/hw/x.py b/hw/x.py c/hw/y.py", "a/hw/x.py b/hw/x.py c/hw/y.py", "a b c"),
        ("c/a/x.py c/a/x.pdf c/b/X.py c/d.py", "c/a c/b c/d.py", "a a b d"),
    ],
)
def test_a_student_is_named_by_the_file_or_by_its_folder(files, targets, students):
    hand_in(dict.fromkeys(files.split(), RIGHT))
    assert [x.student for x in list_entries(targets.split(), [], print)] == students.split()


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
        ("r.csv", "sep=;\nAlgorithms, 2026\n\n;First name;Group\n;Lee, Ann;1\n;Zoë;2\n;;\n"),
        ("r.tsv", "Details\tCourse\nName\tGroup\nLee, Ann\t1\nZoë\t2\n"),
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


def test_the_order_of_words_and_accents_only_break_a_tie():
    names = ["Zoe Day_47", "lee_ann", "ann-lee", "group_7_sheet_1"]
    roster = ["Day, Zoë", "Ann Lee", "Lee Ann", "group 1"]
    entries = with_roster([Entry(name, name) for name in names], roster)
    assert [x.student for x in entries] == ["Day, Zoë", "Lee Ann", "Ann Lee", names[3], "group 1"]
