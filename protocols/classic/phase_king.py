"""The phase king algorithm, which reaches agreement if under a third of the nodes are Byzantine."""

import emu
from emu import Node
from protocols.classic.links import CLIQUES

BITS = (0, 1)


@emu.protocol(
    models=CLIQUES,
    problem="byzantine-agreement",
    seconds="n^2 * (f + 1) / 2e7",
    rounds="3 * (f + 1)",
)
async def phase_king(node: Node, f: int = 1) -> int:
    """Agree on a bit in spite of f traitors, if 3 f < n: nodes that are unsure follow a king.

    Of f + 1 kings one is honest, and after its phase all honest nodes have the same value. From
    then on they are sure of it. That takes 3 (f + 1) rounds, and O(f n^2) messages.

    Berman, Garay and Perry, "Towards Optimal Distributed Consensus".
    """
    if f < 0:
        raise emu.InputError(f"f has to be 0 or more, not {f}.")
    if (value := node.input["value"]) not in BITS:
        raise emu.InputError(f"each node's input `value` has to be 0 or 1, and one is {value!r}.")
    if 3 * f >= node.n:
        node.note(f"{node.n} nodes are too few for f = {f}: agreement is sure only if 3 f < n.")

    for king in range(min(f + 1, node.n)):
        node.show(phase=king, state="king" if node.id == king else "voting", value=value)
        with node.stage("vote", "All tell their values. A node proposes one that n - f have."):
            votes = await tally(node, value)
            proposal = next((bit for bit in BITS if votes[bit] >= node.n - f), None)

        with node.stage("propose", "More than f proposals win a node over; n - f make it sure."):
            proposals = await tally(node, proposal)
            value = next((bit for bit in BITS if proposals[bit] > f), value)
            sure = proposals[value] >= node.n - f
            node.show(value=value)
            if node.id != king:
                node.show(state="sure" if sure else "unsure")

        with node.stage("king", "The king tells its value, and all who are not sure take it."):
            if node.id == king:
                node.broadcast(value)
            decree = (await node.sync()).get(king)
            if not sure and decree in BITS:
                value = int(decree)
            node.show(value=value)
    return int(value)


async def tally(node: Node, mine: int | None) -> dict[int, int]:
    """Broadcast a bit, and count the nodes that say each bit. Other messages are ignored."""
    if mine is not None:
        node.broadcast(mine)
    said = [mine, *(await node.sync()).values()]
    return {bit: said.count(bit) for bit in BITS}
