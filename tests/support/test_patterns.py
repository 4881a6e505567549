import pytest

from emu import InputError
from emu.support.text.patterns import expand_braces, parse_range


@pytest.mark.parametrize(
    ("text", "ends"),
    [
        ("2..5", (2, 5)),
        (" -3 .. 0 ", (-3, 0)),
        ("7", (7, 7)),
        ("3..", (3, None)),
        ("..3", (None, 3)),
        ("", None),
        ("1...3", None),
        ("1.5..3", None),
        ("a..b", None),
        pytest.param("1.." + "9" * 5000, None, id="too long for int()"),
    ],
)
def test_parse_range(text, ends):
    assert parse_range(text) == ends


def test_braces_expand_ranges_and_leave_other_text_as_it_is():
    assert expand_braces("{a,007}-{1..2}") == ["a-1", "a-2", "007-1", "007-2"]


@pytest.mark.parametrize(("text", "why"), [("3..1", "ends before"), (f"0..{10**30}", "the most")])
def test_a_backward_or_huge_range_is_refused(text, why):
    with pytest.raises(InputError, match=why):
        expand_braces(f"{{{text}}}")
