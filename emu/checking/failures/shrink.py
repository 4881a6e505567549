"""Makes a failing case simpler, step by step, for as long as it still fails."""

import bisect
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias, TypeVar

import attrs
import networkx as nx

from emu.checking.cases.case import Case, within_bound
from emu.engine.fault_kinds import FAULT_KINDS, Crash, Move, Traitor

Item = TypeVar("Item")
Step: TypeAlias = Callable[[Case], Iterator[Case]]
"""Yields the cases that are a little simpler than a given case, the largest change first."""

_MOST_RUNS, _MOST_NODES = 2000, 30_000  # in all the runs of one shrinking
_OTHER_SEEDS = 15
_LARGEST_RESEEDED = 30


def shrink(case: Case, fails: Callable[[Case], bool], *steps: Step) -> Case:
    """Apply the steps in turn, until none of them gives a simpler case that still `fails`."""
    runs = nodes = 0
    fruitless_steps = 0
    for step in itertools.cycle(steps):
        before, candidates = case, step(case)
        while runs < _MOST_RUNS and nodes < _MOST_NODES and (candidate := next(candidates, None)):
            runs, nodes = runs + 1, nodes + candidate.n
            if fails(candidate):
                case, candidates = candidate, step(candidate)
        fruitless_steps = fruitless_steps + 1 if case is before else 1
        if fruitless_steps == len(steps):
            break
    return case


def fewer_faults(case: Case) -> Iterator[Case]:
    """Yield the case with faults left out, and with earlier or quieter crashes."""
    kinds = [kind for kind in FAULT_KINDS.values() if kind is not Move]
    for kind in sorted(kinds, key=lambda kind: kind is not Traitor):
        faults = case.faults_of(kind)
        for kept in _sublists(faults):
            dropped = set(faults).difference(kept)
            if honest := {fault.node for fault in dropped if isinstance(fault, Traitor)}:
                dropped.update(f for f in case.faults if any(v in honest for v, _ in f.links))
            yield attrs.evolve(case, faults=tuple(f for f in case.faults if f not in dropped))
    for crash in case.faults_of(Crash):
        earlier = [attrs.evolve(crash, round=round) for round in _lower(crash.round, 0)]
        quieter = [attrs.evolve(crash, heard_by=x or None) for x in _sublists(crash.heard_by or ())]
        for simpler in [*earlier, *quieter]:
            faults = [simpler if fault is crash else fault for fault in case.faults]
            yield attrs.evolve(case, faults=tuple(faults))


def shorter_schedule(case: Case) -> Iterator[Case]:
    """Yield the case with moves left out. The mail that they named then arrives at the end."""
    moves = case.faults_of(Move)
    others = [fault for fault in case.faults if not isinstance(fault, Move)]

    def keeping(ticks: Sequence[int]) -> Case:
        # A crash keeps its place among the moves that are left.
        faults = [
            attrs.evolve(f, round=bisect.bisect_right(ticks, f.round))
            if isinstance(f, Crash)
            else f
            for f in others
        ]
        return attrs.evolve(case, faults=(*faults, *(moves[tick - 1] for tick in ticks)))

    ticks = range(1, len(moves) + 1)
    yield from (keeping(ticks[:end]) for end in _lower(len(moves), 0))
    for node in dict.fromkeys(move.node for move in moves):
        yield keeping([tick for tick in ticks if moves[tick - 1].node != node])
    yield from map(keeping, _sublists(ticks))


def simpler_delays(case: Case) -> Iterator[Case]:
    """Yield the case with even delays, with one slow link or node, or with shorter delays."""
    if not case.delay or case.delay[0] == case.delay[1] or case.faults_of(Move):
        return
    shortest, longest = case.delay
    yield attrs.evolve(case, delay=(shortest, shortest), slow=())
    if len(case.slow) < 2 and not case.longest_request:
        links = [edge for edge in case.edges if set(case.slow) <= set(edge)]
        nodes = [] if case.slow else [(v,) for v in range(case.n)]
        yield from (attrs.evolve(case, slow=slow) for slow in [*links, *nodes][:100])
    for nearer in _lower(longest, shortest + 1):
        yield attrs.evolve(case, delay=(shortest, nearer))


def quicker_users(case: Case) -> Iterator[Case]:
    """Yield the case with requests that take no longer than messages, or less long than before."""
    if case.delay and (longest := case.longest_request):
        yield attrs.evolve(case, longest_request=None)
        for shorter in (longest // 1000, longest // 10, longest // 2):
            if shorter > case.delay[1]:
                yield attrs.evolve(case, longest_request=shorter)


def simpler_ids(case: Case) -> Iterator[Case]:
    """Yield the case with its ids in the order of the labels, and with smaller ids."""
    if not case.ids:
        return
    ids, ranked = list(case.ids), sorted(case.ids)
    if ranked[-1] < case.n:
        yield attrs.evolve(case, ids=None)
        return
    if ids != ranked:
        yield attrs.evolve(case, ids=ranked)
    smallest = within_bound([ranked.index(x) for x in ids])
    if sum(smallest) < sum(ids):
        yield attrs.evolve(case, ids=smallest)
    for place, x in enumerate(ranked if case.n <= _LARGEST_RESEEDED else ()):
        least = max(ranked[place - 1] + 1 if place else 0, case.n * (place == case.n - 1))
        for lower in _lower(x, least)[:-1] or _lower(x, least):
            yield attrs.evolve(case, ids=[lower if each == x else each for each in ids])


def smaller_graphs(case: Case, *, clique: bool = False) -> Iterator[Case]:
    """Yield the case with nodes removed, edges contracted or edges removed.

    A teacher's graph stays as it is, since nothing says which other graphs the problem is meant
    for.
    """
    if case.given:
        return
    walk = list(nx.dfs_edges(case.skeleton()))
    for size in _halvings(case.n):
        for kept in _without(range(case.n), size):
            if kept:
                yield _induced(case, kept, clique)
        for start in range(0, len(walk), size):  # this shortens a path or a ring, and keeps it one
            yield _contracted(case, walk[start : start + size], clique)
    everyone = {v: v for v in range(case.n)}
    for edges in _sublists(list(case.edges.items())):
        yield attrs.evolve(case, edges=dict(edges)).renamed(everyone, clique=clique)


def simpler_weights(case: Case) -> Iterator[Case]:
    """Yield the case without weights of zero, with more weights of 1, or with a lower weight."""
    if case.given:
        return
    weights = {edge: int(weight) for edge, weight in case.edges.items() if weight is not None}
    if 0 in weights.values():  # a zero would distract from a failure that does not need one
        yield case.with_weights({edge: 10 * w if w else 1 for edge, w in weights.items()})
    heavy = [edge for edge, weight in weights.items() if weight != 1]
    for kept in _sublists(heavy):
        yield case.with_weights(dict.fromkeys(weights, 1) | {edge: weights[edge] for edge in kept})
    for edge in heavy:
        yield from (case.with_weights(weights | {edge: w}) for w in _lower(weights[edge], 2))


def under_other_seeds(case: Case, *, clique: bool = False) -> Iterator[Case]:
    """Yield the case without each of its nodes, under several seeds.

    A smaller graph has other ids, and so other coins. One seed does not prove a node to be needed.
    """
    if case.given or not 1 < case.n <= _LARGEST_RESEEDED:
        return
    subgraphs = [_induced(case, kept, clique) for kept in _without(range(case.n), 1)]
    for seed in range(_OTHER_SEEDS):
        yield from (attrs.evolve(each, seed=seed) for each in subgraphs)


def simpler_inputs(case: Case) -> Iterator[Case]:
    """Yield the case with lower draws: `randint` then gives less, and `choice` an earlier item."""
    draws = case.draws or ()
    places = [place for place, draw in enumerate(draws) if draw]
    for kept in map(set, _sublists(places)):
        yield attrs.evolve(case, draws=tuple(x * (i in kept) for i, x in enumerate(draws)))
    for place in places:
        for lower in {draws[place] // 2, 1} - {0, draws[place]}:
            yield attrs.evolve(case, draws=(*draws[:place], lower, *draws[place + 1 :]))


def _induced(case: Case, kept: Sequence[int], clique: bool) -> Case:
    return case.renamed({v: number for number, v in enumerate(kept)}, clique=clique)


def _contracted(case: Case, edges: Sequence[tuple[int, int]], clique: bool) -> Case:
    """Merge the far end of each edge into its near end. The edges come in depth-first order."""
    into = {v: v for v in range(case.n)}
    for near, far in edges:
        into[far] = into[near]
    number = {v: place for place, v in enumerate(sorted(set(into.values())))}
    merged_first = sorted(into, key=lambda v: into[v] == v)  # so that the survivor keeps its id
    return case.renamed({v: number[into[v]] for v in merged_first}, clique=clique)


def _lower(number: int, least: int) -> list[int]:
    """Return a few numbers from `least` to just below `number`, in ascending order."""
    return sorted({least, (least + number) // 2, number - 1}) if number > least else []


def _halvings(count: int) -> Iterator[int]:
    """Yield half of `count`, rounded up, and then halve that repeatedly down to 1."""
    size = (count + 1) // 2
    while size:
        yield size
        size //= 2


def _without(items: Sequence[Item], size: int) -> Iterator[tuple[Item, ...]]:
    """Yield the items with each consecutive block of `size` of them left out."""
    return ((*items[:start], *items[start + size :]) for start in range(0, len(items), size))


def _sublists(items: Sequence[Item]) -> Iterator[tuple[Item, ...]]:
    """Yield the items with all left out, then with a half left out, and so on down to one."""
    if items:
        for size in dict.fromkeys([len(items), *_halvings(len(items))]):
            yield from _without(items, size)
