"""Builds a simple undirected graph from listed nodes and edges, and notes what was changed."""

from collections.abc import Hashable, Iterator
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
        # Speed: by the graph's public `add_edge`, a CSV file would load slower than in networkx.
        self._links: dict[Hashable, dict[Hashable, dict[str, Weight]]] = vars(self.graph)["_adj"]
        self.notes: list[str] = []
        self.doubts: list[str] = []  # Notes that speak against the way the file was read.
        self.contradictions: list[str] = []  # Reasons to refuse a layout that is only guessed.
        self.listed_edges = self.loops = self._given_weights = 0
        self.is_directed = self.expects_both_ways = self._weights_differed = False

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
        self.options.check_index(self.name, graphs)
        if graphs > 1:
            which = f"the one at index {self.options.index}" if self.options.index else "the first"
            others = f"--index 0 to {graphs - 1} picks another"
            self.notes.append(f"read {which} of {graphs:,} graphs; {others}")

    def weight(self, text: str) -> Weight | None:
        return None if self.options.ignores_weights else parse_weight(text)

    def add_node(self, label: Hashable, attributes: dict[str, Any] | None = None) -> None:
        self.graph.add_nodes_from([(label, attributes or {})])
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

    def add_declared_nodes(self, n: int, may_start_at_0: bool = False) -> None:
        """Add those of a header's `n` numbered nodes that the body has not named."""
        first = 0 if 0 in self.graph and n not in self.graph else 1
        stray = next((label for label in self.graph if label not in range(first, first + n)), None)
        if stray is None or len(self.graph) != n:  # Otherwise all n are there, numbered with gaps.
            self.graph.add_nodes_from(range(first, first + n))
        if stray is not None:
            found = f"there is a node {stray}; read {counted(len(self.graph), 'node')}"
            self.notes.append(f"the header says {counted(n, 'node')}, but {found}")
        elif first == 0 and not may_start_at_0:
            self.notes.append("the nodes are numbered from 0, where the format starts at 1")

    def compare_with_header(self, nodes: int | None = None, edges: int | None = None) -> None:
        """Add a note if the counts that a header declares differ from what was read."""
        disagreement = "the header says {}, but the file {} {:,}".format
        if nodes is not None and nodes != len(self.graph):
            self.notes.append(disagreement(counted(nodes, "node"), "has", len(self.graph)))
            words = [label for label in self.graph if isinstance(label, str)]
            if len(words) == 1 and len(self.graph) == nodes + 1:
                self.contradictions.append(f"{brief(words[0])} would be one node too many")
        # A header counts lines, or the pairs of nodes with or without the loops.
        pairs = self.pairs
        if edges is not None and edges not in (self.listed_edges, pairs, pairs + self.loops):
            found = pairs if self.expects_both_ways else self.listed_edges
            self.notes.append(disagreement(counted(edges, "edge"), "lists", found))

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
        notes = tuple(filter(None, ["; ".join(self._changes()), *self.notes]))
        return LoadedGraph(self.graph, self.name, format, weighted, notes)

    def _changes(self) -> Iterator[str]:
        """Describe the loops, directions, repeats and missing weights that were dealt with."""
        if self.loops:
            yield f"dropped {counted(self.loops, 'loop')}"
        listed, pairs = self.listed_edges - self.loops, self.pairs
        if self.is_directed and listed < 2 * pairs:
            yield "dropped the direction of arcs that have no reverse"
        repeats = listed - pairs * (2 if self.expects_both_ways else 1)
        if repeats > 0:
            keeping = ", keeping the lightest weight" if self._weights_differed else ""
            yield f"merged {counted(repeats, 'repeated or reverse edge')}{keeping}"
        elif self._weights_differed:
            yield "kept the lighter weight where the two ends of an edge disagree"
        if 0 < self._given_weights < self.listed_edges:
            missing = counted(self.listed_edges - self._given_weights, "edge")
            yield f"gave weight 1 to {missing} without one"
