"""The spanners' size beside `networkx.spanner`'s, their rounds, and their speed.

EMU_REAL_GRAPHS may name a folder that holds email-Eu-core.txt and CA-GrQc.txt, from the SNAP
collection, and rome99.gr, from the ninth DIMACS challenge.
"""

import statistics
from pathlib import Path

import networkx as nx

import emu
from emu.graphs import load_graph
from emu.problems.builtin.spanner import check
from tests.benchmarks.harness import COST, checked_run, measure, real_graphs, table

LARGE = "gnp:n=1000,p=0.1"
SPECS = ["complete:n=128,weights=1..1000", "gnp:n=256,p=0.5", LARGE]
SEEDS = range(5)


def sample(protocol, spec, k, model):
    return measure(checked_run, protocol, spec, model, (("k", k),))


def by_networkx(graph, k, seed):
    weight = "weight" if nx.is_weighted(graph) else None
    return nx.spanner(graph, 2 * k - 1, weight, seed)


def peer_size(graph, k):
    return statistics.mean(by_networkx(graph, k, seed).number_of_edges() for seed in SEEDS)


def sizes(specs):
    ratios = {"clique": [], "broadcast-clique": []}
    for spec in specs:
        graph = load_graph(spec).graph
        for k in (2, 3, 4):
            peer = peer_size(graph, k)
            row = [Path(spec).name, k, f"{graph.number_of_edges():,}", f"{peer:,.0f}"]
            for model, column in ratios.items():
                run = sample("det-spanner", spec, k, model).value
                size = run["measures"]["size"]
                column.append(size / peer)
                row += f"{size:,}", f"{size / peer:.2f}", run["rounds"]
            yield row
    for name, summary in (("largest", max), ("geometric mean", statistics.geometric_mean)):
        cells = [cell for column in ratios.values() for cell in ("", f"{summary(column):.2f}", "")]
        yield name, "", "", "", *cells


def speeds():
    runs = (
        ("det-spanner", "clique"),
        ("det-spanner", "broadcast-clique"),
        ("baswana-sen", "congest"),
    )
    for protocol, model in runs:
        run = sample(protocol, LARGE, 3, model)
        yield protocol, model, f"{run.value['messages']:,}", *run.cost


def large_graphs():
    def row(spec, k, target, smaller=None):
        run = sample("det-spanner", spec, k, "clique")
        growth = f"{run.seconds / smaller.seconds:.1f}x" if smaller else ""
        searched = "exact" if "seed search" in run.value["stages"] else "shortlist"
        return Path(spec).name, k, searched, run.value["rounds"], *run.cost, growth, target

    def rows(files):
        for k in (2, 3):
            for path in files:
                yield row(path, k, "0.3 units, 400 MB")
            tenth = sample("det-spanner", "regular:n=10000,d=8", k, "clique")
            yield row("regular:n=100000,d=8", k, "6 units, 2,500 MB, 20x", tenth)

    headings = ["graph", "k", "search", "rounds", *COST, "against n = 10,000", "target"]
    table("det-spanner on large graphs", headings, rows(real_graphs("CA-GrQc.txt", "rome99.gr")))


def shortlist_sizes():
    def rows():
        for spec in SPECS:
            for k in (2, 3):
                graph, params = load_graph(spec).graph, (("k", k), ("search", "shortlist"))
                quick = measure(checked_run, "det-spanner", spec, "clique", params)
                runs = quick, sample("det-spanner", spec, k, "clique")
                peer = peer_size(graph, k)
                yield spec, k, *(f"{run.value['measures']['size'] / peer:.2f}" for run in runs)

    table("Edges kept, over networkx's", ["graph", "k", "shortlist", "exact"], rows())


def checking(spec):
    result = emu.run("baswana-sen", load_graph(spec).graph, params={"k": 3})
    answer = emu.Answer(graph=result.graph, outputs=result.outputs, params=result.params)
    return lambda: check(answer).measures["stretch"]


def checks():
    for shape in (LARGE, "regular:n=12500,d=8", "grid:rows=160,cols=160"):
        for spec in (shape, f"{shape},weights=1..1000"):
            run = measure(checking, spec)
            yield spec, f"{run.value:.3g}", f"{run.seconds:.1f} s"


def main():
    specs = [*SPECS, *real_graphs("email-Eu-core.txt")]
    headings = ["graph", "k", "edges", "networkx", "clique", "ratio", "rounds"]
    table("Edges that det-spanner keeps", [*headings, "broadcast", "ratio", "rounds"], sizes(specs))
    headings = ["protocol", "model", "messages", *COST]
    table(f"Speed on {LARGE}, k = 3", headings, speeds())
    shortlist_sizes()
    large_graphs()
    table("The checker on 50,000 edges, k = 3", ["graph", "stretch", "time"], checks())
