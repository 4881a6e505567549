"""The calls that all nodes make together: `maximize`, `minimize` and `aggregate`."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, NamedTuple, NoReturn, TypeAlias, get_args

import attrs

from emu import InputError, Model, Node, ProtocolError
from protocols.derandomize import values
from protocols.derandomize.estimates import (
    ID_BITS,
    POINT_BITS,
    Estimate,
    Event,
    Expansion,
    Factor,
    as_estimate,
)
from protocols.derandomize.search import Block, SeedSearch, block_width
from protocols.primitives.leader import CLIQUE_LEADER, Leader, max_each
from protocols.primitives.seed import PartialSeed
from protocols.primitives.sums import Number
from protocols.primitives.toeplitz import ToeplitzCoins
from protocols.primitives.tree import Tree, find_leader

__tracebackhide__ = True  # an error points at the caller's line

Search: TypeAlias = Literal["auto", "shortlist", "bits", "blocks", "random"]
"""How the seed is found. `auto` is `shortlist`."""

_SEARCHES = get_args(Search)
_CALLS = (
    "aggregate()",
    *(f"{goal}(search={search!r})" for goal in ("maximize", "minimize") for search in _SEARCHES),
)
_SHORTLISTS = 4
_FOR_ANY_COIN = ToeplitzCoins(ID_BITS, POINT_BITS)


class CallId(NamedTuple):
    call: int


class Extent(NamedTuple):
    id_bits: int
    p_bits: int


@attrs.frozen(eq=False)
class Heads:
    """The outcome of a search. Call it with a coin to learn whether that coin is heads."""

    _tosses: values.Tosses = attrs.field(repr=False)
    value: Fraction | None
    """The sum of all estimates under these coins. Only the leader knows it."""
    expectation: Fraction | None
    """The mean of that sum under random coins. Only the leader knows it."""

    def __call__(self, coin: Event) -> bool:
        """Return whether a coin is heads. This works for any node's coin, and for ~a and a & b."""
        if not isinstance(coin, Event):
            raise ProtocolError(
                f"heads() takes a coin, not {coin!r}.",
                "Make it as the estimate did: heads(coin(id, p)).",
            )
        return all(map(self._tosses.happens, coin._spans))


async def maximize(
    node: Node,
    estimate: Estimate | Factor,
    search: Search = "auto",
    leader: Leader | None = None,
    *,
    block: Block = "auto",
) -> Heads:
    """Choose coins under which the sum of all nodes' estimates is at least its expectation.

    All nodes call this in one round, and return in one. A node with nothing to count passes 0.
    Outside the cliques each component is on its own. `leader` is from `find_leader`, and saves an
    election. `block` is the width for search="blocks".
    """
    return await _choose(node, "maximize", estimate, search, leader, block)


async def minimize(
    node: Node,
    estimate: Estimate | Factor,
    search: Search = "auto",
    leader: Leader | None = None,
    *,
    block: Block = "auto",
) -> Heads:
    """Choose coins under which the sum of all nodes' estimates is at most its expectation."""
    return await _choose(node, "minimize", estimate, search, leader, block)


async def aggregate(
    node: Node,
    value: Any,
    combine: Callable[[Any, Any], Any] = operator.add,
    leader: Leader | None = None,
) -> Any:
    """Combine all nodes' values, by default into their sum. Values of None are left out.

    All nodes call this in one round, and get the answer in one. It has to fit in a message.
    """
    leader = await _check_same_call(node, "aggregate()", leader)
    with node.stage("aggregate"):
        return await leader.ask(value, combine)


async def _choose(
    node: Node, goal: str, estimate: object, how: Search, leader: Leader | None, block: Block
) -> Heads:
    if how not in _SEARCHES:
        raise InputError(f"search has to be one of {', '.join(_SEARCHES)}, not {how!r}.")
    if how == "blocks" and node.model is not Model.CLIQUE:
        raise InputError(
            f"search=blocks has a node sum for each value of a block, which {node.model} cannot "
            "do. Use search=bits, or --model clique."
        )
    terms = Expansion.of(as_estimate(estimate))
    share = values.mean(terms)
    leader = await _check_same_call(node, f"{goal}(search={how!r})", leader)

    family = _FOR_ANY_COIN
    search = SeedSearch(node, leader, family.seed_bits, minimize=goal == "minimize")

    def estimates(seeds: tuple[PartialSeed, ...]) -> list[Number]:
        return values.tosses(_FOR_ANY_COIN, seeds).values(terms)

    seed = None
    if how == "random":
        seed = await search.at_random(estimates, share)
    elif how in ("auto", "shortlist"):
        seed = await search.by_shortlist(estimates, share, lists=_SHORTLISTS)
    else:
        await search.expect(share)

    if seed is None:
        family = await _smallest_family(node, leader, terms)
        search.size, expected = family.seed_bits, values.conditional_expectation(terms, family)
        if how != "bits" and node.model is Model.CLIQUE:
            seed = await search.by_blocks(expected, block_width(node, block))
        else:
            seed = await search.by_bits(expected)
    certificate = (x if x is None else Fraction(x) for x in (search.estimator, search.expectation))
    return Heads(values.tosses(family, (seed,)), *certificate)


async def _smallest_family(node: Node, leader: Leader, terms: Expansion) -> ToeplitzCoins:
    """Agree on the hash family with the shortest seed that covers all nodes' coins."""
    own = Extent(*(max(bits, 1) for bits in values.extent(terms)))
    with node.stage("seed length", "The largest id and the finest p set the length of the seed."):
        extent = await leader.ask(own, max_each, form=Extent._make)
    return ToeplitzCoins(*extent)


async def _check_same_call(node: Node, call: str, leader: Leader | None) -> Leader:
    """Check in one round that all nodes make this call, since a sum takes absence for 0."""
    if leader is not None and not isinstance(leader, Leader):
        raise ProtocolError(f"leader comes from `await find_leader(node)`. It is not {leader!r}.")
    partners: Sequence[int]
    leads_a_clique = node.model.has_all_links and node.id == CLIQUE_LEADER
    if node.model.has_all_links:
        partners = range(1, node.n) if leads_a_clique else [CLIQUE_LEADER]
    else:
        partners = leader.links if isinstance(leader, Tree) else node.neighbors
    call_id = _CALLS.index(call)
    with node.stage("check-in", "All nodes say which call they are in, to see that they agree."):
        if leads_a_clique or node.model.broadcast_only:
            node.broadcast(CallId(call_id))
        else:
            node.multicast(partners, CallId(call_id))
        inbox = await node.sync()
    for u in partners:
        if inbox.get(u) != (call_id,):
            _refuse_absence(node, call, u, inbox.get(u))
    return leader or await find_leader(node)


def _refuse_absence(node: Node, call: str, absent: int, heard: object) -> NoReturn:
    instead = [other for number, other in enumerate(_CALLS) if heard == (number,)]
    did = f"called {instead[0]}" if instead else "did not"
    raise ProtocolError(
        f"this node called {call} in round {node.round - 1}, and the node with id {absent} {did}.",
        "All nodes make the same call in the same round, also those that have decided.",
        "A node with nothing to count passes 0. To repeat until all are done, write",
        "`while await aggregate(node, int(undecided)):`",
    )
