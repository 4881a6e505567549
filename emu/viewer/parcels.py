"""A run's mail for the page. page/post.js reads it."""

import bisect
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import attrs

from emu.engine.faults import Link, links_of
from emu.engine.mail import Parcel
from emu.engine.network import Network
from emu.engine.nodes.synchronizer import SYNCHRONIZER_STAGE
from emu.trace.mail import Named
from emu.trace.records import Flight, RecordedRound
from emu.trace.snapshot import describe
from emu.viewer.excerpt import mail_of


@attrs.define
class _Entry:
    """`sent` and `due` are indices into the page's rounds, and may lie outside them."""

    sent: int
    due: int
    sender: int
    receivers: Sequence[int] | None
    text: str | list[str]
    """A NamedTuple has one for each field."""
    bits: int
    rarities: dict[str, Any]


class Parcels:
    """Feed it every round from the first on: a message can be under way as the page begins."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._entries: list[_Entry] = []
        self._forms: dict[tuple[str, tuple[str, ...]], int] = {}
        self._flying: dict[tuple[int, ...], tuple[_Entry, int]] = {}
        self._tick = 0
        self._sent_in_tick: Counter[Link] = Counter()

    def hear(self, index: int, round: RecordedRound, kept: set[int]) -> None:
        """Keep the mail of the nodes in `kept`."""
        if self._network.delays:
            self._land(index, round)
            self._launch(index, round, kept)
        elif index >= -1:
            self._entries += self._in_step(index, round, kept)

    def hear_refused(self, index: int, parcel: Parcel) -> None:
        self._entries.append(self._entry(index, parcel, parcel[1], refused=True))

    def to_json(self, numbers: Sequence[int]) -> dict[str, Any]:
        """`numbers` are those of the page's rounds."""
        unread = [(entry, tick) for entry, tick in self._flying.values() if tick >= numbers[0]]
        for entry, tick in unread:
            entry.due = bisect.bisect_right(numbers, tick) + max(tick - numbers[-1], 0)
            entry.rarities["dueTick"] = tick  # which no round of the page stands for
        entries = self._entries + [entry for entry, _ in unread if entry.sent < 0]
        return {
            "forms": [{"name": name, "fields": fields} for name, fields in self._forms],
            "parcels": [
                (e.sent, e.due, e.sender, e.receivers, e.text, e.bits, e.rarities or None)
                for e in entries
            ],
        }

    def _in_step(self, index: int, round: RecordedRound, kept: set[int]) -> list[_Entry]:
        lost: dict[int, set[int]] = defaultdict(set)
        forged: dict[int, dict[int, str]] = defaultdict(dict)
        for v, u in round.lost:
            if v in kept or u in kept:
                lost[v].add(u)
        for v, u, message in round.replaced:
            forged[v][u] = describe(message)
        entries = []
        for parcel in mail_of(round, kept):
            v, to = parcel[:2]
            to = to if to is None or v in kept else tuple(sorted(kept.intersection(to)))
            missed = sorted(lost[v] if to is None else lost[v].intersection(to))
            instead = {u: text for u, text in forged[v].items() if to is None or u in to}
            entries.append(self._entry(index, parcel, to, lost=missed, instead=instead))
        return entries

    def _land(self, index: int, round: RecordedRound) -> None:
        for flight in round.delivered.values():
            entry, _ = self._flying.pop(_identity(flight), (None, 0))
            if entry and index >= 0:
                entry.due = index
                if entry.sent < 0:
                    self._entries.append(entry)

    def _launch(self, index: int, round: RecordedRound, kept: set[int]) -> None:
        """Each link's message takes its own time, so each becomes an entry."""
        if round.number > self._tick:
            self._tick, self._sent_in_tick = round.number, Counter()
        flights = {_identity(flight): flight for flight in round.flights}
        for parcel in round.parcels:
            for v, u in links_of(parcel, self._network.n):
                self._sent_in_tick[v, u] += 1
                if v not in kept and u not in kept:
                    continue
                flight = flights.get((round.index, v, u, self._sent_in_tick[v, u]))
                instead = {u: describe(flight.message)} if flight and flight.replaced else {}
                entry = self._entry(index, parcel, (u,), lost=not flight and [u], instead=instead)
                if flight:
                    self._flying[_identity(flight)] = entry, flight.due
                if index >= 0:
                    self._entries.append(entry)

    def _entry(
        self, index: int, parcel: Parcel, receivers: Sequence[int] | None, **rarities: object
    ) -> _Entry:
        sender, _, message, bits, stage = parcel
        rarities["isOverhead"] = self._network.synchronized and stage == SYNCHRONIZER_STAGE
        rarities = {name: value for name, value in rarities.items() if value}
        text: str | list[str]
        if isinstance(message, Named) and 0 < len(message) == len(message._fields):
            form = message._kind, message._fields
            rarities["form"] = self._forms.setdefault(form, len(self._forms))
            text = [describe(part) for part in message]
        else:
            text = describe(message)
        return _Entry(index, index + 1, sender, receivers, text, bits, rarities)


def _identity(flight: Flight) -> tuple[int, ...]:
    return flight.origin, flight.sender, flight.receiver, flight.nth
