"""Luby's randomised maximal independent set."""

import itertools

import emu
from emu import Node


@emu.protocol(problem="mis", uses=("id", "n"))
async def luby_mis(node: Node) -> bool:
    """Luby's MIS: a node joins if it draws a higher ticket than all its undecided neighbours.

    A phase takes two rounds, and removes half of the edges in expectation. So O(log n) phases
    are enough, with high probability.

    Luby, "A Simple Parallel Algorithm for the Maximal Independent Set Problem".
    """
    for phase in itertools.count():
        node.show(state="undecided", phase=phase)
        with node.stage("draw", "Each undecided node draws a ticket, and shows it round."):
            ticket = node.rng.randrange(node.n**4)
            rivals = await node.exchange(ticket)  # those that have decided are silent
        with node.stage("join", "A node with the highest ticket joins. Its neighbours drop out."):
            joins = all((ticket, node.id) > (theirs, u) for u, theirs in rivals.items())
            joined = await node.exchange(joins, among=rivals)
        if joins or any(joined.values()):
            break
    node.show(state="in the MIS" if joins else "removed")
    return joins
