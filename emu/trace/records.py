"""The frozen values that a trace is read into. They refer to nodes by number, 0..n-1."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from emu.engine.faults import Link
from emu.engine.mail import Parcel
from emu.engine.wire import Message


@attrs.frozen
class Flight:
    """One message on its way over one link, in a run with delays."""

    sender: int
    """The node that sent it."""
    receiver: int
    """The node that it is for."""
    message: Message
    """The message that arrives, which is the replacement if it was replaced."""
    bits: int
    """The size of the message that was sent."""
    stage: str
    """The stage that it is charged to."""
    sent: int
    """The tick in which it was sent."""
    due: int
    """The tick in which it arrives."""
    origin: int
    """The index of the record in which it was sent."""
    nth: int
    """Its place among the messages of that tick on that link, from 1."""
    replaced: bool
    """Whether a fault put another message in its place."""
    duplicate: bool = False
    """Whether it is a further copy of a message that arrives more than once."""


@attrs.frozen
class RecordedRound:
    """A round in which some node ran. Under delays it is one wave of the tick `number`."""

    number: int
    """The number of the round, or the tick."""
    stage: str
    """The stage that the round is charged to."""
    ran: Sequence[int]
    """The nodes that ran in it."""
    parcels: Sequence[Parcel]
    """(sender, receivers, message, bits, stage). The receivers of a clique broadcast are None."""
    lost: Sequence[Link]
    """(sender, receiver) for each message that did not arrive."""
    stages: Mapping[int, str]
    """The new stage of each node whose stage changed in this round."""
    shown: Mapping[int, Mapping[str, Any]]
    """What nodes showed in this round."""
    returned: Mapping[int, Any]
    """Node -> its output, for the nodes that returned in this round."""
    crashed: Sequence[int]
    """The nodes that crashed in this round, including the traitors in `silenced`."""
    index: int = 0
    """Its position in the trace."""
    decided: Mapping[int, Any] = attrs.field(factory=dict)
    """Node -> the output that it gave to `node.decide` in this round."""
    replaced: Sequence[tuple[int, int, Message]] = ()
    """(sender, receiver, what arrived in place of the message)."""
    captions: Mapping[str, str] = attrs.field(factory=dict)
    """Stage -> its caption, for the captions that are new or changed."""
    flights: Sequence[Flight] = ()
    """Under delays: what was sent in this wave, less what was lost."""
    delivered: Mapping[int, Flight] = attrs.field(factory=dict)
    """Under delays: receiver -> the message that woke it."""
    silenced: Mapping[int, str] = attrs.field(factory=dict)
    """Traitor -> the error in its own code that stopped it in this round."""
    requests: Mapping[int, Message] = attrs.field(factory=dict)
    """Node -> the request of its user that woke it."""
    timeouts: Sequence[int] = ()
    """The nodes that woke because their timeout had passed."""
    reports: Mapping[int, Sequence[Message]] = attrs.field(factory=dict)
    """Node -> what it reported in this round."""


@attrs.frozen
class Step:
    """One round as one node saw it. A node has no step in a round that it sleeps through."""

    round: int
    """The number of the round, or the tick."""
    stage: str
    """The stage that the node was in when the step ended."""
    inbox: Mapping[int, Message]
    """Sender -> message, for the mail that the node read."""
    outbox: Sequence[Parcel]
    """What the node sent, as in `RecordedRound.parcels`."""
    lost: Sequence[Link]
    """(sender, receiver) for each lost message of this inbox or this outbox."""
    shown: Mapping[str, Any]
    """Everything that the node has shown so far."""
    returned: bool = False
    """Whether the node returned in this step."""
    output: Any = None
    """What the node returned or else, if it has `decided`, its latest decision."""
    crashed: bool = False
    """Whether the node crashed in this step."""
    decided: bool = False
    """Whether the node has called `node.decide` by now."""
    index: int = 0
    """The position of this round in the trace."""
    origin: int | None = None
    """The index of the record in which its inbox was sent."""
    replaced: Sequence[tuple[int, int, Message]] = ()
    """Like `lost`, with what arrived instead."""
    delivery: Flight | None = None
    """Under delays: the one message in its inbox."""
    flights: Sequence[Flight] = ()
    """Under delays: its outbox, link by link, less what was lost."""
    silenced: str | None = None
    """For a traitor, the error in its own code that stopped it in this step."""
    requests: Sequence[Message] = ()
    """The request of its user that woke the node, if one did. The inbox is then empty."""
    timed_out: bool = False
    """Whether `node.receive` returned None, because its timeout had passed."""
    reports: Sequence[Message] = ()
    """What the node reported in this step."""


@attrs.frozen
class Failure:
    """The error that ended a run."""

    kind: str
    """The name of the error's class."""
    text: str
    """The error's message."""
    node: int | None = None
    """The node at fault, if there is one."""
    round: int | None = None
    """The round or tick in which it happened."""
    refused: Parcel | None = None
    """The message that was over the limit."""


@attrs.frozen
class Ending:
    """How a run ended: with a result, or with an error."""

    result: Mapping[str, Any] | None = None
    """What `emu run --json` printed."""
    error: Failure | None = None
    """The error that ended the run, if one did."""
    witness: Sequence[int] = ()
    """The nodes that prove a wrong answer wrong."""
    groups: Mapping[int, str] = attrs.field(factory=dict)
    """Each node's entry in the legend of the answer."""
    edges: Sequence[Link] = ()
    """The edges that the answer consists of."""
    events: Sequence[int] = ()
    """The events at which the verdict points, as indices into `Trace.history()`."""
    arrows: Sequence[Link] = attrs.field(default=(), kw_only=True)
    """The directed edges of the answer, each as (from, to)."""
