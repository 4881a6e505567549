"""Points for parts: in the report, in the table, and for Gradescope and GitHub."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import emu
from tests.checking.marking.students import IN_PARTS, RIGHT, WRONG, hand_in
from tests.helpers import same_on_both_paths
from tests.test_docs import BLOCK, ROOT

pytestmark = same_on_both_paths


@pytest.fixture(autouse=True)
def course(emu_cli):
    hand_in({"task.py": IN_PARTS, "class/ann.py": RIGHT, "class/bob.py": WRONG})


def test_every_part_is_tried_and_has_its_own_counterexample(mark, reproduce):
    report = mark("class/bob.py", "--problem", "task.py", "--gradescope", "r.json")["bob"]
    assert (report["score"], report["max_score"]) == (1, 5.5)
    scores = [(part["name"], part["score"], part["max_score"]) for part in report["parts"]]
    assert scores == [("paths", 0, 2), ("in time", 0, 2.5), ("one node", 1, 1)]
    assert report["counterexample"] == report["parts"][0]["counterexample"]
    reproduce(report["parts"][1])

    results = json.loads(Path("r.json").read_text())
    assert (results["score"], results["output_format"]) == (1, "text")
    assert [(test["name"], test["score"], test["max_score"]) for test in results["tests"]] == scores
    assert [test["status"] for test in results["tests"]] == ["failed", "failed", "passed"]
    assert "path:n=3, with 3 nodes" in results["tests"][0]["output"]


def test_the_table_has_points_and_the_costs_of_those_who_pass(mark, table):
    hand_in({"roster.txt": "ann\nbob\ncy", "class/bob.py": "x = ("})
    files = ["--marks", "marks.csv", "--roster", "roster.txt"]
    mark("class", "--problem", "task.py", "--max-rounds", 6, *files)
    columns = ["student", "score", "max_score", "part paths", "part in time", "nodes"]
    assert [[row[name] for name in columns] for row in table()] == [
        ["ann", "5.5", "5.5", "2", "2.5", "3"],
        ["bob", "0", "5.5", "0", "0", ""],
        ["cy", "", "5.5", "", "", ""],
    ]
    assert table()[0]["rounds"] in ("2", "4", "6")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("max_rounds=0", "max_round=0", "Did you mean 'max_rounds'?"),
        ("max_rounds=0", "faults={'crash': 1}", "Did you mean 'crashes'?"),
        ('"in time"', '"paths"', "two parts have the name paths"),
        ('"in time"', '"a/b"', "without : or /"),
        ("2.5", "-1", "points of in time"),
        ("parts=[", "parts=[1, ", "a list of emu.Part"),
        ("max_rounds=0", "forbid='a b'", "names of modules"),
    ],
)
def test_a_slip_in_a_part_stops_the_marking_at_once(emu_cli, checks, old, new, complaint):
    hand_in({"task.py": IN_PARTS.replace(old, new)})
    done = emu_cli("check", "class", "--problem", "task.py")
    assert (done.exit_code, checks) == (2, [])
    assert complaint in done.output


@pytest.mark.exhaustive
def test_a_part_without_a_verdict_leaves_the_total_open(mark):
    hand_in({"task.py": IN_PARTS.replace("max_rounds=0", "check=lambda answer: 1 / 0")})
    report = mark("class/bob.py", "--problem", "task.py", "--gradescope", "r.json")["bob"]
    assert [part["score"] for part in (report, *report["parts"])] == [None, 0, None, 1]
    results = json.loads(Path("r.json").read_text())
    assert results["score"] == 1
    assert "ZeroDivisionError" in results["tests"][1]["output"]


@pytest.mark.exhaustive
def test_parts_from_python_save_the_part_that_fails():
    def says(value):
        return lambda answer: emu.Verdict(answer.outputs[0] == value, f"say {value}")

    async def one(node):
        return 1

    parts = [emu.Part("one", 1), emu.Part("two", 2, check=says(2))]
    problem = emu.Problem("say", "", says(1), graphs="path:n=1", parts=parts)
    report = emu.check(one, problem=problem, seeds=1)
    assert (bool(report), report.score, report.parts[1].name) == (False, 1, "two")
    assert emu.run(report.counterexample.scenario).verdict.summary == "say 2"


def scripts(language):
    page = (ROOT / "docs" / "teaching.md").read_text(encoding="utf-8")
    return [text for kind, text in BLOCK.findall(page) if kind == language]


def run_with_stand_ins(script, folder):
    """Run a script whose installers install nothing, but link to this environment's emu."""
    stand_in = f"""#!/bin/sh
        for last; do :; done
        case "$*" in
        -m\\ venv*|venv*) mkdir -p "$last/bin"; for x in pip uv; do cp "$0" "$last/bin/$x"; done;;
        *.whl) test -f "$last" || exit 1
            target="{folder}/bin"; test "$3" = --python && target="$4/bin"
            ln -s {Path(sys.executable).with_name("emu")} "$target/emu";;
        esac"""
    for name in ("apt-get", "python3", "pip"):
        hand_in({folder / "bin" / name: stand_in})
        (folder / "bin" / name).chmod(0o755)
    environment = os.environ | {"PATH": f"{folder}/bin:/usr/bin:/bin"}
    return subprocess.run(["bash", "-ec", script], cwd=folder, env=environment).returncode


needs_a_shell = pytest.mark.skipif(os.name != "posix", reason="both services run Linux")


@needs_a_shell
def test_the_scripts_for_gradescope(tmp_path):
    folder = tmp_path / "autograder"
    files = {"source/alarm.py": IN_PARTS, "source/emu.whl": "", "submission/hw/Mine.py": "("}
    hand_in({folder / name: text for name, text in files.items()})
    (folder / "results").mkdir()
    for script in scripts("sh"):
        hand_in({folder / "script": script.replace("/autograder", str(folder))})
        assert run_with_stand_ins("bash script", folder) == 0
    results = json.loads((folder / "results" / "results.json").read_text())
    assert [test["max_score"] for test in results["tests"]] == [2, 2.5, 1]
    assert "Mine.py:1" in results["tests"][0]["output"]


@needs_a_shell
@pytest.mark.exhaustive
@pytest.mark.parametrize(("solution", "status"), [(RIGHT, 0), (WRONG, 1)], ids=["right", "wrong"])
def test_the_workflow_for_github(tmp_path, solution, status):
    task = (ROOT / "tests/checking/marking/samples/mis_problem.py").read_text()
    hand_in({"alarm.py": task.replace("{3..6}", "3"), "emu.whl": "", "mine.py": solution})
    steps = re.findall(r"- run: (.*)", scripts("yaml")[0])
    assert [run_with_stand_ins(step, tmp_path) for step in steps] == [0, status]
