"""Plans the faults of a run: which nodes fail, when, and what the other nodes still hear."""

import ast
import itertools
import random
from collections.abc import Iterator, Mapping, Sequence

import attrs

from emu.checking.cases.faults import Crash, Faults, Tampering
from emu.support.text.formatting import counted

_MOST_LIES = 2000
_ODD_NUMBERS = (100, -30)  # each takes one byte, so it fits wherever a number did


@attrs.frozen
class Adversary:
    """Plans faults on one graph. It has watched runs without faults, but it sees no coins."""

    links: Sequence[Sequence[int]]
    """For each node, those that it can send to."""
    crashes: int
    traitors: int
    said: Mapping[int, Sequence[str]]
    """Each round with mail -> some of the messages that honest nodes send in it, as literals."""
    forges: bool
    """Whether a traitor can tell each listener, in each round, a message of its choice."""
    picks_losses: bool

    def complete_sets(self) -> Iterator[tuple[str, Iterator[Faults]]]:
        """Yield each kind of plan that can be listed in full, as its name and its plans."""
        if self.crashes:
            yield f"every choice of {_up_to(self.crashes, 'crash')}", self._every_crash()
        if self.traitors:
            yield f"every choice of {_up_to(self.traitors, 'traitor')}", self._all_traitor_plans()
        if self.picks_losses:
            links = [(v, u) for v, others in enumerate(self.links) for u in others]
            lost = (Tampering(v, u, round) for round in self.said for v, u in links)
            yield "every choice of 1 lost message", (Faults(lost=(each,)) for each in lost)

    def drawn(self, rng: random.Random, odd_one: int | None) -> tuple[str, Faults]:
        """Draw a plan, and return it with its name. The node `odd_one` has the rarest input."""
        n = len(self.links)
        if self.traitors and (not self.crashes or rng.random() < 0.5):
            count = rng.choice([self.traitors, self.traitors, rng.randint(1, self.traitors)])
            traitors = self._drawn_traitors(count, rng)
            name, lies = self._drawn_lies(traitors, rng)
            honest = [v for v in range(n) if v not in traitors]
            doomed = rng.sample(honest, min(self.crashes, len(honest) - 1))
            crashes = tuple(self._drawn_crash(v, rng) for v in doomed)
            return name, Faults(crashes, tuple(sorted(traitors)), lies)
        if rng.random() < 0.5:
            first = rng.randrange(n) if odd_one is None else odd_one
            return "chains of crashes", Faults(tuple(self._chain(first, rng)))
        doomed = rng.sample(range(n), rng.choice([self.crashes, rng.randint(1, self.crashes)]))
        return "seeded crashes", Faults(tuple(self._drawn_crash(v, rng) for v in doomed))

    def lying(self, rng: random.Random) -> Faults | None:
        """Draw a plan in which traitors pick each message anew, or None if they cannot forge."""
        traitors = tuple(sorted(self._drawn_traitors(self.traitors, rng)))
        if not (traitors and self._can_forge(traitors)):
            return None
        return Faults(traitors=traitors, lies=self._any_lies(traitors, rng))

    def _drawn_traitors(self, count: int, rng: random.Random) -> Sequence[int]:
        """Choose traitors, often at an end of the ids, where the first king or leader is."""
        n = len(self.links)
        return rng.choice([range(count), range(n - count, n), rng.sample(range(n), count)])

    @property
    def _rounds(self) -> list[int]:
        """The rounds in which a crash can matter. Each crash may delay the end by a round."""
        return sorted({*self.said, *range(self.crashes + 1)})

    def _every_crash(self) -> Iterator[Faults]:
        def of(v: int) -> Iterator[Crash]:
            return (Crash(v, r, heard) for r in self._rounds for heard in _subsets(self.links[v]))

        def together(doomed: Sequence[int]) -> Iterator[tuple[Crash, ...]]:
            # Not itertools.product, which would list the 2^n sets of listeners before it starts.
            for first in of(doomed[0]):
                yield from (
                    (first, *rest) for rest in (together(doomed[1:]) if doomed[1:] else [()])
                )

        for doomed in self._groups(self.crashes):
            yield from map(Faults, together(doomed))

    def _all_traitor_plans(self) -> Iterator[Faults]:
        """Yield each group of traitors as two-faced, as silent, and as splitting the others."""
        for traitors in self._groups(self.traitors):
            yield Faults(traitors=traitors)
            yield Faults(traitors=traitors, lies=self._silence(traitors))
            honest = [v for v in range(len(self.links)) if v not in traitors]
            for camp in _subsets(honest) if self._can_forge(traitors) else ():
                yield Faults(traitors=traitors, lies=self._split(traitors, camp))

    def _groups(self, most: int) -> Iterator[tuple[int, ...]]:
        for size in range(1, most + 1):
            yield from itertools.combinations(range(len(self.links)), size)

    def _chain(self, first: int, rng: random.Random) -> Iterator[Crash]:
        """Yield crashes in which each node tells only the next. They make f rounds too few."""
        chain, rounds = [first], self._rounds
        start = rng.choice([0, 0, rng.randrange(len(rounds))])
        for round in rounds[start:][: rng.choice([self.crashes, rng.randint(1, self.crashes)])]:
            others = [u for u in self.links[chain[-1]] if u not in chain]
            heard_by = rng.sample(others, min(1, len(others)))
            yield Crash(chain[-1], round, tuple(heard_by))
            if not heard_by:
                return
            chain += heard_by

    def _drawn_crash(self, v: int, rng: random.Random) -> Crash:
        heard_by = rng.sample(self.links[v], rng.randint(0, len(self.links[v])))
        return Crash(v, rng.choice(self._rounds), tuple(sorted(heard_by)))

    def _drawn_lies(
        self, traitors: Sequence[int], rng: random.Random
    ) -> tuple[str, tuple[Tampering, ...]]:
        n, luck = len(self.links), rng.random()
        if luck < 0.1:
            return "silent traitors", self._silence(traitors)
        if luck < 0.3 or not self._can_forge(traitors):
            return "two-faced traitors", ()
        if luck < 0.55:
            return "lying traitors", self._split(traitors, rng.sample(range(n), rng.randint(1, n)))
        if luck < 0.7:
            return "traitors that talk nonsense", tuple(
                Tampering(v, u, round, _garbled(rng.choice(said), rng))
                for round, said in self.said.items()
                if said
                for v, u in self._outgoing_links(traitors)
            )
        return "lying traitors", self._any_lies(traitors, rng)

    def _any_lies(self, traitors: Sequence[int], rng: random.Random) -> tuple[Tampering, ...]:
        return tuple(
            Tampering(v, u, round, rng.choice([*said, *said, None]))
            for round, said in self.said.items()
            for v, u in self._outgoing_links(traitors)
        )

    def _can_forge(self, traitors: Sequence[int]) -> bool:
        return self.forges and len(self.said) * len(self._outgoing_links(traitors)) <= _MOST_LIES

    def _outgoing_links(self, traitors: Sequence[int]) -> list[tuple[int, int]]:
        return [(v, u) for v in traitors for u in self.links[v] if u not in traitors]

    def _silence(self, traitors: Sequence[int]) -> tuple[Tampering, ...]:
        return tuple(Tampering(v, u, None) for v, u in self._outgoing_links(traitors))

    def _split(self, traitors: Sequence[int], camp: Sequence[int]) -> tuple[Tampering, ...]:
        """Return lies that tell `camp` one message in each round, and the other nodes another."""
        return tuple(
            Tampering(v, u, round, said[0 if u in camp else -1])
            for round, said in self.said.items()
            if said
            for v, u in self._outgoing_links(traitors)
        )


def _garbled(literal: str, rng: random.Random) -> str:
    """Return a message that no honest node would send: None, or one with numbers out of range."""

    def garble(part: object) -> object:
        if isinstance(part, tuple):
            return tuple(map(garble, part))
        return rng.choice([part, *_ODD_NUMBERS]) if isinstance(part, int | float) else part

    return repr(None if rng.random() < 0.1 else garble(ast.literal_eval(literal)))


def _subsets(items: Sequence[int]) -> Iterator[tuple[int, ...]]:
    for size in range(len(items) + 1):
        yield from itertools.combinations(items, size)


def _up_to(count: int, noun: str) -> str:
    plural = f"{count} crashes" if noun == "crash" else counted(count, noun)
    return f"1 {noun}" if count == 1 else f"up to {plural}"
