"""Leader election on a ring with a direction."""

from typing import NamedTuple

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT
from protocols.primitives.time_model import election_time


class Token(NamedTuple):
    candidate: int
    elected: bool


@emu.protocol(
    models=POINT_TO_POINT,
    problem="leader",
    needs=("ring", "parent"),
    uses="id",
    seconds=election_time(1e5),
    rounds="2 * n",
    instead="hirschberg-sinclair",
)
async def ring_election(node: Node) -> int:
    """Elect the largest id on a ring: only that one gets all the way round.

    2 n rounds, without using n. Ids that fall along the ring cost n (n + 3) / 2 messages, and
    shuffled ones O(n log n) on average.

    Chang and Roberts, "An Improved Algorithm for Decentralized Extrema-Finding in Circular
    Configurations of Processes".
    """
    onward = node.input["parent"]
    best, elected = node.id, False
    with node.stage("compete", "Ids travel onward, until they meet a larger one."):
        node.show(state="candidate", best=best)
        node.send(onward, Token(best, elected=False))
        while not elected:
            [(candidate, elected)] = (await node.wait()).values()
            if candidate > best:
                best = candidate
                node.show(state="follower", best=best)
                node.send(onward, Token(best, elected=False))
            elif candidate == node.id:
                node.show(state="leader")
                elected = True

    with node.stage("announce", "The id that came home has won. The news goes round."):
        node.send(onward, Token(best, elected=True))
        if best == node.id:
            await node.wait()  # once the news is back, everyone has it
    return best
