"""Estimates the time of flooding and the rounds of sums, for the declarations of protocols."""

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

Measures: TypeAlias = Mapping[str, Any]


def rounds_for_sums(measures: Measures, sums: float) -> float:
    """Estimate the rounds that so many sums at a leader take."""
    return float(sums * (3 if measures["model"].has_all_links else 2 * measures["diameter"]))


def seconds_for_leader(measures: Measures) -> float:
    """Estimate the seconds that `find_leader` takes."""
    return 0 if measures["model"].has_all_links else election_time(1e5)(measures)


def election_time(rate: float) -> Callable[[Measures], float]:
    """Return a time estimate for flooding ids, at `rate` messages a second.

    Where ids rise along the paths, as sorted ones tend to, each step sends another wave.
    """

    def seconds(measures: Measures) -> float:
        are_mixed = measures["ids"] in ("shuffled", "sparse")
        return 0 if are_mixed else float(measures["m"] * measures["diameter"] / rate)

    return seconds


def relaxation_time(rate: float) -> Callable[[Measures], float]:
    """Return a time estimate for Bellman-Ford, where each cycle may bring a lighter path."""
    return lambda measures: max(measures["m"] - measures["n"], 0) * measures["diameter"] / rate
