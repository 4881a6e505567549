import json
from collections import Counter
from pathlib import Path

import pytest

import emu
from emu.measures import Measuring


async def uneven(node):
    """Sends and sleeps at random, so that links and nodes differ."""
    for _ in range(6):
        if node.rng.random() < 0.4:
            node.broadcast(1)
        else:
            for neighbor in node.rng.sample(node.neighbors, node.rng.randrange(3)):
                node.send(neighbor, 2)
        await node.sync()
    for _ in range(node.rng.randrange(4)):
        await node.wait(5)


def counted_from(trace):
    n, on_link, awake = trace.network.n, Counter(), []
    for v in range(n):
        steps = list(trace.steps(v))
        for _, receivers, *_ in (parcel for step in steps for parcel in step.outbox):
            on_link.update(
                (v, u) for u in (set(range(n)) - {v} if receivers is None else receivers)
            )
        awake.append(len({step.round for step in steps if not step.crashed}))
    return {"congestion": max(on_link.values()), "awake": max(awake)}, on_link.total()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("protocol", "options"),
    [
        (uneven, {}),
        (uneven, {"model": "clique"}),
        (uneven, {"loss": 0.3, "crash": "2@3"}),
        (uneven, {"ids": "sparse", "delay": "1..4"}),
        ("async-bellman-ford", {"delay": "1..2"}),
    ],
)
def test_congestion_and_awake_equal_a_count_from_the_trace(protocol, options, seed, tmp_path):
    graph, file = "regular:n=8,d=3,weights=1..9", tmp_path / "t"
    asked = ["congestion", "awake"]
    result = emu.run(protocol, graph, seed=seed, measure=asked, trace=file, **options)
    expected, messages = counted_from(emu.read_trace(file))
    assert messages == result.messages
    assert {name: result.measures[name] for name in asked} == expected
    untraced = emu.run(protocol, graph, seed=seed, measure=asked, **options)
    assert untraced.measures == result.measures


def test_sleep_and_a_crash_are_not_awake_and_each_direction_counts_alone():
    async def nap(node):
        await node.exchange(1)
        await node.exchange(1)
        await node.wait(50)
        while node.id == 1:
            await node.sync()

    result = emu.run(nap, "path:n=2", crash="1@54", measure=["awake", "congestion"])
    assert result.measures == {"awake": len([0, 1, 2, 52, 53]), "congestion": 2}


def test_the_costs_by_stage_add_up():
    result = emu.run("det-mis", "ring:n=8", measure="stages")
    assert result.measures["rounds_in_seed_search"] == result.stages["seed search"].rounds
    bits = [figure for name, figure in result.measures.items() if name.startswith("bits_in_")]
    assert sum(bits) == result.bits
    assert result.measures["size"] == result.verdict.measures["size"]


def test_a_function_gets_the_result_and_a_trace_that_is_then_deleted():
    traces = []

    def last_to_return(result, trace):
        traces.append(trace.path)
        return max(record.number for record in trace.rounds() if record.returned)

    def several(result):
        return {"per_edge": result.messages / result.graph.size(), "none": float("nan")}

    result = emu.run(uneven, "ring:n=5", measure=[last_to_return, several])
    expected = {"last_to_return": result.rounds, "per_edge": result.messages / 5, "none": None}
    assert result.to_json()["measures"] == expected
    assert not Path(traces[0]).exists()


def test_a_run_records_and_counts_only_what_is_asked_for(monkeypatch):
    monkeypatch.setattr("emu.runner.Recorder", None)
    assert emu.run(uneven, "ring:n=5", measure=lambda result: 7).measures == {"<lambda>": 7}
    assert not Measuring((), None).counters


def test_the_flag_repeats_and_a_scenario_finds_the_file_beside_it(emu_cli, write):
    write("own/mine.py", "def twice(result, trace): return 2 * result.rounds")
    write("own/s.toml", 'protocol = "bfs"\nmeasure = "mine.py:twice"')
    document = json.loads(emu_cli("run", "own/s.toml", "--json").stdout)
    assert document["measures"]["twice"] == 2 * document["rounds"]
    text = emu_cli("run", "bfs", "--measure", "Awake", "--measure", "own/mine.py:twice").stdout
    assert ["twice", str(2 * document["rounds"])] in map(str.split, text.splitlines())
    assert "\nawake " in text


def test_a_whole_number_is_printed_with_all_its_digits(emu_cli, write):
    write("mine.py", "def big(result): return {'exact': 10**15 + 1, 'huge': 10**400}")
    text = emu_cli("run", "bfs", "--measure", "mine.py:big").stdout
    assert ["exact", "1,000,000,000,000,001"] in map(str.split, text.splitlines())
    assert "\nhuge " in text


MINE = """
def fails(result, trace):
    return 1 / 0
def text(result): return "many"
def size(result): return 1
def three(a, b, c): return 1
"""


@pytest.mark.parametrize(
    ("measure", "complaint"),
    [
        ("congestoin", "Did you mean 'congestion'"),
        ("mine.py", "mine.py:FUNCTION"),
        ("mine.py:txet", "Did you mean 'text'"),
        ("gone.py:f", "cannot read gone.py"),
        ("mine.py:fails", r"the measure fails \(mine.py:\d\) raised ZeroDivisionError"),
        ("mine.py:text", "gave 'many'. Return a number"),
        ("mine.py:size", "two measures are called size"),
        ("mine.py:three", "three cannot be a measure"),
        ([3], "each measure has to be a name"),
    ],
)
def test_a_bad_measure_is_named(write, monkeypatch, measure, complaint):
    monkeypatch.chdir(write("mine.py", MINE).parent)
    with pytest.raises(emu.InputError, match=complaint):
        emu.run("luby-mis", "path:n=2", measure=measure)
