import json
import re
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import emu
from emu.debugger.whatif import branches
from emu.jobs.scenario_file import read_scenario

SUMS = """
import emu


async def sums(node, turns=3):
    total = 1 + len(node.neighbors) + sum(node.weights.values()) + node.input.get("bonus", 0)
    for _ in range(turns):
        node.broadcast(total)
        total += sum((await node.sync()).values())
    return total


@emu.protocol(asynchronous=True)
async def echoes(node):
    heard = ()
    for message in (1, 2, 3):
        node.broadcast(message)
    while True:
        node.decide(heard)
        heard += ((await node.receive())[1],)
"""
FAULTS = ["whatif drop 0", "whatif replace 0 41", "whatif crash", "whatif crash 2:1"]


@pytest.fixture
def saved(emu_cli, monkeypatch, write):
    """Runs a scenario. Returns its result, which has to be that of the branch last saved."""
    write("sums.py", SUMS)
    write("roads.txt", "0 1 2\n1 2 5\n2 3 1\n")
    endings, save = [], branches.Branches.save

    def spy(self, path):
        endings.append(self.current.trace.ending)
        return save(self, path)

    def run(file):
        result = json.loads(emu_cli("run", file, "--json").stdout)
        assert result == endings[-1].result
        return result

    monkeypatch.setattr(branches.Branches, "save", spy)
    return run


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(
    "run",
    [
        "sums.py:sums --graph roads.txt --set turns=2 --ids shuffled",
        "sums.py:sums --graph path:n=4 --ids none --loss 0.1 --seed 1",
        "sums.py:sums --graph path:n=4 --model clique --byzantine 3",
        "sums.py:sums --graph path:n=4 --model broadcast-clique --cut 2,3@1",
        "sums.py:echoes --graph roads.txt --ids labels --delay 1 --crash 3@1",
    ],
)
def test_a_what_if_gives_what_its_scenario_gives(debug, emu_cli, saved, run, fault):
    Path("out").mkdir()
    moves = ["goto 0", "next"]
    emu_cli("run", *run.split(), "--trace", "t.trace")
    file = run.partition(" ")[0]
    results = []
    for name, source in {"new": run, "stored": f"t.trace --protocol {file}"}.items():
        *_, answer, _ = debug(f"{source} --node 1", *moves, fault, f"save out/{name}")
        assert "\nwhat if " in answer
        results.append(saved(f"out/{name}.toml"))
    assert results[0] == results[1]
    assert results[0] != emu.read_trace("t.trace").ending.result


def test_under_a_synchroniser_a_forged_payload_changes_what_it_would_in_rounds(debug, saved):
    run = "sums.py:sums --graph path:n=3 --node 1"
    debug(f"{run} --delay 1..9", "break if inbox.get(0) == 3", "c", "whatif replace 0 41", "save a")
    forged = emu.run("sums.py:sums", "path:n=3", replace="0,1@0=41")
    assert saved("a.toml")["outputs"] == forged.to_json()["outputs"]


def test_it_stays_at_the_stop_and_tells_the_difference(debug, saved):
    run = "sums.py:sums --graph path:n=4 --node 1 --round 2"
    _, answer = debug(run, "whatif replace 0 inbox[0] + 1")
    stop, difference = answer.split("-- the whole run, against the one before\n")
    assert stop.startswith("-- node 1, round 2 of 3")
    assert "what if  the mail from 0 to 1 of round 1 reads 9\n" in stop
    assert difference.splitlines() == [
        "differ   from round 2: 1",
        "         from round 3: 0, 2",
        "         3 of 4 nodes in the end",
        "outputs  0: 56 (was 55)  1: 90 (was 89)  2: 90 (was 89)",
        "cost     3 rounds, 18 messages",
    ]


def test_it_tells_how_the_verdict_changed(debug):
    run = "flood-max --graph path:n=2 --node 0 --round 1"
    _, same, _, wrong = debug(run, "whatif replace 1 inbox[1]", "undo", "whatif drop")
    assert "differ   no node" in same
    assert "\nstill    valid: " in same
    assert re.search(r"\nbefore   valid: .*\nnow      WRONG: ", wrong)


def test_under_delays_it_strikes_one_message_of_a_tick(debug, saved):
    run = "sums.py:echoes --graph path:n=2 --node 1 --delay 5"
    *_, answer = debug(run, "next 2", "whatif drop")
    assert "tick 5 of 5: main (delivery 2 of 2)" in answer
    assert "outputs  1: [1, 3] (was [1, 2, 3])" in answer


def test_undo_leads_back_through_each_branch_and_breaks_outlast_them(tally):
    typed = ["watch total", "goto 2", "whatif drop 0", "next", "whatif crash 0", "whatif"]
    _, _, original, _, branch, _, listed, one, two, none = tally(*typed, "undo", "undo", "undo")
    assert listed == "the mail from 0 to 1 of round 1 is lost\nnode 0 crashes before round 3\n"
    assert one == f"undone: node 0 crashes before round 3\n{branch}"
    assert two.partition("\n")[2] == original
    assert "watch    total" in branch
    assert "no what-if to undo" in none


def test_an_interrupted_what_if_leaves_the_run_as_it_was(tally, monkeypatch):
    def interrupted(*_):
        raise emu.InputError("stopped")

    monkeypatch.setattr("emu.debugger.shell.comparison", interrupted)
    _, before, _, after = tally("next", "whatif drop 0", "node")
    assert after == before


def test_labels_may_hold_spaces_and_commas(saved, capsys):
    graph = nx.grid_2d_graph(2, 2)
    nx.set_node_attributes(graph, {(0, 0): 7}, "bonus")
    nx.set_edge_attributes(graph, 2, "weight")
    typed = ["whatif replace (0, 1) 2 + 3", "whatif drop (1, 0)", "whatif crash:(0, 1)", "save b"]
    emu.debug("sums.py:sums", graph, node=(0, 0), round=1, commands=typed)
    assert "***" not in (said := capsys.readouterr().out)
    assert "wrote b.toml, b-graph.json\n" in said
    assert saved("b.toml")["lost_messages"] == 2


async def weigh(node):
    total = node.id
    for _ in range(3):
        total += sum(node.weights[u] * x for u, x in (await node.exchange(total)).items())
    return total


def test_a_trace_of_version_1_can_branch(saved, capsys):
    """Release 0.1.0 recorded `weigh` on roads.txt, with these settings."""
    settings = {"ids": "shuffled", "seed": 3, "loss": 0.1, "cut": "0,1@1..", "crash": ["3@2"]}
    trace = Path(__file__).with_name("version-1.trace")
    emu.debug(trace, code=weigh, node=2, round=1, commands=["whatif replace 1 9", "save b"])
    assert "***" not in capsys.readouterr().out
    expected = emu.run(weigh, "roads.txt", replace="1,2@0=9", **settings)
    assert saved("b.toml") == expected.to_json()


def test_a_trace_does_not_branch_with_other_code(saved, capsys):
    emu.run("sums.py:sums", "path:n=3", trace="t.trace")

    async def other(node, turns=3):
        return await weigh(node)

    emu.debug("t.trace", code=other, commands="whatif crash")
    assert "*** when the run is repeated, node 0 does something else" in capsys.readouterr().out


def test_a_stored_trace_loads_no_file_that_it_names(debug, emu_cli, saved, write):
    write("liar.py", "async def f(node):\n  pass")
    emu.run("sums.py:sums", "path:n=3", byzantine="2=liar.py", trace="t.trace")
    write("liar.py", "raise SystemExit")
    assert "Add --protocol sums.py" in debug("t.trace", "whatif crash")[1]
    assert "does not load" in debug("t.trace --protocol sums.py", "whatif crash")[1]


def test_save_replaces_only_its_own_files(tally, write):
    mine = write("mine.toml", "precious")
    _, refusal, first, _, second = tally("save mine", "save b", "whatif crash", "save b.toml")
    assert "exists, and was left" in refusal
    assert mine.read_text() == "precious"
    assert first == second == "wrote b.toml\nRun it with: emu run b.toml\n"
    assert '"1@0"' in Path("b.toml").read_text()
    assert tally("whatif crash", "save b")[2] == first  # the same again is no loss


@pytest.mark.parametrize("turns", [Fraction(1, 2), (1, 2)])
def test_what_no_scenario_can_hold_is_refused_with_the_way_out(emu_cli, capsys, turns):
    async def odd(node, turns):
        return type(turns).__name__

    emu.debug(odd, "path:n=2", params={"turns": turns}, commands=["whatif crash", "save b"])
    assert "give emu.run this: faults={'crash': ['0@0']}" in capsys.readouterr().out
    assert not list(Path().iterdir())


MISTAKES = {
    "whatif dorp 0": "Did you mean 'drop'?",
    "whatif drop 1": "no message from node 1",
    "whatif drop 2": "lost already",
    "whatif replace 0": "a sender and a value",
    "whatif replace 0 yes": "Text goes in quotes",
    "whatif replace 0 {}": "cannot carry",
    "whatif replace 0 dict()": "cannot carry",
    "whatif replace 0 'x' * 99": "the limit is 80",
    "whatif crash 2": "already",
    "whatif crash:7": "unknown node",
    "save": "name is missing",
    "save tally.py/b": "cannot write",
    "why 7": "unknown node",
}


def test_mistakes_are_explained(tally):
    flags = "--node 1 --round 1 --cut 2,1@0 --crash 2@1"
    for typed, answer in zip(MISTAKES, tally(*MISTAKES, flags=flags)[1:], strict=True):
        assert answer.startswith("*** ")
        assert MISTAKES[typed] in answer


def test_why_lists_the_causal_past_and_a_way_through_it(debug, saved):
    run = "sums.py:sums --graph path:n=5 --node 0 --round 3 --cut 3,2@0"
    _, past, way, none = debug(run, "why", "why 2", "why 3")
    assert past.splitlines() == [
        "By round 3, node 0 can have heard of 2 of 4 other nodes.",
        "as of    round 2: 1",
        "         round 1: 2",
        "never    3, 4",
    ]
    assert way.splitlines()[1:] == ["round 1     2 -> 1  10", "round 2     1 -> 0  31"]
    assert "no news of node 3" in none


def test_a_branch_of_a_stored_trace_keeps_the_problem_that_was_named(debug, saved):
    emu.run("sums.py:sums", "path:n=3", problem="coloring", trace="t.trace")
    debug("t.trace --protocol sums.py", "whatif crash", "save b")
    assert saved("b.toml")["valid"] is not None


def test_a_stored_trace_is_not_judged_by_a_problem_from_a_file(debug, saved, write):
    write("mis.py", "import emu\nP = emu.Problem('any', '', lambda _: emu.Verdict(True, 'ok'))")
    emu.run("luby-mis", "path:n=3", problem="mis.py", trace="t.trace")
    assert "before   valid: ok\nnow      not judged" in debug("t.trace", "whatif crash")[1]


def test_a_stored_trace_branches_without_loading_its_measures(debug, write):
    file = write("mine.py", "def one(result): return 1")
    measures = ["awake", "mine.py:one", lambda result: 2]
    emu.run("bfs", "path:n=3", measure=measures, trace="t.trace")
    file.write_text("raise SystemExit('loaded')")
    debug("t.trace --node 1 --round 1", "whatif drop", "save branch")
    assert read_scenario(Path("branch.toml")).measure == ("awake",)
