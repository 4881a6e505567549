"""Who runs next. A sleeping node costs nothing, and rounds in which all sleep are jumped over."""

import heapq
from collections.abc import Iterable, Sequence
from operator import attrgetter

from emu.engine.actor import Actor
from emu.engine.timing.delivery import Delivery


class Schedule:
    def __init__(self, actors: Sequence[Actor]) -> None:
        self._actors = actors
        self._sleepers: dict[int, int | None] = {}  # id -> the round it wakes without mail
        self._alarms: list[tuple[int, int]] = []  # a heap of (round, id), some of them outdated

    def after(self, now: int, ran: Iterable[Actor], delivery: Delivery) -> tuple[int, list[Actor]]:
        """The next round in which anyone runs, and who, in order of id. Nobody: the run is over."""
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
        awake += self._wake_receivers(delivery)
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

    def _wake_receivers(self, delivery: Delivery) -> list[Actor]:
        with_mail = {node_id for node_id in delivery.addressees if node_id in self._sleepers}
        if board := delivery.board:
            # A lone broadcaster hears nothing.
            with_mail |= self._sleepers.keys() - (board.keys() if len(board) == 1 else ())
        return [self._wake(node_id) for node_id in with_mail]

    def _first_alarm(self) -> int | None:
        while self._alarms:
            alarm, node_id = self._alarms[0]
            if self._sleepers.get(node_id) == alarm:
                return alarm
            heapq.heappop(self._alarms)  # mail woke that node early
        return None
