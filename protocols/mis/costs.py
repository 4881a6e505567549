"""Estimates the time and memory of the MIS protocols. The constants are fitted to runs."""

from emu import id_bits
from protocols.derandomize.search import width_for
from protocols.primitives.routing.delivery import SHORTCUT_ABOVE
from protocols.primitives.time_model import Measures, seconds_for_sums


def det_mis(measures: Measures) -> float:
    n, m, log_n = measures["n"], measures["m"], id_bits(measures["n"])
    estimates = (n * log_n / 25_000 + m / 60_000) * log_n
    return float(estimates + seconds_for_sums(measures, 2 * log_n**2))


def det_mis_bounded(measures: Measures) -> float:
    n, log_n = measures["n"], id_bits(measures["n"])
    two_hops = measures["wedges"] / (3e4 if n <= SHORTCUT_ABOVE else 2e5)
    searches = n * log_n * (1 / 6000 + block_values(measures) / 1e6)
    return float(two_hops + searches + seconds_for_sums(measures, 4 * log_n))


def det_mis_bounded_memory(measures: Measures) -> float:
    return float(120 * measures["wedges"] + 400 * measures["n"] * block_values(measures))


def block_values(measures: Measures) -> int:
    """Count the values of a block of seed bits. Each node sends an estimate for each value."""
    return 1 << width_for(measures["n"], measures["block"])


def ghaffari_mis(measures: Measures) -> float:
    has_leader = measures["coins"] == "pairwise"
    return seconds_for_sums(measures, 4 * id_bits(measures["n"])) if has_leader else 0


def rand_mis_clique(measures: Measures) -> float:
    return seconds_for_sums(measures, 10)


def gather_mis(measures: Measures) -> float:
    return seconds_for_sums(measures, 1 + measures["n"] / 1000)


def det_luby(measures: Measures) -> float:
    log_n = id_bits(measures["n"])
    sums = log_n * (2 * log_n if measures["search"] == "bits" else 2)
    return _pairs_in_W(measures) * log_n / 1.5e6 + seconds_for_sums(measures, sums)


def det_luby_memory(measures: Measures) -> float:
    return 100 * _pairs_in_W(measures)


def _pairs_in_W(measures: Measures) -> float:
    """Estimate the pair terms that an exact search lists. A shortlist only counts them."""
    is_exact = measures["search"] in ("bits", "blocks")
    return float(is_exact and min(measures["wedges"], 3 * measures["m"] ** 1.5))
