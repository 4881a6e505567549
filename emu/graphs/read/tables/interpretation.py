"""One way to take a file for a graph, and how much speaks for it."""

from collections.abc import Callable
from enum import IntEnum
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder


class Fit(IntEnum):
    NONE = 0  # Only --format picks it.
    WEAK = 1  # Never taken unasked, but worth a word where the file is refused.
    FAIR = 2  # Nothing speaks against it.
    GOOD = 3  # It has evidence, though of a kind that another reading may also explain.
    STRONG = 4  # Chance would give its evidence only in a small file.
    SURE = 5  # The file says so, or chance would not give its evidence.


@attrs.frozen
class Reading:
    """`format` is the name that picks it. `fill` may yet fail on a row that was not weighed."""

    format: str
    fit: Fit
    fill: Callable[[GraphBuilder], None]

    @classmethod
    def refusal(cls, error: InputError, fit: Fit, format: str = "") -> Self:
        """What the user is told, unless another reading beats it."""

        def refuse(_: GraphBuilder) -> None:
            raise error

        return cls(format, fit, refuse)
