"""Estimates the time of elections, sums and flooding, for the `seconds` of protocols."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

Measures: TypeAlias = Mapping[str, Any]

_WAVES_A_SECOND, _MARKERS_A_SECOND = 1e5, 7e4


def seconds_for_sums(measures: Measures, sums: float) -> float:
    """Estimate the seconds that grow faster than the graph: election and synchroniser markers.

    Where ids rise along the paths, as sorted ones tend to, each step sends another wave. And a
    synchroniser sends a marker on each link in each round, even one in which all sleep.
    """
    n, m, synchronized = measures["n"], measures["m"], measures["synchronized"]
    if measures["model"].has_all_links:
        waves, markers = 0, synchronized * 3 * sums * n**2
    else:
        waves = 0 if measures["ids"] in ("shuffled", "sparse") else m * measures["diameter"]
        markers = synchronized and 2 * measures["diameter"] * sums * 2 * m
    return float(waves / _WAVES_A_SECOND + markers / _MARKERS_A_SECOND)


def election_time(rate: float, rounds_a_node: float = 0) -> Callable[[Measures], float]:
    """Return a time estimate for flooding ids, which is slow where ids rise along the paths."""

    def seconds(measures: Measures) -> float:
        edges = 0 if measures["ids"] in ("shuffled", "sparse") else measures["m"]
        return _wave_time(measures, edges, rate, rounds_a_node)

    return seconds


def relaxation_time(rate: float, rounds_a_node: float = 0) -> Callable[[Measures], float]:
    """Return a time estimate for Bellman-Ford, where each cycle may bring a lighter path."""
    return lambda measures: _wave_time(measures, measures["m"] - measures["n"], rate, rounds_a_node)


def _wave_time(measures: Measures, edges: int, rate: float, rounds_a_node: float) -> float:
    """Charge `diameter` messages an edge, at `rate` a second, and a synchroniser's markers."""
    markers = measures["synchronized"] * rounds_a_node * measures["n"] * 2 * measures["m"]
    return float(max(edges, 0) * measures["diameter"] / rate + markers / _MARKERS_A_SECOND)
