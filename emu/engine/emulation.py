"""Runs a network: a task for each node, and a coordinator that delivers mail while all wait."""

import abc
import contextlib
import gc
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, NoReturn, TypeVar

import trio

from emu.engine.actor import Actor
from emu.engine.barrier import Barrier
from emu.engine.costs import Ledger
from emu.engine.diagnostics import non_termination
from emu.engine.errors import BitBudgetError, MessageBudgetError, Objection, ProtocolError
from emu.engine.faults import FaultyLinks
from emu.engine.history import History, HistoryLog
from emu.engine.mail import Parcel
from emu.engine.network import Network
from emu.engine.nodes.program import Program, catching_missing_awaits
from emu.engine.observer import Observer, Round
from emu.engine.wire import Message, Wire

A = TypeVar("A", bound=Actor)

_GC_THRESHOLD = 1_000_000  # new objects between two collections


class Emulation(abc.ABC, Generic[A]):
    """One run on one network. The subclasses `InRounds` and `InTicks` decide when nodes run."""

    _actor: type[A]

    def __init__(
        self,
        network: Network,
        program_at: Callable[[int], Program],
        observers: Sequence[Observer] = (),
    ) -> None:
        self._network = network
        self._program_at = program_at
        self._observers = observers
        self._recording = any(observer.records for observer in observers)
        self._barrier = Barrier()
        self._wire = Wire(recording=self._recording)
        self.actors = [
            self._actor(network, node_id, self._wire, self._barrier, recording=self._recording)
            for node_id in range(network.n)
        ]
        self._traitors = network.faults.traitors
        self._unfinished = deque(actor for actor in self.actors if actor.id not in self._traitors)
        self.links = FaultyLinks(network.faults, network.n, network.seed)
        self.ledger = Ledger(network.n)
        self.now = 0
        """The current round or tick."""
        self._index = 0
        """How many rounds or waves have ended."""
        self._history = HistoryLog(network.labels)

    async def run(self) -> None:
        """Run until the end. If several nodes fail at once, raise the error of the lowest id."""
        with catching_missing_awaits(self._running_actor):
            try:
                async with trio.open_nursery() as nursery:
                    with contextlib.closing(self._barrier):
                        await self._start(nursery)
                        await self._coordinate()
            except BaseExceptionGroup as group:
                # What ended the run is one error or one Ctrl-C; trio's wrapping only hides it.
                cause = group.exceptions[0]
            else:
                return
        raise cause  # out here, or the group would be its context, and a notebook would print it

    def notes(self) -> Iterator[str]:
        """Yield the honest nodes' notes, and a note for each planned fault that went amiss."""
        name, clock = self._network.labels, self._network.clock
        for actor in self.actors:
            if actor.id not in self._traitors:
                yield from actor.notes
            elif actor.error:
                yield f"a traitor fell silent: {str(actor.error).splitlines()[0]}"
        for cut in (each.cut for each in self._network.faults.replacements):
            if cut not in self.links.used:
                yield (
                    f"nothing was replaced: no such message from node {name[cut.sender]} reached "
                    f"node {name[cut.receiver]} ({clock} {cut.first})"
                )

    @property
    def history(self) -> History:
        return tuple(self._history.events)

    def objection(self) -> Objection | None:
        """Return a node and a reason if the finished run is wrong whatever its outputs are."""
        return None

    @abc.abstractmethod
    async def _coordinate(self) -> None:
        """Deliver mail and release nodes, from after the nodes' first step until the run ends."""

    async def _start(self, nursery: trio.Nursery) -> None:
        """Start a task for each node, and return when all have taken their first step."""
        starters = self._survivors(self.actors)
        for actor in starters:
            nursery.start_soon(actor.run, self._program_at(actor.id), name="node")
        await self._barrier.arrivals(len(starters))

    def _survivors(self, due: list[A]) -> list[A]:
        """Crash the nodes in `due` whose time has come, and return the others."""
        if not (faults := self._network.faults).crashes:
            return due
        for actor in due:
            if faults.has_crashed(actor.id, self.now):
                actor.crash()
        return [actor for actor in due if not actor.crashed]

    def _collect(self, ran: Sequence[A]) -> list[Parcel]:
        """Empty the outboxes, and count their mail."""
        parcels: list[Parcel] = []
        for actor in ran:
            if actor.outbox:
                parcels += actor.take_outbox()
        self.ledger.charge_mail(parcels, self._active_stages(ran))
        return parcels

    def _take_reports(self, ran: Sequence[A]) -> dict[int, Sequence[Message]]:
        """Return the new reports of each honest node that has any. A traitor's are dropped."""
        reports = {actor.id: actor.take_reports() for actor in ran if actor.reports}
        return reports and {v: values for v, values in reports.items() if v not in self._traitors}

    def _conclude(self, round: Round) -> None:
        """Report a round to the observers, and raise the first error in it."""
        self.ledger.lost_messages += len(round.damage.lost)
        if self._network.faults.last_heard_by:
            dying = self._network.faults.dying_in(self.now)
            for actor in round.ran:
                actor.crashed |= actor.finished and actor.id in dying  # too late to return
        for observer in self._observers:
            observer.round_ended(round)
        self._wire.sent_as.clear()
        self._index += 1
        for actor in round.ran:
            if actor.error and not self._is_only_silenced(actor):
                raise actor.error
        if self._network.max_messages is not None or self._network.max_bits is not None:
            self._check_budgets(round)

    def _check_budgets(self, round: Round) -> None:
        """Raise if the run has sent more messages or bits than it may."""
        network, total = self._network, self.ledger.total
        for kind, what, used, budget in (
            (MessageBudgetError, "messages", total.messages, network.max_messages),
            (BitBudgetError, "bits", total.bits, network.max_bits),
        ):
            if budget is not None and used > budget:
                sender = self.actors[round.parcels[0][0]]
                error = kind(f"the run has sent {used:,} {what} by now; the budget is {budget:,}.")
                error.place = None if sender.finished else sender.place
                raise sender.blame(error)

    def _is_only_silenced(self, actor: Actor) -> bool:
        """Return whether the error is a traitor's own mistake, which does not end the run."""
        is_mistake = isinstance(actor.error, ProtocolError)
        out_of_memory = actor.error is not None and isinstance(actor.error.__cause__, MemoryError)
        return actor.id in self._traitors and is_mistake and not out_of_memory

    def _first_unfinished(self) -> A | None:
        """Return the first honest node that still runs. The run ends when there is none."""
        while self._unfinished and self._unfinished[0].finished:
            self._unfinished.popleft()  # for good, or each silent round would cost O(n)
        return self._unfinished[0] if self._unfinished else None

    def _check_for_deadlock(self) -> None:
        """Raise if an honest node still waits without a decision, now that nothing will happen."""
        if stuck := [a for a in self._unfinished if not (a.finished or a.decision)]:
            self._stall(non_termination.deadlock(asynchronous=stuck[0].asynchronous), stuck)

    def _stall(self, error: ProtocolError, stuck: Sequence[A]) -> NoReturn:
        """Raise the error of a run that does not end, with the lines at which `stuck` wait."""
        labels = self._network.labels
        non_termination.add_waiting_nodes(error, {labels[a.id]: a.place for a in stuck})
        raise stuck[0].blame(error)

    def _active_stages(self, ran: Sequence[A]) -> Iterator[str]:
        """Yield the stages of the unfinished nodes that ran, then of the first unfinished node."""
        yield from (actor.stage for actor in ran if not actor.finished)
        if actor := self._first_unfinished():
            yield actor.stage

    def _running_actor(self) -> A | None:
        """Return the node whose task is running now, if any."""
        if not trio.lowlevel.in_trio_task():
            return None
        task = trio.lowlevel.current_task()
        return next((actor for actor in self.actors if getattr(actor, "task", None) is task), None)


@contextlib.contextmanager
def rare_collections() -> Iterator[None]:
    """Make garbage collections rare, for speed: each one walks the state of every node."""
    before = gc.get_threshold()[0]
    gc.set_threshold(_GC_THRESHOLD)
    try:
        yield
    finally:
        if before != _GC_THRESHOLD:  # else an overlapping run set it, and that run puts it back
            gc.set_threshold(before)
