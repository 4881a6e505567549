"""The `seconds` of the classics whose messages can grow faster than the graph."""

from collections.abc import Callable
from typing import TypeAlias

from protocols.primitives.time_model import MARKERS_A_SECOND, Measures

Estimate: TypeAlias = Callable[[Measures], float]


def election(a_second: float, rounds_a_node: float = 0) -> Estimate:
    """Where ids rise along the paths, as sorted ones tend to, each step sends another wave."""

    def crossed(measures: Measures) -> int:
        return 0 if measures["ids"] in ("shuffled", "sparse") else measures["m"]

    return _waves(crossed, a_second, rounds_a_node)


def relaxation(a_second: float, rounds_a_node: float = 0) -> Estimate:
    """Each edge that closes a cycle may bring a lighter path, whose news then travels on."""
    return _waves(lambda measures: measures["m"] - measures["n"], a_second, rounds_a_node)


def _waves(edges: Callable[[Measures], int], a_second: float, rounds_a_node: float) -> Estimate:
    """A synchroniser adds a marker on each link for each round, even one in which all sleep."""

    def seconds(measures: Measures) -> float:
        markers = measures["synchronized"] * rounds_a_node * measures["n"] * 2 * measures["m"]
        steps = max(edges(measures), 0) * measures["diameter"]
        return float(steps / a_second + markers / MARKERS_A_SECOND)

    return seconds
