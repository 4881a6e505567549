"""Building blocks for protocols: leaders, trees, sums, long messages and parallel composition.

The names here, and those of `routing`, are public. docs/subprotocols.md explains how to use them.
"""

from emu import together
from protocols.primitives.collective import aggregate, exchange_long
from protocols.primitives.leader import Leader
from protocols.primitives.tree import Tree, bfs_tree, find_leader

__all__ = ["Leader", "Tree", "aggregate", "bfs_tree", "exchange_long", "find_leader", "together"]
