"""Leader election on a ring without a direction, in O(n log n) messages."""

from typing import Literal, NamedTuple

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT


class RingMessage(NamedTuple):
    kind: Literal["probe", "reply", "won"]
    candidate: int
    hops_left: int = 0


@emu.protocol(models=POINT_TO_POINT, problem="leader", needs="ring", asynchronous=True, uses="id")
async def hirschberg_sinclair(node: Node) -> int:
    """Elect the largest id on a ring: candidates probe both ways, twice as far in each phase.

    A larger id swallows a probe, so those that outlast phase k are over 2^k hops apart, and a phase
    costs at most 8 n messages. That makes 8 n (ceil(log2 n) + 1) in all, and n for the news, in
    O(n) time. Nobody needs n, or a sense of direction.

    Hirschberg and Sinclair, "Decentralized Extrema-Finding in Circular Configurations of
    Processors".
    """
    left, right = node.neighbors
    across = {left: right, right: left}
    phase = replies = 0
    with node.stage("probe", "Candidates probe 2^phase hops each way. Larger ids swallow probes."):
        node.show(state="candidate", phase=phase)
        node.multicast(node.neighbors, RingMessage("probe", node.id, 1))
        while True:
            sender, message = await node.receive()
            kind, candidate, hops_left = RingMessage(*message)
            if kind == "won" or (kind == "probe" and candidate == node.id):
                break
            if kind == "probe" and candidate > node.id:
                node.show(state="relay")
                if hops_left > 1:
                    node.send(across[sender], RingMessage("probe", candidate, hops_left - 1))
                else:
                    node.send(sender, RingMessage("reply", candidate))
            elif kind == "reply" and candidate != node.id:
                node.send(across[sender], RingMessage("reply", candidate))
            elif kind == "reply" and (replies := replies + 1) == 2:
                phase, replies = phase + 1, 0
                node.show(phase=phase)
                node.multicast(node.neighbors, RingMessage("probe", node.id, 2**phase))

    with node.stage("announce", "One probe has come all the way round. The news follows it."):
        node.show(state="leader" if candidate == node.id else "follower", best=candidate)
        node.send(across[sender], RingMessage("won", candidate))
    return candidate
