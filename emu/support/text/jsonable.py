"""Converts any Python value to the types that strict JSON can hold."""

import math
from collections.abc import Mapping, Set
from typing import Any

from emu.support.text.ordering import natural_order

_DEEPEST = 50
_WIDEST = 10_000  # bits; Python refuses to write much longer ints in decimal


def jsonable(value: object, ancestors: tuple[int, ...] = ()) -> Any:
    """Convert a value to strict JSON's types. Whatever JSON cannot hold becomes text."""
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if value.bit_length() <= _WIDEST else hex(value)
        case float():
            return value if math.isfinite(value) else str(value)
        case bytes():
            return value.hex()
    if id(value) in ancestors or len(ancestors) > _DEEPEST:
        return "..."
    ancestors = (*ancestors, id(value))
    match value:
        case Mapping():
            return {str(key): jsonable(item, ancestors) for key, item in value.items()}
        case Set():
            return [jsonable(item, ancestors) for item in natural_order(value)]
        case list() | tuple() | range():
            return [jsonable(item, ancestors) for item in value]
    return jsonable(value.tolist(), ancestors) if hasattr(value, "tolist") else repr(value)
