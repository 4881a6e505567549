"""Bracha's reliable broadcast, which withstands Byzantine nodes."""

from collections import defaultdict, deque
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
    voters: defaultdict[tuple[str, Any], set[int]] = defaultdict(set)
    said: set[str] = set()
    own_mail: deque[tuple[str, Any]] = deque()  # a node has no link to itself

    def say_once(kind: str, value: Any) -> None:
        if kind not in said:
            said.add(kind)
            node.broadcast((kind, value))
            own_mail.append((kind, value))
            node.show(state=kind, value=value)

    node.decide(None)
    with node.stage("broadcast", "Nodes echo the sender's value, get ready, and deliver it."):
        if node.id == SENDER:
            say_once("send", node.input["value"])
        while True:
            sender, message = (node.id, own_mail.popleft()) if own_mail else await node.receive()
            match message:
                case "send", value if sender == SENDER:
                    say_once("echo", value)
                case "echo" | "ready" as kind, value:
                    voters[kind, value].add(sender)
                    echoes, ready = len(voters["echo", value]), len(voters["ready", value])
                    if 2 * echoes > n + f or ready > f:
                        say_once("ready", value)
                    if ready > 2 * f:
                        node.show(state="delivered", value=value)
                        return value
