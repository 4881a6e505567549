from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emu
from protocols.derandomize import choice, coin, maximize, mean, pairs

COINS = {"a": coin(1, 1 / 2), "b": coin(2, 1 / 4), "c": coin(3, 1 / 8)}


def evaluate(text):
    return eval(text, {"coin": coin, "pairs": pairs, "np": np, **COINS})


@pytest.mark.parametrize(
    "text",
    [
        "a + b - 2 * (a & b)",
        "3 * (a - (a & ~b)) - pairs([a, ~b, c])",
        "1 - (a + 0.5 * c)",
        "-(a & b) + 4",
    ],
)
def test_an_estimate_prints_as_it_was_written(text):
    printed = repr(evaluate(text))
    for name, each in COINS.items():
        printed = printed.replace(repr(each), name)
    assert (printed, repr(COINS["b"])) == (text, "coin(2, 1/4)")


@pytest.mark.parametrize(
    ("text", "lesson"),
    [
        ("1 if a else 0", "cannot stand in `if`"),
        ("a and b", "write a & b"),
        ("a != b", "cannot be compared"),
        ("max(a, b)", "cannot be compared"),
        ("a | b", r"a \+ b - \(a & b\)"),
        ("a + b - 2 * a & b", "binds less tightly"),
        ("a & 1 - b", "write ~a"),
        ("~(a + b)", "1 - "),
        ("a + [b, c]", "sum"),
        ("a * float('nan')", "finite"),
        ("pairs([1, 2])", "takes coins"),
        ("coin(-1, 0.5)", "whole number"),
        ("coin((1, 2), 0.5)", "coin of an edge"),
        ("coin(1, 1.5)", "from 0 to 1"),
    ],
)
def test_misuse_gets_an_error_that_teaches(text, lesson):
    with pytest.raises(emu.ProtocolError, match=lesson):
        evaluate(text)


def test_an_error_points_at_the_authors_line():
    async def careless(node):
        heads = await maximize(node, 0)
        return heads(node.id)

    with pytest.raises(emu.ProtocolError, match="takes a coin") as caught:
        emu.run(careless, "ring:n=3")
    assert caught.value.place.file == __file__


@pytest.mark.parametrize("p", [0, 1, 1 / 2, 3 / 1024, 1 - 2**-30, Fraction(12345, 2**60)])
def test_a_dyadic_probability_is_exact(p):
    assert coin(0, p).p == p


@given(st.fractions(Fraction(1, 10**9), 1 - Fraction(1, 10**9)))
def test_another_is_rounded_on_its_rarer_side(p):
    assert abs(coin(0, p).p - p) <= min(p, 1 - p) / 1024


def test_coins_of_one_id_are_nested_and_count_as_one():
    middle = coin(1, 3 / 4) & ~coin(1, 1 / 4)
    assert mean(middle & coin(2, 1 / 2)) == 1 / 4
    assert mean(coin(1, 1 / 4) & ~coin(1, 3 / 4)) == 0


def test_numpy_numbers_are_numbers():
    assert mean(evaluate("np.int64(4) * coin(np.int32(1), np.float32(0.5))")) == 2


def test_long_sums_are_exact_in_any_order():
    terms = [(0.1 if v % 2 else 1e20) * coin(v, 1 / 2) for v in range(5000)]
    exact = 1250 * (Fraction(0.1) + 10**20)
    assert mean(sum(terms)) == mean(sum(reversed(terms))) == exact
    assert repr(sum(terms)).count("coin") == 5000
