"""Estimates the time and memory of the spanners. The constants are fitted to runs."""

from emu import id_bits
from protocols.derandomize.search import width_for
from protocols.primitives.time_model import Measures, seconds_for_sums
from protocols.spanner.search import EXACT_UP_TO
from protocols.spanner.shortlist import starts_with_shortlist


def det_spanner(measures: Measures) -> float:
    n, log_n = measures["n"], id_bits(measures["n"])
    k = max(1, min(measures["k"], log_n))
    tables = (n + measures["m"]) * n ** (1 + 1 / k) / 3e8 if _is_exact(measures) else 0
    iteration = tables + _messages_of_a_block(measures) / 2.5e5 + seconds_for_sums(measures, 4)
    return float((k - 1) * iteration)


def det_spanner_memory(measures: Measures) -> float:
    return 380 * _messages_of_a_block(measures) if measures["k"] > 1 else 0


def det_spanner_dwise(measures: Measures) -> float:
    """Count only the sums, since the protocol refuses graphs on which its tables would be slow."""
    return seconds_for_sums(measures, 4 * min(measures["k"], id_bits(measures["n"])))


def _is_exact(measures: Measures) -> bool:
    return not starts_with_shortlist(measures["search"], measures["n"])


def _messages_of_a_block(measures: Measures) -> int:
    if not _is_exact(measures) or measures["model"].broadcast_only:
        return 0
    return int(measures["n"]) << width_for(measures["n"], measures["block"], EXACT_UP_TO)
