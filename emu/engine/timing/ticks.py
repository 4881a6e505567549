"""Asynchronous time: each message takes its own number of ticks.

A tick goes in waves. In each, every node that still has mail due gets its next message.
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

Trays: TypeAlias = defaultdict[int, list[Letter]]
"""Receiver -> its letters of one tick, in the order in which they were sent."""

_CRASH: Letter = (-1, None)  # never read: it only gives a node a turn in which to crash
_FEW_UNDER_WAY = 2**20
_UNDER_WAY_ON_A_LINK = 2**10


class Calendar:
    """The mail under way. Only the ticks in which something arrives are in it."""

    def __init__(self, network: Network) -> None:
        assert network.delays
        self._delay = network.delays.drawer(network.seed, network.n)
        self._trays: dict[int, Trays] = {}
        self._ticks: list[int] = []  # a heap
        self._last_due: list[dict[int, int]] = [{} for _ in range(network.n)]
        self.under_way = 0

    def __bool__(self) -> bool:
        return bool(self._ticks)

    def book(self, now: int, letter: Letter, receivers: Sequence[int]) -> Mapping[int, int]:
        """Return receiver -> tick of arrival. No letter overtakes an earlier one on its link."""
        sender, delay, trays = letter[0], self._delay, self._trays
        last_due = self._last_due[sender]
        for receiver in receivers:
            due = now + delay(sender, receiver, now)
            if due < (earlier := last_due.get(receiver, 0)):
                due = earlier
            last_due[receiver] = due
            (trays.get(due) or self.open(due))[receiver].append(letter)
        self.under_way += len(receivers)
        return last_due

    def open(self, tick: int) -> Trays:
        if tick not in self._trays:
            self._trays[tick] = defaultdict(list)
            heapq.heappush(self._ticks, tick)
        return self._trays[tick]

    def turn(self) -> tuple[int, Trays]:
        """The next tick, and its mail."""
        tick = heapq.heappop(self._ticks)
        trays = self._trays.pop(tick)
        self.under_way -= sum(map(len, trays.values()))
        return tick, trays


class InTicks(Emulation[AsynchronousActor]):
    _actor = AsynchronousActor

    async def _keep_time(self) -> None:
        network, actors = self._network, self.actors
        calendar, crashes = Calendar(network), network.faults.crashes
        links = sum(map(network.link_count, range(network.n)))
        most_under_way = _FEW_UNDER_WAY + min(_UNDER_WAY_ON_A_LINK, network.n) * links
        for node_id, tick in crashes.items():
            if tick:
                calendar.open(tick)[node_id] = [_CRASH]
        self._close_wave(calendar, actors, {})
        while calendar and self._first_unfinished():
            tick, trays = calendar.turn()
            for wave in self._waves(trays):
                ran = [actors[receiver] for receiver in wave]
                self._move_on(tick, ran)
                for actor in ran:
                    actor.round = tick
                    actor.hand(wave[actor.id])
                await self._barrier.release([actor.task for actor in self._survivors(ran)])
                if self._barrier.closed:
                    return
                self._close_wave(calendar, ran, wave)
                if calendar.under_way > most_under_way:
                    self._stall(non_termination.too_many_messages(calendar.under_way), ran)
        self._end_in_silence()

    def _waves(self, trays: Trays) -> Iterator[dict[int, Letter]]:
        """Receiver -> letter, in order of receiver. Mail for a finished node is dropped."""
        actors, receivers, turn = self.actors, sorted(trays), 0
        while wave := {
            v: trays[v][turn] for v in receivers if len(trays[v]) > turn and not actors[v].finished
        }:
            yield wave
            receivers, turn = list(wave), turn + 1

    def _move_on(self, tick: int, due: Sequence[AsynchronousActor]) -> None:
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
        self, calendar: Calendar, ran: Sequence[AsynchronousActor], wave: Mapping[int, Letter]
    ) -> None:
        now, parcels, damage = self.now, self._collect(ran), Damage()
        sound = self.links.are_sound_in(now)
        flights: list[Flight] = []
        for position, parcel in enumerate(parcels):
            for sender, to, message, _, _ in (
                (parcel,) if sound else self.links.sift(parcel, damage)
            ):
                receivers = self._network.links(sender) if to is None else to
                due = calendar.book(now, (sender, message), receivers)
                if self._recording:
                    flights += [(position, u, due[u], message) for u in receivers]
        woken = {v: x for v, x in wave.items() if x is not _CRASH} if self._observers else None
        stage, sent_as = self.ledger.stage, self._wire.sent_as
        self._conclude(Round(now, stage, ran, parcels, damage, sent_as, flights, woken))
