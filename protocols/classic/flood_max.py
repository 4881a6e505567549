"""Leader election by flooding."""

import emu
from emu import Node
from protocols.classic.links import listen
from protocols.primitives.time_model import election_time


@emu.protocol(
    problem="leader",
    uses=("id", "n"),
    seconds=election_time(3e5),
    rounds="n",
    instead="--ids shuffled",
)
async def flood_max(node: Node, rounds: int | None = None) -> int:
    """Elect the largest id of each component, by flooding it.

    With `rounds`, every node speaks in each of that many rounds, and the answer is right if they
    are at least the diameter. Otherwise the run takes n - 1 rounds, which no diameter exceeds, and
    a node speaks only when it has news.

    Lynch, "Distributed Algorithms" (FloodMax and OptFloodMax).
    """
    if rounds is not None and rounds < 0:
        raise emu.InputError(f"rounds has to be 0 or more, not {rounds}.")
    end = node.round + (node.n - 1 if rounds is None else rounds)
    best, told = node.id, None
    node.show(best=best)
    with node.stage("flood", "Each node passes on the largest id that it has heard of."):
        while node.round < end:
            if best == told and rounds is None:
                heard = await listen(node, until=end)
            else:
                heard, told = await node.exchange(best), best
            best = max([best, *heard.values()])
            node.show(best=best)
    node.show(state="leader" if best == node.id else "follower")
    return best
