"""FloodSet, which reaches consensus although nodes crash."""

from typing import Any

import emu
from emu import Node
from protocols.classic.links import CLIQUES


@emu.protocol(models=CLIQUES, problem="consensus", seconds="n^2 * (f + 1) / 2e7", rounds="f + 1")
async def flood_set(node: Node, f: int = 1) -> Any:
    """Agree in spite of f crashes: pass on all values for f + 1 rounds, and take the smallest.

    In one of those rounds nobody crashes, and after it all have seen the same values. That takes
    O(f n^2) messages.

    Lynch, "Distributed Algorithms" (FloodSet).
    """
    if f < 0:
        raise emu.InputError(f"f has to be 0 or more, not {f}.")
    seen = {node.input["value"]}
    node.show(value=min(seen))
    with node.stage("flood", "Each node tells all others every value that it has seen."):
        for _ in range(f + 1):
            node.broadcast(sorted(seen))
            seen = seen.union(*(await node.sync()).values())
            node.show(value=min(seen))
    return min(seen)
