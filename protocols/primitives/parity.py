"""Exact conditional expectations of events that are systems of parity checks on a seed."""

import bisect
import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from protocols.primitives.seed import PartialSeed

Event: TypeAlias = tuple[int, ...]
"""A tuple of masks. The event happens when the seed has an even number of ones under each.

The masks' highest bits are distinct and ascend. So each check is a fair coin until its highest
bit is fixed, whatever came before, and an event with k open checks has probability 2^-k.
"""


def happens(event: Event, seed: int) -> bool:
    """Return whether a complete seed passes all the parity checks of an event."""
    return not any((seed & mask).bit_count() & 1 for mask in event)


class Expectation:
    """Tracks the expected number of events that happen, times `scale`, as seed bits are fixed.

    `scale` is a power of two that makes every probability whole. An event is filed under the
    bit that settles its next check, so fixing a bit touches only the events that it changes.
    """

    __slots__ = ("_due", "_fixed", "_scale", "_value")

    def __init__(self, events: Iterable[Event], scale: int) -> None:
        self._scale = scale
        self._value = self._fixed = 0
        self._due: defaultdict[int, list[Event]] = defaultdict(list)
        for event in events:
            self._track_event(event)

    def __repr__(self) -> str:
        return f"<expects {self._value / self._scale:g} after {self._fixed} bits>"

    def given(self, seed: PartialSeed) -> int:
        """Return E[count | seed]. Each call's seed has to extend the one before."""
        while self._fixed < seed.fixed:
            for event in self._due.pop(self._fixed, ()):
                self._value -= self._scale >> len(event)
                if not (seed.bits & event[0]).bit_count() & 1:
                    self._track_event(event[1:])
            self._fixed += 1
        return self._value

    def given_next_bit(self, seed: PartialSeed) -> tuple[int, int]:
        """Return E[count | seed, then 0] and E[count | seed, then 1]."""
        if not self._due:  # for speed: all is settled, as it soon is at most nodes
            return self._value, self._value
        value, swing = self.given(seed), 0
        # One value of the bit doubles an event's chance, and the other rules the event out.
        for event in self._due.get(seed.fixed, ()):
            chance = self._scale >> len(event)
            swing += -chance if (seed.bits & event[0]).bit_count() & 1 else chance
        return value + swing, value - swing

    def _track_event(self, event: Event) -> None:
        self._value += self._scale >> len(event)
        if event:
            self._due[event[0].bit_length() - 1].append(event)


class BlockExpectation:
    """Tracks the expected weight of the events that happen, as blocks of seed bits are fixed.

    Results are multiplied by `scale`, a power of two that makes every probability whole.
    """

    __slots__ = ("_scale", "_weights")

    def __init__(self, terms: Iterable[tuple[Event, int]], scale: int) -> None:
        self._scale = scale
        self._weights = _weight_by_event(terms)

    def __repr__(self) -> str:
        return f"<expectation of {len(self._weights)} events>"

    def given_next_block(self, seed: PartialSeed, width: int) -> list[int]:
        """Return E[total | seed, then block] for each block. Each seed extends the last one."""
        self._weights = _weight_by_event(
            (unsettled, weight)
            for event, weight in self._weights.items()
            for settled, unsettled in [_split_at_bit(event, seed.fixed)]
            if happens(settled, seed.bits)
        )
        values = _weight_by_event(
            (_checks_on_block(due, seed), weight * (self._scale >> len(later)))
            for event, weight in self._weights.items()
            for due, later in [_split_at_bit(event, seed.fixed + width)]
        )
        return _total_by_block(values, width)


def _weight_by_event(terms: Iterable[tuple[Event, int]]) -> Counter[Event]:
    """Add up the weights of the terms that have the same event."""
    weights: Counter[Event] = Counter()
    for event, weight in terms:
        weights[event] += weight
    return weights


def _split_at_bit(event: Event, bits: int) -> tuple[Event, Event]:
    """Split an event into the checks that this many seed bits settle, and the others."""
    settled = bisect.bisect_left(event, 1 << bits)
    return event[:settled], event[settled:]


def _checks_on_block(checks: Event, seed: PartialSeed) -> Event:
    """Rewrite checks to apply to 2 * block + 1, whose last bit stands for all the fixed bits."""
    return tuple([mask >> seed.fixed << 1 | (mask & seed.bits).bit_count() & 1 for mask in checks])


def _total_by_block(values: Counter[Event], width: int) -> list[int]:
    """For each block, add up the values of the events whose checks the block passes."""
    import numpy as np

    blocks = np.arange(1, 2 << width, 2, dtype=np.uint32)
    failed = np.zeros((len(values), len(blocks)), dtype=np.uint8)
    for masks in itertools.zip_longest(*values, fillvalue=0):  # any block passes the mask 0
        failed |= np.bitwise_count(np.array(masks, dtype=np.uint32)[:, None] & blocks) & 1
    exact = np.int64 if sum(map(abs, values.values())) < 1 << 63 else object
    totals: list[int] = (np.array(list(values.values()), dtype=exact) @ (1 - failed)).tolist()
    return totals
