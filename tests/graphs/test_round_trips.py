"""Whatever the format and however it was saved, the graph is the same; damage gives an error."""

import gzip
import lzma
import random

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import emu
from emu.engine.errors import InputError
from emu.graphs.read.formats import FORMATS
from emu.jobs.job import Job
from emu.jobs.scenario_file import read_scenario
from emu.runner import execute
from tests.graphs.table_forms import FORMS
from tests.graphs.writers import SAMPLE, WRITERS, outline, written
from tests.helpers import graphs

WEIGHTS = st.integers(-9, 10**12) | st.sampled_from([0.5, -2.25, 1e-07])

SAVINGS = {
    "UTF-8": str.encode,
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "Windows-1252 and CR": lambda text: text.replace("\n", "\r").encode("cp1252"),
    "blank lines around": lambda text: f"\n\n{text}\n \n".encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}
TABLES = [
    "Zoë\tLa Paz\t1.5|La Paz\t007\t2",
    'Zoë    "La Paz"   1.5||"La Paz"  007  2.0',
    "La Paz,007,2|,,|Zoë,La Paz,1.5",
    "Roads of 2020;;|;;|WEIGHT;target;Source|1,5;Zoë;La Paz|;;|2;007;La Paz",
    '"source","target","weight"|"Zoë","La Paz","1,5"|"La Paz","007","2"',
]

each_format = pytest.mark.parametrize("format", WRITERS)


async def lightest_nearby(node):
    inbox = await node.exchange((node.id, min(node.weights.values(), default=None)))
    return tuple(inbox.values())


def run_of(graph):
    return emu.run(lightest_nearby, graph, model="local").to_json()


def test_every_format_is_written_here():
    assert {*WRITERS, *(form.format for form in FORMS.values()), "graph6"} == set(FORMATS)


@each_format
@settings(max_examples=20)
@given(graph=graphs(max_nodes=9) | graphs(max_nodes=9, weights=WEIGHTS))
def test_random_graphs_come_back(load, format, graph):
    graph = nx.relabel_nodes(graph, lambda v: v + 1)
    loaded = load(written(graph, format), f"graph.{format}")
    assert outline(loaded.graph) == outline(graph)


@pytest.mark.parametrize("encode", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
@pytest.mark.parametrize("n", [1, 2, 4, 8, 16, 62, 63, 150])
def test_graph6_comes_back(load, encode, n):
    graph = nx.gnp_random_graph(n, 0.2, seed=n)
    assert outline(load(encode(graph, header=n % 2)).graph) == outline(graph)


@each_format
def test_every_format_and_way_of_saving_gives_the_same_run(load, format):
    expected = run_of(SAMPLE)
    for save in SAVINGS.values():
        loaded = load(save(written(SAMPLE, format)), "no-extension")
        assert loaded.format == format
        assert run_of(loaded.graph) == expected


@pytest.mark.parametrize("table", TABLES)
def test_every_layout_of_a_table_gives_the_same_run(load, table):
    graph = nx.Graph([("Zoë", "La Paz", {"weight": 1.5}), ("La Paz", "007", {"weight": 2})])
    for save in SAVINGS.values():
        assert run_of(load(save(table.replace("|", "\n"))).graph) == run_of(graph)


@pytest.mark.parametrize("saving", [name for name in SAVINGS if name not in ("gzip", "xz")])
def test_every_way_of_saving_a_scenario_gives_the_same_run(tmp_path, saving):
    (tmp_path / "café.csv").write_text("a,b,km\n1,2,7\n2,3,8\n")
    text = 'protocol = "det-mis"\ngraph = "café.csv"\n[reading]\nweight = "km"\n'
    (tmp_path / "run.toml").write_bytes(SAVINGS[saving](text))
    result = execute(Job.prepare(read_scenario(tmp_path / "run.toml")))
    assert outline(result.graph) == "1-2=7 2-3=8"
    assert result.outputs == emu.run("det-mis", nx.path_graph([1, 2, 3])).outputs


@pytest.mark.parametrize("format", ["gml", "dot", "graphml", "gexf", "json"])
def test_a_cut_is_an_error_in_a_format_with_brackets(load, format):
    text = written(SAMPLE, format).rstrip()
    for length in range(20, len(text), len(text) // 40):
        with pytest.raises(InputError, match=r"line \d"):
            load(text[:length], f"graph.{format}")


@pytest.mark.parametrize("format", ["dimacs", "pace", "mtx", "metis", "snap"])
def test_lost_lines_never_pass_in_silence_in_a_format_with_counts(load, format):
    lines = written(nx.wheel_graph(range(1, 7)), format).splitlines()
    for kept in range(3, len(lines)):
        try:
            said = " ".join(load("|".join(lines[:kept]), f"graph.{format}").notes)
        except InputError as error:
            said = str(error)
        assert "the header says" in said or "cut off" in said


def garbled(text, rng):
    pieces = [*'0019 \t\n\n"\\,;:[]{}<>/*#%-=&²é', "nan", "null", "[]", "{}", "node", "1e999", ""]
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 1, 4, 30, 999]) :]
    return text


@pytest.mark.parametrize("format", FORMATS)
def test_a_garbled_file_gives_a_simple_graph_or_an_input_error(load, format):
    rng = random.Random(format)
    text = written(SAMPLE, format) if format in WRITERS else "DQc\n:Fa@x^\n&DI?AO?\n"
    for _ in range(60):
        try:
            loaded = load(garbled(text, rng), format=rng.choice([None, format]), max_nodes=999)
        except InputError:
            continue
        assert len(loaded.graph) > 0
        assert nx.number_of_selfloops(loaded.graph) == 0
