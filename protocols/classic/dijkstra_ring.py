"""Dijkstra's self-stabilising token ring."""

from typing import Any

import emu
from emu import Node


@emu.protocol(problem="token-ring", uses="n", memory="3000 * n + 600 * n^2", seconds="n^2 / 3000")
async def dijkstra_ring(node: Node) -> Any:
    """From any state, come to pass one token round a ring: copy the counter of the node before.

    A node holds a token if its counter differs from that one. The root holds one if they are equal,
    and then counts up, modulo n + 1. It soon reaches a value that no other node has, and when that
    value has gone round, one token is left. That takes O(n) rounds.

    Dijkstra, "Self-stabilizing Systems in Spite of Distributed Control".
    """
    state = node.input["state"]
    with node.stage("circulate", "The root counts up, and every other node copies the one before."):
        for round in range(node.input["rounds"]):
            before = (await node.exchange(state)).get(node.input["parent"])
            holds = before is not None and (before == state) == node.input["root"]
            node.show(state="token" if holds else "no token", counter=state)
            if holds:
                node.report(("token", round))
                state = (state + 1) % (node.n + 1) if node.input["root"] else before
    return state
