"""A maximal matching in a bipartite graph, with neither ids nor coins."""

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT


@emu.protocol(models=POINT_TO_POINT, problem="matching", needs="bipartite")
async def bipartite_matching(node: Node) -> int | None:
    """Nodes of side 0 propose, port by port, and those of side 1 accept the first proposal.

    The sides break the symmetry, so nodes may be anonymous. It takes at most 2 d rounds, where d
    is the maximum degree, and O(m) messages.

    Hirvonen and Suomela, "Distributed Algorithms 2020", chapter 3.
    """
    node.show(state="proposing" if node.input["side"] == 0 else "listening")
    partner = await (propose(node) if node.input["side"] == 0 else accept(node))
    if partner is None:
        node.show(state="unmatched")
    else:
        node.show(state="matched", edges=[partner])
    return partner


async def propose(node: Node) -> int | None:
    """Propose on one port after another, and return the port that accepts, if any."""
    with node.stage("propose", "Each free node of side 0 proposes on its next port."):
        for tried, port in enumerate(node.neighbors, 1):
            node.send(port, "propose")
            if await node.wait(2):
                node.multicast(node.neighbors[tried:], "taken")
                return port
    return None


async def accept(node: Node) -> int | None:
    """Accept the first proposal and return its port, or None once all neighbours are taken."""
    with node.stage("accept", "A free node of side 1 accepts the proposal on its lowest port."):
        suitors = set(node.neighbors)
        while suitors:
            mail = await node.wait()
            if proposals := [port for port in mail if mail[port] == "propose"]:
                node.send(min(proposals), "accept")
                return min(proposals)
            suitors -= mail.keys()
    return None
