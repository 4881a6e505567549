"""The alternating bit protocol, which makes a reliable link of one that loses and repeats."""

from collections import deque

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT


@emu.protocol(models=POINT_TO_POINT, problem="reliable-links", asynchronous=True)
async def alternating_bit(node: Node, timeout: int = 21) -> None:
    """Send one message at a time, and repeat it until its acknowledgement comes.

    One bit tells a new message from a repeated one. That is enough only if the link keeps order,
    so the protocol fails under --reorder. It is right with any `timeout`, but one that is shorter
    than a round trip wastes messages.

    Bartlett, Scantlebury and Wilkinson, "A Note on Reliable Full-Duplex Transmission over
    Half-Duplex Links".
    """
    [other] = node.neighbors
    unacknowledged: deque[int] = deque()
    bit = expected = 0
    with node.stage("transfer", "Each node repeats a message until it is acknowledged."):
        while True:
            node.show(bit=bit, expected=expected, unacknowledged=len(unacknowledged))
            letter = await node.receive(timeout=timeout if unacknowledged else None)
            must_send = letter is None
            match letter:
                case None, ("send", m):
                    must_send = not unacknowledged
                    unacknowledged.append(m)
                case _, ("data", theirs, m):
                    node.send(other, ("ack", theirs))
                    if theirs == expected:
                        node.report(("deliver", m))
                        expected = 1 - expected
                case _, ("ack", theirs) if theirs == bit and unacknowledged:
                    unacknowledged.popleft()
                    bit, must_send = 1 - bit, bool(unacknowledged)
            if must_send:
                node.send(other, ("data", bit, unacknowledged[0]))
