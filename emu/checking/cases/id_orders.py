"""Ids in the orders that algorithms like least. Each gives them along a walk through the graph."""

import random
from collections.abc import Callable, Sequence
from typing import TypeAlias

from emu.checking.cases.case import sparse_bound, within_bound

Order: TypeAlias = Callable[[Sequence[int], random.Random], list[int]]
"""A function of the ids, in ascending order."""


def _rising(ids: Sequence[int], _rng: random.Random) -> list[int]:
    return list(ids)


def _shuffled(ids: Sequence[int], rng: random.Random) -> list[int]:
    return rng.sample(ids, len(ids))


def _falling(ids: Sequence[int], _rng: random.Random) -> list[int]:
    """A ring takes its direction from its two lowest labels, so those keep their order."""
    return [*reversed(ids[2:]), *ids[:2]]


def _alike(ids: Sequence[int], rng: random.Random) -> list[int]:
    """Each differs from the last in one bit, if it can. Shuffled ids differ in a low bit too."""
    unused, walk = dict.fromkeys(_shuffled(ids, rng)), [ids[0]]
    del unused[ids[0]]
    while unused:
        flipped = (walk[-1] ^ 1 << bit for bit in range(ids[-1].bit_length()))
        near = [x for x in flipped if x in unused]
        walk.append(rng.choice(near) if near else next(reversed(unused)))
        del unused[walk[-1]]
    return walk


def _spread(ids: Sequence[int], _rng: random.Random) -> list[int]:
    """The larger two ids are, the farther apart: only half of the candidates lose in a phase."""
    places = sorted(range(len(ids)), key=lambda place: f"{place:064b}"[::-1], reverse=True)
    at = dict(zip(places, ids, strict=True))
    return [at[place] for place in range(len(ids))]


ORDERS: dict[str, Order] = {
    "rising": _rising,
    "shuffled": _shuffled,
    "falling": _falling,
    "one bit apart": _alike,
    "large ones far apart": _spread,
}


def sparse_ids(n: int, order: str, rng: random.Random) -> list[int]:
    """In ascending order. Ids that are drawn one by one would never be close, or at either end."""
    bound = sparse_bound(n)
    if order == "one bit apart":
        ids, last = set[int](), rng.randrange(bound)
        while len(ids) < n:
            ids.add(last := min(last ^ 1 << rng.randrange(bound.bit_length()), bound - 1))
        return within_bound(sorted(ids))
    pool = rng.choice([range(bound)] * 3 + [range(2 * n), range(bound - 2 * n, bound)])
    return within_bound(sorted(rng.sample(pool, n)))
