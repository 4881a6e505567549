"""Runs a protocol that needs rounds inside a synchroniser, at an asynchronous node."""

import contextlib
from collections.abc import Awaitable, Callable, Mapping, Sequence
from types import MappingProxyType
from typing import TypeAlias

from emu.engine.diagnostics.non_termination import too_many_rounds
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import Objection
from emu.engine.faults import links_of
from emu.engine.mail import NO_MAIL, Parcel
from emu.engine.network import Network
from emu.engine.nodes.backend import GuestLog, Halt, NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program
from emu.engine.nodes.stepping import HostedStepper
from emu.engine.nodes.translated_node import address_book
from emu.engine.wire import Message

SYNCHRONIZER_STAGE = "synchronizer"
_ABOUT = "The synchroniser tells each node when it has all the mail of a round."


class Guest:
    """One node's copy of a protocol in rounds, which a synchroniser runs round by round.

    Its output, and all that it shows, notes, reports and decides, count as the node's.
    """

    def __init__(self, host: NodeBackend, program: Program) -> None:
        self._host = host
        self._backend = HostedStepper(host, program)
        host.guest_stack = self._backend.stack
        self._numbers = address_book(host)
        self._addresses = {u: address for address, u in self._numbers.items()}
        self._unsent: dict[int, Parcel] = {}
        self._round = -1

    def __repr__(self) -> str:
        return f"<Guest after round {self._round}>"

    @property
    def links(self) -> tuple[int, ...]:
        """The nodes that the guest has links to: the neighbours or, in a clique, all others."""
        return tuple(self._numbers)

    @property
    def round(self) -> int:
        """The last round that the guest has run, or -1 before the first."""
        return self._round

    @property
    def outbox(self) -> Mapping[int, Message]:
        """Receiver -> message, for the mail of that round that has not been sent yet."""
        return MappingProxyType({to: parcel[2] for to, parcel in self._unsent.items()})

    @property
    def done(self) -> bool:
        """Whether the guest has returned."""
        return self._backend.returned

    @property
    def idle(self) -> bool:
        """Whether the guest will do nothing in further rounds, unless they bring it mail."""
        return self._backend.alarm is None

    def step(self, inbox: Mapping[int, Message] = NO_MAIL) -> None:
        """Run the guest's next round. `inbox` is all that was sent to it in the round before."""
        host, backend = self._host, self._backend
        if unknown := inbox.keys() - self._numbers:
            sender = unknown.pop()
            host.refuse(f"guest.step() got mail from {sender!r}, which is not in guest.links.")
        self._round, self._unsent = self._round + 1, {}
        if (log := host.guest_log) and inbox:
            log.received[self._round] = self._by_number(inbox)
        if self.idle and (backend.returned or not inbox):
            return
        if self._round > (limit := host.network.max_rounds):
            error = too_many_rounds(limit)
            error.place = innermost_place(backend.stack())
            host.blame(error)
            raise Halt
        if not inbox and backend.alarm != self._round:
            return
        backend.resume(self._round, MappingProxyType(self._by_number(inbox)))
        if backend.error:
            backend.fail(f"The synchroniser had brought it to round {self._round}.")
        host.decision = (backend.output,) if backend.returned else backend.decision
        self._unsent = {
            self._addresses[u]: (host.id, (u,), *parcel[2:])
            for parcel in backend.take_outbox()
            for _, u in links_of(parcel, host.network.n)
        }
        if log:
            log.sent[self._round] = self._by_number(self.outbox)
            log.returned_in = self._round if backend.returned else None

    def send(self, to: int) -> None:
        """Send the guest's message for `to`. It is charged to the protocol's own stage."""
        if to not in self._unsent:
            self._host.refuse(f"guest.outbox has no message for {to!r}.")
        self._host.outbox.append(self._unsent.pop(to))

    def _by_number(self, mail: Mapping[int, Message]) -> dict[int, Message]:
        """Key mail by the engine's numbers, in their order, in place of ids or ports."""
        return {u: mail[self._addresses[u]] for u in sorted(map(self._numbers.__getitem__, mail))}


Synchronizer: TypeAlias = Callable[[Node, Guest], Awaitable[object]]


def synchronized(program: Program, synchronizer: Synchronizer) -> Program:
    """Return an asynchronous program that runs `program` as the guest of `synchronizer`."""

    async def host(node: Node) -> object:
        backend = node._backend
        guest = Guest(backend, program)
        with contextlib.closing(guest._backend), node.stage(SYNCHRONIZER_STAGE, _ABOUT):
            await synchronizer(node, guest)
        if not guest.done:
            backend.refuse(
                f"the synchroniser returned after round {guest.round}, before its guest had.",
                "Go on until guest.done.",
            )
        return backend.final_output(None)

    return host


def wrong_inbox(network: Network, logs: Sequence[GuestLog | None]) -> Objection | None:
    """Find the first guest that got other mail in a round than was sent to it the round before.

    If there is none, then by induction every guest has had the inboxes of the run in rounds.
    """
    sent: dict[tuple[int, int, int], Message] = {}
    received: dict[tuple[int, int, int], Message] = {}
    for v, log in enumerate(logs):
        if log:
            sent |= {(r + 1, u, v): x for r, out in log.sent.items() for u, x in out.items()}
            received |= {(r, v, u): x for r, got in log.received.items() for u, x in got.items()}
    for key in sorted(sent.keys() | received.keys()):
        round, v, u = key
        log, sender = logs[v], f"node {network.labels[u]}"
        if log and log.returned_in is not None and round > log.returned_in:
            continue
        if key not in received:
            problem = f"misses the message that {sender} sent in the round before"
        elif key not in sent:
            problem = f"gets a message that {sender} did not send in the round before"
        elif sent[key] != received[key] and repr(sent[key]) != repr(received[key]):  # nan != nan
            problem = f"gets another message than {sender} sent in the round before"
        else:
            continue
        guest = f"the guest at node {network.labels[v]}"
        reason = f"the synchroniser is wrong: in round {round}, {guest} {problem}"
        return Objection(v, reason, guest_round=round)
    return None
