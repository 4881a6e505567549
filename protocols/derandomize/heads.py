"""The outcome of a search, from which a protocol reads its coins and choices."""

import hashlib
from collections.abc import Callable
from fractions import Fraction
from typing import overload

import attrs

from emu import ProtocolError
from protocols.derandomize.estimates import POINTS, Choice, RandomEvent, SpanEvent
from protocols.derandomize.expansion import Expansion

__tracebackhide__ = True  # an error points at the caller's line


@attrs.frozen(eq=False)
class Heads:
    """The outcome of a search. Call it with a coin, an event or a choice to get its value."""

    _point_of: Callable[[int], int] = attrs.field(repr=False)
    value: Fraction | None = None
    """The sum of all estimates under these coins. Only a leader knows it."""
    expectation: Fraction | None = None
    """The mean of that sum under random coins. Only a leader knows it."""

    @overload
    def __call__(self, coin: RandomEvent) -> bool: ...
    @overload
    def __call__(self, coin: Choice) -> int: ...
    def __call__(self, coin: RandomEvent | Choice) -> int:
        """Return whether a coin is heads or an event happens, or return the value of a choice."""
        if isinstance(coin, SpanEvent):
            return all(low <= self._point_of(id) < high for id, low, high in coin._spans)
        if isinstance(coin, Choice):
            return coin._value_at(self._point_of(coin.id))
        if isinstance(coin, RandomEvent):
            indicator = Expansion.of(coin)
            return bool(indicator.mean({id: self._point_of(id) for id in indicator.ids()}))
        raise ProtocolError(
            f"heads() takes a coin, an event or a choice, not {coin!r}.",
            "Make it as the estimate did: heads(coin(id, p)).",
        )


def arbitrary_point(id: int, round: int, low: int = 0, high: int = POINTS) -> int:
    """Return a random-looking point from low to high - 1, which follows from the id and round.

    It fills in whatever a search has left open, so that a coin that no estimate named is fair.
    """
    digest = hashlib.shake_128(b"point %d %d" % (id, round)).digest(16)
    return low + int.from_bytes(digest) % (high - low)
