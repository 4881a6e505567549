"""Estimates the MIS protocols' memory, and the part of their time that is far worse than linear."""

from emu import id_bits
from protocols.derandomize.search import width_for
from protocols.derandomize.timetable import LocalSearch, LocalSetup, make_plan
from protocols.primitives.routing.delivery import SHORTCUT_ABOVE
from protocols.primitives.time_model import Measures, rounds_for_sums, seconds_for_leader

_LONG_PHASE = 1000  # rounds


def det_mis_rounds(measures: Measures) -> float:
    return rounds_for_sums(measures, 2 * id_bits(measures["n"]) ** 2)


def det_mis_bounded(measures: Measures) -> float:
    n, log_n = measures["n"], id_bits(measures["n"])
    two_hops = measures["wedges"] / (3e4 if n <= SHORTCUT_ABOVE else 2e5)
    return float(two_hops + n * log_n * block_values(measures) / 1e6)


def det_mis_bounded_memory(measures: Measures) -> float:
    return float(120 * measures["wedges"] + 400 * measures["n"] * block_values(measures))


def block_values(measures: Measures) -> int:
    """Count the values of a block of seed bits. Each node sends an estimate for each value."""
    return 1 << width_for(measures["n"], measures["block"])


def det_luby(measures: Measures) -> float:
    log_n = id_bits(measures["n"])
    return _pairs_in_W(measures) * log_n / 1.5e6 + seconds_for_leader(measures)


def det_luby_rounds(measures: Measures) -> float:
    log_n = id_bits(measures["n"])
    return rounds_for_sums(measures, log_n * (2 * log_n if measures["search"] == "bits" else 2))


def det_luby_memory(measures: Measures) -> float:
    return 100 * _pairs_in_W(measures)


def det_luby_local_rounds(measures: Measures) -> float:
    """Estimate the rounds as three searches: most runs take a set-up and two phases."""
    return 3 * _search_rounds(measures, measures["search"])


def _search_rounds(measures: Measures, search: LocalSearch) -> int:
    """Return the rounds of one search of det-luby-local, taking labels as ids 0 to n - 1."""
    id_bound = measures["n"] ** (3 if measures["ids"] == "sparse" else 1)
    plan = make_plan(search, id_bound, measures["degree"], messages=1, epsilon=1 / 2, places=None)
    return LocalSetup(search, plan).rounds


def det_luby_local_warning(measures: Measures) -> str | None:
    """Warn if the degree makes a phase of search=local long, and name a faster way."""
    degree = measures["degree"]
    local, rounding = _search_rounds(measures, "local"), _search_rounds(measures, "rounding")
    if measures["search"] != "local" or local < _LONG_PHASE:
        return None
    with_leader = 4 * measures["diameter"] + 22  # two sums over a tree, and the shortlist's length
    rounds, better = min((with_leader, "det-luby"), (rounding, "--set search=rounding"))
    way_out = f"{better} instead, whose phases take about {rounds:,}"
    return (
        f"With a maximum degree of {degree:,}, each phase of search=local takes about {local:,} "
        f"rounds. Try {way_out if rounds < local else 'the randomised luby-mis instead'}."
    )


def _pairs_in_W(measures: Measures) -> float:
    """Estimate the pair terms that an exact search lists. A shortlist only counts them."""
    is_exact = measures["search"] in ("bits", "blocks")
    return float(is_exact and min(measures["wedges"], 3 * measures["m"] ** 1.5))
