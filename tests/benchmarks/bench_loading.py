"""Loading graph files: speed beside networkx's readers, and how time and memory grow."""

import json
import random
import tempfile
from importlib import import_module
from pathlib import Path

import networkx as nx

from emu.graphs import load_graph
from tests.benchmarks.harness import measure, race, table

LINES_A_NODE = 10
PEERS = {
    "edge list": (
        lambda graph, path: nx.write_edgelist(graph, path, data=False),
        lambda path: nx.read_edgelist(path, nodetype=int),
    ),
    "weighted CSV": (
        lambda graph, path: path.write_text("".join(f"{u},{v},{u % 99}\n" for u, v in graph.edges)),
        lambda path: nx.read_weighted_edgelist(path, delimiter=",", nodetype=int),
    ),
    "GML": (nx.write_gml, nx.read_gml),
    "GraphML": (nx.write_graphml, nx.read_graphml),
    "GEXF": (nx.write_gexf, nx.read_gexf),
    "Pajek": (nx.write_pajek, nx.read_pajek),
    "JSON": (
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph, edges="edges"))),
        lambda path: nx.node_link_graph(json.loads(path.read_text()), edges="edges"),
    ),
}


def in_emu(path):
    import_module("emu.graphs.read.unpacking")  # networkx's readers are imported beforehand too.
    return lambda: len(load_graph(path).graph)


def in_networkx(format, path):
    return lambda: len(PEERS[format][1](path))


def random_edge_list(folder, lines):
    path, rng, n = folder / f"{lines}.txt", random.Random(0), lines // LINES_A_NODE
    with path.open("w") as file:
        file.writelines(f"{rng.randrange(n)} {rng.randrange(n)}\n" for _ in range(lines))
    return path


def speed_rows(folder):
    graph = nx.gnm_random_graph(10_000, 100_000, seed=0)
    for format, (write, _) in PEERS.items():
        write(graph, path := folder / format)
        ours, theirs = race((in_emu, path), (in_networkx, format, path), repeat=3)
        assert ours.value == theirs.value == len(graph)
        ratio = theirs.seconds / ours.seconds
        yield format, f"{ours.seconds:.2f} s", f"{theirs.seconds:.2f} s", f"{ratio:.1f}x"


def growth_rows(folder):
    for lines in (1_000_000, 10_000_000):
        path = random_edge_list(folder, lines)
        samples = measure(in_emu, path), measure(in_networkx, "edge list", path)
        yield f"{lines:,}", *(f"{each.seconds:.1f} s, {each.peak_mb:,.0f} MB" for each in samples)


def speeds():
    with tempfile.TemporaryDirectory() as folder:
        headings = ["format", "emu", "networkx", "emu's speed"]
        table("Loading 100,000 edges", headings, speed_rows(Path(folder)))


def growth():
    with tempfile.TemporaryDirectory() as folder:
        headings = ["lines", "emu", "networkx"]
        table("Ten times the lines of an edge list", headings, growth_rows(Path(folder)))


def main():
    speeds()
    growth()
