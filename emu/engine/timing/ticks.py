"""Runs a network asynchronously: each message takes its own number of ticks.

A tick is divided into waves. In each wave, every node that still has mail due gets one message.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from emu.engine.actor import AsynchronousActor
from emu.engine.diagnostics import non_termination
from emu.engine.emulation import Emulation
from emu.engine.faults import Damage
from emu.engine.mail import Letter
from emu.engine.network import Network
from emu.engine.observer import Flight, Round

Arrivals: TypeAlias = defaultdict[int, list[Letter | None]]
"""Node -> its letters of one tick, in the order of sending. None is a turn without mail."""

_FEW_UNDER_WAY = 2**20
_UNDER_WAY_ON_A_LINK = 2**10


class MailQueue:
    """Holds the mail that is under way, by tick of arrival."""

    def __init__(self, network: Network) -> None:
        assert network.delays
        self._delay = network.delays.drawer(network.seed, network.n)
        self._arrivals: dict[int, Arrivals] = {}
        self._ticks: list[int] = []  # a heap
        self._last_due: list[dict[int, int]] = [{} for _ in range(network.n)]
        self.under_way = 0

    def __bool__(self) -> bool:
        return bool(self._ticks)

    def add(self, now: int, letter: Letter, receivers: Sequence[int]) -> Mapping[int, int]:
        """Queue a letter behind those on its links, and return receiver -> tick of arrival."""
        sender, delay, arrivals = letter[0], self._delay, self._arrivals
        last_due = self._last_due[sender]
        for receiver in receivers:
            due = now + delay(sender, receiver, now)
            if due < (earlier := last_due.get(receiver, 0)):
                due = earlier
            last_due[receiver] = due
            (arrivals.get(due) or self.at(due))[receiver].append(letter)
        self.under_way += len(receivers)
        return last_due

    def at(self, tick: int) -> Arrivals:
        """Return the arrivals of a tick, to which the caller may add."""
        if tick not in self._arrivals:
            self._arrivals[tick] = defaultdict(list)
            heapq.heappush(self._ticks, tick)
        return self._arrivals[tick]

    def pop(self) -> tuple[int, Arrivals]:
        """Remove and return the next tick in which something arrives, with its mail."""
        tick = heapq.heappop(self._ticks)
        arrivals = self._arrivals.pop(tick)
        self.under_way -= sum(map(len, arrivals.values()))
        return tick, arrivals


class InTicks(Emulation[AsynchronousActor]):
    """An asynchronous run."""

    _actor = AsynchronousActor

    async def _coordinate(self) -> None:
        network, actors = self._network, self.actors
        queue, crashes = MailQueue(network), network.faults.crashes
        links = sum(map(network.link_count, range(network.n)))
        most_under_way = _FEW_UNDER_WAY + min(_UNDER_WAY_ON_A_LINK, network.n) * links
        for node_id, tick in crashes.items():
            if tick:
                queue.at(tick)[node_id] = [None]  # a turn in which to crash
        self._close_wave(queue, actors, {})
        while queue and self._first_unfinished():
            tick, arrivals = queue.pop()
            for wave in self._waves(arrivals):
                ran = [actors[receiver] for receiver in wave]
                self._advance_to(tick, ran)
                for actor in ran:
                    actor.round = tick
                    if letter := wave[actor.id]:
                        actor.accept_one(letter)
                await self._barrier.release([actor.task for actor in self._survivors(ran)])
                if self._barrier.closed:
                    return
                self._close_wave(queue, ran, wave)
                if queue.under_way > most_under_way:
                    self._stall(non_termination.too_many_messages(queue.under_way), ran)
        self._check_for_deadlock()

    def _waves(self, mail: Arrivals) -> Iterator[dict[int, Letter | None]]:
        """Yield each wave of a tick as receiver -> letter. Mail for finished nodes is dropped."""
        actors, receivers, turn = self.actors, sorted(mail), 0
        while wave := {
            v: mail[v][turn] for v in receivers if len(mail[v]) > turn and not actors[v].finished
        }:
            yield wave
            receivers, turn = list(wave), turn + 1

    def _advance_to(self, tick: int, due: Sequence[AsynchronousActor]) -> None:
        """Set the clock to `tick`, unless that is past the limit on time."""
        if tick > self.now:
            assert self._network.delays
            time, limit = self._network.delays.time, self._network.max_rounds
            if self._network.synchronized:  # guests keep to the limit; a round may cross the graph
                limit = 4 * self._network.n * (limit + 2)
            if time(tick) > limit:
                self._stall(non_termination.too_much_time(limit), due)
            self.ledger.charge_rounds(time(tick) - time(self.now))
            self.now = tick

    def _close_wave(
        self, queue: MailQueue, ran: Sequence[AsynchronousActor], wave: Mapping[int, Letter | None]
    ) -> None:
        """Count, queue and report the mail that the nodes of a wave have sent."""
        now, parcels, damage = self.now, self._collect(ran), Damage()
        sound = self.links.are_sound_in(now)
        flights: list[Flight] = []
        for position, parcel in enumerate(parcels):
            arriving = (parcel,) if sound else self.links.sift(parcel, damage)
            for sender, to, message, _, _ in arriving:
                receivers = self._network.links(sender) if to is None else to
                due = queue.add(now, (sender, message), receivers)
                if self._recording:
                    flights += [(position, u, due[u], message) for u in receivers]
        woken = {v: x for v, x in wave.items() if x} if self._observers else None
        stage, sent_as = self.ledger.stage, self._wire.sent_as
        self._conclude(Round(now, stage, ran, parcels, damage, sent_as, flights, woken))
