"""A solution does not choose the graphs that it is tried on."""

import pytest

from tests.helpers import same_on_both_paths

pytestmark = same_on_both_paths

TAKING_TURNS = """
import emu
from emu.problems.needs import UnmetNeed

@emu.protocol(problem="mis", needs={needs!r})
async def solve(node):
    {first}
    joined = None
    for turn in range(node.n):
        if turn == node.id and joined is None:
            joined = True
        if any((await node.exchange(joined)).values()):
            joined = False
    return joined
"""


@pytest.fixture
def solution(write):
    return lambda needs, first="": write("mine.py", TAKING_TURNS.format(needs=needs, first=first))


@pytest.mark.parametrize(
    ("needs", "flags", "advice"),
    [
        ("ring", [], "with --allow-need ring"),
        ("root", [], "with --allow-need root"),
        (["connected", "ring"], ["--allow-need", "connected"], "with --allow-need ring"),
    ],
)
def test_a_need_beyond_the_problems_fails(quick_check, solution, needs, flags, advice):
    failure = quick_check(solution(needs), *flags)["failure"]
    assert failure["kind"] == "load"
    assert failure["message"].endswith(advice)


def test_a_need_that_is_allowed_skips_graphs(quick_check, solution):
    report = quick_check(solution("ring"), "--allow-need", "ring")
    assert (report["passed"], report["needs"]) == (True, ["ring"])
    assert report["skipped"] > 0
    assert report["tried"]["graphs"] == {"small graphs": [3], "rings": [7]}


def test_a_solution_may_repeat_the_problems_need(quick_check, solution):
    assert quick_check(solution("root"), "--problem", "bfs-tree")["failure"]["kind"] == "wrong"


def test_a_node_cannot_have_its_graph_skipped(quick_check, solution):
    report = quick_check(solution((), "if not node.neighbors: raise UnmetNeed('too lonely')"))
    assert "too lonely" in report["failure"]["message"]
    assert report["skipped"] == 0
