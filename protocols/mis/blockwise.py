"""DetMIS with a seed that is fixed a block of bits at a time (Theorem 1.3).

A node that sees two hops around it works out its whole estimate alone, for every value of a block.
"""

from typing import Any

from emu import Node, id_bits
from protocols.derandomize.search import SeedSearch
from protocols.mis.census import Census, take_census
from protocols.mis.certificate import certify, expect
from protocols.mis.ending import Phases, finish_at_leader
from protocols.mis.estimator import Gold, unit, weighted_mean
from protocols.mis.forecast import Forecast
from protocols.mis.host import Host
from protocols.primitives.leader import CliqueLeader, Combine, Leader, NameFields, identity
from protocols.primitives.parity import happens
from protocols.primitives.toeplitz import ToeplitzCoins


class _KeepsEveryone(CliqueLeader):
    """Nodes that have decided are still needed, to relay items and to sum for a candidate."""

    async def roll_call(self, report: Any, combine: Combine, form: NameFields = identity) -> Any:
        return await self.ask(report, combine, form=form)


async def decide_all(node: Node, host: Host, width: int) -> None:
    """Run the phases and the ending, after which each of the host's contenders has decided."""
    leader, phases = _KeepsEveryone(node), Phases(node)
    host.show_standing()
    await host.look_around()
    while (census := await take_census(node, leader, host.contenders)) and phases.another(census):
        await _phase(node, host, leader, census, width)
        await host.look_around()
    if census:
        with node.stage("ending", "Few edges are left. The leader collects them, and decides."):
            await finish_at_leader(node, host.contenders)
        host.show_standing()


async def _phase(node: Node, host: Host, leader: Leader, census: Census, width: int) -> None:
    undecided = host.undecided
    d = host.light_rivals() if undecided else {}
    golds = [(v, Gold.of(v, {u: d[u] for u in d.keys() & v.rivals.keys()})) for v in undecided]
    host.show_gold(golds)

    coins = ToeplitzCoins(id_bits(host.population), census.max_exponent)
    share = sum(weighted_mean(v, gold, d, coins) for v, gold in golds if gold.type)
    if expectation := await expect(node, leader, coins, share):
        psi = Forecast.of(golds, host.rivals, coins)
        search = SeedSearch(node, leader, coins.seed_bits, expectation, unit=unit(coins))
        seed = (await search.by_blocks(psi.given_next_block, width)).bits
        await host.compete(lambda c, exponent: happens(coins.heads(c, exponent), seed))
        await certify(node, leader, golds)
    for v in host.undecided:
        v.adapt(host.population)
