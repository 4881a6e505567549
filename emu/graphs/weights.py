"""Edge weights: what they are called, and which values are one."""

import math
import re
import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from numbers import Integral
from typing import Any

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.support.text.shell import command_line
from emu.support.text.suggestions import unknown

Weight = int | float

WEIGHT_NAMES = ("weight", "Weight", "value")

_INTEGER = re.compile(r"[-+]?[0-9]{1,300}")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_FAILED_NUMBER = re.compile(r"[-+]?(nan|inf|infinity|na|null|none)|#.*", re.IGNORECASE)
_KEY_NAME = re.compile(r"(?i:(.*[_ ]|osm|su|edge)?id|key|index|networkx_key|none|)|.*I[dD]")
_MOST_NAMED = 3


class WeightError(InputError):
    """A value is no weight. The graph may be sound without its weights."""


def weight_key(keys: Collection[str], options: ReadOptions, name: str) -> str | None:
    """Which of the attributes that the edges of the graph `name` have is their weight."""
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
    """A note for a graph without weights, if an attribute of its edges could serve as one."""
    is_numeric: dict[str, bool] = {}
    for edge in edges:
        for key, value in edge.items():
            if is_numeric.get(key, True) and value is not None:
                is_numeric[key] = _is_a_weight(value)
    usable = [key for key, fits in is_numeric.items() if fits and isinstance(key, str)]
    if names := [key for key in usable if not names_a_key(key)][:_MOST_NAMED]:
        yield f"the graph is unweighted, but its edges have {', '.join(names)}; {advise(names[0])}"


def names_a_key(name: str) -> bool:
    """Whether numbers under this name tell edges apart, and do not measure them."""
    return _KEY_NAME.fullmatch(name) is not None


def advise(name: str) -> str:
    return f"--weight {command_line([name])} takes the weights from there"


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None


def means_a_number(text: str) -> bool:
    """Also what programs write where they failed to compute one."""
    return is_number(text) or _FAILED_NUMBER.fullmatch(text) is not None


def simplest(weight: Weight) -> Weight:
    """5 for 5.0, which takes fewer bits: a run should not depend on which program saved a file."""
    return int(weight) if abs(weight) < 2**53 and weight == int(weight) else weight


def parse_weight(text: str) -> Weight:
    """The finite number that `text` spells, with a decimal point or a decimal comma."""
    text = text.replace("\N{MINUS SIGN}", "-")
    if _INTEGER.fullmatch(text):
        return int(text)
    if _THOUSANDS.fullmatch(text):
        whole, fraction = text.replace(",", ""), text.replace(",", ".")
        raise WeightError(f"the weight {text!r} may mean {whole} or {fraction}; write one of them")
    if is_number(text) and math.isfinite(weight := float(text.replace(",", "."))):
        return simplest(weight)
    raise _not_a_weight(text)


def plain_weight(value: Any) -> Weight:
    """`value`, which may be a numpy scalar, a fraction or text, as a finite int or float."""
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


def _is_a_weight(value: object) -> bool:
    try:
        plain_weight(value)
    except WeightError:
        return False
    return not isinstance(value, bool)


def _not_a_weight(value: object) -> WeightError:
    return WeightError(f"the weight {reprlib.repr(value)} is not a finite number")
