"""Runs a network asynchronously: each message takes its own number of ticks.

A tick is divided into waves. In each wave, every node that still has mail due gets one message.
"""

import reprlib
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TypeAlias

from emu.engine.actor import AsynchronousActor
from emu.engine.diagnostics import non_termination
from emu.engine.emulation import Emulation
from emu.engine.errors import Objection
from emu.engine.faults import Damage
from emu.engine.history import HistoryStep, step_events
from emu.engine.network import Network
from emu.engine.nodes.backend import GuestLog
from emu.engine.nodes.program import Program
from emu.engine.nodes.synchronizer import wrong_inbox
from emu.engine.nodes.user import UserProgram, UserStepper
from emu.engine.observer import Flight, Observer, Round
from emu.engine.timing.mail_queue import Arrivals, Envelope, MailQueue, ScheduledQueue
from emu.engine.wire import Message

Wave: TypeAlias = dict[AsynchronousActor, Envelope | None]
"""Node -> the letter that wakes it. With None, it starts, crashes, or its timeout has passed."""

_FEW_UNDER_WAY = 2**20
_UNDER_WAY_ON_A_LINK = 2**10


class InTicks(Emulation[AsynchronousActor]):
    """An asynchronous run, perhaps with a user beside each honest node.

    With `log_guests`, the run also checks the mail that each synchroniser gives its guest.
    """

    _actor = AsynchronousActor

    def __init__(
        self,
        network: Network,
        program_at: Callable[[int], Program],
        observers: Sequence[Observer] = (),
        user: UserProgram | None = None,
        *,
        log_guests: bool = False,
    ) -> None:
        super().__init__(network, program_at, observers)
        self._queue = (
            ScheduledQueue(network, self.links)
            if network.faults.schedule
            else MailQueue(network, recording=self._recording)
        )
        self._timers: defaultdict[int, list[AsynchronousActor]] = defaultdict(list)
        self._users = {a.id: UserStepper(user, network, a.id) for a in self._unfinished if user}
        self._requests_under_way = {v: deque[Message]() for v in self._users}
        if log_guests:
            for actor in self.actors:
                actor.guest_log = GuestLog()

    def notes(self) -> Iterator[str]:
        yield from super().notes()
        yield from self._queue.notes()

    def objection(self) -> Objection | None:
        for v, requests in self._requests_under_way.items():
            if requests and not self.actors[v].crashed:
                reason = (
                    f"node {self._network.labels[v]} returned before it had received its "
                    f"user's request {reprlib.repr(requests[0])}"
                )
                return Objection(v, reason)
        return wrong_inbox(self._network, [actor.guest_log for actor in self.actors])

    async def _coordinate(self) -> None:
        """Deliver the letters and timeouts in order of their ticks, until the run ends."""
        network, actors, queue = self._network, self.actors, self._queue
        links = sum(map(network.link_count, range(network.n)))
        most_under_way = _FEW_UNDER_WAY + min(_UNDER_WAY_ON_A_LINK, network.n) * links
        for node_id, tick in network.faults.crashes.items():
            if tick:
                queue.at(tick)[node_id] = [None]  # a turn in which to crash
        self._close_wave(actors, {})
        while queue and self._first_unfinished():
            tick, arrivals = queue.pop()
            for actor in self._timers.pop(tick, ()):
                if actor.alarm == tick:  # else mail has woken it since
                    arrivals.setdefault(actor.id, [None])
            for wave in self._waves(arrivals):
                ran = list(wave)
                self._advance_to(tick, ran)
                for actor, envelope in wave.items():
                    actor.round = tick
                    if envelope:
                        actor.send_channel.send_nowait(envelope[0])
                await self._barrier.release([actor.task for actor in self._survivors(ran)])
                if self._barrier.closed:
                    return
                self._close_wave(ran, wave)
                if queue.under_way > most_under_way:
                    self._stall(non_termination.too_many_messages(queue.under_way), ran)
        if not self._users:  # a node with a user is meant to wait for further requests
            self._check_for_deadlock()

    def _waves(self, mail: Arrivals) -> Iterator[Wave]:
        """Yield the waves of a tick, each in order of node. Mail for finished nodes is dropped."""
        actors, receivers, turn = self.actors, sorted(mail), 0
        while receivers:
            wave: Wave = {}
            with_more = []
            for v in receivers:
                actor, letters = actors[v], mail[v]
                if not actor.finished:
                    wave[actor] = letters[turn]
                    if len(letters) > turn + 1:
                        with_more.append(v)
            if wave:
                yield wave
            receivers, turn = with_more, turn + 1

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

    def _close_wave(self, ran: Sequence[AsynchronousActor], wave: Wave) -> None:
        """Count, queue and report the mail, timers and events of the nodes that have just run."""
        now, parcels, damage = self.now, self._collect(ran), Damage()
        sound = self.links.are_sound_in(now)
        flights: list[Flight] = []
        for position, parcel in enumerate(parcels):
            arriving = (parcel,) if sound else self.links.sift(parcel, damage)
            for sender, to, message, _, _ in arriving:
                receivers = self._network.links(sender) if to is None else to
                added = self._queue.add(now, ((sender, message), self._index), receivers)
                if self._recording:
                    flights += [(position, u, due, message) for u, due in added]
        eventful = [actor for actor in ran if actor.alarm or actor.reports]  # for speed: one pass
        for actor in eventful:
            if actor.alarm and not actor.finished:
                self._timers[actor.alarm].append(actor)
                self._queue.at(actor.alarm)
        reports = self._take_reports(eventful) if eventful else {}
        if reports or self._users or self._history.events:
            self._handle_events(ran, wave, reports)
        woken = None
        if self._observers:
            woken = {actor.id: x and x[0] for actor, x in wave.items() if not actor.crashed}
        stage, sent_as = self.ledger.stage, self._wire.sent_as
        self._conclude(Round(now, stage, ran, parcels, damage, sent_as, reports, flights, woken))

    def _handle_events(
        self, ran: Sequence[AsynchronousActor], wave: Wave, reports: Mapping[int, Sequence[Message]]
    ) -> None:
        """Add the steps of a wave to the history, and let each user answer its node's reports."""
        for actor in ran:
            v, senders, requests, sent_at = actor.id, [], [], 0
            if envelope := wave.get(actor):
                (sender, _), sent_at = envelope
                if sender is None:
                    requests.append(self._requests_under_way[v].popleft())
                else:
                    senders.append(sender)
            events = step_events(requests, reports.get(v, ()))
            self._history.add(HistoryStep(v, self._index, self.now, senders, sent_at, events))
            if v in self._users and not (actor.crashed or actor.error):
                for value in self._users[v].hear(reports.get(v, ())):
                    self._requests_under_way[v].append(value)
                    self._queue.add_request(self.now, v, value)
