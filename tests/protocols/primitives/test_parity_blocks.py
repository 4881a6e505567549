import random

import pytest

from protocols.primitives.parity import BlockExpectation, happens
from protocols.primitives.seed import PartialSeed
from protocols.primitives.toeplitz import ToeplitzCoins


def enumerated(terms, scale, seed):
    seeds = range(seed.bits, 1 << seed.size, 1 << seed.fixed)
    total = sum(weight for s in seeds for event, weight in terms if happens(event, s))
    return total * scale // len(seeds)


@pytest.mark.parametrize("case", range(40))
def test_every_candidate_equals_the_enumeration(case):
    rng = random.Random(case)
    coins = ToeplitzCoins(rng.randint(1, 3), rng.randint(1, 3))
    heaviest = 2**70 if case % 4 == 0 else 9  # past what numpy's own integers hold
    terms = []
    for _ in range(case % 7):
        x, y = rng.sample(range(1 << coins.id_bits), 2)
        e, f = rng.randint(1, coins.rows), rng.randint(1, coins.rows)
        terms.append((coins.heads(x, e), rng.randint(1, heaviest)))
        terms.append((coins.both_heads(x, e, y, f), -rng.randint(1, heaviest)))
    expectation = BlockExpectation(terms, coins.scale)
    seed = PartialSeed(coins.seed_bits)
    while not seed.complete:
        width = rng.randint(1, min(4, seed.size - seed.fixed))
        choices = [seed.extended(block, width) for block in range(1 << width)]
        expected = [enumerated(terms, coins.scale, choice) for choice in choices]
        assert expectation.given_next_block(seed, width) == expected
        seed = rng.choice(choices)
