"""Finds the attribute that holds the edge weights, and parses its values."""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import chain
from numbers import Integral
from typing import Any

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.support.text.formatting import brief
from emu.support.text.shell import command_line
from emu.support.text.suggestions import unknown

Weight = int | float

WEIGHT_NAMES = ("weight", "Weight", "value")
ERROR_VALUE = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE|SPILL|CALC|ERROR|FORMULA)!)")
GROUPED = re.compile(  # Such as 7,700.50 or 1 200, but not the address 192.168.100.200.
    r"(?!(\d+\.){3}\d+$)[-+]?[1-9]\d{0,2}(?P<mark>[,.'\u2019 \xa0\u202f])\d{3}"
    r"(?P<rest>((?P=mark)\d{3})*((?!(?P=mark))[.,]\d+)?)"
)

_TO_ASCII = {0x2212: ord("-")} | {ord(c) + 0xFEE0: ord(c) for c in "-.0123456789"}  # Full width.
_INTEGER = re.compile(r"[-+]?[0-9]{1,300}")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_FAILED_NUMBER = re.compile(r"[-+]?(nan|inf|infinity|na|null|none)|#.*", re.IGNORECASE)
_KEY_NAME = re.compile(r"(?i:(.*[_ ]|osm|su|edge)?id|key|index|networkx_key|none|)|.*I[dD]")
_MOST_NAMED = 3


class WeightError(InputError):
    """A value cannot be used as a weight. The graph may still load without its weights."""


def weight_key(keys: Collection[str], options: ReadOptions, name: str) -> str | None:
    """Choose the weight among the names of the edge attributes, or None if there is none."""
    if options.ignores_weights:
        return None
    by_text = {str(key).lower(): key for key in sorted(keys, key=str)}
    for wanted in [options.weight] if options.weight else WEIGHT_NAMES:
        if wanted in keys:
            return wanted
        if wanted.lower() in by_text:
            return by_text[wanted.lower()]
    if options.weight:
        raise unknown("edge attribute", options.weight, sorted(map(str, keys)), f"in {name}")
    return None


def unused_weights(edges: Iterable[Mapping[str, Any]]) -> Iterator[str]:
    """Yield a note for an unweighted graph whose edges have a numeric attribute."""
    is_numeric: dict[str, bool] = {}
    for key, value in chain.from_iterable(edge.items() for edge in edges):
        if is_numeric.get(key, isinstance(key, str)) and value is not None:
            try:
                plain_weight(value)
                is_numeric[key] = not (isinstance(value, bool) or names_a_key(key))
            except WeightError:
                is_numeric[key] = False
    if names := [key for key in is_numeric if is_numeric[key]][:_MOST_NAMED]:
        yield f"the graph is unweighted, but its edges have {', '.join(names)}; {advise(names[0])}"


def names_a_key(name: str) -> bool:
    """Return whether a column or attribute with this name holds ids rather than measurements."""
    return _KEY_NAME.fullmatch(name) is not None


def advise(name: str) -> str:
    return f"--weight {command_line([name])} takes the weights from there"


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def grouping_mark(text: str) -> str | None:
    """Return the mark that groups a number's digits, unless it could be a decimal mark too."""
    grouped = GROUPED.fullmatch(text)
    return grouped["mark"] if grouped and (grouped["rest"] or not is_number(text)) else None


def means_a_number(text: str) -> bool:
    """Return whether text is a number, or a failed one such as `NaN` or `#DIV/0!`."""
    text = text.translate(_TO_ASCII)
    return is_number(text) or bool(grouping_mark(text) or _FAILED_NUMBER.fullmatch(text))


def simplest(weight: Weight) -> Weight:
    """Turn 5.0 into 5, so that a run's bits do not depend on which program saved the file."""
    return int(weight) if abs(weight) < 2**53 and weight == int(weight) else weight


def parse_weight(text: str) -> Weight:
    """Parse a finite number that has a decimal point, a decimal comma or neither."""
    text = text.translate(_TO_ASCII)
    if mark := grouping_mark(text):
        text = text.replace(mark, "")
    if _INTEGER.fullmatch(text):
        return int(text)
    if _THOUSANDS.fullmatch(text):
        whole, fraction = text.replace(",", ""), text.replace(",", ".")
        raise WeightError(f"the weight {text!r} may mean {whole} or {fraction}; write one of them")
    if is_number(text) and math.isfinite(weight := float(text.replace(",", "."))):
        return simplest(weight)
    raise _not_a_weight(text)


def plain_weight(value: Any) -> Weight:
    """Convert a numpy scalar, a fraction or text to a finite int or float."""
    if isinstance(value, str):
        return parse_weight(value.strip())
    if isinstance(value, Integral):
        return int(value)
    try:
        weight = float(value)
    except (TypeError, ValueError, OverflowError):
        raise _not_a_weight(value) from None
    if not math.isfinite(weight):
        raise _not_a_weight(value)
    return weight


def _not_a_weight(value: object) -> WeightError:
    if isinstance(value, str) and ERROR_VALUE.match(value):
        return WeightError(f"a weight is the error value {value[:100]}")
    return WeightError(f"the weight {brief(value)} is not a finite number")
