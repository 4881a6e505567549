"""Derandomises a random step: given what its analysis counts, finds coins as good as the mean.

docs/derandomize.md explains how to use it, with examples.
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
