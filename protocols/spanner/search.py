"""Chooses an iteration's coins by conditional expectations, in either clique."""

from collections.abc import Callable

import attrs

from emu import Node
from protocols.derandomize.search import Block, SeedSearch, block_width
from protocols.primitives.leader import CLIQUE_LEADER, CliqueLeader
from protocols.primitives.polynomial import Ints, PolynomialCoins
from protocols.primitives.seed import PartialSeed
from protocols.spanner.iteration import SpannerState

EXACT_UP_TO = 1024
"""Up to this many nodes, n^2 messages and a table of all seeds at each node are affordable."""


@attrs.frozen
class ClusterCount:
    """The clusters that an iteration starts with."""

    count: int
    ids: tuple[int, ...]
    """Only the leader keeps them, so it alone accounts for the event A."""


async def count_clusters(node: Node, v: SpannerState) -> ClusterCount:
    """Count the clusters. Each centre tells all nodes, or in a large clique only the leader."""
    own = (node.id,) if v.cluster == node.id else ()
    leads = node.id == CLIQUE_LEADER
    through_leader = node.n > EXACT_UP_TO and not node.model.broadcast_only
    with node.stage("census", "The centres speak up, so that all learn how many are left."):
        if own and not through_leader:
            node.broadcast(node.id)
        elif own and not leads:
            node.send(CLIQUE_LEADER, node.id)
        others = await node.sync()
        count = len(own) + len(others)
        if through_leader:
            if leads:
                node.broadcast(count)
            count = (await node.sync()).get(CLIQUE_LEADER, count)
    return ClusterCount(count, (*own, *others) if leads else ())


@attrs.frozen
class SeedTables:
    """Tabulates what an iteration does at one node, for each seed that completes a partial seed."""

    coins: PolynomialCoins
    census: ClusterCount
    edges_by_cluster: dict[int, int] = attrs.field(repr=False)

    @property
    def list_length(self) -> int:
        """The number of adjacent clusters other than the node's own."""
        return max(0, len(self.edges_by_cluster) - 1)

    def edges_added(self, Y: PartialSeed) -> Ints:
        """Count the edges added: for the best sampled cluster, or else one to each cluster."""
        return self.coins.least_of_heads(self.edges_by_cluster, self.list_length, Y)

    def more_clusters_than(self, limit: float, Y: PartialSeed) -> Ints | int:
        """Return the indicator of the event A at the leader, and 0 at the other nodes."""
        if not self.census.ids:
            return 0
        return (self.coins.count_heads(self.census.ids, Y) > limit).astype(int)


@attrs.frozen
class Potential:
    """Psi, a sum over the nodes that is to be kept low. All its values are integers."""

    coins: PolynomialCoins
    share: Callable[[PartialSeed], Ints] = attrs.field(repr=False)
    """This node's term, for each seed that completes Y."""
    total: int
    """At the leader: Psi summed over all seeds."""
    one: int
    """The value of Psi that stands for 1."""
    grain: int = 1
    """The part of `total` below this only breaks ties."""

    @property
    def unit(self) -> int:
        return self.one * self.coins.scale

    @property
    def mean(self) -> float:
        return (self.total - self.total % self.grain) / self.unit

    def given_next_block(self, Y: PartialSeed, width: int) -> list[int]:
        """Return E[share | Y, then tau] times the number of seeds, for each tau of `width` bits."""
        sums = self.share(Y).reshape(-1, 1 << width).sum(axis=0)
        return [total << Y.fixed + width for total in sums.tolist()]


async def sum_over_nodes(node: Node, own: int) -> int:
    """Add up one number from each node. It takes no table, since n tables would fill the memory."""
    with node.stage("expectation", "The leader adds up what all nodes expect of random coins."):
        total: int | None = await CliqueLeader(node).ask(own or None)
    return total or 0


async def fix_seed(node: Node, psi: Potential, block: Block = "auto") -> PartialSeed:
    """Find a seed under which Psi is at most its mean: by blocks, or by bits if all broadcast."""
    search = SeedSearch(
        node, CliqueLeader(node), psi.coins.seed_bits, minimize=True, unit=psi.unit, grain=psi.grain
    )
    if node.id == CLIQUE_LEADER:
        search.start_from(psi.total)
    if node.model.broadcast_only:
        return await search.by_bits(psi.given_next_block)
    return await search.by_blocks(
        psi.given_next_block, block_width(node, block, full_up_to=EXACT_UP_TO)
    )
