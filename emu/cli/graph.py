"""emu graph: how a graph was read."""

from collections.abc import Iterator
from typing import Any

import attrs
import click

from emu.cli.graph_options import graph_options
from emu.graphs import GraphSummary, LoadedGraph, ReadOptions, load_graph, summarize
from emu.support.text import terminal
from emu.support.text.ordering import natural_order

_LABELS_SHOWN = 6


@click.command("graph")
@click.argument("source", metavar="FILE|SPEC")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@graph_options
def command(source: str, as_json: bool, reading: dict[str, Any]) -> None:
    """Show how a graph is read.

    Give a file (compressed or not), '-' for standard input, or a generator spec such as
    gnp:n=200,p=0.05. `emu list` shows the generators.
    """
    loaded = load_graph(source, ReadOptions(**reading))
    summary = summarize(loaded)
    if as_json:
        about = {"name": loaded.name, "format": loaded.format}
        terminal.print_json({**about, **attrs.asdict(summary), "notes": loaded.notes})
    else:
        terminal.show(terminal.facts(_rows(loaded, summary)))
    for note in loaded.notes:
        terminal.note(terminal.printable(f"{loaded.name}: {note}"))


def _rows(loaded: LoadedGraph, summary: GraphSummary) -> Iterator[tuple[str, str]]:
    yield "graph", loaded.name
    yield "format", loaded.format
    yield "nodes", f"{summary.nodes:,}"
    yield "edges", f"{summary.edges:,}"
    yield "degree", _degrees(summary)
    yield "components", _components(summary)
    yield "weights", _weights(summary)
    yield "labels", _labels(loaded)


def _degrees(summary: GraphSummary) -> str:
    if summary.min_degree == summary.max_degree:
        return f"{summary.max_degree:,} at every node"
    mean = 2 * summary.edges / summary.nodes
    return f"{summary.min_degree:,} to {summary.max_degree:,}, mean {mean:,.1f}"


def _components(summary: GraphSummary) -> str:
    if summary.components == 1:
        return "1"
    isolated = f"; {summary.isolated_nodes:,} isolated" if summary.isolated_nodes else ""
    return f"{summary.components:,} (largest of size {summary.largest_component:,}{isolated})"


def _weights(summary: GraphSummary) -> str:
    if summary.min_weight is None:
        return "none"
    return f"{summary.min_weight} to {summary.max_weight}"


def _labels(loaded: LoadedGraph) -> str:
    labels = natural_order(loaded.graph)
    if len(labels) > _LABELS_SHOWN:
        labels[_LABELS_SHOWN - 1 : -1] = ["..."]
    return ", ".join(map(str, labels))
