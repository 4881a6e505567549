"""DetMIS: Ghaffari's algorithm, with each phase's coins chosen by conditional expectations."""

import emu
from emu import Node
from protocols.derandomize.search import SeedSearch
from protocols.mis import costs
from protocols.mis.census import Census, Phases, take_census
from protocols.mis.ending import finish
from protocols.mis.estimator import (
    Estimator,
    Golden,
    certify,
    exchange_M,
    show_golden,
    sum_expectations,
    unit,
    weighted_mean,
)
from protocols.mis.phase import (
    ABOUT_JOINING,
    Contender,
    announce_decisions,
    exchange_marks,
    exchange_p,
    show_standing,
    tell_rivals,
)
from protocols.mis.thinning import thinning_phase
from protocols.primitives.leader import Leader
from protocols.primitives.parity import happens
from protocols.primitives.seed import PartialSeed
from protocols.primitives.time_model import seconds_for_leader
from protocols.primitives.toeplitz import ToeplitzCoins
from protocols.primitives.tree import find_leader

_ABOUT_P_AND_D = (
    "Undecided nodes tell their chance p = 2^-e of being marked, as e, and then d, the sum of "
    "their neighbours' p. Each then knows if it is golden: likely to be decided."
)
_ABOUT_SEED = (
    "The seed is fixed bit by bit. Each golden node says what it expects from a 0 and from a 1, "
    "and the leader takes the better bit, so the expected sum never falls."
)


@emu.protocol(
    models=("broadcast-clique", "clique", "congest", "local"),
    problem="mis",
    uses=("id", "n"),
    seconds=seconds_for_leader,
    rounds=costs.det_mis_rounds,
    instead="det-luby",
)
async def det_mis(node: Node) -> bool:
    """Deterministic MIS by conditional expectations (Theorems 1.2 and 1.4).

    O(log(max degree) log n) rounds in the cliques, where the edges that the phases leave are
    gathered. O(D log^2 n) rounds in CONGEST, where sums climb a BFS tree in each component and the
    phases go on until all have decided.

    Censor-Hillel, Parter and Schwartzman, "Derandomizing Local Distributed Algorithms under
    Bandwidth Restrictions".
    """
    v = Contender.among(node.id, node.neighbors)
    show_standing(node, v)
    leader = await find_leader(node)
    phases = Phases(node, can_thin=True)
    while (census := await take_census(node, leader, [v])) and phases.another(census):
        await det_mis_phase(node, v, leader, census)
    while census and phases.needs_thinning(census):
        phases.begin()
        await thinning_phase(node, v, leader)
        census = await take_census(node, leader, [v])
    return await finish(node, v)


async def det_mis_phase(node: Node, v: Contender, leader: Leader, census: Census) -> None:
    """Run one phase, the paper's DetMIS(t). A node that has decided only relays for the leader."""
    # Exchange p(v) and d(v) with the neighbours. They tell v whether it is golden.
    with node.stage("exchange p and d", _ABOUT_P_AND_D):
        await exchange_p(node, v)
        rival_d = await tell_rivals(node, v, v.d)
    golden = Golden.of(v, rival_d)
    show_golden(node, v, golden)

    H = ToeplitzCoins(emu.id_bits(node.id_bound), census.max_exponent)
    expectation = await sum_expectations(node, leader, H, weighted_mean(v, golden, rival_d, H))
    if expectation:  # If no node is golden, no seed is better than another, and none is marked.
        psi = Estimator.of(v, golden, H)
        search = SeedSearch(node, leader, H.seed_bits, expectation, unit=unit(H))

        # Y_0 is empty. For each i: b_(i+1) = DetMIS(t, Y_i), and Y_(i+1) is Y_i, then b_(i+1).
        Y = PartialSeed(H.seed_bits)
        with node.stage("seed search", _ABOUT_SEED):
            node.show(seed=Y)
            for _ in range(H.seed_bits):
                b = await det_mis_step(node, v, psi, search, Y)
                Y = Y.extended(b)
                node.show(seed=Y)

        # Y selects the hash function h from H, and m(v) = m_h(v, p(v)).
        marked = v.undecided and happens(H.heads(v.id, v.exponent), Y.bits)
        with node.stage("mark and join", ABOUT_JOINING):
            # Exchange m(v) with the neighbours.
            marked_rivals = await exchange_marks(node, v, marked=marked)
            # If v is marked and no neighbour is, join the MIS. If a neighbour joins, leave.
            await announce_decisions(node, v, joins=marked and not marked_rivals)
        await certify(node, leader, [(v, golden)])

    # Set age(v) and p(v) for the next phase.
    if golden.type:
        v.age += 1
    v.update_p(node.n)


async def det_mis_step(
    node: Node, v: Contender, psi: Estimator, search: SeedSearch, Y: PartialSeed
) -> int:
    """Choose the next bit b of the seed, as the paper's DetMIS(t, Y_i). Pairs are indexed by b."""
    # Compute m_b and M_b(v), and exchange M_0(v) and M_1(v) with the neighbours.
    m = psi.m.given_next_bit(Y)
    M = psi.M.given_next_bit(Y)
    M_of = await exchange_M(node, v, M, psi.golden.W)

    # chi(v, b) is the expectation of psi(v), given Y and then b.
    if psi.golden.type == 1:
        chi = [m[b] - M[b] for b in (0, 1)]
    elif psi.golden.type == 2:
        M_W = psi.M_W.given_next_bit(Y)
        chi = [m[b] - sum(M_of[u][b] for u in psi.golden.W) - M_W[b] for b in (0, 1)]
    else:
        chi = [0, 0]
    node.show(if_0=chi[0] / psi.scale, if_1=chi[1] / psi.scale)

    # Send (1 / (1 - alpha))^age(v) * chi(v, b) to the leader, and receive the better bit.
    return await search.better_bit(psi.golden.weight * chi[0], psi.golden.weight * chi[1])
