"""Estimates how long the emulator takes for a leader's sums, for protocols' `seconds`."""

from collections.abc import Mapping
from typing import Any, TypeAlias

Measures: TypeAlias = Mapping[str, Any]

_WAVES_A_SECOND, MARKERS_A_SECOND = 1e5, 7e4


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
    return float(waves / _WAVES_A_SECOND + markers / MARKERS_A_SECOND)
