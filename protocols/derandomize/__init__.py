"""Derandomises a random step: given what its analysis counts, finds coins as good as the mean.

docs/derandomize.md explains how to use it, with examples.
"""

from protocols.derandomize.calls import Search, local_setup, maximize, minimize
from protocols.derandomize.estimates import Choice, Coin, Estimate, RandomEvent, choice, coin, pairs
from protocols.derandomize.expansion import mean
from protocols.derandomize.heads import Heads
from protocols.derandomize.search import Block
from protocols.derandomize.timetable import LocalSearch, LocalSetup
from protocols.primitives import Leader, aggregate, find_leader

__all__ = [
    "Block",
    "Choice",
    "Coin",
    "Estimate",
    "Heads",
    "Leader",
    "LocalSearch",
    "LocalSetup",
    "RandomEvent",
    "Search",
    "aggregate",
    "choice",
    "coin",
    "find_leader",
    "local_setup",
    "maximize",
    "mean",
    "minimize",
    "pairs",
]
