"""Builds a simple undirected graph from listed nodes and edges, and notes what was changed."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.graphs.weights import Weight, parse_weight
from emu.support.text.formatting import brief, counted

_CHECK_EVERY = 1024

if TYPE_CHECKING:
    Graph: TypeAlias = nx.Graph[Any]
else:
    Graph = nx.Graph  # Only its type stubs are generic.


@attrs.frozen
class LoadedGraph:
    """A simple undirected graph with the user's own labels, and how it was read.

    If `weighted`, every edge has a "weight", a finite int or float. A node with coordinates has
    them as "pos", a pair. `notes` says what was changed or looked wrong, a line each. `graph` may
    be a view of the caller's own networkx graph, so copy it before changing it.
    """

    graph: Graph
    name: str
    format: str
    weighted: bool
    notes: tuple[str, ...] = ()

    def with_notes(self, *notes: str) -> Self:
        return attrs.evolve(self, notes=(*self.notes, *notes))


class GraphBuilder:
    """Collects the nodes and edges that a reader finds, drops loops and merges repeated edges."""

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.graph: Graph = nx.Graph()
        # Speed: filling the graph's own dicts takes half the time of calling its `add_edge`.
        self._links: dict[Hashable, dict[Hashable, dict[str, Weight]]] = vars(self.graph)["_adj"]
        self.notes: list[str] = []
        self.doubts: list[str] = []  # Notes that speak against the way the file was read.
        self.contradictions: list[str] = []  # Reasons to refuse a layout that is only guessed.
        self.listed_edges = 0
        self.loops = 0
        self.is_directed = False
        self.expects_both_ways = False
        self._given_weights = 0
        self._weights_differed = False

    @property
    def is_weighted(self) -> bool:
        return self._given_weights > 0

    @property
    def pairs(self) -> int:
        """Count the distinct edges. This is faster than `number_of_edges`, which seeks loops."""
        return sum(len(links) for _, links in self.graph.adjacency()) // 2

    def expect(self, nodes: int = 0, edges: int = 0) -> None:
        """Refuse a graph that will be too large, before it is built."""
        self.options.check_size(self.name, nodes, edges)

    def check_index(self, graphs: int) -> None:
        """Check `--index` against the number of graphs in the file, and note any others."""
        index = self.options.index
        if not graphs:
            raise InputError(f"{self.name} holds no graph")
        if index >= graphs:
            held, most = (f"{graphs:,} graphs", "at most ") if graphs > 1 else ("one graph", "")
            raise InputError(f"{self.name} holds {held}, so --index must be {most}{graphs - 1}")
        if graphs > 1:
            which = f"the one at index {index}" if index else "the first"
            self.notes.append(
                f"read {which} of {graphs:,} graphs; --index 0 to {graphs - 1} picks another"
            )

    def weight(self, text: str) -> Weight | None:
        return None if self.options.ignores_weights else parse_weight(text)

    def add_node(self, label: Hashable, attributes: dict[str, Any] | None = None) -> None:
        self.graph.add_node(label)
        if attributes:
            self.graph.nodes[label].update(attributes)
        self.expect(nodes=len(self.graph))

    def add_edge(self, u: Hashable, v: Hashable, weight: Weight | None = None) -> None:
        self.listed_edges += 1
        self._given_weights += weight is not None
        links = self._links
        if u not in links or v not in links:
            self.graph.add_nodes_from((u, v))
        if u == v:
            self.loops += 1
        elif (known := links[u].get(v)) is None:
            links[u][v] = links[v][u] = {} if weight is None else {"weight": weight}
        elif (new := 1 if weight is None else weight) != (old := known.get("weight", 1)):
            self._weights_differed = True
            known["weight"] = min(old, new)
        if not self.listed_edges % _CHECK_EVERY:  # Speed: `finish` makes the exact check.
            self.expect(len(links), self.listed_edges)

    def compare_with_header(self, nodes: int | None = None, edges: int | None = None) -> None:
        """Add a note if the counts that a header declares differ from what was read."""

        def disagree(declared: str, found: str) -> None:
            self.notes.append(f"the header says {declared}, but the file {found}")

        if nodes is not None and nodes != len(self.graph):
            disagree(counted(nodes, "node"), f"has {len(self.graph):,}")
            words = [label for label in self.graph if isinstance(label, str)]
            if len(words) == 1 and len(self.graph) == nodes + 1:
                self.contradictions.append(f"{brief(words[0])} would be one node too many")
        # A header counts lines, or the pairs of nodes with or without the loops.
        if edges is None or edges == self.listed_edges:
            return
        if edges - self.pairs not in (0, self.loops):
            found = self.pairs if self.expects_both_ways else self.listed_edges
            disagree(counted(edges, "edge"), f"lists {found:,}")

    def finish(self, format: str) -> LoadedGraph:
        """Check the limits, give weight 1 to edges that lack one, and return the graph."""
        self.expect(len(self.graph), self.listed_edges)
        if not self.graph:
            raise InputError(f"{self.name} has no nodes")
        weighted = self.is_weighted
        if self.options.weight and not (weighted or self.options.ignores_weights):
            raise InputError(f"{self.name}: no edge has the weight {self.options.weight!r}")
        if weighted and self._given_weights < self.listed_edges:
            for _, _, attributes in self.graph.edges(data=True):
                attributes.setdefault("weight", 1)
        changes = ["; ".join(changes)] if (changes := self._changes()) else []
        notes = (*changes, *self.notes)
        return LoadedGraph(self.graph, self.name, format, weighted, notes)

    def _changes(self) -> list[str]:
        """Describe the loops, directions, repeats and missing weights that were dealt with."""
        changes = []
        if self.loops:
            changes.append(f"dropped {counted(self.loops, 'loop')}")
        listed, pairs = self.listed_edges - self.loops, self.pairs
        if self.is_directed and listed < 2 * pairs:
            changes.append("dropped the direction of arcs that have no reverse")
        repeats = listed - pairs * (2 if self.expects_both_ways else 1)
        if repeats > 0:
            keeping = ", keeping the lightest weight" if self._weights_differed else ""
            changes.append(f"merged {counted(repeats, 'repeated or reverse edge')}{keeping}")
        elif self._weights_differed:
            changes.append("kept the lighter weight where the two ends of an edge disagree")
        if 0 < self._given_weights < self.listed_edges:
            missing = counted(self.listed_edges - self._given_weights, "edge")
            changes.append(f"gave weight 1 to {missing} without one")
        return changes
