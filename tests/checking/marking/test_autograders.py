"""What a teacher and an autograder get: one object whatever happens, and a table of marks."""

import json
from pathlib import Path
from unittest.mock import Mock

import pytest

from tests.helpers import same_on_both_paths

TASK = """
import emu

def inputs(graph, rng):
    return {v: {"value": rng.randrange(100)} for v in graph}

def check(answer):
    least = min(answer.inputs[v]["value"] for v in answer.whole_graph)
    known = min(answer.inputs[v]["value"] for v in answer.graph)
    wrong = [v for v, output in answer.outputs.items() if not least <= output <= known]
    return emu.Verdict(not wrong, "=too large" if wrong else "fine", witness=wrong)

PROBLEM = emu.Problem(
    "least", "Return the least value.", check, inputs=inputs, graphs=["ring:n=4", "house.txt"],
    model="congest", ids="sparse", faults={"crashes": 1}, max_rounds="n", max_messages="2*m*n",
)
"""
FLOOD = """
async def solve(node{parameters}):
    best = node.input["value"]
    for _ in range({rounds}):
        best = min([best, *(await node.exchange(best)).values()])
    return best
"""
RIGHT = FLOOD.format(parameters="", rounds="node.n")


@pytest.fixture(autouse=True)
def course(write):
    write("course/task.py", TASK)
    write("course/house.txt", "a b\nb c\nc d\nd a\na roof\nb roof\n")
    write("right.py", RIGHT)


@pytest.fixture
def marked(check):
    return lambda file, *flags: check(file, "--problem", "course/task.py", "--seeds", 1, *flags)


@pytest.mark.exhaustive
def test_one_file_sets_graphs_inputs_faults_and_budgets(marked):
    report = marked("right.py")
    assert report["passed"]
    assert report["tried"]["graphs"] == {"ring": [4], "house.txt": [5]}
    assert "seeded crashes" in report["tried"]["faults"]


@same_on_both_paths
def test_a_flag_overrides_the_file(marked):
    report = marked("right.py", "--graph", "complete:n=3", "--max-rounds", 2)
    assert (report["failure"]["kind"], report["counterexample"]["nodes"]) == ("rounds", 3)


@pytest.mark.exhaustive
def test_a_solution_that_needs_no_crash_fails_by_one(marked, write, reproduce):
    write("diameter.py", FLOOD.format(parameters="", rounds=2))
    report = marked("diameter.py")
    assert len(report["counterexample"]["faults"]["crash"]) == 1
    reproduce(report)


@same_on_both_paths
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FLOOD.format(parameters=", rounds", rounds="rounds"), "rounds of solve has no default"),
        (f"import emu\n@emu.protocol(models='local'){RIGHT}", "does not run in congest"),
        (f"import emu\n@emu.protocol(uses='dense ids'){RIGHT}", "ids"),
        (f"import emu\n@emu.protocol(asynchronous=True){RIGHT}", "asynchronous"),
        (f"import emu\n@emu.protocol(needs='ring'){RIGHT}", "--allow-need ring"),
        (f"import emu\n@emu.protocol(needs='rign'){RIGHT}", "Did you mean 'ring'?"),
        (f"import emu\n@emu.protocol(model='local'){RIGHT}", "model"),
    ],
)
def test_a_solution_that_does_not_fit_the_task_fails(marked, write, text, words):
    write("mine.py", text)
    failure = marked("mine.py")["failure"]
    assert failure["kind"] == "load"
    assert words in failure["message"]


@same_on_both_paths
@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        ("", "Missing argument"),
        ("right.py --no-such-flag", "No such option"),
        ("right.py --seeds many", "not a valid integer"),
        ("right.py --seeds 0", "seeds has to be"),
        ("right.py", "declares no problem"),
        ("missing.py --problem mis", "cannot read missing.py"),
        ("right.py --problem missing.py", "cannot read missing.py"),
        ("luby-mis --set k", "NAME=VALUE"),
        ("luby-mis --model congress", "unknown model"),
        ("luby-mis --ids spare", "sparse"),
        ("luby-mis --hide m", "hide"),
        ("luby-mis --delay 5..1", "delay"),
        ("luby-mis --delay 2 --synchronizer gamma", "unknown synchronizer"),
        ("luby-mis --graph rign:n=4", "Did you mean 'ring'?"),
        ("luby-mis --graph missing.txt", "missing.txt"),
        ("luby-mis --graph ring:n={9..3}", "ends before it begins"),
        ("ring-election --graph path:n=4", "no graph could be tried"),
        ("luby-mis --crashes f", "unknown name 'f'"),
        ("luby-mis --max-bits 1/0", "has no value"),
        ("luby-mis --max-messages (", "formula"),
        ("luby-mis --loss 1.5", "a probability"),
        ("luby-mis --may-fail nan", "a probability"),
        ("course --problem course/task.py", "no submission"),
        ("right.py luby-mis", "--problem"),
        ("right.py --problem mis --marks marks.xls", "name a .csv file"),
        ("right.py --problem mis --marks nowhere/marks.csv", "nowhere"),
    ],
)
def test_a_bad_call_gives_an_object(emu_cli, call, complaint):
    done = emu_cli("check", "--json", *call.split())
    report = json.loads(done.stdout)
    assert (done.exit_code, report["passed"], report["failure"]) == (2, False, None)
    assert complaint in report["error"]


@same_on_both_paths
@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("    known =", "    known = 1 / 0 +", "the checker of least failed at"),
        ("    known =", "    while True: pass\n    known =", "own code did not finish"),
        ("    known =", "    raise SystemExit\n    known =", "SystemExit"),
        ("rng.randrange(100)", "rng.range(100)", "the inputs of least failed"),
        ('{"value": rng.randrange(100)}', "7", "has to map the graph's labels"),
        ('{"crashes": 1}', '{"crash": 1}', "Did you mean 'crashes'?"),
        ('{"crashes": 1}', "1", "the faults of least"),
        ("house.txt", "hut.txt", "hut.txt"),
        ('max_rounds="n"', 'max_rounds="k"', "unknown name 'k'"),
        ('max_rounds="n"', 'rounds="n"', "does not load"),
    ],
)
def test_a_slip_in_the_task_gives_an_object(emu_cli, write, old, new, complaint):
    write("course/task.py", TASK.replace(old, new))
    limit = 0.3 if "while True" in new else 5
    flags = ["--problem", "course/task.py", "--json", "--time-limit", limit]
    done = emu_cli("check", "right.py", *flags)
    assert done.exit_code == 2
    assert complaint in json.loads(done.stdout)["error"]


def test_a_folder_is_marked_and_resumed_by_a_real_worker(emu_cli, write, table):
    for student, rounds in (("1", 0), ("10 zoë", 2)):  # each has its own helper of the same name
        write(f"class/{student}/helper.py", f"ROUNDS = {rounds}")
        solution = FLOOD.format(parameters="", rounds="ROUNDS")
        write(f"class/{student}/mine.py", f"from helper import ROUNDS{solution}")
    write("class/2.py", "open('class/10 zoë/mine.py')")
    write("class/notes.txt", "no submission")
    flags = ["--problem", "course/task.py", "--graph", "path:n=2", "--seeds", 1, "--jobs", 1]
    done = emu_cli("check", "class", *flags, "--marks", "marks.csv")
    assert done.exit_code == 2
    assert "1 of 4 passed; 1 got no verdict; wrote marks.csv" in done.stdout
    rows = table()
    assert [(row["submission"], row["passed"], row["kind"]) for row in rows] == [
        ("class/1", "0", "wrong"),
        ("class/2.py", "0", "load"),
        ("class/10 zoë", "1", ""),
        ("class/notes.txt", "", ""),
    ]
    assert rows[0]["message"].startswith("'=too large")  # or a spreadsheet would evaluate it
    assert rows[0]["command"].startswith("emu debug counterexamples/1-1.toml")
    assert "is another submission" in rows[1]["message"]
    Path("class/notes.txt").unlink()
    done = emu_cli("check", "class", *flags)
    assert (done.exit_code, "3 unchanged since the last marking" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("trouble", "words"), [(OSError("no room"), "no room"), (MemoryError(), "out of memory")]
)
def test_trouble_with_the_machine_gives_an_object_too(emu_cli, monkeypatch, trouble, words):
    monkeypatch.setattr("emu.cli.check.run_check", Mock(side_effect=trouble))
    monkeypatch.setattr("emu.cli.main._drop_unwritten_output", lambda: None)  # stdout is pytest's
    done = emu_cli("check", "luby-mis", "--json")
    assert (done.exit_code, json.loads(done.stdout)["error"]) == (2, words)
