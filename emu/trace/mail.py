"""Rebuilds inboxes, outboxes, field names and delayed messages from a record's parcels."""

import functools
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Any, ClassVar

from emu.engine.faults import Link, links_of
from emu.engine.mail import BoardInbox, Parcel
from emu.engine.wire import Message
from emu.trace.records import Flight


def inboxes(
    parcels: Iterable[Parcel],
    lost: Iterable[Link],
    readers: set[int],
    replaced: Iterable[tuple[int, int, Message]] = (),
) -> dict[int, dict[int, Message]]:
    """Return the inbox that each of `readers` gets from the parcels of one round."""
    board: dict[int, Message] = {}
    mail: dict[int, dict[int, Message]] = {reader: {} for reader in readers}
    for sender, receivers, message, _, _ in parcels:
        if receivers is None:
            board[sender] = message
        elif not readers.isdisjoint(receivers):  # for speed: a lone reader gets few of them
            for reader in readers.intersection(receivers):
                mail[reader][sender] = message
    if board:
        mail = {reader: BoardInbox(board, direct, reader).copy() for reader, direct in mail.items()}
    for sender, receiver in lost:
        if receiver in readers:
            del mail[receiver][sender]
    for sender, receiver, message in replaced:
        if receiver in readers:
            mail[receiver][sender] = message
    return mail


def outbox(parcels: Sequence[Parcel], sender: int) -> Sequence[Parcel]:
    """Return the parcels of one sender, from those of a round, which are sorted by sender."""
    first = bisect_left(parcels, sender, key=itemgetter(0))
    return parcels[first : bisect_right(parcels, sender, first, key=itemgetter(0))]


class FlightTracker:
    """Follows each message of a run with delays from the record that sent it to its delivery.

    For every record in order, call `deliver` and then `send`.
    """

    def __init__(self, n: int) -> None:
        self._n = n
        self._tick = 0
        self._due: defaultdict[int, defaultdict[int, deque[Flight]]]
        self._due = defaultdict(lambda: defaultdict(deque))
        self._sent_this_tick: Counter[Link] = Counter()

    def deliver(self, tick: int, woken: Iterable[int]) -> dict[int, Flight]:
        """Remove and return, for each woken node, its earliest-sent message due at `tick`."""
        if tick > self._tick:
            self._due.pop(self._tick, None)  # mail for nodes that had finished
            self._tick = tick
            self._sent_this_tick.clear()
        return {v: self._due[tick][v].popleft() for v in woken}

    def send(self, index: int, parcels: Sequence[Parcel], stored: Iterable[Any]) -> list[Flight]:
        """Build the flights of the record `index` from its `flights` key, and remember them."""
        nth = {}
        for position, parcel in enumerate(parcels):
            for link in links_of(parcel, self._n):
                self._sent_this_tick[link] += 1
                nth[position, link[1]] = self._sent_this_tick[link]
        flights, seen = [], set()
        for position, receiver, due, *replacement in stored:
            sender, _, message, bits, stage = parcels[position]
            message = replacement[0] if replacement else message
            when = self._tick, due, index, nth[position, receiver]
            fate = bool(replacement), (position, receiver) in seen
            seen.add((position, receiver))
            flights.append(Flight(sender, receiver, message, bits, stage, *when, *fate))
            self._due[due][receiver].append(flights[-1])
        return flights


class Named(tuple[Any, ...]):
    """A message that was sent as a NamedTuple. It prints with its field names.

    It is no real namedtuple, because building one would run code made from a trace's text.
    """

    __slots__ = ()
    _kind: ClassVar[str]
    _fields: ClassVar[tuple[str, ...]]

    def __repr__(self) -> str:
        fields = (f"{name}={value!r}" for name, value in zip(self._fields, self, strict=False))
        return f"{self._kind}({', '.join(fields)})"


def with_names(parcels: Sequence[Parcel], names: Iterable[Any]) -> Sequence[Parcel]:
    """Give messages the class and field names that their record stores in its `names` key."""
    if not names:
        return parcels
    named = list(parcels)
    for kind, fields, positions in names:
        named_class = _named_class(str(kind), tuple(map(str, fields)))
        for position in positions:
            sender, receivers, message, bits, stage = parcels[position]
            named[position] = sender, receivers, named_class(message), bits, stage
    return tuple(named)


def as_it_arrived(message: Message) -> Message:
    """Strip the field names from a message, since its receiver got a plain tuple."""
    return tuple(message) if isinstance(message, Named) else message


@functools.lru_cache(256)
def _named_class(kind: str, fields: tuple[str, ...]) -> type[Named]:
    return type("Named", (Named,), {"__slots__": (), "_kind": kind, "_fields": fields})
