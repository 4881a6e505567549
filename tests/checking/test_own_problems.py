import networkx as nx
import pytest

import emu
from tests.helpers import same_on_both_paths

ALWAYS = "emu.Problem('always', 'Return anything.', lambda answer: emu.Verdict(True, 'fine'))"


def test_one_of_several_is_named(emu_cli, write):
    write("tasks.py", f"import emu\nA = {ALWAYS}\nB = {ALWAYS}")
    assert "as in tasks.py:A" in emu_cli("run", "luby-mis", "--problem", "tasks.py").output
    assert "valid: fine" in emu_cli("run", "luby-mis", "--problem", "tasks.py:B").output


@same_on_both_paths
@pytest.mark.parametrize("command", ["run", "check"])
@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x = (", "task.py:2: the file does not load"),
        ("x = 1", "has no problem"),
        ("P = emu.Problem('p', '', lambda answer: 1 / 0)", "checker of p failed at task.py:2"),
        ("P = emu.Problem('p', '', lambda answer: True)", "returned True, not an emu.Verdict"),
        ("P = emu.Problem('p', '', print, params={'k': 2})", "give k a list"),
        ("P = emu.Problem('p', '', print, needs=['rooot'])", "Did you mean 'root'?"),
        ("P = emu.Problem('p', '', print, params=['k'])", "params is a dict"),
        ("P = emu.Problem('p', print, '')", "the statement of a problem is a text"),
        (
            "P = emu.Problem('p', '', print, relabel=lambda output, labels: output.items())",
            "`relabel` of p failed at task.py:2",
        ),
    ],
)
def test_a_teachers_slip_is_not_the_students(emu_cli, write, command, text, complaint):
    write("task.py", f"import emu\n{text}")
    done = emu_cli(command, "luby-mis", "--problem", "task.py")
    assert done.exit_code == 2
    assert complaint in done.output


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ({"witness": 0}, {"witness": (0,)}),
        ({"witness": "hub"}, {"witness": ("hub",)}),
        ({"witness": None, "groups": None}, {"witness": (), "groups": {}}),
        ({"witness": iter({1})}, {"witness": (1,)}),
        ({"edges": nx.minimum_spanning_edges(nx.path_graph(2))}, {"edges": [(0, 1)]}),
    ],
)
def test_a_verdict_takes_nodes_and_edges_in_their_usual_forms(given, kept):
    verdict = emu.Verdict(False, "wrong", **given)
    assert {name: getattr(verdict, name) for name in kept} == kept


@pytest.mark.parametrize("given", [{"arrows": [0, 1]}, {"edges": 3}, {"measures": 3}])
def test_a_verdict_refuses_other_forms(given):
    with pytest.raises(emu.InputError, match=f"{next(iter(given))} .*of a verdict"):
        emu.Verdict(True, "right", **given)


@same_on_both_paths
def test_a_graph_that_all_parts_miss_is_one_error(emu_cli, write):
    parts = "[emu.Part('a', 1), emu.Part('b', 1)]"
    write("task.py", f"import emu\nP = emu.Problem('p', '', print, graphs='x.csv', parts={parts})")
    done = emu_cli("check", "luby-mis", "--problem", "task.py")
    assert (done.exit_code, done.output.count("The problem p names that graph.")) == (2, 1)


def test_a_package_registers_a_problem(emu_cli, write, tmp_path, monkeypatch):
    write("course_tasks.py", f"import emu\nALWAYS = {ALWAYS}")
    write("course-1.dist-info/METADATA", "Name: course\nVersion: 1\n")
    write(
        "course-1.dist-info/entry_points.txt",
        """
        [emu.problems]
        anything = course_tasks:ALWAYS
        mis = course_tasks:ALWAYS
        broken = course_tasks:MISSING
        """,
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert "Return anything." in emu_cli("list", "anything").output
    assert "valid: fine" in emu_cli("run", "luby-mis", "--problem", "anything").output
    assert "independent set" in emu_cli("run", "luby-mis", "--problem", "mis").output
    assert "does not load" in emu_cli("run", "luby-mis", "--problem", "broken").output
