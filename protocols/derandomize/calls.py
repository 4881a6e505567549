"""The calls that nodes make together: `maximize`, `minimize` and `local_setup`."""

from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias, cast, get_args

import attrs

from emu import InputError, Node, ProtocolError
from protocols.derandomize.estimates import Estimate, Factor, as_estimate
from protocols.derandomize.expansion import Expansion
from protocols.derandomize.heads import Heads
from protocols.derandomize.local import color_two_hops, fix_locally
from protocols.derandomize.rounding import round_locally
from protocols.derandomize.search import Block
from protocols.derandomize.timetable import LocalSearch, LocalSetup, Timetable, make_plan
from protocols.derandomize.with_leader import LeaderSearch
from protocols.primitives.collective import ABOUT_CHECK_IN, CALLS, call_in, check_in, refuse_absence
from protocols.primitives.leader import Leader
from protocols.primitives.tree import Tree

__tracebackhide__ = True  # an error points at the caller's line

Search: TypeAlias = Literal["auto", "shortlist", "bits", "blocks", "random"]
"""The searches in which a leader chooses a seed. `auto` is `shortlist`."""

_GOALS = "maximize", "minimize"
_LOCAL_SEARCHES = get_args(LocalSearch)
_CALLS = (
    *CALLS,
    *(f"{goal}(search={search!r})" for goal in _GOALS for search in get_args(Search)),
    *(f"{call}(search={s!r})" for call in (*_GOALS, "local_setup") for s in _LOCAL_SEARCHES),
)
_SHORTLISTS = 4


class LocalCallId(NamedTuple):
    """The check-in message of a search without a leader, with the length of its timetable."""

    call: int
    rounds: int


async def maximize(
    node: Node,
    estimate: Estimate | Factor,
    search: Search | LocalSearch = "auto",
    leader: Leader | None = None,
    *,
    block: Block = "auto",
    setup: LocalSetup | None = None,
) -> Heads:
    """Choose coins under which the sum of all nodes' estimates is at least its expectation.

    All nodes call this in one round, and return in one. A node with nothing to count passes 0.
    Outside the cliques each component is on its own. `leader` is from `find_leader`, and saves an
    election. `block` is the width for search="blocks".

    The searches "local" and "rounding" have no leader, and take a `setup` from `local_setup`.
    "rounding" may fall short of the expectation by a set amount, and "random" by any.
    """
    return await _choose(node, "maximize", estimate, search, leader, block, setup)


async def minimize(
    node: Node,
    estimate: Estimate | Factor,
    search: Search | LocalSearch = "auto",
    leader: Leader | None = None,
    *,
    block: Block = "auto",
    setup: LocalSetup | None = None,
) -> Heads:
    """Choose coins under which the sum of all nodes' estimates is at most its expectation.

    The arguments are those of `maximize`.
    """
    return await _choose(node, "minimize", estimate, search, leader, block, setup)


async def local_setup(
    node: Node,
    search: LocalSearch = "local",
    *,
    messages: int = 1,
    epsilon: float | Fraction = 0.25,
    places: int | None = None,
) -> LocalSetup:
    """Prepare the timetable that any number of searches without a leader can share.

    All nodes call this in one round with the same arguments, and return in one. The protocol has
    to declare needs="max_degree". `messages` is how many messages one step may take on a link.

    `epsilon` and `places` are for "rounding", which ends at most epsilon times the mean weight of
    the pair terms below the expectation. `places` is the most binary places of any probability.
    The default allows for 1 / (2 max_degree), rounded down to a power of two.
    """
    if search not in _LOCAL_SEARCHES:
        raise InputError(f"search has to be local or rounding, not {search!r}.")
    if node.model.broadcast_only:
        raise InputError(
            f"search={search} sends each neighbour a message of its own, which {node.model} cannot "
            "do. Use search=auto, or --model congest."
        )
    if "max_degree" not in node.input:
        raise ProtocolError(
            f"search={search} has to know the maximum degree.",
            'Declare @emu.protocol(needs="max_degree").',
        )
    if (max_degree := node.input["max_degree"]) < len(node.neighbors):
        raise InputError(
            f"the input max_degree is {max_degree}, and a node has degree {len(node.neighbors)}."
        )
    plan = make_plan(search, node.id_bound, max_degree, messages, epsilon, places)
    setup = LocalSetup(search, plan)
    if search == "rounding":  # it colours the nodes anew for each binary place
        return setup
    present = await _check_in_locally(node, f"local_setup(search={search!r})", setup)
    timetable = Timetable(node, present, attrs.evolve(plan, messages=1))  # a veto is one message
    return LocalSetup(search, plan, await color_two_hops(timetable))


async def _choose(
    node: Node,
    goal: str,
    estimate: Estimate | Factor,
    how: str,
    leader: Leader | None,
    block: Block,
    setup: LocalSetup | None,
) -> Heads:
    """Check the arguments of `maximize` or `minimize`, and run the search that they ask for."""
    if (call := f"{goal}(search={how!r})") not in _CALLS:
        searches = ", ".join((*get_args(Search), *_LOCAL_SEARCHES))
        raise InputError(f"search has to be one of {searches}, not {how!r}.")
    if setup is not None and (not isinstance(setup, LocalSetup) or setup.search != how):
        raise ProtocolError(
            f"{call} cannot use the setup {setup!r}.",
            'Give the same search, "local" or "rounding", to local_setup and to this call.',
        )
    if how in _LOCAL_SEARCHES:
        if leader is not None:
            raise ProtocolError(f"{call} takes no leader.", "Pass a set-up as setup=setup.")
        terms = Expansion.of(estimate if goal == "maximize" else -as_estimate(estimate))
        return await _maximize_locally(node, call, terms, cast("LocalSearch", how), setup)

    if isinstance(leader, Tree):
        node = leader.node  # which has only the tree's part of the graph, also in a clique
    can_sum_blocks = node.model.has_all_links and not node.model.broadcast_only
    if how == "blocks" and not can_sum_blocks:
        raise InputError(
            f"search=blocks has a node sum for each value of a block, which {node.model} cannot "
            "do. Use search=bits, or --model clique."
        )
    leader = await check_in(node, call, leader, _CALLS)
    search = LeaderSearch(node, leader, estimate, minimize=goal == "minimize")
    if how == "random":
        return await search.at_random()
    if how in ("bits", "blocks"):
        await search.expect()
    elif heads := await search.shortlist(_SHORTLISTS):
        return heads
    return await search.fix_seed(by_blocks=how != "bits" and can_sum_blocks, block=block)


async def _maximize_locally(
    node: Node, call: str, terms: Expansion, how: LocalSearch, setup: LocalSetup | None
) -> Heads:
    """Run a search without a leader, after making a set-up if the caller gave none."""
    setup = setup or await local_setup(node, how)
    timetable = Timetable(node, await _check_in_locally(node, call, setup), setup._plan)
    if how == "local":
        return await fix_locally(timetable, setup._colors, terms)
    return await round_locally(timetable, terms.pairwise())


async def _check_in_locally(node: Node, call: str, setup: LocalSetup) -> set[int]:
    """Return the neighbours that make this call, after one round. Silent ones take no part."""
    own = LocalCallId(_CALLS.index(call), setup.rounds)
    with node.stage("check-in", ABOUT_CHECK_IN):
        inbox = await node.exchange(own)
    for u, heard in inbox.items():
        if heard != own and call_in(heard, _CALLS) == call:
            raise ProtocolError(
                f"this node and the node with id {u} called {call} with different set-ups.",
                "Give local_setup the same arguments at all nodes.",
            )
        if heard != own:
            refuse_absence(node, call, u, heard, _CALLS)
    return set(inbox)
