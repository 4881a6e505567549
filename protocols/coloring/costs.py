"""Estimates the time and memory of the colourings. The constants are fitted to runs."""

from emu import id_bits
from protocols.mis.costs import block_values
from protocols.primitives.time_model import Measures, seconds_for_sums


def det_coloring(measures: Measures) -> float:
    n, copies, values = measures["n"], measures["degree"] + 1, block_values(measures)
    phases = id_bits(copies)
    searches = n * phases * (id_bits(n) / 8000 + values / 3e4)
    estimates = n * copies**2 * values / 2.5e6
    routing = measures["wedges"] * copies / 5e5
    return float(searches + estimates + routing + seconds_for_sums(measures, 50 * phases))


def det_coloring_memory(measures: Measures) -> float:
    n, copies = measures["n"], measures["degree"] + 1
    contests = 150 * n * copies**2 + 40 * measures["wedges"] * copies
    return float(contests + 400 * n * block_values(measures))


def bitwise(measures: Measures) -> float:
    log_n = id_bits(measures["n"])
    sums = 3 * log_n * (2 * log_n if measures["search"] == "bits" else 1)
    return _edges_to_list(measures) * log_n / 1500 + seconds_for_sums(measures, sums)


def bitwise_memory(measures: Measures) -> float:
    return 30_000 * _edges_to_list(measures)


def _edges_to_list(measures: Measures) -> int:
    """Count the edges for which an exact search lists some dozens of cases each."""
    return int(measures["m"]) if measures["search"] in ("bits", "blocks") else 0
