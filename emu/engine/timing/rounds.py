"""Runs a network in synchronous rounds: what is sent in one round is read in the next."""

import heapq
import itertools
from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter

from emu.engine.actor import Actor
from emu.engine.diagnostics import non_termination
from emu.engine.emulation import Emulation
from emu.engine.faults import Damage
from emu.engine.history import HistoryStep, step_events
from emu.engine.mail import Inbox, Letter, Parcel
from emu.engine.observer import Round
from emu.engine.wire import Message


class MailRouter:
    """Puts the mail of a round on the receivers' channels.

    Only the router holds the channels of all nodes, so the memory of a clique is linear in n.
    """

    def __init__(self, actors: Sequence[Actor]) -> None:
        self._actors = actors
        self._pending: list[list[Letter]] = [[] for _ in actors]

    def deliver(self, parcels: Sequence[Parcel]) -> tuple[Inbox, list[int]]:
        """Deliver a round's parcels. Return a clique's broadcasts, and who got direct mail.

        Parcels come in order of sender, so inboxes do not depend on trio's order of tasks.
        """
        pending, board = self._pending, {}
        for sender, receivers, message, _, _ in parcels:
            if receivers is None:
                board[sender] = message
            else:
                letter = sender, message
                for receiver in receivers:
                    pending[receiver].append(letter)
        # For speed, channels are filled one after another: switching thrashes the cache.
        addressees = self._addressees(parcels)
        for receiver in addressees:
            self._actors[receiver].accept(pending[receiver])
            pending[receiver].clear()
        return board, addressees

    def _addressees(self, parcels: Sequence[Parcel]) -> list[int]:
        """List the nodes that get direct mail, in ascending order."""
        if 8 * len(parcels) > len(self._pending):  # a busy round can afford a look at every node
            return list(itertools.compress(itertools.count(), self._pending))
        return sorted({receiver for parcel in parcels for receiver in parcel[1] or ()})


class WakeUps:
    """Decides which nodes run next. Sleeping nodes and silent rounds cost nothing."""

    def __init__(self, actors: Sequence[Actor]) -> None:
        self._actors = actors
        self._sleepers: dict[int, int | None] = {}  # id -> the round it wakes without mail
        self._alarms: list[tuple[int, int]] = []  # a heap of (round, id), some of them outdated

    def after(
        self, now: int, ran: Iterable[Actor], board: Inbox, addressees: Iterable[int]
    ) -> tuple[int, list[Actor]]:
        """Return the next round in which any node runs, and those nodes in order of id."""
        awake = []
        for actor in ran:
            if actor.finished:
                continue
            if actor.timeout_rounds == 1:
                awake.append(actor)
            else:
                self._put_to_sleep(actor, now)
        if not self._sleepers:
            return now + 1, awake
        awake += self._wake_receivers(board, addressees)
        then = now + 1 if awake else self._first_alarm() or now + 1
        while self._first_alarm() == then:
            awake.append(self._wake(heapq.heappop(self._alarms)[1]))
        return then, sorted(awake, key=attrgetter("id"))

    def _put_to_sleep(self, actor: Actor, now: int) -> None:
        alarm = None if actor.timeout_rounds is None else now + actor.timeout_rounds
        if (crash := actor.network.faults.crashes.get(actor.id)) is not None:
            alarm = min(alarm or crash, crash)
        self._sleepers[actor.id] = alarm
        if alarm is not None:
            heapq.heappush(self._alarms, (alarm, actor.id))

    def _wake(self, node_id: int) -> Actor:
        del self._sleepers[node_id]
        return self._actors[node_id]

    def _wake_receivers(self, board: Inbox, addressees: Iterable[int]) -> list[Actor]:
        with_mail = {node_id for node_id in addressees if node_id in self._sleepers}
        if board:
            # A lone broadcaster hears nothing.
            with_mail |= self._sleepers.keys() - (board.keys() if len(board) == 1 else ())
        return [self._wake(node_id) for node_id in with_mail]

    def _first_alarm(self) -> int | None:
        """Return the next round in which a sleeper wakes without mail, if there is one."""
        while self._alarms:
            alarm, node_id = self._alarms[0]
            if self._sleepers.get(node_id) == alarm:
                return alarm
            heapq.heappop(self._alarms)  # mail woke that node early
        return None


class InRounds(Emulation[Actor]):
    """A run in synchronous rounds."""

    _actor = Actor

    async def _coordinate(self) -> None:
        """Deliver the mail and wake the nodes, round after round, until the run ends."""
        router, wake_ups, ran = MailRouter(self.actors), WakeUps(self.actors), self.actors
        while not self._barrier.closed:
            board, addressees = router.deliver(self._close_round(ran))
            if not self._first_unfinished():
                return
            then, ran = wake_ups.after(self.now, ran, board, addressees)
            if not ran:
                self._check_for_deadlock()
                return
            if then > self._network.max_rounds:
                self._stall(non_termination.too_many_rounds(self._network.max_rounds), ran)
            self.ledger.charge_rounds(then - self.now)
            self.now = then
            for actor in ran:
                actor.round, actor.board = then, board
            await self._barrier.release([actor.task for actor in self._survivors(ran)])

    def _close_round(self, ran: Sequence[Actor]) -> list[Parcel]:
        """Count and report the round's mail, and return it as it arrives."""
        arriving = parcels = self._collect(ran)
        damage = Damage()
        if not self.links.are_sound_in(self.now):
            arriving = [part for parcel in parcels for part in self.links.sift(parcel, damage)]
        reports = self._take_reports(ran)
        if reports or self._history.events:
            self._add_to_history(ran, reports)
        stage, sent_as = self.ledger.stage, self._wire.sent_as
        self._conclude(Round(self.now, stage, ran, parcels, damage, sent_as, reports))
        return arriving

    def _add_to_history(
        self, ran: Sequence[Actor], reports: Mapping[int, Sequence[Message]]
    ) -> None:
        """Add the steps of a round. Mail wakes a node at once, so it was sent one index earlier."""
        index = self._index
        for actor in ran:
            if not actor.crashed:
                events = step_events((), reports.get(actor.id, ()))
                self._history.add(
                    HistoryStep(actor.id, index, self.now, actor.inbox, index - 1, events)
                )
