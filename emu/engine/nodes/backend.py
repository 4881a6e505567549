"""Holds the engine's state for one node, and enforces the rules of the models on what it sends."""

import abc
import operator
import random
import reprlib
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NoReturn

import attrs

from emu.engine.diagnostics.source_lines import FrameLine, current_place
from emu.engine.errors import BandwidthError, EmuError, ProtocolError
from emu.engine.mail import NO_MAIL, Inbox, Letter, Parcel
from emu.engine.network import Network
from emu.engine.wire import Message, Wire, message_bits, plain_value

MAIN_STAGE = "main"
"""The stage of code that is in no `with node.stage(...)`."""

_ENDING_A_ROUND = "round to end with node.sync(), node.exchange() or node.wait()"
_FAULTY = "This run has faults: mail may have been lost, or never sent."
_REPEATING = "This run has faults: mail may have been repeated, lost, or never sent."

_brief = reprlib.Repr()
_brief.maxtuple, _brief.maxstring = 8, 60


class Halt(BaseException):
    """Ends a node's code once its run has failed or is over. `except Exception` lets it pass."""


@attrs.define
class GuestLog:
    """The mail that the guest of a synchroniser got and sent, by round, to be checked later."""

    received: dict[int, Inbox] = attrs.field(factory=dict)
    sent: dict[int, Inbox] = attrs.field(factory=dict)
    """Round -> receiver -> message."""
    returned_in: int | None = None


class NodeBackend(abc.ABC):
    """Carries out the calls of one `Node`. A subclass decides how the node waits for mail."""

    __slots__ = (
        "_addressable", "_busy_links", "_unwound", "alarm", "asynchronous", "captions", "decision",
        "error", "guest_log", "guest_stack", "id", "inbox", "inboxes_set_aside",
        "letters_set_aside", "network", "notes", "outbox", "refused", "reports", "rng", "round",
        "shown", "stage", "wire",
    )  # fmt: skip

    def __init__(self, network: Network, node_id: int, wire: Wire, *, recording: bool) -> None:
        self.network = network
        self.id = node_id
        self.asynchronous = network.delays is not None
        self.round = 0
        self.alarm: int | None = None
        """The tick or round in which the node wakes even without mail, if there is one."""
        self.inbox = NO_MAIL
        self.inboxes_set_aside: list[tuple[Any, int, Inbox]] | None = None
        """(the result of `node.within`, round, inbox) for each round with mail from outside."""
        self.letters_set_aside: list[Letter] | None = None
        """The letters from outside that came while asynchronous code ran in `node.within`."""
        self.outbox: list[Parcel] = []
        self.reports: list[Message] | None = None
        """The reports of the current step. For speed, it is None until there is one."""
        self.stage = MAIN_STAGE
        self.shown: dict[str, object] | None = {} if recording else None
        self.captions: dict[str, str] | None = {} if recording else None
        self.decision: tuple[object] | None = None
        """The latest `node.decide`, wrapped in a tuple because None is a valid output."""
        self.guest_stack: Callable[[], Iterable[FrameLine]] = tuple
        """Returns the frames of the protocol that runs inside a synchroniser or traitor here."""
        self.guest_log: GuestLog | None = None
        self.rng: random.Random | None = None
        self.notes: tuple[str, ...] = ()
        self.error: EmuError | None = None
        self.refused: Parcel | None = None
        """The message that was too large."""
        self.wire = wire
        self._unwound: tuple[BaseException, str] | None = None
        self._addressable = network.addressable(node_id)
        self._busy_links: set[int] | None = None

    @abc.abstractmethod
    async def end_round(self, timeout_rounds: int | None) -> Inbox:
        """Sleep until mail comes or `timeout_rounds` rounds pass; then set `round` and `inbox`."""

    async def next_letter(self, timeout: int | None) -> Letter | None:
        """Sleep until a letter comes or `timeout` ticks pass. It needs an asynchronous backend."""
        self.refuse(
            "node.receive() is for asynchronous nodes, and this protocol runs in rounds.",
            "Declare @emu.protocol(asynchronous=True), or use node.wait().",
        )

    def final_output(self, returned: object) -> object:
        """Return the node's output: what its code returned or, if that is None, its decision."""
        return self.decision[0] if returned is None and self.decision else returned

    def take_outbox(self) -> list[Parcel]:
        parcels, self.outbox, self._busy_links = self.outbox, [], None
        return parcels

    def report(self, value: object) -> None:
        try:
            value = plain_value(value, "report")
        except ProtocolError as error:
            self._raise(error)
        self.reports = self.reports or []
        self.reports.append(value)

    def take_reports(self) -> Sequence[Message]:
        reports, self.reports = self.reports, None
        return reports or ()

    def blame(self, error: ProtocolError) -> ProtocolError:
        """Record `error` as this node's. The first error counts even if the protocol catches it."""
        error.locate(self.network.labels[self.id], self.round, self.network.clock)
        error.place = error.place or current_place()
        faults = self.network.faults
        reminder = _REPEATING if faults.duplicate else _FAULTY
        if not faults.are_harmless and reminder not in error.advice:
            error.advice += (reminder,)
        self.error = self.error or error
        return error

    def remember_stage_of(self, error: BaseException) -> None:
        """Remember the innermost stage that `error` leaves, in case it ends the node."""
        if self._unwound is None or self._unwound[0] is not error:
            self._unwound = error, self.stage

    def restore_stage_of(self, error: BaseException) -> None:
        """Set the stage back to the one in which `error` was raised."""
        if self._unwound and self._unwound[0] is error:
            self.stage = self._unwound[1]

    def refuse(self, problem: str, *advice: str) -> NoReturn:
        """Stop the node's code with an error, because it broke a rule."""
        self._raise(ProtocolError(problem, *advice))

    def refuse_clock(self, what: str = _ENDING_A_ROUND) -> NoReturn:
        """Stop an asynchronous node that used something that exists only in rounds."""
        self.refuse(
            f"an asynchronous node has no clock, so it has no {what}.",
            "Take one message at a time: sender, message = await node.receive()",
            "Or leave out asynchronous=True: under --delay, a synchroniser then provides rounds.",
        )

    def _raise(self, error: ProtocolError) -> NoReturn:
        """Record the error and raise it, or halt the code if it has an error already."""
        # A protocol that catches the error and tries again would never reach the barrier.
        raise Halt if self.error else self.blame(error) from None

    def link_to(self, to: Any) -> int:
        """Return `to` as a plain int, after checking that this node may address it."""
        if type(to) is int and to in self._addressable and to != self.id:
            return to  # for speed: the usual case, ahead of the reasons to refuse
        network = self.network
        if network.model.broadcast_only:
            self.refuse(
                "in the broadcast clique a node says the same to all, so it cannot address one.",
                "Use node.broadcast or node.exchange, or run with --model clique.",
            )
        if not hasattr(to, "__index__") or not 0 <= (to := operator.index(to)) < network.n:
            self.refuse(
                f"there is no node with the id {_brief.repr(to)}.",
                f"Code addresses nodes by id, from 0 to {network.n - 1}.",
            )
        if to == self.id:
            self.refuse("a node has no link to itself.", "Keep the value in a variable.")
        if to not in self._addressable:
            self.refuse(
                f"node {network.name(to)} is not a neighbour, so there is no link to it.",
                f"node.neighbors: {_brief.repr(tuple(network.weights[self.id]))}",
                "Pass the message along a path, or run with --model clique.",
            )
        return int(to)

    def post(self, receivers: tuple[int, ...] | None, message: object) -> None:
        """Queue `message` for the end of the round. None stands for the whole clique."""
        try:
            carried, bits = self.wire.carry(message)
        except ProtocolError as error:
            self._raise(error)
        if not receivers and (receivers is not None or self.network.n == 1):
            return  # there is nobody to send to
        if bits > self.network.bandwidth:
            self.refused = self.refused or (self.id, receivers, carried, bits, self.stage)
            self._refuse_size(receivers, message if hasattr(message, "_fields") else carried, bits)
        if self.outbox and not self.asynchronous:
            self._claim_links(receivers)
        self.outbox.append((self.id, receivers, carried, bits, self.stage))

    def queue(self, parcel: Parcel) -> None:
        """Queue a parcel that a sub-protocol has posted through a backend of its own."""
        if self.outbox:
            self._claim_links(parcel[1])
        self.outbox.append(parcel)

    def _claim_links(self, receivers: tuple[int, ...] | None) -> None:
        """Refuse a second message on a link. For speed, the first parcel does not come here."""
        first = self.outbox[0][1]
        if first is None or receivers is None:
            self._refuse_second(receivers or first)
        if self._busy_links is None:
            self._busy_links = set(first)
        if not self._busy_links.isdisjoint(receivers):
            self._refuse_second(tuple(sorted(self._busy_links.intersection(receivers))))
        self._busy_links.update(receivers)

    def _refuse_second(self, receivers: tuple[int, ...] | None) -> NoReturn:
        """Raise the error for a second message on one link in one round."""
        self.refuse(
            f"a second message to {self._recipient(receivers)} in one round; a link carries one.",
            "Put both in one tuple, or `await node.sync()` between them.",
        )

    def _refuse_size(
        self, receivers: tuple[int, ...] | None, message: object, bits: int
    ) -> NoReturn:
        network = self.network
        pieces = "in pieces" if self.asynchronous else "over several rounds"
        self._raise(
            BandwidthError(
                f"the message to {self._recipient(receivers)} is {bits} bits; "
                f"the limit for n={network.n} is {network.bandwidth}.",
                f"message: {_quoted(message, bits)}   Send it {pieces}, or raise --bandwidth.",
                *_largest_part(message, bits),
            )
        )

    def _recipient(self, receivers: tuple[int, ...] | None) -> str:
        """Name the first receiver for an error's text."""
        return "all nodes" if receivers is None else f"node {self.network.name(receivers[0])}"


def _quoted(message: object, bits: int) -> str:
    """Abbreviate a message for an error's text."""
    huge = bits > 10_000  # Python refuses to print an int of some thousand digits
    return f"a long {type(message).__name__}" if huge else _brief.repr(message)


def _largest_part(message: object, bits: int) -> list[str]:
    """Return a line of advice that names the largest item of a tuple that is too large."""
    if not isinstance(message, tuple) or not message:
        return []
    sizes = [message_bits(part) for part in message]
    largest = sizes.index(size := max(sizes))
    if 4 * size < bits:
        return [f"No one part is large: it has {len(sizes):,}, of up to {size} bits each."]
    part, names = message[largest], getattr(message, "_fields", None)
    name = f"The field {names[largest]}" if names else f"Item {largest}"
    tag = " As a tag, a small int would take 8." if isinstance(part, str) else ""
    return [f"{name}, {_quoted(part, size)}, takes {size} of those bits.{tag}"]
