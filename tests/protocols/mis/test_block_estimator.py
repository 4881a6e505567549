"""The table of a block's values, held against psi as the paper defines it."""

import itertools
import random

import networkx as nx
import pytest

from protocols.mis.block_estimator import BlockEstimator
from protocols.mis.estimator import Golden, weighted_mean
from protocols.mis.phase import Contender
from protocols.primitives.parity import happens
from protocols.primitives.seed import PartialSeed
from protocols.primitives.toeplitz import ToeplitzCoins


def contest(rng, coins, heaviest):
    """Six contenders by id, some of which are golden."""
    graph = nx.gnp_random_graph(6, 0.6, seed=rng)
    known = {c: Contender(c, {}, rng.randint(1, coins.rows)) for c in graph}
    goldens = []
    for c, v in known.items():
        v.set_rivals({u: known[u].exponent for u in graph[c]})
        weight, W = rng.randint(1, heaviest), dict(itertools.islice(v.rivals.items(), 3))
        goldens.append((v, rng.choice([Golden(), Golden(1, weight), Golden(2, weight, W)])))
    return known, goldens


def psi(known, goldens, coins, seed):
    m = {c: happens(coins.heads(c, v.exponent), seed) for c, v in known.items()}
    return sum(
        golden.weight * m[u] * (1 - sum(m[w] for w in [*known[u].rivals, *golden.W.keys() - {u}]))
        for v, golden in goldens
        for u in golden.candidates(v)
    )


@pytest.mark.parametrize("case", range(16))
def test_every_block_equals_the_enumeration(case):
    rng, coins = random.Random(case), ToeplitzCoins(3, 1 + case % 3)
    known, goldens = contest(rng, coins, heaviest=9 if case % 4 else 2**70)  # past numpy's ints
    values = [psi(known, goldens, coins, seed) for seed in range(1 << coins.seed_bits)]
    estimator = BlockEstimator.of(goldens, lambda c: known[c].rivals, coins)
    Y = PartialSeed(coins.seed_bits)
    while not Y.complete:
        width = rng.randint(1, min(4, Y.open))
        choices = [Y.extended(block, width) for block in range(1 << width)]
        expected = [sum(values[Z.bits :: 1 << Z.fixed]) * coins.scale >> Z.open for Z in choices]
        assert estimator.given_next_block(Y, width) == expected
        Y = rng.choice(choices)


@pytest.mark.parametrize("id_bits", [3, 60])
def test_it_leads_from_the_closed_form_to_psi_however_long_the_seed(id_bits):
    coins = ToeplitzCoins(id_bits, 6)
    known, goldens = contest(random.Random(1), coins, heaviest=9)
    d = {c: v.d for c, v in known.items()}
    estimator = BlockEstimator.of(goldens, lambda c: known[c].rivals, coins)
    Y, value = PartialSeed(coins.seed_bits), sum(weighted_mean(*each, d, coins) for each in goldens)
    while not Y.complete:
        values = estimator.given_next_block(Y, width := min(3, Y.open))
        assert sum(values) == value * len(values)
        Y = Y.extended(values.index(value := max(values)), width)
    assert value == psi(known, goldens, coins, Y.bits) * coins.scale > 0
