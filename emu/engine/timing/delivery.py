"""Carrying a round's mail to the nodes' channels."""

import itertools
from collections.abc import Collection, Sequence

import attrs

from emu.engine.actor import Actor
from emu.engine.mail import Inbox, Letter, Parcel


@attrs.frozen
class Delivery:
    board: Inbox
    """The broadcasts of a clique. All nodes read this one mapping."""
    addressees: Collection[int]
    """The nodes that were sent something of their own."""


class Post:
    """It holds the one table of all nodes' send ends, so a clique's memory is linear in n."""

    def __init__(self, actors: Sequence[Actor]) -> None:
        self._actors = actors
        self._trays: list[list[Letter]] = [[] for _ in actors]

    def deliver(self, parcels: Sequence[Parcel]) -> Delivery:
        """Every node is parked, so nothing is read early.

        Parcels come in order of sender, so inboxes do not depend on trio's order of tasks.
        """
        trays, board = self._trays, {}
        for sender, receivers, message, _, _ in parcels:
            if receivers is None:
                board[sender] = message
            else:
                letter = sender, message
                for receiver in receivers:
                    trays[receiver].append(letter)
        # For speed, channels are filled one after another: hopping about thrashes the cache.
        addressees = self._addressees(parcels)
        for receiver in addressees:
            self._actors[receiver].accept(trays[receiver])
            trays[receiver].clear()
        return Delivery(board, addressees)

    def _addressees(self, parcels: Sequence[Parcel]) -> list[int]:
        if 8 * len(parcels) > len(self._trays):  # a busy round can afford a look at every tray
            return list(itertools.compress(itertools.count(), self._trays))
        return sorted({receiver for parcel in parcels for receiver in parcel[1] or ()})
