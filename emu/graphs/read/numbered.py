"""Helpers for formats whose header declares n nodes, which are numbered from 0 or 1."""

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.support.text.formatting import brief, counted

_MOST_DIGITS = 100


def whole(text: str, meaning: str = "a node's number") -> int:
    """Parse a non-negative integer. `meaning` says in the error what was expected."""
    if text.isdecimal() and len(text) <= _MOST_DIGITS:
        return int(text)
    raise InputError(f"expected {meaning}, but found {brief(text)}")


def ends(fields: list[str]) -> tuple[int, int]:
    """Parse the first two fields of a line as the numbers of an edge's two nodes."""
    if len(fields) < 2:
        raise InputError("an edge needs two nodes. Is the file cut off?")
    return whole(fields[0]), whole(fields[1])


def add_declared_nodes(builder: GraphBuilder, n: int, may_start_at_0: bool = False) -> None:
    """Add those of the header's `n` nodes that the body has not named."""
    graph = builder.graph
    first = 0 if 0 in graph and n not in graph else 1
    declared = range(first, first + n)
    stray = next((label for label in graph if label not in declared), None)
    if stray is None or len(graph) != n:  # Otherwise all n are there, numbered with gaps.
        for label in declared:
            builder.add_node(label)
    if stray is not None:
        builder.notes.append(
            f"the header says {counted(n, 'node')}, but there is a node {stray};"
            f" read {counted(len(graph), 'node')}"
        )
    elif first == 0 and not may_start_at_0:
        builder.notes.append("the nodes are numbered from 0, where the format starts at 1")
