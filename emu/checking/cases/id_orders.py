"""Orders of ids that are hard for algorithms. An order assigns ids along a walk of the graph."""

import random
from collections.abc import Callable, Sequence
from typing import TypeAlias

from emu.checking.cases.case import within_bound
from emu.jobs.naming import sparse_bound

Order: TypeAlias = Callable[[Sequence[int], random.Random], list[int]]
"""Takes the ids in ascending order, and returns them in the order of the walk."""


def _shuffled(ids: Sequence[int], rng: random.Random) -> list[int]:
    return rng.sample(ids, len(ids))


def _falling(ids: Sequence[int], _rng: random.Random) -> list[int]:
    """Reverse the ids, except for the two lowest, from which a ring takes its direction."""
    return [*reversed(ids[2:]), *ids[:2]]


def _one_bit_apart(ids: Sequence[int], rng: random.Random) -> list[int]:
    """Order the ids so that each differs from the one before in a single bit, where possible."""
    unused, walk = dict.fromkeys(_shuffled(ids, rng)), [ids[0]]
    del unused[ids[0]]
    while unused:
        flipped = (walk[-1] ^ 1 << bit for bit in range(ids[-1].bit_length()))
        near = [x for x in flipped if x in unused]
        walk.append(rng.choice(near) if near else next(reversed(unused)))
        del unused[walk[-1]]
    return walk


def _large_ones_far_apart(ids: Sequence[int], _rng: random.Random) -> list[int]:
    """Put larger ids farther apart, so that a phase of an election drops only half of them."""
    places = sorted(range(len(ids)), key=lambda place: f"{place:064b}"[::-1], reverse=True)
    at = dict(zip(places, ids, strict=True))
    return [at[place] for place in range(len(ids))]


ORDERS: dict[str, Order] = {
    "rising": lambda ids, _rng: list(ids),
    "shuffled": _shuffled,
    "falling": _falling,
    "one bit apart": _one_bit_apart,
    "large ones far apart": _large_ones_far_apart,
}


def sparse_ids(n: int, order: str, rng: random.Random) -> list[int]:
    """Draw `n` sparse ids, in ascending order.

    Some draws put the ids close together, or at an end of the range, which uniform draws never
    would.
    """
    bound = sparse_bound(n)
    if order == "one bit apart":
        ids, last = set[int](), rng.randrange(bound)
        while len(ids) < n:
            ids.add(last := min(last ^ 1 << rng.randrange(bound.bit_length()), bound - 1))
        return within_bound(sorted(ids))
    pool = rng.choice([range(bound)] * 3 + [range(2 * n), range(bound - 2 * n, bound)])
    return within_bound(sorted(rng.sample(pool, n)))
