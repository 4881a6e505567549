"""Ricart and Agrawala's mutual exclusion, which serves requests in the order of Lamport clocks."""

import emu
from emu import Node


@emu.protocol(models="clique", problem="mutual-exclusion", asynchronous=True, uses=("id", "n"))
async def ricart_agrawala(node: Node) -> None:
    """Share a lock: ask all other nodes, and enter when every one of them has said yes.

    A node holds back its yes while its own request is the older one, by clock and then by id. Each
    entry takes 2 (n - 1) messages. Links may reorder, but must not lose or repeat.

    Ricart and Agrawala, "An Optimal Algorithm for Mutual Exclusion in Computer Networks".
    """
    clock = missing = 0
    ticket: tuple[int, int] | None = None  # from this node's request until its release
    deferred: list[int] = []
    with node.stage("share", "A node enters once all others have answered its request."):
        while True:
            state = "idle" if ticket is None else "waiting" if missing else "holding"
            node.show(state=state, clock=clock)
            sender, message = await node.receive()
            match message:
                case "acquire":
                    clock += 1
                    ticket, missing = (clock, node.id), node.n - 1
                    node.broadcast(("ask", clock))
                case "ask", theirs:
                    clock = max(clock, theirs)
                    if ticket and ticket < (theirs, sender):
                        deferred.append(sender)
                    else:
                        node.send(sender, "yes")
                case "yes":
                    missing -= 1
                case "release":
                    node.multicast(deferred, "yes")
                    ticket, deferred = None, []
            if message in ("acquire", "yes") and missing == 0:
                node.report("granted")
