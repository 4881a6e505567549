import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emu
from protocols.derandomize import choice, coin, maximize, mean, pairs

COINS = {"a": coin(1, 1 / 2), "b": coin(2, 1 / 4), "c": coin(3, 1 / 8)}
COINS |= {"x": choice(4, 3), "y": choice(5, 4)}


def evaluate(text):
    return eval(text, {"coin": coin, "choice": choice, "pairs": pairs, "np": np, **COINS})


@pytest.mark.parametrize(
    "text",
    [
        "a + b - 2 * (a & b)",
        "3 * (a - (a & ~b)) - pairs([a, ~b, c])",
        "1 - (a + 0.5 * c)",
        "-(a & b) + 4",
        "(a + b - 1) * c - x.equals(y)",
        "(x.equals(2) & a) + (~(a & b))",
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
        ("x == y", r"x.equals\(y\)"),
        ("x.equals(a)", "a whole number or a choice"),
        ("choice(1, 0)", "from 1 to 2"),
        ("choice(1, 2.5)", "from 1 to 2"),
        ("a ** -1", "0 or more"),
        ("a ** 0.5", "whole number"),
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


@pytest.mark.parametrize("k", [1, 2, 3, 1000, 3000, 4096])
def test_each_value_of_a_choice_is_within_a_thousandth(k):
    chances = [mean(choice(7, k).equals(i)) for i in range(-1, k + 1)]
    assert (chances[0], sum(chances), chances[-1]) == (0, 1, 0)
    assert all(abs(k * p - 1) < Fraction(1, 1000) for p in chances[1:-1])
    assert mean(choice(7, k).equals(choice(8, k))) == sum(p * p for p in chances)


@pytest.mark.parametrize("k", [3, 3000, 2**32 - 5])
def test_the_value_of_a_choice_changes_exactly_where_its_events_do(k):
    x = choice(0, k)
    for i in (0, 1, k // 2, k - 1):
        _, low, high = x._span(i)
        assert x._value_at(low) == x._value_at(high - 1) == i


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("(a + b - 1) ** 2", Fraction(1, 2)),
        ("(a + b + c - 7 / 8) ** 2", Fraction(1, 4) + Fraction(3, 16) + Fraction(7, 64)),
        ("a * a - a + a ** 0", 1),
        ("y * y", Fraction(14, 4)),
        ("y.equals(y) + y.equals(choice(5, 2))", Fraction(5, 4)),
        ("~y.equals(choice(6, 2)) & ~y.equals(3)", Fraction(1, 2)),
        ("pairs([a & b, a, c])", Fraction(1, 8) + Fraction(1, 64) + Fraction(1, 16)),
        ("5", 5),
    ],
)
def test_means_worked_out_by_hand(text, expected):
    assert mean(evaluate(text)) == expected


def test_a_long_product_of_different_ids_is_not_multiplied_out():
    assert mean(math.prod(1 + coin(v, 1 / 2) for v in range(300))) == Fraction(3, 2) ** 300


def test_an_estimate_too_long_to_write_out_is_refused():
    with pytest.raises(emu.ProtocolError, match="1,210,000 terms"):
        mean(sum(coin(v, 1 / 2) for v in range(1100)) ** 2)


@pytest.mark.parametrize(
    "text", ["a & b & c", "pairs([a & b, c])", "(a + 1) * (b + 1) * (c + 1)", "(a + b + c) ** 3"]
)
@pytest.mark.parametrize("search", ["auto", "bits"])
def test_a_pairwise_search_refuses_three_ids_in_a_term(text, search):
    async def greedy(node):
        await maximize(node, evaluate(text), search)

    with pytest.raises(emu.ProtocolError, match="ids 1, 2 and 3 at once") as caught:
        emu.run(greedy, "ring:n=3")
    assert caught.value.place.file == __file__


def test_numpy_numbers_are_numbers():
    assert mean(evaluate("np.int64(4) * coin(np.int32(1), np.float32(0.5))")) == 2


def test_long_sums_are_exact_in_any_order():
    terms = [(0.1 if v % 2 else 1e20) * coin(v, 1 / 2) for v in range(5000)]
    exact = 1250 * (Fraction(0.1) + 10**20)
    assert mean(sum(terms)) == mean(sum(reversed(terms))) == exact
    assert repr(sum(terms)).count("coin") == 5000
