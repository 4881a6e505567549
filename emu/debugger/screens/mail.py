"""Formatting the messages that a node receives and sends at one stop."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

import attrs
from rich.text import Text

from emu.debugger.text import FAULT, QUIET, at_most, listed, plain
from emu.debugger.timeline import Timeline
from emu.engine.errors import InputError
from emu.engine.faults import links_of
from emu.engine.mail import Parcel
from emu.engine.wire import message_bits
from emu.support.text.formatting import counted
from emu.trace.mail import as_it_arrived
from emu.trace.records import Flight
from emu.trace.snapshot import describe

_MOST_NAMED, _MOST_ROWS_IN_SHORT, _MOST_ROWS = 4, 3, 20
_NARROWEST_MESSAGE = 30

_Entry = tuple[str, str, Text]
"""The other end, the bits and the message."""


@attrs.frozen
class _Fate:
    """Whether a message on one link is lost or replaced, and when it arrives."""

    receiver: int
    lost: bool = False
    forgery: str | None = None
    due: tuple[int, ...] = ()
    """Under delays, the tick at which each copy arrives."""

    @classmethod
    def of(cls, receiver: int, copies: Sequence[Flight]) -> Self:
        """Work out what happened to a message from the copies that are due at its receiver."""
        if not copies:
            return cls(receiver, lost=True)
        forgery = describe(copies[0].message) if copies[0].replaced else None
        return cls(receiver, forgery=forgery, due=tuple(sorted(copy.due for copy in copies)))

    def remarks(self) -> Iterator[tuple[str, str]]:
        if self.due:
            yield f"  due at tick {self.due[0]:,}", QUIET
        for tick in self.due[1:]:
            yield f"  again at tick {tick:,}", FAULT
        if self.forgery is not None:
            yield f"  replaced by {plain(self.forgery)}", FAULT
        if self.lost:
            yield "  lost", FAULT


class Mail:
    """The mail of one stop, as summary rows and as the listings of `inbox` and `outbox`."""

    def __init__(self, timeline: Timeline, index: int) -> None:
        self._network, self._step = timeline.trace.network, timeline[index]
        self._id, self._neighbors = timeline.node_id, self._network.weights[timeline.node_id]
        earlier = range(timeline.stops_in(self._step.round).start, index)
        self._sent_earlier = [parcel for stop in earlier for parcel in timeline[stop].outbox]
        """What the node sent at its earlier stops in the same tick."""
        self._timeline, self._index = timeline, index
        error = timeline.error_at(index)
        self._refused = error.refused if error else None

    def received(self, width: int) -> list[Text]:
        """Return a row for each distinct message received. In a clique, neighbours come first."""
        inbox, delivery = self._step.inbox, self._step.delivery
        senders_of: dict[str, list[int]] = {}
        for sender in self._senders_neighbors_first():
            senders_of.setdefault(describe(inbox[sender]), []).append(sender)
        groups = list(senders_of.values())
        groups = groups if len(groups) <= _MOST_ROWS_IN_SHORT else groups[: _MOST_ROWS_IN_SHORT - 1]
        sent = f"  sent at tick {delivery.sent:,}" if delivery else ""
        rows = [_message_row(inbox[us[0]], "from", self._names(us), sent, width) for us in groups]
        if unlisted := len(inbox) - sum(map(len, groups)):
            rows.append(plain(f"and {unlisted:,} more; see `inbox`", QUIET))
        return rows

    def sent(self, width: int) -> list[Text]:
        """Return a row for each distinct message sent, with all of its receivers."""
        groups: dict[tuple[str, int], list[tuple[Parcel, list[_Fate]]]] = {}
        for parcel, fates in self._fates():
            groups.setdefault((describe(parcel[2]), parcel[3]), []).append((parcel, fates))
        rows = []
        for group in groups.values():
            _, receivers, message, bits, _ = group[0][0]
            fates = [fate for _, each in group for fate in each]
            to = ["all"] if receivers is None else self._names([fate.receiver for fate in fates])
            ticks = sorted({tick for fate in fates for tick in fate.due})
            span = "..".join(f"{tick:,}" for tick in dict.fromkeys(ticks[:1] + ticks[-1:]))
            remark = f"  {bits:,} bits" + (f", due at {span}" if span else "")
            rows.append(_message_row(message, "to", to, remark, width))
        return at_most(_MOST_ROWS_IN_SHORT, rows, "see `outbox`")

    def refused(self, width: int) -> list[Text]:
        """Return a row for the message that exceeded the bit limit and so ended the run."""
        if not self._refused:
            return []
        _, receivers, message, bits, _ = self._refused
        to = ["all"] if receivers is None else self._names(receivers)
        return [_message_row(message, "to", to, f"  {bits:,} bits", width)]

    def lost(self) -> list[Text]:
        lost_to = [receiver for sender, receiver in self._step.lost if sender == self._id]
        return self._from_and_to_rows(self._lost_from(), lost_to)

    def replaced(self) -> list[Text]:
        forged_to = [receiver for sender, receiver, _ in self._step.replaced if sender == self._id]
        return self._from_and_to_rows(self._replaced_from(), forged_to)

    def repeated(self) -> list[Text]:
        """Return rows for a message that the node has read before, and for those it sends twice."""
        rows = self._from_and_to_rows([], [f.receiver for f in self._step.flights if f.duplicate])
        faults, mine = self._network.faults, self._step.delivery
        if mine and (faults.duplicate or faults.schedule):
            earlier = self._deliveries_on_this_link(range(self._index))
            if first := next((x for x in earlier if _sending(x) == _sending(mine)), None):
                rows.insert(
                    0, plain(f"the node read this message at tick {first.due:,} too", FAULT)
                )
        return rows

    def reordered(self) -> list[Text]:
        """Return rows that say which messages on its link this one has overtaken, or let pass."""
        delays, mine = self._network.delays, self._step.delivery
        if not (delays and delays.reorder and mine):
            return []
        later = itertools.takewhile(self._timeline.has, itertools.count(self._index + 1))
        read = {_sending(x) for x in self._deliveries_on_this_link(range(self._index))}
        unread = {_sending(x) for x in self._deliveries_on_this_link(later)} - read
        counts = {
            "arrives after {} sent later": sum(other > _sending(mine) for other in read),
            "arrives before {} sent earlier": sum(other < _sending(mine) for other in unread),
        }
        return [plain(text.format(counted(k, "message")), FAULT) for text, k in counts.items() if k]

    def _deliveries_on_this_link(self, stops: Iterable[int]) -> Iterator[Flight]:
        deliveries = (self._timeline[stop].delivery for stop in stops)
        return (each for each in deliveries if each and each.sender in self._step.inbox)

    def inbox(self, *, only: int | None = None, whole: bool = False) -> list[Text]:
        """List the received messages: those from the node `only`, the first few, or all."""
        inbox, forged, entries = self._step.inbox, self._replaced_from(), []
        for u in self._senders_neighbors_first():
            bits = message_bits(as_it_arrived(inbox[u]))
            remarks = [("  replaced", FAULT)] if u in forged else []
            entries.append((u, self._table_entry(u, inbox[u], bits, remarks)))
        entries += [(u, (self._name(u), "", plain("lost", FAULT))) for u in self._lost_from()]
        return self._listing("inbox", "from", entries, only, whole=whole)

    def outbox(self, *, only: int | None = None, whole: bool = False) -> list[Text]:
        """List the sent messages: those to the node `only`, the first few, or all."""
        entries = []
        for (_, receivers, message, bits, _), fates in self._fates():
            if receivers is None and only is None and all(f == _Fate(f.receiver) for f in fates):
                entries.append((self._id, ("all", f"{bits:,}", plain(describe(message)))))
                continue
            for fate in fates:
                entry = self._table_entry(fate.receiver, message, bits, fate.remarks())
                entries.append((fate.receiver, entry))
        if parcel := self._refused:
            for _, u in links_of(parcel, self._network.n):
                entries.append(
                    (u, self._table_entry(u, parcel[2], parcel[3], [("  refused", FAULT)]))
                )
        return self._listing("outbox", "to", entries, only, whole=whole)

    def _fates(self) -> Iterator[tuple[Parcel, list[_Fate]]]:
        """Yield each sent parcel with what happens to it on each of its links."""
        step, n = self._step, self._network.n
        lost, forged = set(step.lost), {(v, u): describe(x) for v, u, x in step.replaced}
        flights: defaultdict[tuple[int, int], list[Flight]] = defaultdict(list)
        for flight in step.flights:
            flights[flight.receiver, flight.nth].append(flight)
        nth = Counter(u for parcel in self._sent_earlier for _, u in links_of(parcel, n))
        for parcel in step.outbox:
            links = links_of(parcel, n)
            if self._network.delays:
                nth.update(u for _, u in links)
                yield parcel, [_Fate.of(u, flights[u, nth[u]]) for _, u in links]
            else:
                yield parcel, [_Fate(link[1], link in lost, forged.get(link)) for link in links]

    def _senders_neighbors_first(self) -> list[int]:
        return sorted(self._step.inbox, key=lambda sender: sender not in self._neighbors)

    def _lost_from(self) -> list[int]:
        return [sender for sender, receiver in self._step.lost if receiver == self._id]

    def _replaced_from(self) -> list[int]:
        if delivery := self._step.delivery:
            return [delivery.sender] if delivery.replaced else []
        return [sender for sender, receiver, _ in self._step.replaced if receiver == self._id]

    def _from_and_to_rows(self, senders: Sequence[int], receivers: Sequence[int]) -> list[Text]:
        sides = {"from": senders, "to": receivers}
        named = {way: listed(self._names(ids), _MOST_NAMED) for way, ids in sides.items() if ids}
        return [plain(f"{way} {names}", FAULT) for way, names in named.items()]

    def _name(self, u: int) -> str:
        """Return a node's label, with its port number here and a mark if it is a traitor."""
        network = self._network
        port = f" (port {network.address(self._id, u)})" if network.naming.ports else ""
        return network.name(u) + port + (" (traitor)" if u in network.faults.traitors else "")

    def _names(self, ids: Sequence[int]) -> list[str]:
        return [*map(self._name, ids)]

    def _table_entry(
        self, u: int, message: object, bits: int, remarks: Iterable[tuple[str, str]]
    ) -> _Entry:
        network = self._network
        stand_out = network.model.has_all_links and len(self._neighbors) < network.n - 1
        near = "  neighbour" if stand_out and u in self._neighbors else ""
        text = Text.assemble(plain(describe(message)), (near, QUIET), *remarks)
        return self._name(u), f"{bits:,}", text

    def _listing(
        self,
        box: str,
        way: str,
        entries: Iterable[tuple[int, _Entry]],
        only: int | None,
        *,
        whole: bool,
    ) -> list[Text]:
        """Lay out the entries as a table with a heading."""
        cells = [
            (plain(name), bits, text) for u, (name, bits, text) in entries if only in (None, u)
        ]
        if not cells and only is not None:
            raise InputError(f"the {box} has no message {way} node {self._network.name(only)}.")
        if not cells:
            return [plain(f"the {box} is empty", QUIET)]
        cells.insert(0, (Text(way, "cyan"), "bits", Text("message", "cyan")))
        width = max(name.cell_len for name, _, _ in cells)
        rows = [
            Text.assemble(name, " " * (width - name.cell_len), (f"{bits:>6}  ", QUIET), text)
            for name, bits, text in cells
        ]
        return rows if whole else at_most(_MOST_ROWS, rows, f"see `{box} LABEL` or `{box} all`")


def _sending(flight: Flight) -> tuple[int, int]:
    """Return a message's place in the order of sending on its link. Its copies share that place."""
    return flight.sent, flight.nth


def _message_row(message: object, way: str, names: Sequence[str], remark: str, width: int) -> Text:
    """Format a message and the nodes at its other end, naming fewer nodes if room is short."""
    text = plain(describe(message), "bold")
    for most in range(_MOST_NAMED, 0, -1):
        rest = plain(f" {way} {listed(names, most)}").append(remark, QUIET)
        if text.cell_len + rest.cell_len <= width:
            break
    text.truncate(max(_NARROWEST_MESSAGE, width - rest.cell_len), overflow="ellipsis")
    return Text.assemble(text, rest)
