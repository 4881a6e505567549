"""Builds the graphs of a check: the built-in graphs, and those that a teacher gives."""

from __future__ import annotations

import itertools
import math
import os
import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

from emu.checking.cases.case import Case, GivenGraph
from emu.graphs import GraphSource, is_spec, load_graph, split_function_spec
from emu.problems.base import Label
from emu.support.text.ordering import natural_order
from emu.support.text.patterns import names_matching

EVERY_NUMBERING = 4  # on 5 nodes there are already 1,024 numbered graphs
SMALL = "small graphs"

SIZES = (14, 35, 70, 150, 300, 1200)
"""The sizes of the large graphs. From 35 on, each is well past a power of two, so that many ids
are a bit longer than at the size before.
"""

_DENSE_SIZES = SIZES[:4]
_BALANCED_SIZES = (35, 150, 600)
_HIGH_GIRTH = {
    14: ([5, -5], 7),  # the Heawood graph, of girth 6
    30: ([-13, -9, 7, -7, 9, 13], 5),  # the Tutte-Coxeter graph, of girth 8
    # Tutte's 12-cage
    126: ([17, 27, -13, -59, -35, 35, -11, 13, -53, 53, -27, 21, 57, 11, -21, -57, 59, -17], 7),
}
"""Size -> the LCF notation of the smallest 3-regular graph of its girth."""
_SIZE_IN_A_SPEC = re.compile(r"(?<=[:,])\s*n\s*=[^,]*,?")


def small_graphs(most_nodes: int) -> Iterator[Case]:
    """Yield every graph of up to `most_nodes` nodes, the smallest under every numbering."""
    for n in range(1, min(most_nodes, EVERY_NUMBERING) + 1):
        pairs = list(itertools.combinations(range(n), 2))
        for m in range(len(pairs) + 1):
            for edges in itertools.combinations(pairs, m):
                yield Case(n, dict.fromkeys(edges), SMALL)
    if most_nodes > EVERY_NUMBERING:
        atlas = nx.graph_atlas_g()
        yield from (_shape(g, SMALL) for g in atlas if EVERY_NUMBERING < len(g) <= most_nodes)


def awkward_graphs() -> list[Case]:
    """Return a fixed list of medium graphs with unusual shapes, some of them disconnected."""
    forest = [nx.star_graph(3), nx.empty_graph(1), nx.path_graph(4)]
    pieces = [nx.empty_graph(2), nx.path_graph(2), nx.complete_graph(4), nx.cycle_graph(5)]
    graphs = [
        ("rings", nx.cycle_graph(7)),
        ("others", nx.disjoint_union_all(forest)),
        ("others", nx.petersen_graph()),
        ("others", nx.complete_bipartite_graph(3, 8)),
        ("others", nx.disjoint_union_all(pieces)),
        ("others", nx.barbell_graph(5, 4)),
        ("others", nx.hypercube_graph(4)),
        ("rings", nx.cycle_graph(16)),
        ("cliques", nx.complete_graph(20)),
        ("dense random", nx.gnp_random_graph(24, 0.5, seed=0)),
        ("grids", nx.grid_2d_graph(5, 6)),
        ("trees", nx.balanced_tree(2, 4)),
        ("rings", nx.cycle_graph(33)),
        ("sparse random", nx.gnp_random_graph(40, 0.06, seed=0)),
        ("stars", nx.star_graph(39)),
        ("paths", nx.path_graph(40)),
    ]
    return [_shape(graph, family) for family, graph in graphs]


@attrs.frozen
class Family:
    """A kind of graph that is tried in growing sizes."""

    name: str
    build: Callable[[int], nx.Graph[Any]]
    runs: int = 2
    """The runs at each size. Rings and paths get more, as the order of ids matters most there."""
    sizes: Sequence[int] = SIZES

    def shape(self, n: int) -> Case:
        """Return a case that holds only this family's graph of size `n`."""
        return _shape(self.build(n), self.name)


def _grid(n: int) -> nx.Graph[Any]:
    rows = max(r for r in range(1, math.isqrt(n) + 1) if n % r == 0)
    return nx.grid_2d_graph(rows, n // rows)


def _lollipop(n: int) -> nx.Graph[Any]:
    """Build a clique with a long tail, which has both a large degree and a large diameter."""
    head = math.isqrt(2 * n)
    return nx.lollipop_graph(head, n - head)


FAMILIES = (
    Family("rings", nx.cycle_graph, runs=5),
    Family("paths", nx.path_graph, runs=5),
    Family("trees", lambda n: nx.random_labeled_tree(n, seed=n)),
    Family("binary trees", lambda n: nx.full_rary_tree(2, n), sizes=_BALANCED_SIZES),
    Family("4-ary trees", lambda n: nx.full_rary_tree(4, n), sizes=_BALANCED_SIZES),
    Family("high girth", lambda n: nx.LCF_graph(n, *_HIGH_GIRTH[n]), sizes=tuple(_HIGH_GIRTH)),
    Family("stars", lambda n: nx.star_graph(n - 1)),
    Family("grids", _grid),
    Family("sparse random", lambda n: nx.fast_gnp_random_graph(n, 2.5 / n, seed=n)),
    Family("4-regular", lambda n: nx.random_regular_graph(4, n, seed=n)),
    Family("lollipops", _lollipop),
    Family("dense random", lambda n: nx.gnp_random_graph(n, 0.5, seed=n), sizes=_DENSE_SIZES),
    Family("cliques", nx.complete_graph, sizes=_DENSE_SIZES),
)


def given_graphs(graphs: Sequence[GraphSource], folder: Path) -> list[Case]:
    """Load the teacher's graphs, whose files are named from `folder`. The smallest comes first."""
    sources = (each for source in graphs for each in _expanded(source, folder))
    return sorted(map(_given, sources), key=lambda shape: (shape.n, len(shape.edges)))


def _expanded(source: GraphSource, folder: Path) -> Iterator[GraphSource]:
    """Yield the graphs that `source` stands for, with its braces and wildcards expanded."""
    if not isinstance(source, str | os.PathLike):
        yield source
    elif isinstance(source, os.PathLike) or _is_file(folder / source):
        yield folder / source
    else:
        for name in names_matching(source, folder):
            file = folder / os.path.expanduser(name.strip().replace("\\", "/"))  # noqa: PTH111
            if split_function_spec(name):
                yield str(file)
            else:
                yield file if _is_file(file) or (file.suffix and ":" not in name) else name


def _is_file(path: Path) -> bool:
    return os.path.isfile(path)  # noqa: PTH113  # pathlib raises on a name that is too long


def _given(source: GraphSource) -> Case:
    """Load a graph that the user supplied, as a case that remembers its labels and origin."""
    loaded = load_graph(source)
    graph, labels = loaded.graph.copy(), natural_order(loaded.graph)
    origin: str | Path | None
    if isinstance(source, Path):
        family, origin = source.name, source
    elif isinstance(source, str) and is_spec(source):
        family, origin = _SIZE_IN_A_SPEC.sub("", loaded.name).rstrip(":,"), source
    else:
        family, origin = loaded.name, None
    shape = _shape(graph, family, labels)
    return attrs.evolve(shape, given=GivenGraph(graph, labels, origin))


def _shape(graph: nx.Graph[Any], family: str, labels: Sequence[Label] = ()) -> Case:
    """Convert a graph to a case whose nodes are numbered from 0."""
    number = {label: v for v, label in enumerate(labels or graph)}
    edges = {
        (min(number[u], number[v]), max(number[u], number[v])): edge.get("weight")
        for u, v, edge in graph.edges(data=True)
    }
    return Case(len(graph), edges, family)
