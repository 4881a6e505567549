import random

import pytest

from emu.engine.errors import InputError
from emu.graphs import find_label
from emu.support.text.ordering import natural_order

IN_ORDER = [-3, 2, 2.5, 10, "007", "7", "n2", "n10", "n" + "9" * 5000, (1, 2), (1, 10), (1, "a")]


@pytest.mark.parametrize("seed", range(5))
def test_natural_order_does_not_depend_on_the_order_given(seed):
    assert natural_order(random.Random(seed).sample(IN_ORDER, len(IN_ORDER))) == IN_ORDER


@pytest.mark.parametrize(
    ("typed", "label"), [("7", 7), ("007", "007"), ("(0,1)", (0, 1)), ("valjean", "Valjean")]
)
def test_finds_what_was_typed(typed, label):
    assert find_label([7, "007", (0, 1), "Valjean"], typed) == label


def test_suggests_the_nearest_label():
    with pytest.raises(InputError, match="Did you mean 'Valjean'"):
        find_label(["Javert", "Valjean"], "Valjaen")
