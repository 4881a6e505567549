"""Collects the messages of a run for the page, where page/data/mail.js reads them."""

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
class MailEntry:
    """One message on the page. The indices `sent` and `due` may lie outside the page's rounds."""

    sent: int
    due: int
    sender: int
    receivers: Sequence[int] | None
    text: str | list[str]
    """The message as text, or one text for each field of a NamedTuple."""
    bits: int
    extras: dict[str, Any]


class MailLog:
    """Collects the page's messages. It needs all earlier rounds too, for mail still under way."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._entries: list[MailEntry] = []
        self._forms: dict[tuple[str, tuple[str, ...]], int] = {}
        self._under_way: dict[tuple[int, ...], tuple[MailEntry, int]] = {}
        self._tick = 0
        self._sent_in_tick: Counter[Link] = Counter()
        self._latest_due: Counter[Link] = Counter()

    def add_round(self, index: int, round: RecordedRound, kept: set[int]) -> None:
        """Add the messages of one round that the nodes in `kept` send or receive."""
        if self._network.delays:
            self._note_deliveries(index, round)
            self._add_flights(index, round, kept)
        elif index >= -1:
            self._entries += self._round_entries(index, round, kept)

    def add_refused(self, index: int, parcel: Parcel) -> None:
        """Add the message that was over the limit, and so ended the run."""
        self._entries.append(self._parcel_entry(index, parcel, parcel[1], refused=True))

    def to_json(self, numbers: Sequence[int]) -> dict[str, Any]:
        """Return the messages as JSON, given the number of each of the page's rounds."""
        unread = [(entry, tick) for entry, tick in self._under_way.values() if tick >= numbers[0]]
        for entry, tick in unread:
            entry.due = bisect.bisect_right(numbers, tick) + max(tick - numbers[-1], 0)
            entry.extras["dueTick"] = tick  # which no round of the page stands for
        entries = self._entries + [entry for entry, _ in unread if entry.sent < 0]
        return {
            "forms": [{"name": name, "fields": fields} for name, fields in self._forms],
            "parcels": [attrs.astuple(entry, recurse=False) for entry in entries],
        }

    def _round_entries(self, index: int, round: RecordedRound, kept: set[int]) -> list[MailEntry]:
        """Make the entries of a synchronous round, with what was lost or replaced."""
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
            entries.append(self._parcel_entry(index, parcel, to, lost=missed, instead=instead))
        return entries

    def _note_deliveries(self, index: int, round: RecordedRound) -> None:
        """Set the `due` index of the entries whose messages are read in this wave."""
        for flight in round.delivered.values():
            entry, _ = self._under_way.pop(_flight_key(flight), (None, 0))
            if entry and index >= 0:
                entry.due = index
                if entry.sent < 0:
                    self._entries.append(entry)

    def _add_flights(self, index: int, round: RecordedRound, kept: set[int]) -> None:
        """Add a wave's messages link by link, since each link has its own delay."""
        if round.number > self._tick:
            self._tick, self._sent_in_tick = round.number, Counter()
        copies = defaultdict(list)
        for flight in round.flights:
            copies[flight.sender, flight.receiver, flight.nth].append(flight)
        for parcel in round.parcels:
            for v, u in links_of(parcel, self._network.n):
                self._sent_in_tick[v, u] += 1
                if v in kept or u in kept:
                    flights = copies[v, u, self._sent_in_tick[v, u]]
                    entries = [self._flight_entry(index, parcel, each) for each in flights]
                    if not entries:
                        entries = [self._parcel_entry(index, parcel, (u,), lost=[u])]
                    if index >= 0:
                        self._entries += entries

    def _flight_entry(self, index: int, parcel: Parcel, flight: Flight) -> MailEntry:
        """Make a flight's entry. It overtakes if an earlier message on its link is due later."""
        link = flight.sender, flight.receiver
        extras: dict[str, object] = {"isCopy": flight.duplicate}
        if flight.replaced:
            extras["instead"] = {flight.receiver: describe(flight.message)}
        if not flight.duplicate:
            extras["overtakes"] = flight.due < self._latest_due[link]
            self._latest_due[link] = max(flight.due, self._latest_due[link])
        entry = self._parcel_entry(index, parcel, (flight.receiver,), **extras)
        self._under_way[_flight_key(flight)] = entry, flight.due
        return entry

    def _parcel_entry(
        self, index: int, parcel: Parcel, receivers: Sequence[int] | None, **extras: object
    ) -> MailEntry:
        sender, _, message, bits, stage = parcel
        extras["isOverhead"] = self._network.synchronized and stage == SYNCHRONIZER_STAGE
        extras = {name: value for name, value in extras.items() if value}
        text: str | list[str]
        if isinstance(message, Named) and 0 < len(message) == len(message._fields):
            form = message._kind, message._fields
            extras["form"] = self._forms.setdefault(form, len(self._forms))
            text = [describe(part) for part in message]
        else:
            text = describe(message)
        return MailEntry(index, index + 1, sender, receivers, text, bits, extras)


def _flight_key(flight: Flight) -> tuple[int, ...]:
    return flight.origin, flight.sender, flight.receiver, flight.nth, flight.due, flight.duplicate
