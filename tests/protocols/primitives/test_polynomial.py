import itertools
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.primitives import polynomial
from protocols.primitives.polynomial import PolynomialCoins, multiply
from protocols.primitives.seed import PartialSeed


def heads(coins, ids, seed):
    return coins.heads(ids, PartialSeed(coins.seed_bits, coins.seed_bits, seed))


def independent(coins, among):
    """Whether any `among` coins show each pattern exactly as often as independent ones do."""
    ids, p = range(2**coins.id_bits), 2**-coins.b
    outcomes = [heads(coins, ids, seed) for seed in range(coins.scale)]
    for some in itertools.combinations(ids, among):
        seen = Counter(tuple(x in outcome for x in some) for outcome in outcomes)
        for pattern in itertools.product([0, 1], repeat=among):
            if seen[pattern] != coins.scale * p ** sum(pattern) * (1 - p) ** pattern.count(0):
                return False
    return True


@pytest.mark.parametrize(
    ("g", "b", "d"), [(1, 1, 2), (3, 2, 1), (4, 1, 2), (4, 4, 2), (3, 1, 3), (3, 3, 3), (3, 2, 4)]
)
def test_any_d_coins_are_independent(g, b, d):
    assert independent(PolynomialCoins(g, b, d), among=d)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_one_more_coin_is_not(d):
    assert not independent(PolynomialCoins(3, 3, d), among=d + 1)


@given(st.lists(st.integers(0, 31), min_size=3, max_size=3), st.integers(0, 3))
def test_the_coins_are_the_polynomials_top_bits(key, c):
    x, value = np.arange(32), np.zeros(32, int)
    for coefficient in reversed(key):
        value = multiply(value ^ coefficient, x, 5)
    seed = sum(part << 5 * place for place, part in enumerate([*key, c]))
    assert heads(PolynomialCoins(5, 2, 4), range(32), seed) == set(x[value >> 3 == c])


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("values", [{}, {0: 3}, {1: 4, 2: 0, 5: 4, 6: 7, 7: 2}])
def test_tables_equal_an_enumeration_under_every_partial_seed(d, values, monkeypatch):
    monkeypatch.setattr(polynomial, "_BATCH", 16)
    coins = PolynomialCoins(3, 2, d)
    outcomes = [heads(coins, values, seed) for seed in range(coins.scale)]
    for fixed in range(coins.seed_bits + 1):
        for bits in range(2**fixed):
            Y, left = PartialSeed(coins.seed_bits, fixed, bits), outcomes[bits :: 2**fixed]
            assert coins.count_heads(values, Y).tolist() == list(map(len, left))
            least = [min(map(values.get, outcome), default=9) for outcome in left]
            assert coins.least_of_heads(values, 9, Y).tolist() == least
