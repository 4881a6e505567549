"""Every setting and every kind of fault gives the same run, whichever way it travels.

A new row of the table of settings, or a new kind of fault, needs an entry in `examples`.
"""

import contextlib
import csv
import json
import tempfile
import typing
from pathlib import Path

import attrs
import networkx as nx
import pytest
import tomli_w
from click.testing import CliRunner
from hypothesis import example, given, settings
from hypothesis import strategies as st

import emu
from emu.cli.main import cli
from emu.engine.fault_kinds import (
    FAULT_KINDS,
    Crash,
    Cut,
    Duplicate,
    Loss,
    Move,
    OneWayCut,
    Replacement,
    Traitor,
    write_labels,
)
from emu.graphs.saved_graph import graph_json
from emu.jobs.fault_plan import fault_table
from emu.jobs.job import Job
from emu.jobs.keywords import CheckOptions, Options
from emu.jobs.scenario import SETTINGS, Scenario
from emu.jobs.scenario_file import read_scenario
from emu.jobs.settings import InCheck, flag_for
from tests.helpers import sampled

PROBE = """
import zlib
import emu

def digest(answer):
    seen = sorted(map(repr, answer.outputs.items()))
    return emu.Verdict(False, f"digest {zlib.crc32(repr(seen).encode())}")

@emu.protocol(models=("local", "congest"), problem=emu.Problem("digest", "", digest))
async def probe(node, k: int = 0):
    seen = [k, node.rng.getrandbits(8), sorted(node.input.items()), list(node.weights.items())]
    if k != 9:  # with 9, the nodes are anonymous
        seen += [node.id, node.n]
    for _ in range(3):
        seen.append(list((await node.exchange(len(repr(seen)))).items()))
    return repr(seen)
"""
HEARS_ALL = """
import emu

def judge(answer):
    deaf = [v for v, heard in answer.outputs.items() if heard != [5] * len(answer.whole_graph[v])]
    return emu.Verdict(not deaf and not answer.byzantine, f"wrong at {deaf}")

@emu.protocol(problem=emu.Problem("hears-all", "", judge))
async def hears_all(node):
    return list((await node.exchange(5)).values())
"""

AWKWARD = ["Paris, TX", "Paris", "7", ' a@1:"b"=c.py ']
LABELS = st.lists(
    st.text('ab7,@:="\\ #.é', max_size=5) | st.integers(-9, 9) | st.tuples(st.integers(0, 1)),
    min_size=4,
    max_size=4,
    unique_by=str,
)


def fault_values(a, b, c, _d):
    return [
        Loss(0.5),
        Crash(a, 1, (b, c)),
        Cut(a, b, 1),
        OneWayCut(b, a, 0, 1),
        Replacement(OneWayCut(a, b, 1, 1), ("x=1", float("inf"))),
        Traitor(a),
        Move("lose", b, a, 2),
        Duplicate(0.5),
    ]


def examples(a, b, c, d):
    """For each setting and kind of fault: keywords that use it. The last one is the one meant."""
    faults = {f.kind: {f.kind: f.written} for f in fault_values(a, b, c, d)}
    return faults | {
        "protocol": {"protocol": "flood-max"},
        "graph": {"graph": "ring:n=5"},
        "model": {"model": "congest"},
        "seed": {"seed": 5},
        "params": {"params": {"k": 3}},
        "problem": {"problem": "coloring"},
        "bandwidth": {"model": "congest", "bandwidth": 9},
        "max_rounds": {"max_rounds": 2},
        "max_messages": {"max_messages": 20},
        "max_bits": {"max_bits": 99},
        "needs": {"needs": ["max_degree"]},
        "ids": {"ids": "sparse"},
        "ports": {"graph": "ring:n=5", "params": {"k": 9}, "ids": "none", "ports": "symmetric"},
        "hide": {"hide": "n"},
        "delay": {"delay": "2..7"},
        "slow": {"delay": "2..7", "slow": write_labels(a, b)},
        "reorder": {"protocol": "async-bellman-ford", "reorder": True},
        "duplicate": {"protocol": "vector-clocks", "duplicate": 0.5},
        "synchronizer": {"synchronizer": "alpha"},
        "inputs": {"inputs": {"root": str(a)}},
        "faults": {"faults": {"crash": [Crash(b, 2).written, Crash(d, 1, ()).written]}},
        "reading": {"reading": {"weight": "none"}},
        "measure": {"measure": ["awake", "congestion"]},
        "force": {"force": True},
        "description": {"description": "A test."},
    }


def write_files(labels):
    graph = nx.complete_graph(labels)
    nx.set_edge_attributes(graph, 2, "weight")
    Path("graph.json").write_text(graph_json(graph), encoding="utf-8")
    Path("probe.py").write_text(PROBE, encoding="utf-8")


def in_full(keywords):
    return {"protocol": "probe.py", "graph": "graph.json"} | keywords


def command(*words):
    return CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False)


def outcome(protocol, **keywords):
    keywords.pop("description", None)
    try:
        return emu.run(protocol, **keywords).to_json()
    except emu.ProtocolError as error:
        return error.problem


def as_flags(keywords):
    """None if some setting has no flag."""
    words = []
    for name, value in keywords.items():
        if name == "params":
            words += [f"--set={key}={x}" for key, x in value.items()]
        elif isinstance(value, dict):
            words += as_flags(value)
        elif name in SETTINGS and not SETTINGS[name].has_flag:
            return None
        else:
            entries = value if isinstance(value, list) else [value]
            words += [flag_for(name) + ("" if x is True else f"={x}") for x in entries]
    return words


def test_each_row_and_each_kind_of_fault_has_an_example():
    assert examples(*AWKWARD).keys() == {*SETTINGS, *FAULT_KINDS}


def test_the_typed_classes_follow_the_table():
    arguments = {"protocol", "graph", "description"}
    assert {*typing.get_type_hints(Options), *arguments} == {*SETTINGS, *FAULT_KINDS}
    checked = {name for name, row in SETTINGS.items() if row.in_check is not InCheck.NOT}
    assert checked <= {*CheckOptions.__optional_keys__, "synchronizer"}
    for name, row in SETTINGS.items():
        if row.from_problem or row.in_check is InCheck.AS_FORMULA:
            assert name in attrs.fields_dict(emu.Problem)


def test_flags_files_and_traces_give_the_same_run():
    assert_each_way_gives_the_same_run(AWKWARD)


@pytest.mark.exhaustive
@settings(max_examples=2)
@given(LABELS)
def test_flags_files_and_traces_give_the_same_run_with_any_labels(labels):
    assert_each_way_gives_the_same_run(labels)


def assert_each_way_gives_the_same_run(labels):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files(labels)
        for name, keywords in examples(*labels).items():
            expected = outcome(**in_full(keywords), trace=f"{name}.trace")
            without = outcome(**in_full({k: x for k, x in keywords.items() if k != name}))
            if name in FAULT_KINDS or SETTINGS[name].affects_result:
                assert expected != without, f"the example of {name} shows nothing"

            Path("run.toml").write_text(tomli_w.dumps(in_full(keywords)), encoding="utf-8")
            assert outcome("run.toml") == expected, name

            target = (overrides := in_full(keywords)).pop("protocol")
            if flags := as_flags(overrides):
                printed = json.loads(command("run", target, *flags, "--json").stdout)
                assert printed == expected or expected in printed["error"]["message"], name

            code = None if "protocol" in keywords else "probe.py"
            emu.debug(f"{name}.trace", code=code, commands=[f"save {name}"])
            assert outcome(f"{name}.toml") == expected, name


@settings(max_examples=3)
@given(LABELS)
@example(AWKWARD)
def test_a_what_if_gives_the_run_with_that_fault(labels):
    a, b, *_ = labels
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_files(labels)
        emu.run("probe.py", "graph.json", crash=Crash(b, 2).written, trace="t.trace")
        typed = [f"whatif crash:{write_labels(b)}", "save b"]
        emu.debug("t.trace", code="probe.py", node=a, round=1, commands=typed)
        crashes = [Crash(b, 2).written, Crash(a, 1, (b,)).written]
        assert outcome("b.toml") == outcome("probe.py", graph="graph.json", crash=crashes)


@pytest.mark.usefixtures("emu_cli")
def test_a_sweep_keeps_each_setting_apart_and_gives_the_same_runs():
    write_files(AWKWARD)
    varied = [{}] + [
        keywords
        for name, keywords in examples(*AWKWARD).items()
        if name in FAULT_KINDS or SETTINGS[name].affects_result
    ]
    Path("all.toml").write_text(tomli_w.dumps({"grid": list(map(in_full, varied))}), "utf-8")
    command("sweep", "all.toml", "--out", "out", "--jobs", 1)
    with Path("out/results.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    for keywords, row in zip(varied, rows, strict=True):
        expected = outcome(**in_full(keywords))
        if isinstance(expected, str):
            assert expected in row["detail"]
        else:
            assert row["detail"].split() == expected["verdict"].split()
            assert int(row["bits"]) == expected["bits"]


@pytest.mark.usefixtures("emu_cli")
@pytest.mark.parametrize("left_out", ["reorder", "synchronizer"])  # alpha needs links in order
def test_a_check_passes_its_settings_on_to_the_counterexample(left_out):
    write_files(AWKWARD)
    if left_out == "synchronizer":
        Path("probe.py").write_text(PROBE.replace("models=", "asynchronous=True, models="))
    checked = [name for name, row in SETTINGS.items() if row.in_check is not InCheck.NOT]
    given = {name: examples(*AWKWARD)[name][name] for name in checked if name != left_out}
    flags = as_flags(given | {"graph": "graph.json"})
    report = json.loads(command("check", "probe.py", *flags, "--seeds=1", "--json").stdout)
    saved = read_scenario(Path(report["counterexample"]["scenario"]))
    narrowed = {"ids", "delay"}  # the check picks the ids, and one pattern of delays
    assert narrowed <= saved.given().keys()
    for name in given.keys() - narrowed:
        assert saved.overridden(**{name: given[name]}) == saved, name
    assert outcome(report["counterexample"]["scenario"]) in report["failure"]["message"]


FAULTS_OF_A_CHECK = [{"crashes": 1}, {"loss": 0.3}, {"byzantine": 1}]


@pytest.mark.parametrize("fault", sampled(FAULTS_OF_A_CHECK, [{"loss": 0.3}]), ids=str)
def test_the_faults_that_a_check_finds_strike_again(fault, emu_cli, write):
    graph = nx.complete_graph(["Paris, TX", "a@1", '"b"', "x=y.py"])
    report = emu.check(write("hears.py", HEARS_ALL), graph, seeds=1, **fault)
    assert read_scenario(Path(report.counterexample.scenario)).faults
    assert emu.run(report.counterexample.scenario).verdict.summary == report.failure.message


@given(LABELS)
@example(AWKWARD)
def test_a_fault_is_read_back_from_its_text(labels):
    def planned(table):
        scenario = Scenario("ghs-mst", nx.complete_graph(labels), "local", faults=table)
        network = Job.prepare(scenario).network
        return [fault.relabel(network.labels.__getitem__) for fault in network.faults.planned]

    for fault in fault_values(*labels):
        assert planned({fault.kind: fault.written}) == planned(fault_table([fault])) == [fault]


@pytest.mark.usefixtures("emu_cli")
def test_a_list_to_hide_a_table_of_delays_and_a_forgery_travel_too():
    write_files(AWKWARD)
    a, b, c, d = AWKWARD
    moves = [Move("forge", a, d, message=0), Move("deliver", c, b, 1), Move("crash", b)]
    keywords = {
        "protocol": "async-bellman-ford",
        "graph": "graph.json",
        "hide": ["n", "rng"],
        "delay": {"default": 2, write_labels(a, b): "5..9"},
        "inputs": {"root": b},
        "byzantine": [Traitor(d, silent=True).written],
        "schedule": [move.written for move in moves],
    }
    expected = outcome(**keywords, trace="run.trace")
    assert (expected["settings"]["hide"], expected["crashed"]) == ("n,rng", [b])
    Path("run.toml").write_text(tomli_w.dumps(keywords), encoding="utf-8")
    emu.debug("run.trace", commands=["save saved"])
    assert outcome("run.toml") == outcome("saved.toml") == expected

    Path("all.toml").write_text(tomli_w.dumps(keywords | {"seed": [0, 1]}), encoding="utf-8")
    command("sweep", "all.toml", "--out", "out", "--jobs", 1)
    with Path("out/results.csv").open(encoding="utf-8-sig", newline="") as file:
        first, _second = csv.DictReader(file)
    assert int(first["bits"]) == expected["bits"]
