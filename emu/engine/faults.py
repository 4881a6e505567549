"""The faults of a run, and their effect on each message. All of it follows from the seed."""

import functools
import random
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

import attrs

from emu.engine.fault_kinds import (
    Crash,
    Duplicate,
    Fault,
    Loss,
    Move,
    OneWayCut,
    Replacement,
    Traitor,
)
from emu.engine.mail import Parcel
from emu.engine.wire import Message

Link: TypeAlias = tuple[int, int]
"""(sender, receiver)."""
F = TypeVar("F", bound=Fault)


@attrs.frozen
class Faults:
    """The faults of one run, with nodes named by their numbers, and indexed for the engine."""

    planned: tuple[Fault, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.planned)

    def of_kind(self, kind: type[F]) -> list[F]:
        return [fault for fault in self.planned if isinstance(fault, kind)]

    def has_crashed(self, node: int, round: int) -> bool:
        """Whether a planned crash keeps this node from running this round."""
        return self.crashes.get(node, round + 1) <= round

    def dying_in(self, round: int) -> dict[int, Sequence[int]]:
        """Return the nodes that crash while they send in this round, each with its listeners."""
        return {v: to for v, to in self.last_heard_by.items() if self.crashes[v] == round + 1}

    @functools.cached_property
    def loss(self) -> float:
        """The probability that any one message is lost."""
        return max((loss.probability for loss in self.of_kind(Loss)), default=0)

    @functools.cached_property
    def duplicate(self) -> float:
        """The probability that any one message arrives twice."""
        return max((fault.probability for fault in self.of_kind(Duplicate)), default=0)

    @functools.cached_property
    def schedule(self) -> Sequence[Move]:
        """The moves of the adversary. The first happens at tick 1."""
        return tuple(self.of_kind(Move))

    @functools.cached_property
    def are_harmless(self) -> bool:
        """Whether there is at most a schedule, which only orders the messages and requests."""
        deliveries = [move for move in self.schedule if move.action == "deliver"]
        requests = [move for move in self.schedule if move.action == "request"]
        return len(set(deliveries)) + len(requests) == len(self.planned)

    @functools.cached_property
    def crashes(self) -> Mapping[int, int]:
        """For each node that crashes, the first round that it does not run."""
        return {v: crash.first_missed_round for v, crash in self._earliest_crashes.items()}

    @functools.cached_property
    def last_heard_by(self) -> Mapping[int, Sequence[int]]:
        """For each node that crashes while it sends, the nodes that still get that mail."""
        crashes = self._earliest_crashes.items()
        return {v: crash.heard_by for v, crash in crashes if crash.heard_by is not None}

    @functools.cached_property
    def cuts(self) -> Sequence[OneWayCut]:
        """The cuts, one for each direction."""
        cuts = self.of_kind(OneWayCut)
        return tuple(OneWayCut(*link, c.first, c.last, c.nth) for c in cuts for link in c.links)

    @functools.cached_property
    def replacements(self) -> Sequence[Replacement]:
        """The forged messages. If two apply to one message, the later one arrives."""
        return tuple(self.of_kind(Replacement))

    @functools.cached_property
    def traitors(self) -> Mapping[int, Traitor]:
        return {traitor.node: traitor for traitor in self.of_kind(Traitor)}

    @functools.cached_property
    def _earliest_crashes(self) -> Mapping[int, Crash]:
        """For each node, the first of its planned and scheduled crashes."""
        moves = enumerate(self.schedule, 1)
        scheduled = [Crash(move.node, tick) for tick, move in moves if move.action == "crash"]
        latest_first = sorted(
            [*self.of_kind(Crash), *scheduled], key=lambda crash: -crash.first_missed_round
        )
        return {crash.node: crash for crash in latest_first}


@attrs.define
class Damage:
    """What became of the messages that did not arrive as they were sent."""

    lost: list[Link] = attrs.field(factory=list)
    replaced: list[tuple[int, int, Message]] = attrs.field(factory=list)
    """(sender, receiver, what arrived)."""


class FaultyLinks:
    """Decides what arrives of each message."""

    def __init__(self, faults: Faults, n: int, seed: int) -> None:
        self._faults = faults
        self._n = n
        self._always_sifts = bool(faults.loss or faults.duplicate or faults.schedule)
        self._rng = random.Random(f"loss/{seed}")
        self._duplicates_rng = random.Random(f"duplicate/{seed}")
        self._round = -1
        self._dying: Mapping[int, Sequence[int]] = {}
        self._rules: dict[Link, list[tuple[OneWayCut, Replacement | None]]] = {}
        self._sent: Counter[Link] = Counter()
        self._to_lose = {(m.sender, m.node, m.nth) for m in faults.schedule if m.action == "lose"}
        self.sent_in_all: Counter[Link] = Counter()
        """Under a schedule: how many messages each link has been given, lost ones included."""
        self.used: set[OneWayCut] = set()
        """The cuts of the replacements that have met a message."""

    def are_sound_in(self, round: int) -> bool:
        """Move on to this round, and say whether all its messages arrive as they were sent."""
        if round != self._round:
            faults, self._round = self._faults, round
            self._dying, self._rules = faults.dying_in(round), defaultdict(list)
            self._sent.clear()
            losses = [(cut, None) for cut in faults.cuts]
            for cut, forgery in [*losses, *((r.cut, r) for r in reversed(faults.replacements))]:
                if cut.holds_in(round):
                    self._rules[cut.sender, cut.receiver].append((cut, forgery))
        return not (self._always_sifts or self._dying or self._rules)

    def sift(self, parcel: Parcel, damage: Damage) -> list[Parcel]:
        """Return the parcel with the receivers that it reaches, then its forgeries and copies."""
        sender, _, message, bits, stage = parcel
        links, reached, forged = links_of(parcel, self._n), [], []
        for link in links:
            match self._fate(link):
                case True:
                    reached.append(link[1])
                case False:
                    damage.lost.append(link)
                case Replacement(cut, forgery):
                    self.used.add(cut)
                    damage.replaced.append((*link, forgery))
                    forged.append((sender, (link[1],), forgery, bits, stage))
        arriving = [parcel]
        if len(reached) < len(links):
            arriving = [(sender, tuple(reached), message, bits, stage), *forged]
        return [*arriving, *self._copies(arriving)] if self._faults.duplicate else arriving

    def _copies(self, parcels: Sequence[Parcel]) -> Iterator[Parcel]:
        """Yield a second parcel for each message that arrives twice."""
        for parcel in parcels:
            for sender, receiver in links_of(parcel, self._n):
                if self._duplicates_rng.random() < self._faults.duplicate:
                    yield sender, (receiver,), *parcel[2:]

    def _fate(self, link: Link) -> bool | Replacement:
        """Whether the next message on this link arrives, or what does in its place."""
        sender, receiver = link
        if link in self._rules:
            self._sent[link] += 1
        if self._faults.schedule:
            self.sent_in_all[link] += 1
            if (*link, self.sent_in_all[link]) in self._to_lose:
                return False
        if self._faults.loss and self._rng.random() < self._faults.loss:
            return False
        if sender in self._dying and receiver not in self._dying[sender]:
            return False
        for cut, forgery in self._rules.get(link, ()):
            if cut.nth in (None, self._sent[link]):
                return forgery or False
        return True


def links_of(parcel: Parcel, n: int) -> list[Link]:
    """List the links that a parcel is sent over."""
    sender, receivers = parcel[:2]
    return [(sender, u) for u in (range(n) if receivers is None else receivers) if u != sender]
