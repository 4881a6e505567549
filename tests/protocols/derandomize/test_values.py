"""The closed forms, beside an enumeration of all seeds with the hash worked out bit by bit."""

import functools
import random
from fractions import Fraction

import numpy as np
import pytest

from protocols.derandomize import coin, values
from protocols.derandomize.expansion import Expansion
from protocols.primitives.seed import PartialSeed
from protocols.primitives.toeplitz import ToeplitzCoins
from tests.protocols.derandomize.made_up import DYADIC, OTHERS, made_up


def heads_under(family, seed):
    c, a = divmod(seed, 1 << family.id_bits + family.rows - 1)

    @functools.cache
    def point(x):
        digits = [((a >> r & x).bit_count() + (c >> r)) % 2 for r in range(family.rows)]
        return sum(digit / (2 << r) for r, digit in enumerate(digits))

    return lambda coin: point(coin.id) < coin.p


def assert_foresight(terms, family, table, rng, Y, add=sum):
    """`table` has the worth under each seed that extends Y."""
    foresee = values.conditional_expectation(terms, family)
    while not Y.complete:
        width = rng.randint(1, min(3, Y.open))
        tables = [table[block :: 1 << width] for block in range(1 << width)]
        assert foresee(Y, width) == [add(rest) / len(rest) for rest in tables]
        block = rng.randrange(1 << width)
        Y, table = Y.extended(block, width), tables[block]


@pytest.mark.parametrize("case", range(20))
def test_dyadic_coins_under_every_seed(case):
    rng, family = random.Random(case), ToeplitzCoins(id_bits=2, rows=3)
    estimate, worth = made_up(rng, range(4), DYADIC)
    terms, size = Expansion.of(estimate), family.seed_bits
    table = [worth(heads_under(family, seed)) for seed in range(1 << size)]

    seeds = tuple(PartialSeed(size, size, seed) for seed in range(1 << size))
    assert values.Tosses(family, seeds).values(terms) == table
    assert terms.mean() == sum(table) / len(table)
    assert_foresight(terms, family, table, rng, PartialSeed(size))


@pytest.mark.parametrize("case", range(10))
def test_rounded_coins_under_every_end_of_a_seed(case):
    rng, family = random.Random(case), ToeplitzCoins(id_bits=3, rows=13)
    estimate, worth = made_up(rng, range(8), OTHERS)
    terms, size = Expansion.of(estimate), family.seed_bits
    if_0, if_1 = values.conditional_expectation(terms, family)(PartialSeed(size), 1)
    assert Fraction(if_0) + Fraction(if_1) == 2 * Fraction(terms.mean())

    Y = PartialSeed(size, size - 7, rng.getrandbits(size - 7))
    table = [worth(heads_under(family, Y.extended(rest, 7).bits)) for rest in range(1 << 7)]
    assert_foresight(terms, family, table, rng, Y)


@pytest.mark.parametrize(("p", "q"), [(1 / 3, 0.6), (Fraction(5, 7), 0.45)])
def test_rounded_coins_under_every_seed(p, q):
    family, a, b = ToeplitzCoins(id_bits=1, rows=11), coin(0, p), coin(1, q)
    terms, size = Expansion.of(3 * (a & ~b) - b), family.seed_bits
    assert values.extent(terms)[1] <= family.rows
    # The seed's high half is h(0), and its low half is h(0) xor h(1), each from bit 0 on.
    points = np.array([int(f"{x:011b}"[::-1], 2) / 2048 for x in range(2048)])
    high, low = np.arange(2048)[:, None], np.arange(2048)
    is_a, is_b = points[high] < float(a.p), points[high ^ low] < float(b.p)
    table = (3 * (is_a & ~is_b) - is_b).ravel()

    assert terms.mean() == table.mean()
    assert_foresight(terms, family, table, random.Random(0), PartialSeed(size), np.sum)
