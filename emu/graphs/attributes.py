"""Parses the attributes of nodes, and turns their coordinates into a "pos" pair."""

import math
from typing import Any

from emu.graphs.labels import parse_label
from emu.graphs.weights import is_number

Attributes = dict[str, Any]

_AXES = [("x", "y"), ("longitude", "latitude"), ("lon", "lat"), ("long", "lat"), ("lng", "lat")]
_TRUTHS = {"true": True, "false": False}


def guess_value(text: str) -> object:
    """Parse text as a number or a truth value if it is one, for formats that declare no types."""
    if is_number(text) and "," not in text:
        return parse_label(text) if text.lstrip("+-").isdecimal() else float(text)
    return _TRUTHS.get(text.lower(), text)


def with_position(attributes: Attributes) -> Attributes:
    """Return attributes whose "pos" is a pair of floats or absent. Only a change makes a copy."""
    if not attributes:
        return attributes
    given, position = attributes.get("pos"), _position(attributes)
    if position is None:
        return attributes if given is None else {k: v for k, v in attributes.items() if k != "pos"}
    if type(given) is tuple and given == position and {*map(type, given)} <= {int, float}:
        return attributes
    return {**attributes, "pos": position}


def screen_position(x: object, y: object) -> Attributes:
    """Convert a point in a drawing, whose y grows downward, to a "pos" attribute."""
    point = _point((x, y))
    return {"pos": (point[0], 0.0 - point[1])} if point else {}


def _position(attributes: Attributes) -> tuple[float, float] | None:
    """Find a node's coordinates under "pos", or under names such as "x" and "y"."""
    if "pos" in attributes and (point := _point(attributes["pos"])):
        return point
    named = {str(key).lower(): value for key, value in attributes.items()}
    points = (_point((named[x], named[y])) for x, y in _AXES if x in named and y in named)
    return next(filter(None, points), None)


def _point(given: Any) -> tuple[float, float] | None:
    """Parse a position as finite (x, y) coordinates, or return None."""
    if isinstance(given, str):  # Graphviz writes "x,y", and "x,y!" to pin a node.
        given = given.strip("!()[]").split(",")
    try:
        x, y, *_ = map(float, given)
    except (TypeError, ValueError, OverflowError):
        return None
    return (x, y) if math.isfinite(x) and math.isfinite(y) else None
