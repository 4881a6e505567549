"""The command `emu graph`, which shows how a graph file or spec is read."""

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
    """Yield the heading and the text of each line that describes the graph."""
    yield "graph", loaded.name
    yield "format", loaded.format
    yield "nodes", f"{summary.nodes:,}"
    yield "edges", f"{summary.edges:,}"
    low, high, mean = summary.min_degree, summary.max_degree, 2 * summary.edges / summary.nodes
    degrees = f"{high:,} at every node" if low == high else f"{low:,} to {high:,}, mean {mean:,.1f}"
    yield "degree", degrees
    isolated = f"; {summary.isolated_nodes:,} isolated" if summary.isolated_nodes else ""
    sizes = f" (largest of size {summary.largest_component:,}{isolated})"
    yield "components", "1" if summary.components == 1 else f"{summary.components:,}{sizes}"
    lightest, heaviest = summary.min_weight, summary.max_weight
    yield "weights", "none" if lightest is None else f"{lightest} to {heaviest}"
    labels = natural_order(loaded.graph)
    if len(labels) > _LABELS_SHOWN:
        labels[_LABELS_SHOWN - 1 : -1] = ["..."]
    yield "labels", ", ".join(map(str, labels))
