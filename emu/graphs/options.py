"""The options that say how a graph is read and how large it may be."""

import sys
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.support.text.patterns import parse_range


class OverLimitError(InputError):
    """An input has more nodes, edges, bytes or depth than its limit allows."""

    def __init__(self, name: str, unit: str, limit: int) -> None:
        super().__init__(name, unit, limit)

    def __str__(self) -> str:
        name, unit, limit = self.args
        counted = "levels of nesting" if unit == "depth" else unit
        return f"{name} is over the limit of {limit:,} {counted}. To go on, raise --max-{unit}."


def _text(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """Validate that an option is a string or None."""
    if not isinstance(value, str | None):
        raise InputError(f"{field.name} must be text in quotes, not {value!r}")


def _count(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    """Validate that an option is a non-negative integer."""
    if type(value) is not int or value < 0:
        raise InputError(f"{field.name} must be a whole number from 0 up, not {value!r}")


def _columns(value: object) -> tuple[str, ...]:
    """Parse `from,to,km` or `[2, 3]` into the names or numbers of two or three columns."""
    given = value if isinstance(value, list | tuple) else str(value).split(",")
    names = tuple(str(name).strip() for name in given)
    if len(names) not in (0, 2, 3) or len(set(names) - {""}) < len(names):
        expected = "the source, the target and perhaps the weight, as in from,to,km or 2,3"
        raise InputError(f"columns must be {expected}, not {value!r}")
    return names


def line_ranges(value: object) -> list[range]:
    """Parse `1,4..9,12..` into ranges of line numbers."""
    ends = (parse_range(part) or (0, 0) for part in str(value).replace("-", "..").split(","))
    ranges = [range(1 if a is None else a, sys.maxsize if b is None else b + 1) for a, b in ends]
    if not all(each and each.start for each in ranges):
        raise InputError(f"lines must be a range from 1 up, such as 4..20 or 4.., not {value!r}")
    return ranges


@attrs.frozen(kw_only=True)
class ReadOptions:
    """How to read a graph. Scenario files carry these fields under the same names.

    `format` and `encoding` override what is detected. `columns` and `lines` state a table's layout.
    `weight` names the attribute or column of the weights, or is "none". `index` picks one graph of
    several. `max_edges` counts edges as they are listed, and `max_bytes` a file after unpacking.
    """

    format: str | None = attrs.field(default=None, validator=_text)
    weight: str | None = attrs.field(default=None, validator=_text)
    columns: tuple[str, ...] = attrs.field(default=(), converter=_columns)
    lines: str | None = attrs.field(default=None, validator=_text)
    encoding: str | None = attrs.field(default=None, validator=_text)
    index: int = attrs.field(default=0, validator=_count)
    max_nodes: int = attrs.field(default=5_000_000, validator=_count)
    max_edges: int = attrs.field(default=20_000_000, validator=_count)
    max_bytes: int = attrs.field(default=500_000_000, validator=_count)
    max_depth: int = attrs.field(default=100, validator=_count)

    @property
    def ignores_weights(self) -> bool:
        return self.weight == "none"

    def check_size(self, name: str, nodes: int, edges: int) -> None:
        """Refuse a graph that is too large. Call it on declared counts, before building."""
        if nodes > self.max_nodes:
            raise OverLimitError(name, "nodes", self.max_nodes)
        if edges > self.max_edges:
            raise OverLimitError(name, "edges", self.max_edges)

    def check_index(self, name: str, graphs: int) -> None:
        """Refuse an `--index` that is beyond the number of graphs in a file."""
        if not graphs:
            raise InputError(f"{name} holds no graph")
        if self.index >= graphs:
            held, most = (f"{graphs:,} graphs", "at most ") if graphs > 1 else ("one graph", "")
            raise InputError(f"{name} holds {held}, so --index must be {most}{graphs - 1}")
