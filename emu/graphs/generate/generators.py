"""The families of graphs that a spec can name."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from random import Random
from types import MappingProxyType

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import Graph


@attrs.frozen
class Generator:
    """A family of graphs.

    `build` takes a random generator and the parameters, which are those of the example. `size`
    takes the parameters and foretells nodes and edges, so that too large a graph is never begun.
    """

    example: str
    summary: str
    build: Callable[..., Graph] = attrs.field(repr=False)
    size: Callable[..., tuple[int, float]] = attrs.field(repr=False)

    @property
    def name(self) -> str:
        return self.example.partition(":")[0]

    @property
    def parameters(self) -> list[str]:
        settings = self.example.partition(":")[2].split(",")
        return [setting.partition("=")[0] for setting in settings if setting]


def _karate(_: Random) -> Graph:
    graph: Graph = nx.karate_club_graph()
    for *_ends, attributes in graph.edges(data=True):
        attributes.clear()
    return graph


def _lesmis(_: Random) -> Graph:
    graph: Graph = nx.les_miserables_graph()
    return graph


def _ring(_: Random, n: int) -> Graph:
    return _placed(nx.cycle_graph(n) if n > 2 else nx.path_graph(n), _circle(n))


def _path(_: Random, n: int) -> Graph:
    return _placed(nx.path_graph(n), ((x, 0) for x in range(n)))


def _star(_: Random, n: int) -> Graph:
    return _placed(nx.star_graph(n - 1), [(0, 0), *_circle(n - 1)])


def _complete(_: Random, n: int) -> Graph:
    return _placed(nx.complete_graph(n), _circle(n))


def _grid(_: Random, rows: int, cols: int) -> Graph:
    n = rows * cols
    graph: Graph = nx.empty_graph(n)
    graph.add_edges_from((v, v + 1) for v in range(n) if (v + 1) % cols)
    graph.add_edges_from((v, v + cols) for v in range(n - cols))
    return _placed(graph, ((v % cols, v // cols) for v in range(n)))


def _hypercube(_: Random, d: int) -> Graph:
    graph: Graph = nx.empty_graph(1 << d)
    graph.add_edges_from((v, v | 1 << i) for v in range(1 << d) for i in range(d) if not v >> i & 1)
    return graph


def _hypercube_size(d: int) -> tuple[int, int]:
    nodes = 1 << min(d, 1000)  # The count itself must fit in memory.
    return nodes, min(d, 1000) * nodes // 2


def _tree(rng: Random, n: int) -> Graph:
    graph: Graph = nx.random_labeled_tree(n, seed=rng)
    return graph


def _gnp(rng: Random, n: int, p: float) -> Graph:
    # networkx divides by log(1 - p), which is 0 for a p below the precision of a float.
    graph: Graph = nx.fast_gnp_random_graph(n, p if 1 - p < 1 else 0, seed=rng)
    return graph


def _regular(rng: Random, n: int, d: int) -> Graph:
    if d >= n:
        raise InputError(f"d must be less than n: a node has at most {n - 1} neighbours")
    if n * d % 2:
        raise InputError("n or d must be even, since every edge has two ends")
    # The pairing model all but never ends on a dense graph, whose complement is sparse.
    dense = 2 * d > n
    graph: Graph = nx.random_regular_graph(n - 1 - d if dense else d, n, seed=rng)
    return nx.complement(graph) if dense else graph


def _barabasi_albert(rng: Random, n: int, m: int) -> Graph:
    if m >= n:
        raise InputError("m must be less than n: each new node links to m earlier ones")
    graph: Graph = nx.barabasi_albert_graph(n, m, seed=rng)
    return graph


def _geometric(rng: Random, n: int, r: float) -> Graph:
    # Without SciPy, networkx compares all pairs. Cells at least r wide keep the work linear.
    points = [(rng.random(), rng.random()) for _ in range(n)]
    width = max(r, 1 / n)
    cells: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    graph: Graph = nx.empty_graph(n)
    for v, point in enumerate(points):
        x, y = int(point[0] / width), int(point[1] / width)
        for cell in product((x - 1, x, x + 1), (y - 1, y, y + 1)):
            near = (u for u in cells.get(cell, ()) if math.dist(points[u], point) <= r)
            graph.add_edges_from((u, v) for u in near)
        cells[x, y].append(v)
    return _placed(graph, points)


def _circle(n: int) -> list[tuple[float, float]]:
    return [(math.cos(math.tau * i / n), math.sin(math.tau * i / n)) for i in range(n)]


def _placed(graph: Graph, points: Iterable[tuple[float, float]]) -> Graph:
    for v, (x, y) in enumerate(points):
        graph.nodes[v]["pos"] = (float(x), float(y))
    return graph


_ALL = [
    Generator("karate", "Zachary's karate club: 34 members", _karate, lambda: (34, 78)),
    Generator(
        "lesmis",
        "the characters of Les Misérables, weighted by their meetings",
        _lesmis,
        lambda: (77, 254),
    ),
    Generator("ring:n=16", "a cycle", _ring, lambda n: (n, n if n > 2 else n - 1)),
    Generator("path:n=8", "a line", _path, lambda n: (n, n - 1)),
    Generator("star:n=9", "node 0 linked to all the others", _star, lambda n: (n, n - 1)),
    Generator("complete:n=5", "every pair linked", _complete, lambda n: (n, math.comb(n, 2))),
    Generator(
        "grid:rows=4,cols=5",
        "a rectangular grid, numbered row by row",
        _grid,
        lambda rows, cols: (rows * cols, 2 * rows * cols - rows - cols),
    ),
    Generator("hypercube:d=6", "2^d nodes, linked if one bit differs", _hypercube, _hypercube_size),
    Generator("tree:n=50", "a uniformly random tree", _tree, lambda n: (n, n - 1)),
    Generator(
        "gnp:n=200,p=0.05",
        "each pair linked with probability p (Erdős-Rényi)",
        _gnp,
        lambda n, p: (n, p * math.comb(n, 2)),
    ),
    Generator(
        "regular:n=1000,d=8",
        "a random graph in which every node has degree d",
        _regular,
        lambda n, d: (n, n * min(d, n) // 2),
    ),
    Generator(
        "ba:n=500,m=3",
        "preferential attachment with m links per new node (Barabási-Albert)",
        _barabasi_albert,
        lambda n, m: (n, m * (n - m)),
    ),
    Generator(
        "geometric:n=100,r=0.2",
        "random points in the unit square, linked within distance r",
        _geometric,
        lambda n, r: (n, min(1, math.pi * r * r) * math.comb(n, 2)),
    ),
]

GENERATORS: Mapping[str, Generator] = MappingProxyType({each.name: each for each in _ALL})
