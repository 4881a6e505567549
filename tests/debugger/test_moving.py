import re

import pytest

import emu


def places(screens):
    """(node, round) for each screen, or None where it shows no stop."""
    found = (re.search(r"^-- node (\S+).*?, round (\d+)", s, re.MULTILINE) for s in screens)
    return [match and (match[1], int(match[2])) for match in found]


def rounds(screens):
    return [place and place[1] for place in places(screens)]


def stop_of(screen):
    return screen[screen.index("-- node") :]


def test_going_back_shows_what_going_forward_showed(debug, emu_cli):
    emu.run("det-mis", "path:n=4", model="clique", trace="run.trace")
    trace = emu.read_trace("run.trace")
    for node in (0, 2):  # the leader, and another node
        count = len(list(trace.steps(node))) - 1
        forward = debug(f"run.trace --node {node}", *["next"] * count)
        back = debug(f"run.trace --node {node} --round 9999", *["back"] * count)
        assert len(set(forward)) == count + 1 > 5
        assert list(map(stop_of, reversed(back))) == list(map(stop_of, forward))


def test_moves_skip_sleep_and_stop_at_the_ends(tally):
    screens = tally("back", "next 2", "", "next", "goto 6", "back 99", "continue")
    assert rounds(screens) == [0, None, 2, 8, None, 3, 0, 8]
    assert "first stop" in screens[1]
    assert "after 4 rounds asleep" in screens[3]
    assert "last stop" in screens[4]
    assert "sleeps through round 6" in screens[5]


def test_node_keeps_the_round_and_from_goes_to_the_sender(tally):
    screens = tally("goto 2", "node 0", "from", "from 2", "from 1")
    assert places(screens[1:]) == [("1", 2), ("0", 2), ("1", 1), ("2", 0), None]
    assert re.search(r"in +3 from 1\n", screens[2])
    assert re.search(r"out +3 to 0, 2 ", screens[3])
    assert "no message from node 1" in screens[5]


@pytest.mark.parametrize(
    ("setting", "hits"),
    [
        ("break 18", [2]),  # a line at which no round ends
        ("break tally.py:19", [1, 2, 3]),
        ("break 19 if turn == 1", [2]),
        ("break 19, seen.pop()", [2, 3]),
        ("break ask", [0, 1, 2]),
        ("break 7", [0, 1, 2]),  # a round that only resumes there does not run it again
        ("break stage late", [2]),
        ("break if sum > 5 and inbox.get(0)", [2, 3]),
        ("watch seen", [0, 2]),
    ],
)
def test_breakpoints_hit_the_same_stops_in_both_directions(tally, setting, hits):
    screens = tally(setting, *["continue"] * 5, *["reverse-continue"] * 5)
    forward = [r for r in hits if r]
    assert rounds(s for s in screens if s.startswith("hit #1")) == forward + hits[::-1]


def test_cleared_breakpoints_are_not_hit(tally):
    *_, listed, stop = tally("break 18", "break if round == 3", "clear 1", "break", "c")
    assert listed == "#2, break if round == 3\n"
    assert rounds([stop]) == [3]


def test_a_failed_run_opens_at_the_failure(tally):
    opening, total = tally("p total", flags="--set fail=divide")
    assert places([opening]) == [("1", 8)]
    assert "error    node 1, round 8 (tally.py:22): ZeroDivisionError" in opening
    assert total == "17\n"


def test_a_wrong_answer_opens_at_its_witness_with_the_verdict(debug, write):
    write("all.py", "async def f(node):\n  await node.wait(9 - node.id)\n  return node.id > 0")
    for flags in ("", "--node 1 --round 9"):
        (opening,) = debug(f"all.py --graph path:n=3 --problem mis {flags}")
        assert places([opening]) == [("1", 8)]
        assert "\nWRONG " in opening


def test_a_deadlock_is_shown_where_the_node_waits(debug, write):
    write("stuck.py", "async def f(node):\n  await node.wait()")
    (opening,) = debug("stuck.py --graph path:n=2 --node 1 --round 50")
    assert "await node.wait()" in opening
    assert "deadlock" in opening


def test_break_on_a_value_points_to_break_if_and_watch(debug):
    values = ["v.in_mis", "node.id == 3", "in_mis"]
    _, *answers = debug("det-mis --graph path:n=2", *(f"break {value}" for value in values))
    for value, answer in zip(values, answers, strict=True):
        assert f"`break if {value}`" in answer
        assert f"`watch {value}`" in answer


def test_break_finds_a_method_by_its_class_and_offers_no_special_ones(debug, write):
    classes = "class A:\n  def __init__(s): pass\n  def f(s): pass\nclass B:\n  def f(s): pass\n"
    write("m.py", f"{classes}async def main(node): B().f()")
    _, found, unknown = debug("m.py --graph path:n=1", "break B.f", "break zzz")
    assert found == "#1, break m.py:5\n"
    assert "Choose from: f, main" in unknown
