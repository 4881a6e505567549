"""Deterministic routing in the clique, in a constant number of rounds.

Lenzen, "Optimal Deterministic Routing and Sorting on the Congested Clique".
"""

from protocols.primitives.collect import collect
from protocols.primitives.routing.delivery import item_bits, route
from protocols.primitives.routing.lists import route_list

__all__ = ["collect", "item_bits", "route", "route_list"]
