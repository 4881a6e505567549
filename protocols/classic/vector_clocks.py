"""Causal broadcast with vector clocks."""

from collections.abc import Sequence

import emu
from emu import Node


@emu.protocol(models="clique", problem="causal-broadcast", asynchronous=True, uses=("id", "n"))
async def vector_clocks(node: Node) -> None:
    """Broadcast in causal order: hold a message back until all its causes are delivered.

    Each message carries its sender's vector clock, which counts the broadcasts that the sender has
    delivered from each node. That is n numbers, so more than 9 nodes need a larger bandwidth. Links
    may reorder and repeat.

    Birman, Schiper and Stephenson, "Lightweight Causal and Atomic Group Multicast".
    """
    clock = [0] * node.n
    if (bits := emu.message_bits((0, clock))) > node.bandwidth:
        raise emu.InputError(
            f"a vector clock of {node.n} nodes does not fit in a message. "
            f"Add --bandwidth {bits}, or try --graph complete:n=4"
        )
    held: list[tuple[int, int, Sequence[int]]] = []
    with node.stage("deliver", "A node delivers a message once it has delivered all its causes."):
        while True:
            node.show(clock=tuple(clock), held=len(held))
            sender, message = await node.receive()
            if sender is None:
                sender, message = node.id, (message[1], tuple(clock))
                node.broadcast(message)
            held.append((sender, *message))
            while ready := [each for each in held if is_next(each[0], each[2], clock)]:
                sender, m, _ = ready[0]
                held.remove(ready[0])
                clock[sender] += 1
                node.report(("deliver", m))


def is_next(sender: int, theirs: Sequence[int], clock: Sequence[int]) -> bool:
    """Return whether a message is its sender's next one, and all its causes are delivered."""
    has_causes = all(needed <= had for needed, had in zip(theirs, clock, strict=True))
    return has_causes and theirs[sender] == clock[sender]
