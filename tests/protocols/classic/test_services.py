"""The classics that serve users or withstand traitors, and the problems that judge them.

Each problem is tried on wrong solutions too, which are the classics with one edit.
"""

import inspect
import re

import networkx as nx
import pytest

import emu
from emu.jobs.catalog import find_protocol
from tests.helpers import run_valid

LOSSY = {"loss": 0.3, "duplicate": 0.3}


@pytest.mark.parametrize("reorder", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3, 7])
def test_ricart_agrawala_takes_two_messages_for_each_other_node(n, reorder):
    for seed in range(4):
        result = run_valid("ricart-agrawala", f"complete:n={n}", seed=seed, reorder=reorder)
        assert result.messages == 2 * (n - 1) * result.verdict.measures["size"]


@pytest.mark.parametrize("links", [{}, {"reorder": True, "duplicate": 0.5}])
@pytest.mark.parametrize("n", [1, 3, 9])
def test_vector_clocks_send_each_broadcast_once(n, links):
    for seed in range(4):
        result = run_valid("vector-clocks", f"complete:n={n}", seed=seed, **links)
        assert result.messages == (n - 1) * result.verdict.measures["size"]


def test_vector_clocks_name_the_bandwidth_that_they_need():
    with pytest.raises(emu.InputError, match="Add --bandwidth 104"):
        emu.run("vector-clocks", "complete:n=10")
    run_valid("vector-clocks", "complete:n=10", bandwidth=104)


@pytest.mark.parametrize("timeout", [3, 21])
def test_alternating_bit_is_right_with_any_timeout(timeout):
    for seed, ids in enumerate(["sorted", "sparse", "none"]):
        options = {"seed": seed, "ids": ids, "params": {"timeout": timeout}, **LOSSY}
        assert run_valid("alternating-bit", "path:n=2", **options).verdict.measures["size"] == 16


@pytest.mark.parametrize("ids", ["shuffled", "sparse", "none"])
@pytest.mark.parametrize("graph", [nx.path_graph(1), nx.star_graph(4), nx.petersen_graph()])
def test_chandy_lamport_sends_one_marker_each_way_on_each_link(graph, ids):
    result = run_valid("chandy-lamport", graph, ids=ids)
    payments = sum(event.value[0] == "pay" for event in result.history)
    assert result.messages == payments + 2 * graph.number_of_edges()
    assert f"snapshot of {10 * len(graph) ** 2:,}" in result.verdict.summary


@pytest.mark.parametrize(
    ("n", "traitors"), [(1, []), (4, [0]), (4, ["0=silent"]), (5, [2]), (7, [0, "3=silent"])]
)
def test_bracha_withstands_traitors(n, traitors):
    for seed in range(4):
        run_valid("bracha", f"complete:n={n}", seed=seed, byzantine=traitors, reorder=True)


@pytest.mark.parametrize("junk", [None, 7, ("ready",), ("ready", 2), ("send", 5), (1, 2, 3)])
def test_bracha_ignores_what_one_traitor_forges(junk):
    schedule = [f"forge 3,{v}={junk!r}" for v in (0, 1, 2, 1)]
    run_valid("bracha", "complete:n=4", byzantine="3=silent", schedule=schedule)


@pytest.mark.parametrize(("n", "f"), [(1, 0), (3, 1), (4, 1), (5, 2), (12, 3)])
def test_ben_or_agrees_in_spite_of_crashes(n, f):
    for seed in range(5):
        crashes = [f"{v}@{4 * seed + v}" for v in range(f)]
        run_valid("ben-or", f"complete:n={n}", seed=seed, params={"f": f}, crash=crashes)


def test_ben_or_needs_a_majority_that_survives():
    with pytest.raises(emu.InputError, match="2 f < n"):
        emu.run("ben-or", "complete:n=4", params={"f": 2})


@pytest.mark.parametrize("n", [3, 4, 9])
def test_dijkstras_ring_is_stable_within_3n_rounds(n):
    for seed, ids in enumerate(["sorted", "sparse", "none"]):
        result = run_valid("dijkstra-ring", f"ring:n={n}", seed=seed, ids=ids)
        assert result.verdict.measures["size"] <= 3 * n


def test_the_token_ring_is_judged_alike_under_a_synchroniser():
    in_rounds, delayed = (run_valid("dijkstra-ring", "ring:n=4", delay=d) for d in (None, "1..9"))
    assert delayed.verdict == in_rounds.verdict


SETTINGS = {
    "ricart-agrawala": {"graph": "complete:n=3"},
    "vector-clocks": {"graph": "complete:n=3", "delay": "1..30"},
    "alternating-bit": {"graph": "path:n=2", **LOSSY},
    "chandy-lamport": {"graph": "ring:n=4"},
    "bracha": {"graph": "complete:n=4", "byzantine": 0},
    "dijkstra-ring": {"graph": "ring:n=4"},
}
MUTANTS = [
    ("ricart-agrawala", "ticket < (theirs, sender)", "ticket[0] < theirs", "no exclusion"),
    ("ricart-agrawala", "ticket < (theirs, sender)", "ticket[0] <= theirs", "waits for the lock"),
    ("ricart-agrawala", 'message in ("acquire", "yes") and ', "", "nobody there waits"),
    ("ricart-agrawala", 'report("granted")', 'report("grant")', "the only report is"),
    ("vector-clocks", "has_causes and ", "", "which node . had delivered before"),
    ("vector-clocks", "held.remove(ready[0])", "node.report(('deliver', m))", "twice"),
    ("vector-clocks", "node.broadcast(message)", "pass", "never delivers"),
    ("vector-clocks", '("deliver", m)', '("deliver", m + 128)', "cannot know of"),
    ("vector-clocks", '("deliver", m)', "m", "a report has to be"),
    ("alternating-bit", "if theirs == expected", "if True", "twice"),
    ("alternating-bit", "timeout if unacknowledged else None", "None", "never delivers"),
    ("alternating-bit", "unacknowledged[0]", "unacknowledged[-1]", "out of order"),
    ("alternating-bit", '("deliver", m)', '("deliver", m ^ 1)', "has not sent"),
    ("chandy-lamport", "if has_recorded and sender in", "if False and sender in", "is missing"),
    ("chandy-lamport", " and sender in without_marker", "", "counted twice"),
    ("chandy-lamport", "balance -= amount", "pass", "its balance then is"),
    ("chandy-lamport", "if not has_recorded", "if not (has_recorded or node.id == 2)", "never rec"),
    ("chandy-lamport", "node.send(to, amount)", "pass", "never receives"),
    ("bracha", "ready > 2 * f", "echoes", "no agreement"),
    ("dijkstra-ring", "if holds:", "if True:", "there are still 4 tokens"),
    ("dijkstra-ring", "state = (state + 1)", "state = (state + 0)", "does not get the token"),
    ("dijkstra-ring", "if holds:", "if False:", "nobody holds the token"),
]


def mutant(name, old, new):
    function = find_protocol(name).function
    source, names = inspect.getsource(inspect.getmodule(function)), {"__name__": "mutant"}
    assert source.count(old) == 1
    exec(source.replace(old, new), names)
    return names[function.__name__]


def failures(protocol, **options):
    results = (emu.run(protocol, seed=seed, **options) for seed in range(30))
    return (result.verdict for result in results if not result.valid)


@pytest.mark.parametrize(("name", "old", "new", "complaint"), MUTANTS)
def test_a_classic_with_one_mistake_is_caught(name, old, new, complaint):
    verdicts = failures(mutant(name, old, new), **SETTINGS[name])
    assert any(re.search(complaint, verdict.summary) for verdict in verdicts)


@pytest.mark.parametrize(
    ("name", "complaint"), [("alternating-bit", "twice"), ("chandy-lamport", "not consistent")]
)
def test_classics_that_need_order_fail_without_it(name, complaint):
    verdicts = failures(name, reorder=True, **SETTINGS[name])
    assert any(complaint in verdict.summary for verdict in verdicts)


def test_two_grants_are_wrong_if_unordered_however_far_apart_in_time():
    @emu.protocol(asynchronous=True)
    async def by_the_clock(node):
        while True:
            if (await node.receive())[1] == "acquire":
                await node.receive(timeout=1 + 1000 * node.id)
                node.report("granted")

    verdict = next(failures(by_the_clock, graph="complete:n=2", problem="mutual-exclusion"))
    first, second = verdict.events
    assert "no exclusion" in verdict.summary
    assert (first.value, second.value, list(verdict.witness)) == ("granted", "granted", [0, 1])
    assert second.time - first.time > 900


def test_a_snapshot_may_not_be_taken_before_its_start():
    @emu.protocol(asynchronous=True)
    async def at_once(node):
        node.report(("recorded", node.input["balance"]))
        while True:
            await node.receive()

    verdict = emu.run(at_once, "path:n=2", problem="snapshot").verdict
    assert "cannot know of the start" in verdict.summary


@pytest.mark.parametrize(
    ("outputs", "traitors", "complaint"),
    [
        ([1, 1, 1, 1], [], None),
        ([0, 0, 0, 0], [], "not valid"),
        ([1, 1, None, 1], [], "not valid"),
        ([1, None, None, None], [0], None),
        ([1, 0, 0, 0], [0], None),
        ([1, 0, None, 0], [0], "no totality"),
        ([1, 0, 1, 0], [0], "no agreement"),
    ],
)
def test_the_three_properties_of_reliable_broadcast(outputs, traitors, complaint):
    @emu.protocol(asynchronous=True, problem="reliable-broadcast")
    async def fixed(node):
        return outputs[node.id]

    verdict = emu.run(fixed, "complete:n=4", inputs={"value": {0: 1}}, byzantine=traitors).verdict
    assert verdict.summary.startswith(complaint) if complaint else verdict.valid


def test_reliable_links_need_two_nodes():
    with pytest.raises(emu.InputError, match="exactly two nodes"):
        emu.run("alternating-bit", "path:n=3")
