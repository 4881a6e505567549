"""Bracha's reliable broadcast, which withstands Byzantine nodes."""

from collections import Counter
from typing import Any

import emu
from emu import Node

SENDER = 0


@emu.protocol(models="clique", problem="reliable-broadcast", asynchronous=True, uses=("id", "n"))
async def bracha(node: Node) -> Any:
    """Broadcast one value in spite of f < n / 3 traitors: echo it, get ready, and then deliver.

    Two sets of more than (n + f) / 2 echoes share an honest node, so all honest nodes get ready for
    the same value. Of 2 f + 1 that are ready, f + 1 are honest, and those make all others ready.
    That takes O(n^2) messages.

    Bracha, "Asynchronous Byzantine Agreement Protocols".
    """
    n, f = node.n, (node.n - 1) // 3
    votes: dict[str, dict[int, Any]] = {"echo": {}, "ready": {}}  # each node's first vote counts

    def vote(kind: str, value: Any) -> None:
        if node.id not in votes[kind]:
            votes[kind][node.id] = value
            node.broadcast((kind, value))
            node.show(state=kind, value=value)

    def values_with(kind: str, more_than: float) -> list[Any]:
        return [x for x, count in Counter(votes[kind].values()).items() if count > more_than]

    node.decide(None)
    with node.stage("broadcast", "Nodes echo the sender's value, get ready, and deliver it."):
        if node.id == SENDER:
            node.broadcast(("send", node.input["value"]))
            vote("echo", node.input["value"])
        while True:
            for value in [*values_with("echo", (n + f) / 2), *values_with("ready", f)]:
                vote("ready", value)
            if delivered := values_with("ready", 2 * f):
                node.show(state="delivered", value=delivered[0])
                return delivered[0]
            match await node.receive():
                case sender, ("send", value) if sender == SENDER:
                    vote("echo", value)
                case sender, ("echo" | "ready" as kind, value):
                    votes[kind].setdefault(sender, value)
