"""The interface through which recorders and debuggers watch a run, round by round."""

import abc
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, TypeAlias

import attrs

from emu.engine.actor import Actor
from emu.engine.faults import Damage
from emu.engine.mail import Letter, Parcel
from emu.engine.wire import Message

Flight: TypeAlias = tuple[int, int, int, Message]
"""One message on one link: (its parcel's position, receiver, tick of arrival, what arrives)."""


@attrs.frozen
class Round:
    """What happened in one round. It is valid only until the observer returns.

    Under delays it is a wave, in which each node that ran got one message. `number` is the tick.
    """

    number: int
    stage: str
    ran: Sequence[Actor]
    parcels: Sequence[Parcel]
    damage: Damage
    sent_as: Mapping[int, tuple[Message, Any]]
    """See `Wire.sent_as`."""
    reports: Mapping[int, Sequence[Message]]
    """What each honest node reported, for the nodes that did."""
    flights: Sequence[Flight] = ()
    delivered: Mapping[int, Letter | None] | None = None
    """Under delays: node -> the message or request that woke it, or None for a timeout."""


class Observer(abc.ABC):
    """Is told about each round of a run in which some node ran."""

    records: ClassVar[bool] = False
    """Whether it needs shown state and flights. They are collected only if an observer does."""

    @abc.abstractmethod
    def round_ended(self, round: Round) -> None:
        """Look at a round while every node is parked. It is called even if a node has failed."""
