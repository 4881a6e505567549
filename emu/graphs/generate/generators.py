"""The families of graphs that a spec can name."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import product
from random import Random

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import Graph

_Build = Callable[..., Graph]
_Size = Callable[..., tuple[int, float]]


@attrs.frozen
class Generator:
    """A family of graphs that a spec can name, such as `ring`."""

    example: str
    summary: str
    parameters: list[str]
    build: _Build  # It takes a random generator and the parameters.
    size: _Size  # It predicts the nodes and edges, so that too large a graph is never begun.


GENERATORS: dict[str, Generator] = {}


def _generator(example: str, size: _Size) -> Callable[[_Build], _Build]:
    """Make a decorator that adds a function to `GENERATORS`, with its docstring as the summary."""

    def register(build: _Build) -> _Build:
        summary = (build.__doc__ or "").removeprefix("Build ").removesuffix(".")
        name, *parameters = re.findall(r"^\w+|\w+(?==)", example)
        GENERATORS[name] = Generator(example, summary, parameters, build, size)
        return build

    return register


@_generator("karate", lambda: (34, 78))
def _karate(_: Random) -> Graph:
    """Build Zachary's karate club: 34 members."""
    graph: Graph = nx.karate_club_graph()
    for *_ends, attributes in graph.edges(data=True):
        attributes.clear()
    return graph


@_generator("lesmis", lambda: (77, 254))
def _lesmis(_: Random) -> Graph:
    """Build the characters of Les Misérables, weighted by their meetings."""
    graph: Graph = nx.les_miserables_graph()
    return graph


@_generator("ring:n=16", lambda n: (n, n if n > 2 else n - 1))
def _ring(_: Random, n: int) -> Graph:
    """Build a cycle."""
    return _with_positions(nx.cycle_graph(n) if n > 2 else nx.path_graph(n), _circle(n))


@_generator("path:n=8", lambda n: (n, n - 1))
def _path(_: Random, n: int) -> Graph:
    """Build a line."""
    return _with_positions(nx.path_graph(n), ((x, 0) for x in range(n)))


@_generator("star:n=9", lambda n: (n, n - 1))
def _star(_: Random, n: int) -> Graph:
    """Build a star, with node 0 linked to all the others."""
    return _with_positions(nx.star_graph(n - 1), [(0, 0), *_circle(n - 1)])


@_generator("complete:n=5", lambda n: (n, math.comb(n, 2)))
def _complete(_: Random, n: int) -> Graph:
    """Build a clique, with every pair linked."""
    return _with_positions(nx.complete_graph(n), _circle(n))


@_generator("grid:rows=4,cols=5", lambda rows, cols: (rows * cols, 2 * rows * cols - rows - cols))
def _grid(_: Random, rows: int, cols: int) -> Graph:
    """Build a rectangular grid, numbered row by row."""
    n = rows * cols
    graph: Graph = nx.empty_graph(n)
    graph.add_edges_from((v, v + 1) for v in range(n) if (v + 1) % cols)
    graph.add_edges_from((v, v + cols) for v in range(n - cols))
    return _with_positions(graph, ((v % cols, v // cols) for v in range(n)))


@_generator("torus:rows=4,cols=5", lambda rows, cols: (rows * cols, 2 * rows * cols))
def _torus(rng: Random, rows: int, cols: int) -> Graph:
    """Build a grid whose rows and columns wrap around."""
    graph, last_row = _grid(rng, rows, cols), (rows - 1) * cols
    if cols > 2:
        graph.add_edges_from((v, v + cols - 1) for v in range(0, rows * cols, cols))
    if rows > 2:
        graph.add_edges_from((v, last_row + v) for v in range(cols))
    return graph


def _hypercube_size(d: int) -> tuple[int, int]:
    nodes = 1 << min(d, 1000)  # The count itself must fit in memory.
    return nodes, min(d, 1000) * nodes // 2


@_generator("hypercube:d=6", _hypercube_size)
def _hypercube(_: Random, d: int) -> Graph:
    """Build 2^d nodes, linked if one bit differs."""
    graph: Graph = nx.empty_graph(1 << d)
    graph.add_edges_from((v, v | 1 << i) for v in range(1 << d) for i in range(d) if not v >> i & 1)
    return graph


@_generator("tree:n=50", lambda n: (n, n - 1))
def _tree(rng: Random, n: int) -> Graph:
    """Build a uniformly random tree."""
    return nx.random_labeled_tree(n, seed=rng)


@_generator("balanced:n=31,arity=2", lambda n, arity: (n, n - 1))
def _balanced(_: Random, n: int, arity: int) -> Graph:
    """Build a balanced tree, filled level by level."""
    graph: Graph = nx.empty_graph(n)
    graph.add_edges_from(((v - 1) // arity, v) for v in range(1, n))
    return graph


@_generator(
    "lollipop:clique=6,tail=10", lambda clique, tail: (clique + tail, math.comb(clique, 2) + tail)
)
def _lollipop(_: Random, clique: int, tail: int) -> Graph:
    """Build a clique with a path of `tail` more nodes attached."""
    graph: Graph = nx.complete_graph(clique)
    nx.add_path(graph, range(clique - 1, clique + tail))
    return graph


@_generator(
    "bipartite:left=20,right=30,p=0.2", lambda left, right, p: (left + right, p * left * right)
)
def _bipartite(rng: Random, left: int, right: int, p: float) -> Graph:
    """Build two sides, with each pair across them linked with probability p."""
    seed = rng.getrandbits(64)
    graph: Graph = nx.bipartite.random_graph(left, right, _within_precision(p), seed)
    return graph


@_generator("smallworld:n=100,d=4,p=0.1", lambda n, d, p: (n, n * min(d, n) // 2))
def _small_world(rng: Random, n: int, d: int, p: float) -> Graph:
    """Build a ring with d near neighbours, rewired with probability p (Watts-Strogatz)."""
    if d % 2 or d >= n:
        raise InputError("d must be even and less than n: a node has d/2 neighbours on each side")
    return _with_positions(nx.watts_strogatz_graph(n, d, p, seed=rng), _circle(n))


@_generator("gnp:n=200,p=0.05", lambda n, p: (n, p * math.comb(n, 2)))
def _gnp(rng: Random, n: int, p: float) -> Graph:
    """Build a graph with each pair linked with probability p (Erdős-Rényi)."""
    graph: Graph = nx.fast_gnp_random_graph(n, _within_precision(p), seed=rng)
    return graph


@_generator("regular:n=1000,d=8", lambda n, d: (n, n * min(d, n) // 2))
def _regular(rng: Random, n: int, d: int) -> Graph:
    """Build a random graph in which every node has degree d."""
    if d >= n:
        raise InputError(f"d must be less than n: a node has at most {n - 1} neighbours")
    if n * d % 2:
        raise InputError("n or d must be even, since every edge has two ends")
    # The pairing model all but never ends on a dense graph, whose complement is sparse.
    dense = 2 * d > n
    graph: Graph = nx.random_regular_graph(n - 1 - d if dense else d, n, seed=rng)
    return nx.complement(graph) if dense else graph


@_generator("ba:n=500,m=3", lambda n, m: (n, m * (n - m)))
def _barabasi_albert(rng: Random, n: int, m: int) -> Graph:
    """Build a graph by preferential attachment with m links per new node (Barabási-Albert)."""
    if m >= n:
        raise InputError("m must be less than n: each new node links to m earlier ones")
    return nx.barabasi_albert_graph(n, m, seed=rng)


@_generator("geometric:n=100,r=0.2", lambda n, r: (n, min(1, math.pi * r * r) * math.comb(n, 2)))
def _geometric(rng: Random, n: int, r: float) -> Graph:
    """Build random points in the unit square, linked within distance r."""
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
    return _with_positions(graph, points)


def _within_precision(p: float) -> float:
    """Round a tiny probability to 0, since networkx divides by log(1 - p)."""
    return p if 1 - p < 1 else 0


def _circle(n: int) -> list[tuple[float, float]]:
    """Return n evenly spaced points on the unit circle."""
    return [(math.cos(math.tau * i / n), math.sin(math.tau * i / n)) for i in range(n)]


def _with_positions(graph: Graph, points: Iterable[tuple[float, float]]) -> Graph:
    """Give the nodes 0, 1, 2, ... these coordinates, and return the graph."""
    for v, (x, y) in enumerate(points):
        graph.nodes[v]["pos"] = (float(x), float(y))
    return graph
