"""Writes the values of a run as text, for the page and for figures."""

import re

from emu.trace.snapshot import describe

MOST_ITEMS_OF_A_VALUE = 64
_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d{1,3})?", re.ASCII)
_LONG_FRACTION = re.compile(r"(?<![\w.])(\d+\.\d{5,})(e-\d+)?(?![\w.])", re.ASCII)


def as_text(value: object) -> str:
    """Write a shown value or an output as text, with no quotes around a plain string."""
    if isinstance(value, str) and 0 < len(value) <= 240:
        return value
    return describe(value, MOST_ITEMS_OF_A_VALUE)


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def shortened(text: str) -> str:
    """Round the fractions in a value's text, as `shortened` in page/data/scales.js does.

    Every digit left of the point stays, and four decimals or four significant digits after it.
    """
    if "'" in text or '"' in text:  # digits in a string are no number
        return text
    return _LONG_FRACTION.sub(lambda match: _rounded(float(match[1])) + (match[2] or ""), text)


def weight_text(weight: float) -> str:
    return shortened(str(weight)).removesuffix(".0")


def _rounded(number: float) -> str:
    return f"{number:.4f}".rstrip("0").removesuffix(".") if number >= 1 else f"{number:.4g}"


def cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 1]}…"
