"""Recording and replaying runs with ids, ports, delays and adversaries."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pytest

import emu
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.runner import execute
from emu.trace.replay import Replay


class Rumour(NamedTuple):
    value: int
    hops: int


async def in_rounds(node):
    heard = []
    with node.stage("gossip", "Each node tells some neighbours a number."):
        for turn in range(4):
            listeners = [u for u in node.neighbors if node.rng.random() < 0.7]
            node.multicast(listeners, Rumour(node.rng.randrange(9), turn))
            heard += (await node.wait(2)).items()
            node.show(count=len(heard))
    return tuple(heard)


@emu.protocol(asynchronous=True)
async def without_rounds(node):
    heard = ()
    node.broadcast(Rumour(node.rng.randrange(9), 0))
    while True:
        node.decide(heard)
        sender, (value, hops) = await node.receive()
        heard += ((sender, value),)
        if hops < 2:
            node.broadcast(Rumour(value, hops + 1))


SETTINGS = {
    "sparse ids": {"ids": "sparse", "hide": "n"},
    "ports": {"ids": "none"},
    "clique": {"model": "clique"},
    "a crash in mid-broadcast": {"crash": "0@0:1"},
    "a replacement": {"replace": "0,1=(7, 2)"},
    "a traitor": {"byzantine": 2},
    "delays": {"delay": "1..6"},
    "a slow link, with ports": {"slow": "0,1", "ids": "none"},
}


@pytest.mark.parametrize("protocol", [in_rounds, without_rounds])
@pytest.mark.parametrize("setting", SETTINGS.values(), ids=SETTINGS)
def test_each_node_replays_as_it_ran(tmp_path, protocol, setting):
    job = Job.prepare(Scenario(protocol, "ring:n=5").overridden(seed=3, **setting))
    result = execute(job, trace=tmp_path / "run.trace")
    trace = emu.read_trace(tmp_path / "run.trace")
    assert trace.ending.result == result.to_json()
    for node_id, label in enumerate(trace.labels):
        with Replay(trace, job.protocol, node_id) as replay:
            for step in trace.steps(node_id):
                replay.advance(step)
        if label not in (*result.crashed, *result.byzantine):
            assert step.output == result.outputs[label]


def test_each_flight_lands_once_when_it_is_due(tmp_path):
    result = emu.run(without_rounds, "complete:n=4", loss=0.2, trace=tmp_path / "run.trace")
    waves = list(emu.read_trace(tmp_path / "run.trace").rounds())
    launched = [flight for wave in waves for flight in wave.flights]
    landed = [(wave.number, flight) for wave in waves for flight in wave.delivered.values()]
    assert len(launched) == result.messages - result.lost_messages
    assert Counter(landed) == Counter((flight.due, flight) for flight in launched)
    assert {flight.due - flight.sent for flight in launched} <= set(range(1, 11))


def test_format_version_2_still_opens():
    """`without_rounds` on a ring of 4, with ports, delays, a traitor and a replacement."""
    trace = emu.read_trace(Path(__file__).with_name("version-2.trace"))
    result, waves = trace.ending.result, list(trace.rounds())
    flights = [flight for wave in waves for flight in wave.flights]
    assert (result["byzantine"], result["ticks"]) == (["2"], waves[-1].number)
    assert sum(flight.bits for flight in flights) == result["bits"]
    assert [flight.message for flight in flights if flight.replaced] == [(7, 2)]
    assert flights[-1].message._fields == Rumour._fields
    assert sorted(trace.network.naming.ports[0]) == [1, 3]
    last = list(trace.steps(1))[-1]
    assert list(map(list, last.output)) == result["outputs"]["1"]


def test_a_traitors_error_is_in_its_last_step(tmp_path):
    liar = tmp_path / "liar.py"
    liar.write_text(
        "async def lie(node):\n await node.exchange(4)\n raise RuntimeError('no more lies')"
    )
    emu.run("flood-max", "ring:n=4", byzantine=f"1={liar}", trace=tmp_path / "run.trace")
    same_run_in_version_2 = Path(__file__).with_name("version-2-silenced.trace")
    for path in (tmp_path / "run.trace", same_run_in_version_2):
        trace = emu.read_trace(path)
        first, last = (step.silenced for step in trace.steps(1))
        assert first is None
        assert last == "node 1, round 1 (liar.py:3): RuntimeError: no more lies"
        assert not any(step.silenced for step in trace.steps(0))


def test_format_version_3_still_opens():
    """`alternating-bit`, which fails on a link that loses, repeats and reorders."""
    trace = emu.read_trace(Path(__file__).with_name("version-3.trace"))
    history, waves, network = trace.history(), list(trace.rounds()), trace.network
    assert (network.delays.reorder, network.delays.links) == (True, ((0, 1, 1, 40),))
    assert (network.faults.duplicate, network.naming.hides_rng) == (0.5, True)
    assert [[e.kind, list(e.value), e.time] for e in history] == [
        [e["kind"], e["value"], e["time"]] for e in trace.ending.result["history"]
    ]
    first, second = (history[i] for i in trace.ending.events)
    assert trace.ending.result["verdict"] == f"node {first.node} delivers {first.value[1]} twice"
    assert first.value == second.value
    assert first.before(second)
    assert any(wave.timeouts for wave in waves)
    assert any(flight.duplicate for wave in waves for flight in wave.flights)
