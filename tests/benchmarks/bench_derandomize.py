"""The protocols built on `protocols.derandomize`, on real, large, dense and long graphs."""

import itertools
from pathlib import Path

import emu
from emu.graphs import load_graph
from tests.benchmarks.harness import COST, checked_run, measure, real_graphs, table

HEADINGS = ["graph", "model", "rounds", "messages", "fallbacks", *COST]


def row(name, sample):
    run = sample.value
    fallbacks = sum("fallback" in note for note in run["notes"])
    return name, run["model"], f"{run['rounds']:,}", f"{run['messages']:,}", fallbacks, *sample.cost


def rows(protocol, specs):
    return (row(Path(spec).name, measure(checked_run, protocol, spec)) for spec in specs)


def on_a_shuffled_path(protocol):
    def work():
        result = emu.run(protocol, "path:n=256", model="congest", ids="shuffled")
        assert result.valid, result.verdict
        return result.to_json()

    return work


def luby():
    specs = [*real_graphs("CA-GrQc.txt"), "complete:n=500", "regular:n=100000,d=8"]
    table("det-luby", HEADINGS, rows("det-luby", specs))


def long_path():
    both = (row(each, measure(on_a_shuffled_path, each)) for each in ("det-luby", "det-mis"))
    table("A path of 256 nodes with shuffled ids", ["protocol", *HEADINGS[1:]], both)


def without_a_leader(spec, search):
    graph = load_graph(spec).graph

    def work():
        result = emu.run("det-luby-local", graph, ids="shuffled", params={"search": search})
        assert result.valid, result.verdict
        return result.to_json() | {"outputs": None}

    return work


def leaderless():
    cases = itertools.product(["path:n=4096", "grid:rows=100,cols=100"], ["local", "rounding"])
    samples = (row(", ".join(case), measure(without_a_leader, *case)) for case in cases)
    table("det-luby-local, with shuffled ids", ["graph, search", *HEADINGS[1:]], samples)


def coloring():
    specs = real_graphs("CA-GrQc.txt", "email-Eu-core.txt", "le450_15a.col")
    table("det-coloring-bitwise", HEADINGS, rows("det-coloring-bitwise", specs))


def main():
    luby()
    long_path()
    leaderless()
    coloring()
