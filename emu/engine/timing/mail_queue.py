"""Holds the mail, requests and timers of an asynchronous run until the ticks when they are due."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from emu.engine.faults import FaultyLinks, Link
from emu.engine.mail import Letter
from emu.engine.network import Network
from emu.engine.wire import Message

Envelope: TypeAlias = tuple[Letter, int]
"""A letter, and the index of the wave in which it was sent."""
Arrivals: TypeAlias = defaultdict[int, list[Envelope | None]]
"""Node -> its letters of one tick, in the order of sending. None is a turn without mail."""

_FAR_APART = 2**40  # ticks


class MailQueue:
    """Gives each letter a delay that is drawn from the seed, and holds it until it is due.

    A user's requests to the node v travel on the link (v, v), which always keeps their order.
    """

    def __init__(self, network: Network, *, recording: bool) -> None:
        assert network.delays
        self._recording = recording
        self._delay = network.delays.drawer(network.seed, network.n)
        self._reorder = network.delays.reorder
        self._is_plain = not (self._reorder or network.faults.duplicate or network.faults.schedule)
        self._arrivals: dict[int, Arrivals] = {}
        self._ticks: list[int] = []  # a heap
        self._last_due: list[dict[int, int]] = [{} for _ in range(network.n)]
        self._drawn_this_tick: Counter[Link] = Counter()
        self.under_way = 0

    def __bool__(self) -> bool:
        return bool(self._ticks)

    def add(self, now: int, envelope: Envelope, receivers: Sequence[int]) -> list[tuple[int, int]]:
        """Queue a letter on these links, and return (receiver, tick) for each arrival.

        For speed, the result may be empty unless the run is recorded.
        """
        sender = envelope[0][0]
        if not self._is_plain:
            return [(u, due) for u in receivers for due in self._add(now, envelope, sender, u)]
        # For speed, the rest is `_add` written out for links that keep order and never repeat.
        delay, arrivals, last_due = self._delay, self._arrivals, self._last_due[sender]
        for receiver in receivers:
            due = now + delay(sender, receiver, now)
            if due < (earlier := last_due.get(receiver, 0)):
                due = earlier
            last_due[receiver] = due
            (arrivals.get(due) or self.at(due))[receiver].append(envelope)
        self.under_way += len(receivers)
        return [(u, last_due[u]) for u in receivers] if self._recording else []

    def add_request(self, now: int, node: int, value: Message) -> None:
        """Queue a request from a node's user, as a letter to that node with no sender."""
        self._add(now, ((None, value), 0), node, node)

    def at(self, tick: int) -> Arrivals:
        """Return the arrivals of a tick, to which the caller may add. `pop` will not skip it."""
        if tick not in self._arrivals:
            self._arrivals[tick] = defaultdict(list)
            heapq.heappush(self._ticks, tick)
        return self._arrivals[tick]

    def pop(self) -> tuple[int, Arrivals]:
        """Remove and return the next tick in which something is due, with its mail."""
        tick = heapq.heappop(self._ticks)
        arrivals = self._arrivals.pop(tick)
        self.under_way -= sum(map(len, arrivals.values()))
        self._drawn_this_tick.clear()
        return tick, arrivals

    def notes(self) -> Iterator[str]:
        """Yield what the result should say about the timing of the run."""
        yield from ()

    def _add(self, now: int, envelope: Envelope, sender: int, receiver: int) -> list[int]:
        """Queue a letter on one link, and return the ticks at which it arrives."""
        ticks, last_due = [], self._last_due[sender]
        for drawn in self._draw(now, (sender, receiver)):
            may_overtake = self._reorder and sender != receiver
            due = last_due[receiver] = max(drawn, 0 if may_overtake else last_due.get(receiver, 0))
            self.at(due)[receiver].append(envelope)
            ticks.append(due)
        self.under_way += len(ticks)
        return ticks

    def _draw(self, now: int, link: Link) -> list[int]:
        """Return the ticks at which the next letter on a link would arrive if it were alone."""
        # A delay is a hash of the tick, so each further letter of a tick poses as a much later one.
        earlier = self._drawn_this_tick[link]
        self._drawn_this_tick[link] += 1
        return [now + self._delay(*link, now + earlier * _FAR_APART)]


class ScheduledQueue(MailQueue):
    """Delivers the letter that move i of the schedule names at tick i.

    Letters that no move names arrive after the last move, oldest first, one in each tick.
    """

    def __init__(self, network: Network, links: FaultyLinks) -> None:
        super().__init__(network, recording=True)
        self._network = network
        self._sent = links.sent_in_all
        self._last_taken = len(network.faults.schedule)
        self._ticks_of: defaultdict[tuple[Link, int], list[int]] = defaultdict(list)
        """(link, the number of a letter on that link) -> the ticks of its moves."""
        self._made: set[tuple[Link, int, int]] = set()
        """(link, number, tick) for each arrival."""
        counts: Counter[Link] = Counter()
        for tick, move in enumerate(network.faults.schedule, 1):
            link = move.node if move.sender is None else move.sender, move.node
            if move.action in ("request", "forge"):
                counts[link] += 1
            if move.action in ("request", "forge", "deliver"):
                self._ticks_of[link, move.nth or counts[link]].append(tick)

    def add_request(self, now: int, node: int, value: Message) -> None:
        self._sent[node, node] += 1
        super().add_request(now, node, value)

    def notes(self) -> Iterator[str]:
        schedule, labels = self._network.faults.schedule, self._network.labels
        planned = {(*letter, tick) for letter, ticks in self._ticks_of.items() for tick in ticks}
        if missed := [tick for _, _, tick in planned - self._made]:
            move = schedule[min(missed) - 1].relabel(labels.__getitem__)
            yield (
                f"the run left its schedule at move {min(missed)} ({move.written}): that letter "
                "had not been sent yet, or it was lost, or an earlier one on its link held it up"
            )

    def _add(self, now: int, envelope: Envelope, sender: int, receiver: int) -> list[int]:
        ticks, link = super()._add(now, envelope, sender, receiver), (sender, receiver)
        self._made.update((link, self._sent[link], tick) for tick in ticks)
        return ticks

    def _draw(self, now: int, link: Link) -> list[int]:
        """Return the ticks at which the schedule delivers the latest letter on this link."""
        if ticks := [t for t in self._ticks_of.get((link, self._sent[link]), ()) if t > now]:
            return ticks
        self._last_taken = max(self._last_taken, now) + 1
        return [self._last_taken]
