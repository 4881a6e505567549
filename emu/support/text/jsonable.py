"""Any value, as strict JSON can hold it."""

import math
from collections.abc import Mapping, Set
from typing import Any

from emu.support.text.ordering import natural_order

_DEEPEST = 50
_WIDEST = 10_000  # bits; Python refuses to write much longer ints in decimal


def jsonable(value: object, inside: tuple[int, ...] = ()) -> Any:
    """`value` in strict JSON's types. What JSON cannot hold becomes text."""
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if value.bit_length() <= _WIDEST else hex(value)
        case float():
            return value if math.isfinite(value) else str(value)
        case bytes():
            return value.hex()
    if id(value) in inside or len(inside) > _DEEPEST:
        return "..."
    inside = (*inside, id(value))
    match value:
        case Mapping():
            return {str(key): jsonable(item, inside) for key, item in value.items()}
        case Set():
            return [jsonable(item, inside) for item in natural_order(value)]
        case list() | tuple() | range():
            return [jsonable(item, inside) for item in value]
    return jsonable(value.tolist(), inside) if hasattr(value, "tolist") else repr(value)
