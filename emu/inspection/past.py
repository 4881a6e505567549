"""Computes a node's causal past: every step from which a chain of messages leads to the node.

Time is counted in records of the trace, so the same code serves in rounds and under delays.
"""

import itertools
from collections.abc import Collection, Iterator, Mapping, Sequence

import attrs

from emu.engine.faults import Link
from emu.trace.read import Trace
from emu.trace.records import RecordedRound


@attrs.frozen
class Moment:
    """A record's position in the trace, and its round or tick."""

    index: int
    round: int


@attrs.frozen
class ReadMessage:
    """A message that was read."""

    sender: int
    receiver: int
    sent: Moment
    read: Moment


@attrs.frozen
class Past:
    """The causal past of `node` at the end of the record `index`."""

    node: int
    index: int
    news: Mapping[int, ReadMessage]
    """For each other node in the past, its last message from which a chain leads to `node`."""

    def holds(self, v: int, index: int) -> bool:
        """Tell whether the step of `v` in the record `index` belongs to this past."""
        if v == self.node:
            return index <= self.index
        return v in self.news and index <= self.news[v].sent.index

    def chain(self, v: int) -> Iterator[ReadMessage]:
        """Yield the messages that lead from `v` to the node, if `v` is in its past."""
        while hop := self.news.get(v):
            yield hop
            v = hop.receiver


def causal_past(trace: Trace, node: int, index: int) -> Past:
    """Compute the past of `node` at the end of the record `index`. A lost message leads nowhere."""
    news: dict[int, ReadMessage] = {}
    past = Past(node, index, news)
    for mail in reversed(list(itertools.islice(_mail_by_record(trace), index + 1))):
        # In the order in which they joined, so that a broadcast takes the shortest way.
        readers = [v for v in (node, *news) if past.holds(v, mail.at.index)]
        for hop in mail.read_by(readers):
            if not past.holds(hop.sender, hop.sent.index):
                news[hop.sender] = hop
    return past


@attrs.frozen
class _RecordMail:
    """Says who read whose mail in one record, without the messages, to save memory."""

    at: Moment
    awake: Collection[int]
    mail: Sequence[tuple[int, Sequence[int] | None, Moment]]
    """(sender, receivers, when it was sent). The receivers of a clique broadcast are None."""
    lost: Collection[Link] = ()

    def read_by(self, readers: Sequence[int]) -> Iterator[ReadMessage]:
        """Yield each parcel's delivery to the first of `readers` that read it."""
        awake, lost = set(self.awake), set(self.lost)
        rank = {v: place for place, v in enumerate(readers) if v in awake}
        for sender, receivers, sent in self.mail:
            near = (
                rank if receivers is None else sorted(rank.keys() & receivers, key=rank.__getitem__)
            )
            for receiver in near:
                if receiver != sender and (sender, receiver) not in lost:
                    yield ReadMessage(sender, receiver, sent, self.at)
                    break


def _mail_by_record(trace: Trace) -> Iterator[_RecordMail]:
    has_crashed = trace.network.faults.has_crashed
    before: RecordedRound | None = None
    for now in trace.rounds():
        at = Moment(now.index, now.number)
        awake = [v for v in now.ran if not has_crashed(v, now.number)] if now.crashed else now.ran
        if before:
            sent = Moment(before.index, before.number)
            yield _RecordMail(at, awake, [(p[0], p[1], sent) for p in before.parcels], before.lost)
        else:
            flights = now.delivered.items()
            yield _RecordMail(
                at, awake, [(f.sender, (v,), Moment(f.origin, f.sent)) for v, f in flights]
            )
        before = None if trace.network.delays else now
