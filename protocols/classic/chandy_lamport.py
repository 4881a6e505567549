"""Chandy and Lamport's snapshot, which records a consistent state without stopping the network."""

import emu
from emu import Node
from protocols.classic.links import POINT_TO_POINT


@emu.protocol(models=POINT_TO_POINT, problem="snapshot", asynchronous=True)
async def chandy_lamport(node: Node) -> None:
    """Take a snapshot of a bank: record the balance at the first marker, and pass markers on.

    A payment that arrives after the node has recorded, but before the marker on its link, was in
    transit. That takes one marker on each link, each way, and links that keep order.

    Chandy and Lamport, "Distributed Snapshots: Determining Global States of Distributed Systems".
    """
    balance, has_recorded = node.input["balance"], False
    without_marker = set(node.neighbors)
    with node.stage("bank", "Payments go on while markers spread, and cut each link in two."):
        while True:
            node.show(state="recorded" if has_recorded else "not recorded", balance=balance)
            sender, message = await node.receive()
            match message:
                case "pay", to, amount:
                    balance -= amount
                    node.send(to, amount)
                case "start" | "marker":
                    without_marker.discard(sender)
                    if not has_recorded:
                        has_recorded = True
                        node.report(("recorded", balance))
                        node.multicast(node.neighbors, "marker")
                case amount:
                    balance += amount
                    node.report(("received", amount))
                    if has_recorded and sender in without_marker:
                        node.report(("in transit", amount))
