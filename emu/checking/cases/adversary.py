"""Plans the faults of a run: which nodes fail, when, and what the other nodes still hear."""

import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import attrs

from emu.engine.fault_kinds import Crash, Fault, OneWayCut, Replacement, Traitor
from emu.engine.wire import Message
from emu.support.text.formatting import counted

Plan: TypeAlias = tuple[Fault, ...]

_SILENCE = object()
_MOST_LIES = 2000
_ODD_NUMBERS = (100, -30)  # each takes one byte, so it fits wherever a number did


@attrs.frozen
class Adversary:
    """Plans faults on one graph. It has watched runs without faults, but it sees no coins."""

    links: Sequence[Sequence[int]]
    """For each node, those that it can send to."""
    crashes: int
    traitors: int
    said: Mapping[int, Sequence[Message]]
    """Each round with mail -> some of the messages that honest nodes send in it."""
    forges: bool
    """Whether a traitor can choose its messages round by round. Under delays it cannot."""
    picks_losses: bool
    broadcast_only: bool = False
    liars: Sequence[str] = ()
    """The task's own traitors."""
    last_round: int = 0
    """The last round of the longest run that it has watched."""

    def complete_sets(self) -> Iterator[tuple[str, Iterator[Plan]]]:
        """Yield each kind of plan that can be listed in full, as its name and its plans."""
        if self.crashes:
            yield f"every choice of {_up_to(self.crashes, 'crash')}", self._every_crash()
        if self.traitors:
            yield f"every choice of {_up_to(self.traitors, 'traitor')}", self._all_traitor_plans()
        if self.picks_losses:
            links = [(v, u) for v, others in enumerate(self.links) for u in others]
            lost = ((OneWayCut(v, u, round, round),) for round in self.said for v, u in links)
            yield "every choice of 1 lost message", lost

    def drawn(self, rng: random.Random, odd_one: int | None) -> tuple[str, Plan]:
        """Draw a plan, and return it with its name. The node `odd_one` has the rarest input."""
        n = len(self.links)
        if self.traitors and (not self.crashes or rng.random() < 0.5):
            count = rng.choice([self.traitors, self.traitors, rng.randint(1, self.traitors)])
            traitors = self._drawn_traitors(count, rng)
            name, lies = self._drawn_lies(traitors, rng)
            honest = [v for v in range(n) if v not in traitors]
            doomed = rng.sample(honest, min(self.crashes, len(honest) - 1))
            crashes = tuple(self._drawn_crash(v, rng) for v in doomed)
            return name, (*crashes, *map(Traitor, sorted(traitors)), *lies)
        if rng.random() < 0.5:
            first = rng.randrange(n) if odd_one is None else odd_one
            return "chains of crashes", tuple(self._chain(first, rng))
        doomed = rng.sample(range(n), rng.choice([self.crashes, rng.randint(1, self.crashes)]))
        return "seeded crashes", tuple(self._drawn_crash(v, rng) for v in doomed)

    def lying(self, rng: random.Random) -> Plan | None:
        """Draw a plan in which traitors pick each message anew, or None if they cannot forge."""
        traitors = tuple(sorted(self._drawn_traitors(self.traitors, rng)))
        if not (traitors and self._can_forge_within_limit(traitors)):
            return None
        return (*map(Traitor, traitors), *self._any_lies(traitors, rng))

    def forging(self, rng: random.Random) -> Plan:
        """Draw traitors that run no code, and send honest messages to anyone in any round.

        Unlike lies, these messages may come in a round in which the honest code would be silent.
        """
        traitors = sorted(self._drawn_traitors(self.traitors, rng))
        links = self._outgoing_links(traitors)
        pool = [message for said in self.said.values() for message in said]
        every_round = sorted({*self.said, *range(min(self.last_round, _MOST_LIES) + 1)})
        rounds = every_round[: _MOST_LIES // max(1, len(links))] if pool else []
        lies = []
        for round in sorted(
            rng.sample(rounds, min(len(rounds), rng.choice([1, 2, 4, len(rounds)])))
        ):
            source = rng.choice([pool, self.said.get(round) or pool])
            told = [rng.choice(source), rng.choice([*source, _SILENCE])]
            camp = [0 if self.broadcast_only else rng.randrange(2) for _ in self.links]
            listeners = links
            if self.broadcast_only:  # then the other traitors hear it too
                listeners = [(v, u) for v in traitors for u in self.links[v]]
            lies += [_lie(v, u, round, told[camp[u]]) for v, u in listeners]
        forgeries = [lie for lie in lies if isinstance(lie, Replacement)]
        return *(Traitor(v, silent=True) for v in traitors), *forgeries

    def outage(self, rng: random.Random, ticks: int) -> Plan:
        """Draw a link that loses all its mail in one direction for so many ticks."""
        links = [(v, u) for v, others in enumerate(self.links) for u in others]
        first = rng.choice([0, rng.choice([0, *self.said])])
        return (OneWayCut(*rng.choice(links), first, first + ticks - 1),) if links else ()

    def with_a_liar(self, rng: random.Random) -> Plan:
        """Draw traitors that all run one of the task's own protocols for traitors."""
        liar = rng.choice(self.liars)
        return tuple(Traitor(v, liar) for v in sorted(self._drawn_traitors(self.traitors, rng)))

    def _drawn_traitors(self, count: int, rng: random.Random) -> Sequence[int]:
        """Choose traitors, often at an end of the ids, where the first king or leader is."""
        n = len(self.links)
        return rng.choice([range(count), range(n - count, n), rng.sample(range(n), count)])

    @property
    def _rounds(self) -> list[int]:
        """The rounds in which a crash can matter. Each crash may delay the end by a round."""
        return sorted({*self.said, *range(self.crashes + 1)})

    def _every_crash(self) -> Iterator[Plan]:
        def of(v: int) -> Iterator[Crash]:
            for round in self._rounds:
                yield from (Crash(v, round, heard or None) for heard in _subsets(self.links[v]))

        def together(doomed: Sequence[int]) -> Iterator[tuple[Crash, ...]]:
            # Not itertools.product, which would list the 2^n sets of listeners before it starts.
            for first in of(doomed[0]):
                yield from (
                    (first, *rest) for rest in (together(doomed[1:]) if doomed[1:] else [()])
                )

        for doomed in self._groups(self.crashes):
            yield from together(doomed)

    def _all_traitor_plans(self) -> Iterator[Plan]:
        """Yield each group of traitors as two-faced, as silent, and as splitting the others."""
        for traitors in self._groups(self.traitors):
            two_faced = tuple(map(Traitor, traitors))
            yield two_faced
            yield two_faced + self._silence(traitors)
            if self._can_forge_within_limit(traitors):
                honest = [v for v in range(len(self.links)) if v not in traitors]
                yield from (two_faced + self._split(traitors, camp) for camp in _subsets(honest))

    def _groups(self, most: int) -> Iterator[tuple[int, ...]]:
        """Yield every set of 1 to `most` nodes, the smallest sets first."""
        for size in range(1, most + 1):
            yield from itertools.combinations(range(len(self.links)), size)

    def _chain(self, first: int, rng: random.Random) -> Iterator[Crash]:
        """Yield crashes in which each node tells only the next. They make f rounds too few."""
        chain, rounds = [first], self._rounds
        start = rng.choice([0, 0, rng.randrange(len(rounds))])
        for round in rounds[start:][: rng.choice([self.crashes, rng.randint(1, self.crashes)])]:
            others = [u for u in self.links[chain[-1]] if u not in chain]
            heard_by = rng.sample(others, min(1, len(others)))
            yield Crash(chain[-1], round, tuple(heard_by) or None)
            if not heard_by:
                return
            chain += heard_by

    def _drawn_crash(self, v: int, rng: random.Random) -> Crash:
        heard_by = rng.sample(self.links[v], rng.randint(0, len(self.links[v])))
        return Crash(v, rng.choice(self._rounds), tuple(sorted(heard_by)) or None)

    def _drawn_lies(self, traitors: Sequence[int], rng: random.Random) -> tuple[str, Plan]:
        n, luck = len(self.links), rng.random()
        if luck < 0.1:
            return "silent traitors", self._silence(traitors)
        if luck < 0.3 or not self._can_forge_within_limit(traitors):
            return "two-faced traitors", ()
        if luck < 0.55:
            return "lying traitors", self._split(traitors, rng.sample(range(n), rng.randint(1, n)))
        if luck < 0.7:
            return "traitors that talk nonsense", tuple(
                _lie(v, u, round, _garbled(rng.choice(said), rng))
                for round, said in self.said.items()
                if said
                for v, u in self._outgoing_links(traitors)
            )
        return "lying traitors", self._any_lies(traitors, rng)

    def _any_lies(self, traitors: Sequence[int], rng: random.Random) -> Plan:
        """Plan a random message, or silence, for each outgoing link of a traitor in each round."""
        return tuple(
            _lie(v, u, round, rng.choice([*said, *said, _SILENCE]))
            for round, said in self.said.items()
            for v, u in self._outgoing_links(traitors)
        )

    def _can_forge_within_limit(self, traitors: Sequence[int]) -> bool:
        lies = len(self.said) * len(self._outgoing_links(traitors))
        return self.forges and not self.broadcast_only and lies <= _MOST_LIES

    def _outgoing_links(self, traitors: Sequence[int]) -> list[tuple[int, int]]:
        return [(v, u) for v in traitors for u in self.links[v] if u not in traitors]

    def _silence(self, traitors: Sequence[int]) -> Plan:
        """Plan that every message from these traitors is lost."""
        return tuple(OneWayCut(v, u) for v, u in self._outgoing_links(traitors))

    def _split(self, traitors: Sequence[int], camp: Sequence[int]) -> Plan:
        """Return lies that tell `camp` one message in each round, and the other nodes another."""
        return tuple(
            _lie(v, u, round, said[0 if u in camp else -1])
            for round, said in self.said.items()
            if said
            for v, u in self._outgoing_links(traitors)
        )


def _lie(sender: int, receiver: int, round: int, message: Any) -> Fault:
    """Return the fault that replaces or drops the message on one link in one round."""
    cut = OneWayCut(sender, receiver, round, round)
    return cut if message is _SILENCE else Replacement(cut, message)


def _garbled(message: Message, rng: random.Random) -> object:
    """Return a message that no honest node would send: None, or one with numbers out of range."""

    def garble(part: object) -> object:
        if isinstance(part, tuple):
            return tuple(map(garble, part))
        return rng.choice([part, *_ODD_NUMBERS]) if isinstance(part, int | float) else part

    return None if rng.random() < 0.1 else garble(message)


def _subsets(items: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(items) + 1):
        yield from itertools.combinations(items, size)


def _up_to(count: int, noun: str) -> str:
    """Format a limit on faults, such as "1 crash" or "up to 2 crashes"."""
    plural = f"{count} crashes" if noun == "crash" else counted(count, noun)
    return f"1 {noun}" if count == 1 else f"up to {plural}"
