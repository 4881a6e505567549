import pytest

from emu import InputError
from emu.graphs.measure.formula import Formula

VALUES = {"n": 10, "degree": 0}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (" 7", 7),
        ("2*n^2 - -1", 201),
        ("log2(n)", 4),
        ("log2(degree)", 0),
        ("0.1 * 3 * n", 3),
        ("max(floor(sqrt(n)), n // 6)", 3),
    ],
)
def test_value(text, value):
    assert Formula(text).at(VALUES) == value


@pytest.mark.parametrize(
    "text",
    [
        *("", "2n", "n.real", "'a'", "[n]", "n < 3", "__import__('os')", "log2()", "log2(x=n)"),
        *("9**9**9", "1/degree", "(-1)^0.5", "1e999", "1e999-1e999", "-" * 5000 + "1", "\0"),
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_refusal(text):
    with pytest.raises(InputError):
        Formula(text).at(VALUES)
