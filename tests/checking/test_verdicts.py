from pathlib import Path

import pytest

from emu.jobs.catalog import find_protocol, protocol_names
from tests.helpers import same_on_both_paths, sampled

WRONG = Path(__file__).with_name("wrong.py")
CLASSICS = [n for n in protocol_names() if ".classic." in find_protocol(n).function.__module__]
MISTAKES = [
    ("ties_both_join", "mis", "wrong", 2, 1),
    ("ties_nobody_joins", "mis", "rounds", 2, 1),
    ("forgets_isolated_nodes", "mis", "error", 1, 0),
    ("one_phase_only", "mis", "wrong", 3, 2),
    ("stops_a_round_early", "leader", "wrong", 2, 1),
    ("assumes_connected", "bfs-tree", "deadlock", 2, 0),
    ("assumes_root_is_zero", "bfs-tree", "wrong", 2, 0),
    ("ignores_weights", "shortest-paths", "wrong", 3, 3),
    ("oversize_message", "mis", "bandwidth", 2, 1),
    ("shared_global", "mis", "audit", 2, 1),
    ("ignores_k", "spanner", "wrong", 4, 6),
]


@pytest.mark.parametrize("mistake", sampled(MISTAKES, MISTAKES[::4]), ids=lambda x: x[0])
def test_a_wrong_solution_gets_a_smallest_counterexample(check, reproduce, mistake):
    function, problem, kind, nodes, edges = mistake
    effort = ["--nodes", 2, "--seeds", 1] if kind == "audit" else ["--seeds", 1]
    report = check(f"{WRONG}:{function}", "--problem", problem, *effort)
    found = report["counterexample"]
    assert (report["failure"]["kind"], found["nodes"]) == (kind, nodes)
    assert len(found["edges"]) <= edges
    reproduce(report)


def test_a_failure_that_would_not_repeat_is_reported_by_its_cause(check, reproduce):
    report = check(f"{WRONG}:global_random", "--problem", "mis")
    assert "global `random`" in report["failure"]["message"]
    reproduce(report)


@same_on_both_paths
def test_refusing_a_graph_is_no_way_round_it(check):
    report = check(f"{WRONG}:refuses_a_fair_graph", "--problem", "mis")
    assert "every node needs a neighbour" in report["failure"]["message"]
    assert report["counterexample"]["nodes"] == 1


@pytest.mark.exhaustive
def test_a_failure_on_a_large_graph_is_shrunk(quick_check, reproduce):
    report = quick_check(
        f"{WRONG}:gives_up_after_ten_rounds", "--problem", "leader", "--largest", 16
    )
    assert report["counterexample"]["nodes"] == 12  # a path of 11 edges
    reproduce(report)


@same_on_both_paths
@pytest.mark.parametrize("name", sampled(protocol_names(), CLASSICS[::3]))
def test_each_shipped_protocol_passes(quick_check, name):
    is_agreement = find_protocol(name).declaration.problem in ("consensus", "byzantine-agreement")
    report = quick_check(name, *["--graph", "complete:n=4", "--set", "f=1"] * is_agreement)
    assert report["passed"], report
    assert report["runs"] > 1


@same_on_both_paths
def test_a_round_budget_is_worked_out_for_each_graph(emu_cli):
    done = emu_cli("check", "flood-max", "--max-rounds", "diameter + 1")
    assert done.exit_code == 1
    assert "has not ended by round 1" in done.output
    assert "3 nodes, no edges" in done.output
    assert "diameter + 1, for diameter=0" in done.output


def test_what_one_run_leaves_behind_is_no_counterexample(check, write):
    write("tally.py", "runs = []")
    write(
        "solution.py",
        """
        import tally

        async def solve(node):
            tally.runs.append(node.id)
            return len(tally.runs) <= node.n
        """,
    )
    report = check("solution.py", "--problem", "mis", "--seeds", 1)
    assert report["counterexample"]["edges"] == [[0, 1]]
    assert "not independent" in report["failure"]["message"]


@same_on_both_paths
def test_no_graph_tried_is_no_pass(emu_cli, write):
    write(
        "picky.py",
        """
        import emu
        from emu.problems.needs import UnmetNeed

        def check(answer):
            raise UnmetNeed("picky needs a better graph.")

        PROBLEM = emu.Problem("picky", "Return anything.", check)
        """,
    )
    done = emu_cli("check", "luby-mis", "--problem", "picky.py", "--largest", 2, "--seeds", 1)
    assert done.exit_code == 2
    assert "no graph could be tried: picky needs a better graph." in done.output


@same_on_both_paths
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("missing.py --problem mis", "cannot read missing.py"),
        ("luby", "unknown protocol 'luby'"),
        ("luby-mis --problem miss", "Did you mean 'mis'?"),
        (f"{WRONG}:one_phase_only", "declares no problem"),
        ("bfs --model broadcast-clique", "does not run in broadcast-clique"),
        ("luby-mis --allow-need rign", "Did you mean 'ring'?"),
        ("luby-mis --set k=2", "unknown parameter 'k'"),
        ("luby-mis --max-rounds diamter", "Did you mean 'diameter'?"),
        ("luby-mis --time-limit nan", "has to be a number"),
    ],
)
def test_a_bad_call_is_not_held_against_the_protocol(emu_cli, arguments, complaint):
    done = emu_cli("check", *arguments.rsplit(" ", 2))
    assert done.exit_code == 2
    assert complaint in done.output
