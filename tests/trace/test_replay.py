import contextlib
import itertools
import linecache
from pathlib import Path

import pytest

import emu
from emu.jobs.catalog import find_protocol
from emu.trace.code import find_code
from emu.trace.replay import Diverged, Replay
from emu.trace.snapshot import snapshot


def replayed(tmp_path, protocol, node_id, graph="path:n=3", **options):
    """The node's frames after each of its steps."""
    path = tmp_path / "run.trace"
    with contextlib.suppress(emu.ProtocolError):
        emu.run(protocol, graph, trace=path, **options)
    trace, stops = emu.read_trace(path), []
    with Replay(trace, find_protocol(protocol), node_id) as replay:
        for step in trace.steps(node_id):
            replay.advance(step)
            stops.append(snapshot(replay.stack))
    return stops


def code_at(frame):
    return linecache.getline(frame.file, frame.line).strip()


@pytest.mark.parametrize("model", ["broadcast-clique", "clique", "congest"])
def test_det_mis_shows_its_stack_and_variables(tmp_path, model):
    stops = replayed(tmp_path, "det-mis", 5, "karate", model=model)
    stack = next(s for s in stops if any(f.function == "det_mis_step" for f in s))
    assert [frame.function for frame in stack[:3]] == ["det_mis", "det_mis_phase", "det_mis_step"]
    assert stack[1].variables["v.exponent"] == "2"
    assert set(stack[2].variables["Y"]) == {"?"}


async def count(node, fail=None):
    total = node.rng.randrange(1000)
    for _ in range(2):
        total += len(await node.exchange(total))
    if fail == "rule":
        node.send(node.id, 0)
    return total / (fail != "crash")


@pytest.mark.parametrize("fail", [None, "crash", "rule"])
def test_the_last_stop_keeps_its_line_and_variables(tmp_path, fail):
    first, _, (last,) = replayed(tmp_path, count, 1, params={"fail": fail})
    assert int(last.variables["total"]) == int(first[0].variables["total"]) + 4
    assert code_at(last).startswith("node.send" if fail == "rule" else "return total")


def test_faults_are_replayed(tmp_path):
    stops = replayed(tmp_path, count, 1, faults={"cut": "0,1@0", "crash": "2@1"})
    assert int(stops[-1][0].variables["total"]) == int(stops[0][0].variables["total"]) + 2


@pytest.mark.parametrize("outlet", ["sends", "returns", "sleeps"])
def test_a_replay_that_goes_differently_says_how(tmp_path, outlet):
    counter = itertools.count(1)

    async def impure(node):
        await node.exchange(next(counter) if outlet == "sends" else 0)
        await node.wait(next(counter) if outlet == "sleeps" else 1)
        return next(counter)

    with pytest.raises(Diverged, match=f"node 1, round .: replayed alone, it {outlet}"):
        replayed(tmp_path, impure, 1)


def test_defaults_come_from_the_code(tmp_path):
    async def paint(node, palette=(1, 2)):
        return {palette: "a list could not be a key"}

    ((last,),) = replayed(tmp_path, paint, 0)
    assert last.variables["palette"] == "(1, 2)"


def test_a_divergence_in_a_number_too_long_to_print(tmp_path):
    counter = itertools.count(10**5000)

    async def impure(node):
        return next(counter)

    with pytest.raises(Diverged, match="it returns a huge number"):
        replayed(tmp_path, impure, 1)


def test_a_node_that_returns_as_it_crashes_has_run_that_round(tmp_path):
    *_, (last,) = replayed(tmp_path, count, 1, crash="1@2:0")
    assert code_at(last).startswith("return total")


def test_a_trace_of_the_first_release_replays_on_todays_code():
    trace = emu.read_trace(Path(__file__).with_name("version-1.trace"))
    protocol = find_code(trace.protocol, trace.code, None)
    for node_id in range(trace.network.n):
        with Replay(trace, protocol, node_id) as replay:
            for step in trace.steps(node_id):
                replay.advance(step)
        assert replay.returned != step.crashed
