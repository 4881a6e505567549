"""The options that say how a graph is read and how large it may be."""

from typing import Any

import attrs

from emu.engine.errors import InputError


class OverLimitError(InputError):
    """An input has more nodes, edges, bytes or depth than its limit allows."""

    def __init__(self, name: str, unit: str, limit: int) -> None:
        super().__init__(name, unit, limit)

    def __str__(self) -> str:
        name, unit, limit = self.args
        counted = "levels of nesting" if unit == "depth" else unit
        return f"{name} is over the limit of {limit:,} {counted}. To go on, raise --max-{unit}."


def _text(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if not isinstance(value, str | None):
        raise InputError(f"{field.name} must be text in quotes, not {value!r}")


def _count(_: object, field: "attrs.Attribute[Any]", value: object) -> None:
    if type(value) is not int or value < 0:
        raise InputError(f"{field.name} must be a whole number from 0 up, not {value!r}")


@attrs.frozen(kw_only=True)
class ReadOptions:
    """How to read a graph. Scenario files carry these fields under the same names.

    `format` overrides the recognition of a file's format. `weight` names the attribute or the
    column that holds the weights, and "none" ignores them. `index` picks one graph, counted from
    0, of a file that holds several. `max_edges` counts edges as they are listed, repeats too,
    `max_bytes` a file after unpacking, and `max_depth` the nesting inside it.
    """

    format: str | None = attrs.field(default=None, validator=_text)
    weight: str | None = attrs.field(default=None, validator=_text)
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
