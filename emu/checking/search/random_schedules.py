"""Runs a protocol under one random schedule, with crashes, losses, duplicates and forgeries."""

import random
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

import attrs

from emu.checking.search.stepping import (
    ScheduleEnding,
    StepCounter,
    Suspended,
    final_outputs,
    node_maker,
)
from emu.engine.errors import ProtocolError
from emu.engine.fault_kinds import Crash, Fault, Move
from emu.engine.faults import Link
from emu.engine.history import REPORT, HistoryStep
from emu.engine.mail import Letter
from emu.engine.nodes.direct import Effects
from emu.engine.wire import Message
from emu.jobs.job import Job

_WEIGHTS = (1, 10, 100)
# Each run draws one of each of these, so that runs differ in character and not only in detail.
_CHANCES_OF_NEW_WEIGHTS = (0, 0.02, 0.1)
_MEAN_STEPS_BEFORE_A_CRASH = (1, 3, 10, 30)
_MOST_FORGERIES_ON_A_LINK = (1, 2, 4, 12)
_CHANCE_OF_A_CRASH_ON_DECIDING = 0.4


@attrs.frozen
class Powers:
    """What the adversary may do in a run, besides choosing the order. Silent traitors forge."""

    doomed: Collection[int] = ()
    """The nodes that may crash."""
    loss: float = 0
    duplicate: float = 0
    picks_a_loss: bool = False
    """Whether one more message may be lost, besides those that are lost by chance."""


class _Pending(NamedTuple):
    """A message or request under way. A forgery gets its content only when it arrives."""

    action: str
    nth: int
    message: Message = None
    sent_at: int = 0
    is_copy: bool = False


class _LinkLottery:
    """Draws the next link to deliver from, among those with mail, by weights of 1, 10 or 100."""

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._busy: list[list[Link]] = [[] for _ in _WEIGHTS]
        """The links with mail, by weight."""
        self.draw_new_weights()

    def __bool__(self) -> bool:
        return any(self._busy)

    def draw_new_weights(self) -> None:
        """Draw a weight for each link, or for all the links of each sender, or of each receiver."""
        self._ends = self._rng.choice([(0, 1), (0, 1), (0, 0), (1, 1)])
        self._classes: dict[Link, int] = {}
        links = [link for links in self._busy for link in links]
        self._busy = [[] for _ in _WEIGHTS]
        for link in links:
            self.add(link)

    def add(self, link: Link) -> None:
        key = link[self._ends[0]], link[self._ends[1]]
        if key not in self._classes:
            self._classes[key] = self._rng.randrange(len(_WEIGHTS))
        self._busy[self._classes[key]].append(link)

    def take(self) -> Link:
        """Remove and return a link. The caller adds it again if it has more mail."""
        totals = [weight * len(links) for weight, links in zip(_WEIGHTS, self._busy, strict=True)]
        ticket = self._rng.randrange(sum(totals))
        for weight, links, total in zip(_WEIGHTS, self._busy, totals, strict=True):
            if ticket < total:
                return links.pop(ticket // weight)
            ticket -= total
        raise AssertionError


class _Forger:
    """Chooses what the silent traitors say, out of the messages that honest nodes have sent.

    Listeners fall into camps, and all in a camp hear the same. In half of the runs the traitors
    also agree with each other, which is what it takes to reach a quorum.
    """

    def __init__(self, rng: random.Random, n: int, pool: Collection[Message]) -> None:
        self._rng, self._pool = rng, list(pool)
        camps = rng.choice([1, 2, 2, n])
        self._camp = [rng.randrange(camps) for _ in range(n)]
        self._collude = rng.random() < 0.5
        most = rng.choice(_MOST_FORGERIES_ON_A_LINK) if pool else 0
        self._lengths = defaultdict[object, int](lambda: rng.randint(0, most))
        self._scripts: dict[object, Message] = {}
        self.heard: list[Message] = []
        """What honest nodes have sent in this run. The latest of it bears the right numbers."""

    def count(self, link: Link) -> int:
        return self._lengths[self._script(link)]

    def message(self, link: Link, nth: int) -> Message:
        if (key := (self._script(link), nth)) not in self._scripts:
            source = self._rng.choice([self._pool, self._pool, self.heard[-20:] or self._pool])
            self._scripts[key] = self._rng.choice(source)
        return self._scripts[key]

    def _script(self, link: Link) -> object:
        """Return the key of the list of forged messages that this link carries."""
        return None if self._collude else link[0], self._camp[link[1]]


class _Stopped(Exception):
    """An honest node broke a rule, or the run does not seem to end."""


class RandomRun:
    """One run in which an adversary draws each next delivery. Move i happens at tick i."""

    def __init__(
        self,
        job: Job,
        counter: StepCounter,
        rng: random.Random,
        powers: Powers,
        pool: Collection[Message] = (),
    ) -> None:
        network = job.network
        assert network.delays
        self._job, self._counter, self._rng, self._powers = job, counter, rng, powers
        self._reorder, self._traitors = network.delays.reorder, network.faults.traitors
        self._nodes = list(map(node_maker(job), range(network.n)))
        self._lottery, self._forger = _LinkLottery(rng), _Forger(rng, network.n, pool)
        self._queues: defaultdict[Link, list[_Pending]] = defaultdict(list)
        self._sent: Counter[Link] = Counter()
        mean = rng.choice(_MEAN_STEPS_BEFORE_A_CRASH)
        self._steps_left = {v: int(rng.expovariate(1 / mean)) for v in powers.doomed}
        self._crash_on_deciding = {
            v for v in powers.doomed if rng.random() < _CHANCE_OF_A_CRASH_ON_DECIDING
        }
        """The nodes that crash when they first decide or report, whatever steps they have left."""
        self._picked_loss = int(rng.expovariate(1 / mean)) + 1 if powers.picks_a_loss else None
        self._running = set(range(network.n))
        self._last: dict[int, Effects] = {}
        """The last step of each honest node that has not crashed."""
        self._moves: list[tuple[Any, ...]] = []  # for speed: the arguments of each Move
        self._crashes: list[Crash] = []
        self._steps: list[HistoryStep] = []
        self._messages = self._bits = 0
        self._unread_requests: set[int] = set()

    @property
    def said(self) -> Iterable[Message]:
        """The messages that honest nodes have sent."""
        return self._forger.heard

    def ending(self, most_steps: int) -> ScheduleEnding:
        """Run until nothing is under way, or until a rule is broken."""
        try:
            self._run(most_steps)
        except (_Stopped, Suspended):
            return ScheduleEnding(self._plan)
        finally:
            for node in self._nodes:
                node.close()
        logs = [node.backend.guest_log for node in self._nodes]
        unread = any(v in self._unread_requests or self._queues[v, v] for v in self._last)
        outputs = final_outputs(self._job, self._last, logs, unread_requests=unread)
        steps = self._steps if any(step.events for step in self._steps) else ()
        return ScheduleEnding(self._plan, outputs, self._messages, self._bits, steps)

    def _plan(self) -> list[Fault]:
        """Return the crashes and the deliveries of this run, as faults that reproduce it."""
        return [*self._crashes, *(Move(*move) for move in self._moves)]

    def _run(self, most_steps: int) -> None:
        rng, lottery, network = self._rng, self._lottery, self._job.network
        for v in range(network.n):
            if self._steps_left.get(v) == 0 and v not in self._crash_on_deciding:
                self._crash(Crash(v, 0))
            else:
                self._step(v, None)
        forgers = [v for v, traitor in self._traitors.items() if traitor.silent]
        for link in [(v, u) for v in forgers for u in network.links(v) if u not in self._traitors]:
            for nth in range(self._forger.count(link)):
                self._enqueue(link, _Pending("forge", nth))
        chance = rng.choice(_CHANCES_OF_NEW_WEIGHTS)
        while lottery and not self._running <= self._traitors.keys():
            if len(self._moves) >= most_steps:
                raise _Stopped
            if rng.random() < chance:
                lottery.draw_new_weights()
            self._deliver_from(lottery.take())

    def _deliver_from(self, link: Link) -> None:
        (sender, v), queue, rng, powers = link, self._queues[link], self._rng, self._powers
        may_overtake = self._reorder and queue[0].action == "deliver"
        pending = queue.pop(rng.randrange(len(queue)) if may_overtake else 0)
        action, nth, message, sent_at, is_copy = pending
        if action == "deliver" and not is_copy and v in self._running:
            if len(self._moves) + 1 == self._picked_loss or rng.random() < powers.loss:
                action = "lose"
            elif rng.random() < powers.duplicate:
                queue.insert(0, pending._replace(is_copy=True))
        if queue:
            self._lottery.add(link)
        if v not in self._running:
            if action == "request":
                self._unread_requests.add(v)
        elif action == "request":
            self._moves.append((action, v))
            self._step(v, (None, message))
        elif action == "forge":
            message = self._forger.message(link, nth)
            self._moves.append((action, v, sender, None, message))
            self._step(v, (sender, message))
        else:
            self._moves.append((action, v, sender, nth))
            if action == "deliver":
                self._step(v, (sender, message), (sender,), sent_at)

    def _step(
        self, v: int, letter: Letter | None, senders: tuple[int, ...] = (), sent_at: int = 0
    ) -> None:
        effects, tick = self._counter.step(self._nodes[v], letter), len(self._moves)
        is_honest, mail = v not in self._traitors, effects.mail
        if effects.error and (is_honest or not isinstance(effects.error, ProtocolError)):
            raise _Stopped
        if effects.returned or effects.error:
            self._running.remove(v)
        self._steps.append(HistoryStep(v, tick, tick, senders, sent_at, effects.events))
        if is_honest:
            self._last[v] = effects
            self._forger.heard += [message for _, message, _ in mail]
            self._messages += len(mail)
            self._bits += sum([bits for _, _, bits in mail])
        if self._crashes_now(v, effects):  # it crashes while it sends
            receivers = sorted({u for u, _, _ in mail})
            count = self._rng.choice([1, self._rng.randint(0, len(receivers))])
            heard_by = self._rng.sample(receivers, min(count, len(receivers)))
            mail = tuple(each for each in mail if each[0] in heard_by)
            self._crash(Crash(v, tick, tuple(sorted(heard_by))))
        for u, message, _ in mail:
            self._sent[v, u] += 1
            self._enqueue((v, u), _Pending("deliver", self._sent[v, u], message, tick))
        for request in effects.requests:
            self._enqueue((v, v), _Pending("request", 0, request))

    def _crashes_now(self, v: int, effects: Effects) -> bool:
        """Count a step of the node, and return whether it crashes in that step.

        The step in which a node first decides or reports is only one of many. But it is the one
        that a solution most often relies on, by assuming that all others hear of it.
        """
        if v in self._crash_on_deciding:
            has_decided = effects.decision is not None and effects.decision[0] is not None
            return has_decided or any(kind == REPORT for kind, _ in effects.events)
        if v not in self._steps_left:
            return False
        self._steps_left[v] -= 1
        return not self._steps_left[v]

    def _enqueue(self, link: Link, pending: _Pending) -> None:
        if not (queue := self._queues[link]):
            self._lottery.add(link)
        queue.append(pending)

    def _crash(self, crash: Crash) -> None:
        self._crashes.append(crash)
        self._running.discard(crash.node)
        self._last.pop(crash.node, None)
