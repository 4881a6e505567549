"""Reads DIMACS and PACE: a line `p KIND NODES EDGES`, then one edge on each line."""

import re

from emu.engine.errors import InputError
from emu.graphs.attributes import guess_value, with_position
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import ends, whole
from emu.graphs.read.document import Document
from emu.support.text.formatting import brief

_NOT_GRAPHS = {"cnf": "a formula", "wcnf": "a formula", "hs": "a hypergraph", "htd": "a hypergraph"}
_BARE_COUNTS = re.compile(r"(c.*\n)*+\d+[ \t]+\d+\n[ea]\s")
_FLOW_ARC = ("source", "target", "least flow", "capacity", "cost")


def read(document: Document, builder: GraphBuilder) -> None:
    nodes = edges = None
    lists_an_order = False
    has_bare_counts = _BARE_COUNTS.match("\n".join(document.sample).lower()) is not None
    with document.scanning() as lines:
        for line in lines:
            match fields := line.lower().split():
                case ["e" | "a", *edge]:
                    _add_edge(edge, builder)
                    builder.is_directed = fields[0] == "a"
                case [n, m] if has_bare_counts and nodes is None and n.isdecimal():
                    nodes, edges = _size("edge", [n, m])
                    builder.expect(nodes)
                case [node] if lists_an_order and node.isdecimal():
                    pass
                case [first, *_] if first.isdecimal():
                    _add_edge(fields, builder)
                case ["p", kind, *counts] if counts:
                    if nodes is not None:
                        raise InputError("a second `p` line. Were two files joined?")
                    nodes, edges = _size(kind, counts)
                    builder.expect(nodes, min(edges or 0, document.most_lines))
                    # In PACE 2024, a fourth count announces the nodes in an order of low cutwidth.
                    lists_an_order = kind == "ocr" and len(counts) > 3
                case ["n", node, value]:
                    builder.add_node(whole(node), {"value": guess_value(value)})
                case ["v", node, x, y, *_]:
                    builder.add_node(whole(node), with_position({"pos": (x, y)}))
                case [first, *_] if first not in ("d", "x", "v", "n") and first[0] != "c":
                    raise InputError(f"{brief(line.strip())} is not a line of DIMACS or PACE")
    if nodes is None:
        builder.notes.append("there is no `p` line, so nodes without edges are unknown")
    else:
        builder.add_declared_nodes(nodes)
    builder.compare_with_header(edges=edges)


def _size(kind: str, fields: list[str]) -> tuple[int, int | None]:
    """Parse the counts of nodes and edges on the `p` line."""
    if kind in _NOT_GRAPHS:
        raise InputError(f"`p {kind}` starts {_NOT_GRAPHS[kind]}, not a graph")
    counts = [whole(field, "a count") for field in fields[:3]]
    if kind == "ocr":  # PACE 2024 counts the two sides of a bipartite graph apart.
        counts[:2] = [sum(counts[:2])]
    return counts[0], counts[1] if len(counts) > 1 else None


def _add_edge(fields: list[str], builder: GraphBuilder) -> None:
    if len(fields) > 3 and len(fields) != len(_FLOW_ARC):
        raise InputError("an edge has two nodes and at most one weight")
    builder.add_edge(*ends(fields), builder.weight(fields[-1]) if len(fields) > 2 else None)
