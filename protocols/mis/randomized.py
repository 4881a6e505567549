"""Ghaffari's randomised MIS algorithm, which DetMIS derandomises."""

import itertools
from typing import Literal

import emu
from emu import Node
from protocols.mis.census import Census, Phases, take_census
from protocols.mis.ending import finish
from protocols.mis.phase import Contender, exchange_p, mark_and_join, show_standing
from protocols.primitives.leader import CliqueLeader, Leader
from protocols.primitives.parity import happens
from protocols.primitives.seed import PartialSeed
from protocols.primitives.toeplitz import ToeplitzCoins
from protocols.primitives.tree import find_leader

_ABOUT_P = "Undecided nodes tell their chance p of being marked, as the e of p = 2^-e."


@emu.protocol(problem="mis", uses=("id", "n"))
async def ghaffari_mis(
    node: Node, coins: Literal["independent", "pairwise"] = "independent"
) -> bool:
    """Ghaffari's randomised MIS, with the paper's constants.

    O(log n) phases of four rounds, with high probability. With coins=pairwise, a leader draws
    one seed of O(log n) bits for each phase, and all coins come from that. This costs four more
    rounds a phase in the cliques, and O(D) elsewhere.

    Ghaffari, "An Improved Distributed Algorithm for Maximal Independent Set".
    """
    v = Contender.among(node.id, node.neighbors)
    show_standing(node, v)
    leader = await find_leader(node) if coins == "pairwise" else None
    for t in itertools.count():
        if leader and (census := await take_census(node, leader, [v])):
            marked = await shared_coin(node, v, leader, census)
        elif v.undecided:
            marked = own_coin(node, v)
        else:
            break
        node.show(phase=t)
        await ghaffari_phase(node, v, marked=marked)
    return bool(v.in_mis)


@emu.protocol(models=("clique", "broadcast-clique"), problem="mis", uses=("dense ids", "n"))
async def rand_mis_clique(node: Node) -> bool:
    """Randomised MIS in O(log(max degree)) rounds of the clique (Theorem 1.1).

    With high probability, that many of Ghaffari's phases leave O(n) edges, which a leader collects.

    Censor-Hillel, Parter and Schwartzman, "Derandomizing Local Distributed Algorithms under
    Bandwidth Restrictions".
    """
    v = Contender.among(node.id, node.neighbors)
    show_standing(node, v)
    leader = CliqueLeader(node)
    phases = Phases(node)
    while (census := await take_census(node, leader, [v])) and phases.another(census):
        await ghaffari_phase(node, v, marked=own_coin(node, v))
    return await finish(node, v)


async def ghaffari_phase(node: Node, v: Contender, *, marked: bool) -> None:
    with node.stage("exchange p", _ABOUT_P):
        await exchange_p(node, v)
    await mark_and_join(node, v, marked=marked)
    v.update_p(node.n)


def own_coin(node: Node, v: Contender) -> bool:
    return node.rng.getrandbits(v.exponent) == 0


async def shared_coin(node: Node, v: Contender, leader: Leader, census: Census) -> bool:
    """Toss v's coin from a pairwise independent seed that the leader draws for all nodes."""
    coins = ToeplitzCoins(emu.id_bits(node.id_bound), census.max_exponent)
    with node.stage("shared seed", "The leader draws a short seed. All coins follow from it."):
        seed = await leader.ask(None, decide=lambda _: node.rng.getrandbits(coins.seed_bits))
    node.show(seed=PartialSeed(coins.seed_bits).extended(seed, coins.seed_bits))
    return happens(coins.heads(v.id, v.exponent), seed)
