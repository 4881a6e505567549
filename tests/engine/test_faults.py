import networkx as nx
import pytest

import emu


async def listen(node, rounds=4):
    """Whom this node heard in each round."""
    return [tuple(await node.exchange(0)) for _ in range(rounds)]


@pytest.mark.parametrize("model", list(emu.Model))
def test_a_link_cut_for_some_rounds(model):
    both = emu.run(listen, "path:n=3", model=model, faults={"cut": ["0,1@1..2"]})
    assert both.outputs[0] == [(1,), (), (), (1,)]
    assert both.outputs[1] == [(0, 2), (2,), (2,), (0, 2)]
    assert both.lost_messages == 4
    one = emu.run(listen, "path:n=3", model=model, faults={"cut_one_way": "0,1@2.."})
    assert one.outputs[0] == [(1,)] * 4
    assert one.outputs[1] == [(0, 2), (0, 2), (2,), (2,)]
    assert one.messages == both.messages


def test_labels_may_hold_commas_and_at_signs():
    graph = nx.Graph([("Doe, J", "a@b.org")])
    assert emu.run(listen, graph, faults={"cut": "Doe, J,a@b.org"}).lost_messages == 8
    assert emu.run(listen, graph, faults={"crash": "a@b.org@1"}).crashed == ("a@b.org",)


@pytest.mark.parametrize("model", ["congest", "broadcast-clique"])
def test_loss_is_seeded_and_about_as_likely_as_asked(model):
    first, again, other = (
        emu.run(listen, "complete:n=20", model=model, seed=seed, faults={"loss": 0.25})
        for seed in (1, 1, 2)
    )
    assert first.outputs == again.outputs != other.outputs
    heard = sum(len(senders) for rounds in first.outputs.values() for senders in rounds)
    assert heard + first.lost_messages == first.messages
    assert 0.2 < first.lost_messages / first.messages < 0.3


@pytest.mark.parametrize("when", [0, 2])
def test_a_crashed_node_falls_silent(when):
    result = emu.run(listen, "path:n=2", faults={"crash": [f"1@{when}"]})
    assert result.outputs == {0: [(1,)] * when + [()] * (4 - when), 1: None}
    assert result.crashed == (1,)


def test_a_node_can_crash_in_its_sleep_but_not_after_it_returned():
    async def doze(node):
        await node.wait(None if node.id == 1 else 1)

    result = emu.run(doze, "path:n=3", faults={"crash": ["1@7", "2@5"]})
    assert (result.crashed, result.rounds) == ((1,), 7)


def test_the_verdict_says_whom_it_judged(emu_cli):
    done = emu_cli("run", "ghaffari-mis", "--crash", "0@0", "--crash", "33@0")
    assert done.exit_code == 0
    assert "of 32 nodes (judged on the graph without the crashed 0, 33)" in done.stdout


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"los": 0.1}, "Did you mean 'loss'"),
        ({"loss": 10}, "from 0 to 1"),
        ({"crash": "1"}, "NODE@ROUND"),
        ({"crash": "9@1"}, "unknown node '9'"),
        ({"crash": ["0@1", "1@1", "2@1"]}, "every node"),
        ({"cut": "0,2"}, "not neighbours"),
        ({"cut": "0-1"}, "A,B"),
        ({"cut": "0,1@5..2"}, "ends before"),
    ],
)
def test_a_bad_plan_is_refused(faults, words):
    with pytest.raises(emu.InputError, match=words):
        emu.run(listen, "path:n=3", faults=faults)


def test_a_crash_takes_no_colour_away():
    async def by_id(node):
        return node.id

    assert emu.run(by_id, "star:n=5", problem="coloring", faults={"crash": "0@0"}).valid


@pytest.mark.parametrize(
    ("written", "label"), [('"a"', '"a"'), ("a", "a"), ('"b"', "b"), ('"c,d"', "c,d")]
)
def test_quotes_that_are_part_of_a_label_name_that_label(written, label):
    graph = nx.path_graph(["a", '"a"', "b", "c,d", '"c,d"'])
    assert emu.run("flood-max", graph, crash=f"{written}@0").crashed == (label,)


def test_a_loss_of_zero_is_not_blamed_for_errors():
    async def failing(node):
        raise ValueError

    with pytest.raises(emu.ProtocolError) as caught:
        emu.run(failing, "path:n=2", loss=0)
    assert "faults" not in "".join(caught.value.advice)
