"""Under other ids, a hidden n and delays, each protocol either works or is refused at once."""

import pytest

import emu
from tests.helpers import run_valid

GRAPH = "gnp:n=12,p=0.3"
IN_CONGEST = ["det-mis", "ghaffari-mis", "det-luby", "det-luby-local", "det-coloring-bitwise"]


@pytest.mark.parametrize("protocol", IN_CONGEST)
def test_sparse_ids_and_delays(protocol):
    in_rounds = run_valid(protocol, GRAPH, model="congest", ids="sparse")
    delayed = run_valid(protocol, GRAPH, model="congest", ids="sparse", delay="1..10")
    assert delayed.outputs == in_rounds.outputs


def test_pairwise_coins_cover_sparse_ids():
    run_valid("ghaffari-mis", GRAPH, ids="sparse", params={"coins": "pairwise"})


@pytest.mark.parametrize("protocol", ["det-luby", "det-coloring-bitwise"])
def test_without_n(protocol):
    run_valid(protocol, GRAPH, model="congest", hide="n")


@pytest.mark.parametrize(
    ("protocol", "settings", "reason"),
    [
        *((each, {"model": "congest", "ids": "none"}, "needs ids") for each in IN_CONGEST),
        ("det-mis", {"model": "congest", "hide": "n"}, "has to know n"),
        ("ghaffari-mis", {"hide": "n"}, "has to know n"),
        ("gather-mis", {"ids": "sparse"}, "ids 0..n-1"),
        ("rand-mis-clique", {"hide": "n"}, "ids 0..n-1"),
    ],
)
def test_what_cannot_work_is_refused(protocol, settings, reason):
    with pytest.raises(emu.InputError, match=reason):
        emu.run(protocol, GRAPH, **settings)
