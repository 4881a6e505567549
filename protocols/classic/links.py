"""Helpers that the classics share: groups of models, a name for an edge, and waiting for mail."""

from typing import NamedTuple, Self

from emu import Inbox, Node

POINT_TO_POINT = ("congest", "clique", "local")
"""The models in which a node can address one neighbour."""

CLIQUES = ("clique", "broadcast-clique")
"""The models in which a broadcast reaches every node."""


class Edge(NamedTuple):
    """The name that both ends give an edge, which lets them break a tie between weights."""

    low: int
    high: int

    @classmethod
    def between(cls, u: int, v: int) -> Self:
        return cls(min(u, v), max(u, v))


async def listen(node: Node, until: int | None = None) -> Inbox:
    """Sleep until mail comes or the round is `until`, and return the neighbours' mail."""
    mail = await node.wait(None if until is None else until - node.round)
    return {u: mail[u] for u in node.neighbors if u in mail}
