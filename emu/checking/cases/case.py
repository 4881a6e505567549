"""One run of a check, as plain data that can be shrunk and sent to a child process."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import attrs
import networkx as nx

from emu.engine.fault_kinds import Crash, Fault, Traitor, write_labels
from emu.jobs.naming import sparse_bound
from emu.jobs.resource_estimate import Measures
from emu.jobs.scenario import OTHER_LINKS
from emu.problems.base import Label

F = TypeVar("F", bound=Fault)
Edges: TypeAlias = Mapping[tuple[int, int], float | None]
"""(u, v) with u < v -> its weight, or None where weights play no part."""

TIED_SEED = 328_686
"""The first seed under which nodes 0 and 1 start with the same 20 random bits, the top one 0.

So they draw the same from any range of up to 2^20 values. Left to chance, a tie among a thousand
tickets would slip through a whole check as often as not.
"""


@attrs.frozen
class GivenGraph:
    """A teacher's graph. It keeps its labels and its attributes, and is never shrunk."""

    graph: nx.Graph[Any]
    labels: Sequence[Label]
    source: str | Path | None
    """The spec or the file that gives this very graph."""


@attrs.frozen
class Allowance:
    """What a run on a larger graph may use before it is cut short and counts as not tried."""

    work: float
    seconds: float
    max_rounds: int
    """The limit on its rounds, if the task has no budget of rounds."""
    precedent: str = ""
    """What smaller graphs took, if `max_rounds` follows from that."""
    may_stall: bool = True
    """Whether even a single round that outlasts the time limit only cuts it short."""


@attrs.frozen
class Case:
    """The graph, seed, ids, delays and faults of one run, on nodes that are numbered from 0.

    On a built-in graph the numbers are the labels, and the ids too where they can be, so that a
    student has one numbering to think of.
    """

    n: int
    edges: Edges
    family: str = ""
    given: GivenGraph | None = None
    seed: int = 0
    params: Mapping[str, Any] = attrs.field(factory=dict)
    root: int | None = None
    ids: Sequence[int] | None = None
    gaps: bool = False
    """Whether the labels leave gaps, for a check in which they are the ids."""
    ports: str | None = None
    """The name of a symmetric numbering. Without one, the seed numbers them."""
    delay: tuple[int, int] | None = None
    """The fewest and the most ticks that a message takes."""
    slow: tuple[int, ...] = ()
    """The node, or the ends of the link, whose mail takes the longest delay."""
    longest_request: int | None = None
    """The most ticks that a user's request takes, if that is longer than for a message."""
    faults: tuple[Fault, ...] = ()
    draws: tuple[int, ...] | None = None
    """The random numbers that its inputs are made from, if not those of the seed."""
    audited: bool = False
    allowance: Allowance | None = None
    tags: Mapping[str, str] = attrs.field(factory=dict)
    """For the summary: what it tries, such as {"delays": "one slow link"}."""

    def label(self, v: int) -> Label:
        """Return the label by which scenarios and reports name the node with the number `v`."""
        if self.given:
            return self.given.labels[v]
        return 3 * v + 1 if self.gaps else v

    def faults_of(self, kind: type[F]) -> list[F]:
        return [fault for fault in self.faults if isinstance(fault, kind)]

    def graph(self) -> nx.Graph[Any]:
        """Return the graph with its labels and weights."""
        if self.given:
            return self.given.graph
        graph: nx.Graph[Any] = nx.empty_graph(map(self.label, range(self.n)))
        labels, edges = list(graph), sorted(self.edges.items())
        graph.add_edges_from(
            (labels[u], labels[v]) if weight is None else (labels[u], labels[v], {"weight": weight})
            for (u, v), weight in edges
        )
        return graph

    def skeleton(self) -> nx.Graph[int]:
        """Return the graph on the numbers of the nodes, without weights."""
        graph: nx.Graph[int] = nx.empty_graph(self.n)
        graph.add_edges_from(sorted(self.edges))
        return graph

    def edge_list(self) -> list[list[Any]]:
        """Return each edge as [u, v] or [u, v, weight], by label."""
        return [
            [self.label(u), self.label(v), *([] if weight is None else [weight])]
            for (u, v), weight in sorted(self.edges.items())
        ]

    def written_delay(self, *, clique: bool) -> str | dict[str, str] | None:
        """Return the delays as a scenario has them, or None if the case sets none."""
        if not self.delay:
            return None
        span = "{}..{}".format(*self.delay)
        if not self.longest_request:
            return span
        # A request crosses no link, so it takes the default of a table that names every link.
        links = itertools.combinations(range(self.n), 2) if clique else self.edges
        table = {write_labels(self.label(u), self.label(v)): span for u, v in links}
        return {OTHER_LINKS: f"{self.delay[0]}..{self.longest_request}", **table}

    def measures(self, graph: nx.Graph[Any] | None = None) -> Measures:
        """Return the values that a formula may use. Pass the graph if it is built already."""
        return Measures(graph or self.graph(), self.params)

    def tagged(self, **tags: str) -> Case:
        return attrs.evolve(self, tags={**self.tags, **tags})

    def with_weights(self, edges: Edges) -> Case:
        case = attrs.evolve(self, edges=edges)
        if not self.given:
            return case
        graph = self.given.graph.copy()
        graph.add_weighted_edges_from((u, v, weight) for u, v, weight in case.edge_list())
        return attrs.evolve(case, given=GivenGraph(graph, self.given.labels, None))

    def renamed(self, names: Mapping[int, int], *, clique: bool = False) -> Case:
        """Renumber the nodes. Drop those without a new number, and merge those that share one."""
        edges = {
            (min(names[u], names[v]), max(names[u], names[v])): weight
            for (u, v), weight in self.edges.items()
            if u in names and v in names and names[u] != names[v]
        }

        def linked(u: int, v: int) -> bool:
            if u not in names or v not in names:
                return False
            u, v = sorted((names[u], names[v]))
            return u != v if clique else (u, v) in edges

        faults: list[Fault] = []
        for fault in self.faults:
            if isinstance(fault, Crash) and fault.heard_by:
                listeners = tuple(u for u in fault.heard_by if linked(fault.node, u))
                fault = attrs.evolve(fault, heard_by=listeners or None)
            if all(linked(*link) for link in fault.links):
                with contextlib.suppress(KeyError):  # its node is gone
                    moved = fault.relabel(names.__getitem__)
                    if not (isinstance(moved, Crash | Traitor) and moved in faults):
                        faults.append(moved)

        n = len(set(names.values()))
        ids = {new: self.ids[old] for old, new in names.items()} if self.ids else {}
        return attrs.evolve(
            self,
            n=n,
            edges=edges,
            root=None if self.root is None else names.get(self.root, 0),
            ids=within_bound([ids[v] for v in range(n)]) if ids else None,
            slow=tuple(dict.fromkeys(names[v] for v in self.slow if v in names)),
            faults=tuple(faults),
        )


def within_bound(ids: Sequence[int]) -> list[int]:
    """Return valid sparse ids in the same order as `ids`.

    Ids that are too large for so few nodes are scaled down, and 0..n-1 is shifted up by one.
    """
    n, bound, largest = len(ids), sparse_bound(len(ids)), max(ids)
    if largest < n:
        return [x + 1 for x in ids]
    if largest < bound:
        return list(ids)
    rank = {x: place for place, x in enumerate(sorted(ids))}
    return [rank[x] + x * (bound - n) // largest for x in ids]
