"""Write down what the analysis of a random step counts, and get coins that do as well as the mean.

async def cut(node):
    me = coin(node.id, 1 / 2)
    earlier = [coin(u, 1 / 2) for u in node.neighbors if u < node.id]
    crossing = sum(me + other - 2 * (me & other) for other in earlier)
    heads = await maximize(node, crossing)
    return heads(me)  # at least half of all edges are cut
"""

from protocols.derandomize.calls import Heads, Search, aggregate, maximize, minimize
from protocols.derandomize.estimates import Coin, Estimate, coin, pairs
from protocols.derandomize.search import Block
from protocols.primitives.leader import Leader
from protocols.primitives.tree import find_leader

__all__ = [
    "Block",
    "Coin",
    "Estimate",
    "Heads",
    "Leader",
    "Search",
    "aggregate",
    "coin",
    "find_leader",
    "maximize",
    "minimize",
    "pairs",
]
