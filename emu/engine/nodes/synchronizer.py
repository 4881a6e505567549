"""A protocol in rounds, as the guest of a synchroniser at an asynchronous node."""

import contextlib
from collections.abc import Awaitable, Callable, Mapping
from types import MappingProxyType
from typing import TypeAlias

from emu.engine.diagnostics.non_termination import too_many_rounds
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import ProtocolError
from emu.engine.faults import links_of
from emu.engine.mail import NO_MAIL, Parcel
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program
from emu.engine.nodes.stepping import Stepper
from emu.engine.nodes.translated_node import address_book
from emu.engine.wire import Message

SYNCHRONIZER_STAGE = "synchronizer"
_ABOUT = "The synchroniser tells each node when it has all the mail of a round."


class Guest:
    """What a synchroniser is handed: this node's copy of the protocol, not yet started.

    Its output, and all that it shows, notes and decides, count as the node's.
    """

    def __init__(self, host: NodeBackend, program: Program) -> None:
        self._host = host
        self._port = port = Stepper(host.network, host.id, host.wire, program)
        port.asynchronous, port.shown, port.captions = False, host.shown, host.captions
        host.guest_stack = port.stack
        self._numbers = address_book(host)
        self._addresses = {u: address for address, u in self._numbers.items()}
        self._unsent: dict[int, Parcel] = {}
        self._round = -1

    def __repr__(self) -> str:
        return f"<Guest after round {self._round}>"

    @property
    def links(self) -> tuple[int, ...]:
        """The nodes that it may exchange mail with: the neighbours or, in a clique, all others."""
        return tuple(self._numbers)

    @property
    def round(self) -> int:
        """The last round that it has run; -1 at first."""
        return self._round

    @property
    def outbox(self) -> Mapping[int, Message]:
        """Receiver -> message, for the mail of that round that has not been sent yet."""
        return MappingProxyType({to: parcel[2] for to, parcel in self._unsent.items()})

    @property
    def done(self) -> bool:
        """Whether it has returned."""
        return self._port.returned

    @property
    def idle(self) -> bool:
        """Whether further rounds mean nothing to it, unless they bring mail."""
        return self._port.alarm is None

    def step(self, inbox: Mapping[int, Message] = NO_MAIL) -> None:
        """Run its next round. `inbox` is all that was sent to it in the round before."""
        host, port = self._host, self._port
        for stranger in inbox.keys() - self._numbers:
            host.refuse(f"guest.step() got mail from {stranger!r}, which is not in guest.links.")
        self._round, self._unsent = self._round + 1, {}
        if self.idle and (port.returned or not inbox):
            return
        if self._round > (limit := host.network.max_rounds):
            error = too_many_rounds(limit)
            error.place = innermost_place(port.stack())
            host.blame(error)
            raise Halt
        if not inbox and port.alarm != self._round:
            return
        port.resume(self._round, MappingProxyType(self._numbered(inbox)))
        host.notes, port.notes = host.notes + port.notes, ()
        if port.error:
            self._fail()
        host.decision = (port.output,) if port.returned else port.decision
        self._unsent = {
            self._addresses[u]: (host.id, (u,), *parcel[2:])
            for parcel in port.take_outbox()
            for _, u in links_of(parcel, host.network.n)
        }

    def send(self, to: int) -> None:
        """Send its message for `to`. That is charged to the protocol, not to the synchroniser."""
        if to not in self._unsent:
            self._host.refuse(f"guest.outbox has no message for {to!r}.")
        self._host.outbox.append(self._unsent.pop(to))

    def _numbered(self, inbox: Mapping[int, Message]) -> dict[int, Message]:
        return {u: inbox[self._addresses[u]] for u in sorted(map(self._numbers.__getitem__, inbox))}

    def _fail(self) -> None:
        host, port = self._host, self._port
        host.stage, host.refused = port.stage, port.refused
        if isinstance(port.error, ProtocolError):
            port.error.advice += (f"The synchroniser had brought it to round {self._round}.",)
            host.blame(port.error)
        host.error = host.error or port.error
        raise Halt


Synchronizer: TypeAlias = Callable[[Node, Guest], Awaitable[object]]


def synchronized(program: Program, synchronizer: Synchronizer) -> Program:
    async def host(node: Node) -> object:
        port = node._port
        guest = Guest(port, program)
        with contextlib.closing(guest._port), node.stage(SYNCHRONIZER_STAGE, _ABOUT):
            await synchronizer(node, guest)
        if not guest.done:
            port.refuse(
                f"the synchroniser returned after round {guest.round}, before its guest had.",
                "Go on until guest.done.",
            )
        return port.answer(None)

    return host
