"""The paper's deterministic spanner as printed: d-wise independent coins and two bad events."""

import math
import sys

import emu
from emu import InputError, Node
from protocols.primitives.leader import CLIQUE_LEADER
from protocols.primitives.polynomial import Ints, PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.spanner.iteration import SpannerState, iterate, iterations, leave
from protocols.spanner.search import Potential, SeedTables, count_clusters, fix_seed, sum_over_nodes

CAP = 20
"""Each node enumerates at most 2^CAP polynomials."""


@emu.protocol(models=("clique", "broadcast-clique"), problem="spanner")
async def det_spanner_dwise(
    node: Node, k: int = 2, d: int | None = None, xi: float | None = None, t: float | None = None
) -> list[int]:
    """Theorem 1.5 as printed, by enumerating the seeds: for small networks and for teaching.

    The coins are d-wise independent; d defaults to the most that 2^20 seeds allow. Iteration i
    avoids two bad events: A, that xi alpha_i n^(1-i/k) clusters or more are sampled, and B, that
    some node adds more than t edges. xi and t default to the paper's values.

    Censor-Hillel, Parter and Schwartzman, "Derandomizing Local Distributed Algorithms under
    Bandwidth Restrictions".
    """
    n, k = node.n, iterations(node, k)
    coins = PolynomialCoins(emu.id_bits(n), b=round(math.log2(n) / k), d=independence(n, d))
    xi = threshold("xi", xi, default=math.exp(1 / 3) * 2 * math.log2(2 * n))
    t = threshold("t", t, default=2 * n ** (1 / k) * math.log2(n))
    v = SpannerState.alone(node)
    for i in range(1, k):
        node.show(phase=i)
        tables = SeedTables(coins, await count_clusters(node, v), v.edges_by_cluster())
        alpha = k / (k - i)  # the paper's product of 1 + 1/(k-j), which telescopes
        most_clusters = math.ceil(min(xi * alpha * n ** (1 - i / k), n + 1)) - 1
        psi = await estimator(node, tables, most_clusters, t)
        if node.id == CLIQUE_LEADER:
            node.note(f"iteration {i}, d={coins.d}: {describe_guarantee(psi, most_clusters, t)}")
        Y = await fix_seed(node, psi)
        await iterate(node, v, sampled=coins.heads(v.nearby, Y))
    node.show(phase=k)
    return leave(node, v)


async def estimator(node: Node, tables: SeedTables, most_clusters: int, t: float) -> Potential:
    """Build Psi = X_A + the sum of all X_v, with ties going to the fewest expected edges."""
    coins = tables.coins
    bad = coins.scale * node.n**2  # one bad event under one seed outweighs all edges under all

    def share(Y: PartialSeed) -> Ints:
        edges = tables.edges_added(Y)
        X_A, X_v = tables.more_clusters_than(most_clusters, Y), edges > t
        return bad * (X_A + X_v) + edges

    total = await sum_over_nodes(node, int(share(PartialSeed(coins.seed_bits)).sum()))
    return Potential(coins, share, total, one=bad, grain=bad)


def describe_guarantee(psi: Potential, most_clusters: int, t: float) -> str:
    if psi.mean == 0:
        outcome = "no seed causes either, and the guarantee holds trivially (try a lower xi and t)"
    elif psi.mean < 1:
        outcome = "the guarantee holds: the seed avoids both"
    else:
        outcome = "the guarantee does not hold: it needs a start below 1"
    return (
        f"A is over {most_clusters} clusters, B is over {math.floor(t)} edges at one node. "
        f"The estimator starts at {psi.mean:.3g}, so {outcome}"
    )


def independence(n: int, d: int | None) -> int:
    """Return d or its default, and refuse a d whose seeds are too many to enumerate."""
    g = emu.id_bits(n)
    if d is None:
        d = max(2, min(CAP // g, math.ceil(2 * math.log2(2 * n))))
    if d < 1:
        raise InputError(f"d has to be 1 or more, not {d}: any d of the coins are independent.")
    if d * g > CAP:
        lower = f"d={CAP // g} or less, or " if CAP // g > 1 else ""
        raise InputError(
            f"d={d} on {n:,} nodes makes 2^{d * g} seeds, and det-spanner-dwise enumerates at most "
            f"2^{CAP}. Use {lower}det-spanner, whose seed is short."
        )
    return d


def threshold(name: str, given: float | None, default: float) -> float:
    if given is None:
        return default
    if not 0 < given <= sys.float_info.max:
        raise InputError(f"{name} has to be a finite number above 0, not {given}.")
    return float(given)
