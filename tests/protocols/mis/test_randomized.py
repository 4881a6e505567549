import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.mis.randomized import ghaffari_mis, rand_mis_clique
from tests.helpers import FAMILIES, atlas, graphs, run_showing, run_valid, sampled

VARIANTS = [
    *(
        (ghaffari_mis, model, {"coins": coins})
        for model in ("congest", "clique", "broadcast-clique")
        for coins in ("independent", "pairwise")
    ),
    (rand_mis_clique, "clique", {}),
    (rand_mis_clique, "broadcast-clique", {}),
]
each_variant = pytest.mark.parametrize(("protocol", "model", "params"), VARIANTS)


@each_variant
@pytest.mark.parametrize("stride", sampled([16, 4], [16]))
def test_a_part_of_the_atlas_and_the_families(protocol, model, params, stride):
    part = VARIANTS.index((protocol, model, params)) % stride
    for seed, graph in enumerate([*atlas()[part::stride], *FAMILIES.values()]):
        run_valid(protocol, graph, model=model, params=params, seed=seed)


@each_variant
@given(graphs(max_nodes=24), st.integers(0, 99))
def test_any_graph(protocol, model, params, graph, seed):
    run_valid(protocol, graph, model=model, params=params, seed=seed, ids="shuffled")


@each_variant
def test_the_seed_decides(protocol, model, params):
    runs = [run_valid(protocol, "karate", model=model, params=params, seed=s) for s in (1, 1, 2)]
    assert runs[0].outputs == runs[1].outputs != runs[2].outputs


def test_pairwise_coins_come_from_one_short_seed_a_phase():
    _, updates = run_showing(ghaffari_mis, "karate", model="clique", params={"coins": "pairwise"})
    seeds = {(shown["phase"], shown["seed"]) for _, _, shown in updates if "seed" in shown}
    assert len(seeds) == len(dict(seeds)) > 1
    assert all(seed.size <= 3 * 6 + 13 for _, seed in seeds)


@pytest.mark.parametrize("n", [50, 800])
def test_theorem_1_1_takes_rounds_by_degree_not_by_n(n):
    result = run_valid(rand_mis_clique, f"regular:n={n},d=8")
    assert result.rounds <= 6 * 2 * (math.log2(8) + 1) + 8
    assert result.stages["ending"].rounds <= 7
