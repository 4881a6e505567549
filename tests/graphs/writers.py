"""A graph on the nodes 1..n as the text of each format; by networkx wherever it has a writer."""

import json

import networkx as nx

from emu.graphs import ReadOptions, load_graph
from emu.support.text.ordering import natural_order

SAMPLE = nx.empty_graph(range(1, 7))
SAMPLE.add_weighted_edges_from([(1, 2, 3), (2, 3, 1.5), (1, 3, 0), (3, 5, -4), (5, 6, 20)])


def load_content(folder, content, name="graph.txt", **options):
    """Load a file with the given content: bytes, or text in which | stands for a line break."""
    path = folder / name
    path.write_bytes(content.replace("|", "\n").encode() if isinstance(content, str) else content)
    return load_graph(path, ReadOptions(**options))


def outline(graph):
    """Such as "1-2 2-3=0.5 4": the edges with their weights, then the nodes that have none."""
    edges = natural_order((*natural_order([u, v]), w) for u, v, w in graph.edges(data="weight"))
    links = [f"{u}-{v}" if w is None else f"{u}-{v}={w}" for u, v, w in edges]
    return " ".join([*links, *map(str, natural_order(nx.isolates(graph)))])


def rows(graph, prefix="", delimiter=" "):
    edges = ([u, v, *edge.values()] for u, v, edge in graph.edges(data=True))
    return [prefix + delimiter.join(map(str, edge)) for edge in edges]


def table(graph, delimiter):
    loops = [f"{v}{delimiter}{v}" for v in nx.isolates(graph)]
    return [*rows(graph, delimiter=delimiter), *loops]


def is_weighted(graph):
    return bool(nx.get_edge_attributes(graph, "weight"))


def metis(graph):
    yield f"{len(graph)} {len(graph.edges)} {int(is_weighted(graph))}"
    for u in sorted(graph):
        yield " ".join(str(x) for v, edge in graph[u].items() for x in (v, *edge.values()))


def matrix_market(graph):
    yield f"%%MatrixMarket matrix coordinate {'real' if is_weighted(graph) else 'pattern'} general"
    yield f"{len(graph)} {len(graph)} {len(graph.edges)}"
    yield from rows(graph)


def gml(graph):
    yield "graph ["
    yield from (f"  node [ id {v} ]" for v in graph)
    for u, v, edge in graph.edges(data=True):
        yield f"  edge [ source {u} target {v} {''.join(f'value {w}' for w in edge.values())} ]"
    yield "]"


def dot(graph):
    yield "graph {"
    yield from (f"  {v};" for v in graph)
    for u, v, edge in graph.edges(data=True):
        yield f'  {u} -- "{v}" [{"".join(f"weight={w}" for w in edge.values())}]'
    yield "}"


WRITERS = {
    "edgelist": lambda g: table(g, " "),
    "snap": lambda g: [f"# Nodes: {len(g)} Edges: {len(g.edges)}", *table(g, "\t")],
    "konect": lambda g: ["% sym weighted", *table(g, " ")],
    "csv": lambda g: ["Source,Target,Weight", *table(g, ",")],
    "dimacs": lambda g: ["c a graph", f"p edge {len(g)} {len(g.edges)}", *rows(g, "e ")],
    "pace": lambda g: [f"p tw {len(g)} {len(g.edges)}", *rows(g)],
    "metis": metis,
    "mtx": matrix_market,
    "pajek": lambda g: [f"*Vertices {len(g)}", '1 "the first" 0.1 0.2', "*Edges", *rows(g)],
    "gml": gml,
    "dot": dot,
    "graphml": nx.generate_graphml,
    "gexf": nx.generate_gexf,
    "json": lambda g: [json.dumps(nx.node_link_data(g, edges="links"), indent=1)],
}


def written(graph, format):
    return "\n".join(WRITERS[format](graph)) + "\n"
