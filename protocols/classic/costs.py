"""Estimates the running time of the classics whose messages can grow faster than the graph."""

from collections.abc import Callable

from protocols.primitives.time_model import MARKERS_A_SECOND, Measures


def election(rate: float, rounds_a_node: float = 0) -> Callable[[Measures], float]:
    """Return a time estimate for flooding ids, which is slow where ids rise along the paths."""

    def seconds(measures: Measures) -> float:
        edges = 0 if measures["ids"] in ("shuffled", "sparse") else measures["m"]
        return _seconds(measures, edges, rate, rounds_a_node)

    return seconds


def relaxation(rate: float, rounds_a_node: float = 0) -> Callable[[Measures], float]:
    """Return a time estimate for Bellman-Ford, where each cycle may bring a lighter path."""
    return lambda measures: _seconds(measures, measures["m"] - measures["n"], rate, rounds_a_node)


def _seconds(measures: Measures, edges: int, rate: float, rounds_a_node: float) -> float:
    """Charge `diameter` messages an edge, at `rate` a second, and a synchroniser's markers."""
    markers = measures["synchronized"] * rounds_a_node * measures["n"] * 2 * measures["m"]
    return float(max(edges, 0) * measures["diameter"] / rate + markers / MARKERS_A_SECOND)
