"""A stop's mail, in short and in full."""

from collections import Counter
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
from emu.trace.mail import as_it_arrived
from emu.trace.records import Flight
from emu.trace.snapshot import describe

_MOST_NAMED, _MOST_ROWS_IN_SHORT, _MOST_ROWS = 4, 3, 20
_LEAST_OF_A_MESSAGE = 30

_Entry = tuple[str, str, Text]
"""The other end, the bits and the message."""


@attrs.frozen
class _Fate:
    """What becomes of a message on one link."""

    receiver: int
    lost: bool = False
    forgery: str | None = None
    due: int | None = None

    @classmethod
    def of(cls, receiver: int, flight: Flight | None) -> Self:
        if not flight:
            return cls(receiver, lost=True)
        return cls(
            receiver, False, describe(flight.message) if flight.replaced else None, flight.due
        )

    def remarks(self) -> Iterator[tuple[str, str]]:
        if self.due is not None:
            yield f"  due at tick {self.due:,}", QUIET
        if self.forgery is not None:
            yield f"  replaced by {plain(self.forgery)}", FAULT
        if self.lost:
            yield "  lost", FAULT


class Mail:
    def __init__(self, timeline: Timeline, index: int) -> None:
        self._network, self._step = timeline.trace.network, timeline[index]
        self._id, self._neighbors = timeline.node_id, self._network.weights[timeline.node_id]
        earlier = range(timeline.stops_in(self._step.round).start, index)
        self._sent_earlier = [parcel for stop in earlier for parcel in timeline[stop].outbox]
        """In the same tick."""
        error = timeline.trace.ending and timeline.trace.ending.error
        has_failed = error and error.node == self._id and not timeline.has(index + 1)
        self._refused = error.refused if error and has_failed else None

    def received(self, width: int) -> list[Text]:
        """A row for each different message. In a clique, the neighbours' come first."""
        inbox, delivery = self._step.inbox, self._step.delivery
        senders_of: dict[str, list[int]] = {}
        for sender in self._senders():
            senders_of.setdefault(describe(inbox[sender]), []).append(sender)
        groups = list(senders_of.values())
        groups = groups if len(groups) <= _MOST_ROWS_IN_SHORT else groups[: _MOST_ROWS_IN_SHORT - 1]
        sent = f"  sent at tick {delivery.sent:,}" if delivery else ""
        rows = [_row(inbox[us[0]], "from", self._names(us), sent, width) for us in groups]
        if unlisted := len(inbox) - sum(map(len, groups)):
            rows.append(plain(f"and {unlisted:,} more; see `inbox`", QUIET))
        return rows

    def sent(self, width: int) -> list[Text]:
        """Equal messages share a row, also if each was sent by itself."""
        groups: dict[tuple[str, int], list[tuple[Parcel, list[_Fate]]]] = {}
        for parcel, fates in self._fates():
            groups.setdefault((describe(parcel[2]), parcel[3]), []).append((parcel, fates))
        rows = []
        for group in groups.values():
            _, receivers, message, bits, _ = group[0][0]
            fates = [fate for _, each in group for fate in each]
            to = ["all"] if receivers is None else self._names([fate.receiver for fate in fates])
            ticks = sorted({fate.due for fate in fates if fate.due is not None})
            span = "..".join(f"{tick:,}" for tick in dict.fromkeys(ticks[:1] + ticks[-1:]))
            remark = f"  {bits:,} bits" + (f", due at {span}" if span else "")
            rows.append(_row(message, "to", to, remark, width))
        return at_most(_MOST_ROWS_IN_SHORT, rows, "see `outbox`")

    def refused(self, width: int) -> list[Text]:
        """The message that was over the limit, and so ended the run."""
        if not self._refused:
            return []
        _, receivers, message, bits, _ = self._refused
        to = ["all"] if receivers is None else self._names(receivers)
        return [_row(message, "to", to, f"  {bits:,} bits", width)]

    def lost(self) -> list[Text]:
        lost_to = [receiver for sender, receiver in self._step.lost if sender == self._id]
        return self._both_ways(self._lost_from(), lost_to)

    def replaced(self) -> list[Text]:
        forged_to = [receiver for sender, receiver, _ in self._step.replaced if sender == self._id]
        return self._both_ways(self._replaced_from(), forged_to)

    def inbox(self, *, only: int | None = None, whole: bool = False) -> list[Text]:
        inbox, forged, entries = self._step.inbox, self._replaced_from(), []
        for u in self._senders():
            bits, remarks = message_bits(as_it_arrived(inbox[u])), [("  replaced", FAULT)]
            entries.append((u, self._entry(u, inbox[u], bits, remarks * (u in forged))))
        entries += [(u, (self._name(u), "", plain("lost", FAULT))) for u in self._lost_from()]
        return self._listing("inbox", "from", entries, only, whole=whole)

    def outbox(self, *, only: int | None = None, whole: bool = False) -> list[Text]:
        entries = []
        for (_, receivers, message, bits, _), fates in self._fates():
            if receivers is None and only is None and all(f == _Fate(f.receiver) for f in fates):
                entries.append((self._id, ("all", f"{bits:,}", plain(describe(message)))))
                continue
            for fate in fates:
                entry = self._entry(fate.receiver, message, bits, fate.remarks())
                entries.append((fate.receiver, entry))
        if parcel := self._refused:
            for _, u in links_of(parcel, self._network.n):
                entries.append((u, self._entry(u, parcel[2], parcel[3], [("  refused", FAULT)])))
        return self._listing("outbox", "to", entries, only, whole=whole)

    def _fates(self) -> Iterator[tuple[Parcel, list[_Fate]]]:
        step, n = self._step, self._network.n
        lost, forged = set(step.lost), {(v, u): describe(x) for v, u, x in step.replaced}
        flights = {(flight.receiver, flight.nth): flight for flight in step.flights}
        nth = Counter(u for parcel in self._sent_earlier for _, u in links_of(parcel, n))
        for parcel in step.outbox:
            links = links_of(parcel, n)
            if self._network.delays:
                nth.update(u for _, u in links)
                yield parcel, [_Fate.of(u, flights.get((u, nth[u]))) for _, u in links]
            else:
                yield parcel, [_Fate(link[1], link in lost, forged.get(link)) for link in links]

    def _senders(self) -> list[int]:
        return sorted(self._step.inbox, key=lambda sender: sender not in self._neighbors)

    def _lost_from(self) -> list[int]:
        return [sender for sender, receiver in self._step.lost if receiver == self._id]

    def _replaced_from(self) -> list[int]:
        if delivery := self._step.delivery:
            return [delivery.sender] * delivery.replaced
        return [sender for sender, receiver, _ in self._step.replaced if receiver == self._id]

    def _both_ways(self, senders: Sequence[int], receivers: Sequence[int]) -> list[Text]:
        sides = {"from": senders, "to": receivers}
        named = {way: listed(self._names(ids), _MOST_NAMED) for way, ids in sides.items() if ids}
        return [plain(f"{way} {names}", FAULT) for way, names in named.items()]

    def _name(self, u: int) -> str:
        """With what this node's code calls it, and with what only we know of it."""
        network = self._network
        port = f" (port {network.address(self._id, u)})" if network.naming.ports else ""
        return network.name(u) + port + " (traitor)" * (u in network.faults.traitors)

    def _names(self, ids: Sequence[int]) -> list[str]:
        return [*map(self._name, ids)]

    def _entry(
        self, u: int, message: object, bits: int, remarks: Iterable[tuple[str, str]]
    ) -> _Entry:
        network = self._network
        stand_out = network.model.has_all_links and len(self._neighbors) < network.n - 1
        near = stand_out and u in self._neighbors
        text = Text.assemble(plain(describe(message)), ("  neighbour" * near, QUIET), *remarks)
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


def _row(message: object, way: str, names: Sequence[str], remark: str, width: int) -> Text:
    """Where room is short, the names give way first."""
    text = plain(describe(message), "bold")
    for most in range(_MOST_NAMED, 0, -1):
        rest = plain(f" {way} {listed(names, most)}").append(remark, QUIET)
        if text.cell_len + rest.cell_len <= width:
            break
    text.truncate(max(_LEAST_OF_A_MESSAGE, width - rest.cell_len), overflow="ellipsis")
    return Text.assemble(text, rest)
