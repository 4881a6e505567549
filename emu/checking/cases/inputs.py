"""Draws a problem's inputs for one case, in a way that lets them be saved and shrunk.

Inputs are never edited, since only the problem knows which of them make sense. It is the random
numbers behind them that shrink, as in Hypothesis, and the problem draws again from those.
"""

import random
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from emu.checking.cases.case import Case
from emu.problems import Problem
from emu.problems.base import Label
from emu.problems.needs import UnmetNeed

_FLOAT_BITS = 53


@attrs.frozen
class DrawnInputs:
    """The inputs of a case, with the random numbers that they were made from."""

    values: Mapping[Label, Mapping[str, Any]] = attrs.field(factory=dict)
    """Empty if a scenario file cannot hold them. The run then draws them itself, from its seed."""
    draws: tuple[int, ...] | None = None
    has_root: bool = False

    def tables(self) -> dict[str, dict[Label, Any]]:
        """Return the inputs as a scenario has them: name -> label -> value."""
        names = dict.fromkeys(name for given in self.values.values() for name in given)
        return {name: {v: x[name] for v, x in self.values.items() if name in x} for name in names}


class _RecordReplayRandom(random.Random):
    """A generator that gives the `draws` first, then those of the seed, and records them all."""

    def __init__(self, seed: int, draws: Sequence[int]) -> None:
        super().__init__(f"inputs/{seed}")  # as a run seeds the generator for its inputs
        self._due = iter(draws)
        self.draws: list[int] = []

    def getrandbits(self, k: int, /) -> int:
        return self._next(super().getrandbits(k), k)

    def random(self) -> float:
        return self._next(int(super().random() * 2**_FLOAT_BITS), _FLOAT_BITS) / (1 << _FLOAT_BITS)

    def _next(self, fresh: int, bits: int) -> int:
        """Record and return the next replayed draw, or `fresh` if none is left, cut to `bits`."""
        self.draws.append(next(self._due, fresh) % (1 << bits))
        return self.draws[-1]


def draw(problem: Problem, case: Case) -> DrawnInputs:
    """Ask the problem for the inputs of a case."""
    if not (problem.inputs or case.given):  # for speed: this needs no graph
        return DrawnInputs()
    nodes = case.given.graph.nodes.values() if case.given else ()
    marked = any("root" in attributes for attributes in nodes)
    if not problem.inputs:
        return DrawnInputs(has_root=marked)
    graph = case.graph()
    values = seeded = problem.inputs(graph, tape := _RecordReplayRandom(case.seed, ()))
    if case.draws is not None:
        values = problem.inputs(graph, tape := _RecordReplayRandom(case.seed, case.draws))
    has_root = marked or any("root" in given for given in values.values())
    # A run fills each gap in its scenario's inputs from the seed, which would mix two draws.
    gaps = any(given.keys() - values.get(v, {}).keys() for v, given in seeded.items())
    if gaps or not all(x is None or _fits_toml(x) for xs in values.values() for x in xs.values()):
        if case.draws is not None:
            raise UnmetNeed("a scenario cannot hold these inputs.")
        return DrawnInputs(has_root=has_root)
    own = {  # the graph's attributes come first
        v: {name: x for name, x in given.items() if name not in graph.nodes[v]}
        for v, given in values.items()
    }
    return DrawnInputs(own, tuple(tape.draws), has_root)


@attrs.frozen
class SeededInputs:
    """A seed, with what an adversary wants to know of the inputs that the seed draws."""

    seed: int
    inputs: str
    odd_one: int | None
    """A node whose inputs are rarer than some other's."""


def seeded_inputs(problem: Problem, case: Case) -> SeededInputs:
    if not problem.inputs:
        return SeededInputs(case.seed, "", None)
    values = problem.inputs(case.graph(), _RecordReplayRandom(case.seed, ()))
    each = [repr(values.get(case.label(v))) for v in range(case.n)]
    counts = Counter(each)
    rarest, fewest = counts.most_common()[-1]
    odd_one = each.index(rarest) if fewest < max(counts.values()) else None
    return SeededInputs(case.seed, repr(each), odd_one)


def _fits_toml(value: Any) -> bool:
    if type(value) in (list, tuple):
        return all(map(_fits_toml, value))
    return type(value) in (bool, int, float, str)
