"""Runs that follow a given schedule, and traitors that only forge."""

import networkx as nx
import pytest

import emu
from emu.engine.fault_kinds import Move

TRIANGLE = nx.complete_graph("abc")


@emu.protocol(asynchronous=True)
async def listen(node):
    """The nodes a and b each send two messages to c, and every node reports what it gets."""
    if node.id < 2:
        node.send(2, "ab"[node.id] + "1")
        node.send(2, "ab"[node.id] + "2")
    while True:
        node.decide(None)
        node.report((await node.receive())[1])


def heard(schedule, **options):
    result = emu.run(listen, TRIANGLE, schedule=schedule, **options)
    return [(e.time, e.value) for e in result.history if e.kind == "report"], result.notes


def test_move_i_happens_at_tick_i_and_the_rest_follows_oldest_first():
    assert heard(["deliver b,c#1"]) == ([(1, "b1"), (2, "a1"), (3, "a2"), (4, "b2")], ())


def test_messages_are_lost_and_repeated():
    schedule = ["lose a,c#1", "deliver a,c#2", "deliver b,c#1", "deliver a,c#2"]
    assert heard(schedule) == ([(2, "a2"), (3, "b1"), (4, "a2"), (5, "b2")], ())


def test_a_message_overtakes_another_only_with_reorder():
    schedule = ["deliver a,c#2", "deliver a,c#1"]
    assert heard(schedule, reorder=True) == ([(1, "a2"), (2, "a1"), (3, "b1"), (4, "b2")], ())
    got, [note] = heard(schedule)
    assert [value for _, value in got] == ["a1", "a2", "b1", "b2"]
    assert "left its schedule at move 1 (deliver a,c#2)" in note


def test_a_move_that_cannot_happen_is_noted():
    got, [note] = heard(["deliver a,c#1", "deliver c,a#1"])
    assert len(got) == 4
    assert "at move 2 (deliver c,a#1)" in note


def test_a_node_crashes_at_its_move_and_its_mail_still_arrives():
    assert len(heard(["crash a"])[0]) == 4
    result = emu.run(listen, TRIANGLE, schedule=["deliver a,c#1", "crash c"])
    assert (result.crashed, len(result.history)) == (("c",), 1)


def test_requests_come_at_their_moves():
    async def user(user):
        if user.label == "c":
            user.request("first")
            user.request("second")

    problem = emu.Problem("test", "Anything.", lambda answer: emu.Verdict(True, ""), user=user)
    got, notes = heard(["request c", "deliver a,c#1", "request c"], problem=problem)
    assert (got[:3], notes) == ([(1, "first"), (2, "a1"), (3, "second")], ())


def test_a_silent_traitor_sends_only_what_is_forged():
    schedule = ["forge a,c=('x', 1)", "deliver b,c#1", "forge a,b=None", "forge a,c=2"]
    got, notes = heard(schedule, byzantine="a=silent")
    assert (got, notes) == ([(1, ("x", 1)), (2, "b1"), (3, None), (4, 2), (5, "b2")], ())
    assert [value for _, value in heard([], byzantine="a=silent")[0]] == ["b1", "b2"]


def test_in_rounds_a_silent_traitor_sends_its_replacements():
    async def protocol(node):
        return [dict(await node.sync()) for _ in range(4)]

    forged = ["0,1@1='x'", "0,1@2..=7"]
    result = emu.run(protocol, "path:n=2", byzantine="0=silent", replace=forged)
    assert (result.outputs[1], result.notes) == ([{}, {0: "x"}, {0: 7}, {0: 7}], ())


def test_a_synchroniser_does_not_wait_for_a_silent_traitor():
    in_rounds = emu.run("flood-max", "ring:n=5", byzantine="4=silent")
    delayed = emu.run("flood-max", "ring:n=5", byzantine="4=silent", delay="1..3")
    assert delayed.outputs == in_rounds.outputs


def test_a_schedule_that_only_orders_mail_is_not_blamed_for_errors():
    @emu.protocol(asynchronous=True)
    async def protocol(node):
        node.broadcast(0)
        await node.receive()
        await node.receive()

    for move, blamed in [("deliver 0,1#1", False), ("lose 0,1#1", True)]:
        with pytest.raises(emu.DeadlockError) as caught:
            emu.run(protocol, "path:n=2", schedule=[move])
        assert ("This run has faults" in str(caught.value)) == blamed


@pytest.mark.parametrize("label", ["Paris, TX", "a#1", 'x="y"', "deliver a", "=silent"])
def test_moves_survive_being_written_with_awkward_labels(label):
    graph = nx.relabel_nodes(TRIANGLE, {"a": label, "b": "y", "c": "z"})
    moves = [Move("deliver", "z", label, 1), Move("lose", "z", label, 2), Move("crash", label)]
    moves.append(Move("forge", label, "y", message=("=", "#1")))
    as_values = emu.run(listen, graph, schedule=moves, byzantine="y=silent")
    as_text = emu.run(listen, graph, schedule=[m.written for m in moves], byzantine="y=silent")
    assert as_text.history == as_values.history
    assert (len(as_text.history), as_text.crashed) == (1, (label,))


@pytest.mark.parametrize(
    ("move", "complaint"),
    [
        ("deliver a,c", "is not a move"),
        ("deliver a,c#0", "is not a move"),
        ("wait", "is not a move"),
        ("deliver a,a#1", "no link"),
        ("crash d", "unknown node"),
        ("forge a,c=1", "Add --byzantine a=silent"),
        ("forge a,c=yes", "Python literal"),
        (f"forge a,c={10**60}", "the limit is"),
    ],
)
def test_a_wrong_move_is_refused(move, complaint):
    with pytest.raises(emu.InputError, match=complaint):
        heard([move])
