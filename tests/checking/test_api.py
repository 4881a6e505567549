"""`emu.check`."""

import json
import subprocess
import sys
import threading

import networkx as nx
import pytest

import emu
from tests.helpers import same_on_both_paths

QUICK = {"nodes": 2, "largest": 3, "seeds": 1}

NOTEBOOK = '''
import json
from IPython.core.interactiveshell import InteractiveShell

shell = InteractiveShell.instance()
for cell in [
    "import emu\\ndef beats(v, others):\\n    return all(u < v for u in others)",
    """
async def greedy(node, phases: int = 9):
    for _ in range(phases):
        joins = beats(node.id, await node.exchange(0))
        if any((await node.exchange(joins)).values()) or joins:
            return joins
    raise TimeoutError
""",
    "right = emu.check(greedy, 'path:n=4', problem='mis', seeds=1)",
    "wrong = emu.check(greedy, problem='mis', params={'phases': 1})",
]:
    shell.run_cell(cell, store_history=True).raise_error()
right, wrong = shell.user_ns["right"], shell.user_ns["wrong"]
shown, _ = shell.display_formatter.format(wrong)
print(json.dumps([right.to_json(), wrong.to_json(), shown]))
'''

pytestmark = pytest.mark.usefixtures("emu_cli")  # for its empty folder


async def all_join(node):
    return True


@same_on_both_paths
def test_the_report_has_the_keys_of_the_json(check, write):
    write("mine.py", "async def all_join(node): return True")
    report, printed = emu.check("mine.py", problem="mis"), check("mine.py", "--problem", "mis")
    assert not report
    assert report.to_json() == printed
    assert all(hasattr(report, key) for key in printed)
    assert (report.failure.kind, report.counterexample.edges) == ("wrong", [[0, 1]])


def test_a_closure_and_a_problem_are_saved_with_their_failure(reproduce):
    wanted = 3

    async def degree(node):
        return min(len(node.neighbors), wanted - 1)

    def judge(answer):
        wrong = [v for v, output in answer.outputs.items() if output != answer.graph.degree[v]]
        return emu.Verdict(not wrong, f"<b>wrong at {wrong}", witness=wrong)

    problem = emu.Problem("degree", "Return the degree.", judge)
    assert emu.check(degree, problem=problem, **QUICK)
    named = nx.relabel_nodes(nx.star_graph(wanted), {0: "hub"})
    report = emu.check(degree, [nx.path_graph(2), named], problem=problem, seeds=1)
    assert report.failure.witness == ["hub"]
    assert "&lt;b&gt;wrong at" in report._repr_html_()
    reproduce(report.to_json())


@same_on_both_paths
def test_nothing_is_saved_without_a_folder(tmp_path):
    assert emu.check(all_join, problem="mis", out=None).counterexample.scenario is None
    assert not list(tmp_path.iterdir())


@same_on_both_paths
@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"max_round": 3}, "Did you mean 'max_rounds'?"),
        ({"problem": 3}, "a problem is an emu.Problem"),
        ({"graph": "ring:n=3", "graphs": "ring:n=4"}, "Give one of them"),
        ({"graphs": 5}, "graphs is a list"),
        ({"graphs": [5]}, "graph"),
        ({"ids": {0: 1}}, "chooses the ids itself"),
        ({"seeds": "3"}, "a whole number"),
        ({"may_fail": True}, "a probability"),
        ({"params": ["k"]}, "params"),
        ({"allow_need": 3}, "need"),
        ({"model": 3}, "model"),
        ({"delay": (1, 10)}, "delay"),
        ({"out": 3}, "out"),
    ],
)
def test_a_bad_call_raises(keywords, complaint):
    with pytest.raises(emu.InputError, match=complaint):
        emu.check(all_join, **{"problem": "mis", **keywords})


def test_a_function_that_cannot_travel_is_refused():
    lock = threading.Lock()

    async def locked(node):
        return lock.locked()

    with pytest.raises(emu.InputError, match="cannot be sent there"):
        emu.check(locked, problem="mis")


def test_a_function_from_a_cell(tmp_path, monkeypatch, emu_cli):
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    done = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    right, wrong, shown = json.loads(done.stdout)
    assert (right["passed"], right["protocol"]) == (True, "greedy")
    assert wrong["counterexample"]["nodes"] == 3
    assert "raise TimeoutError" in shown["text/plain"]
    assert wrong["failure"]["line"] == 6
    assert shown["text/html"].startswith("<pre")
    assert "raise TimeoutError" in emu_cli("run", wrong["counterexample"]["scenario"]).output
