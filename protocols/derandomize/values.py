"""Evaluates a pairwise estimate under complete seeds, and given the first bits of a seed."""

import functools
import itertools
import operator
from collections.abc import Iterator

from protocols.derandomize.estimates import POINT_BITS, POINTS, Choice, Span
from protocols.derandomize.expansion import Expansion
from protocols.derandomize.search import ConditionalExpectation
from protocols.primitives.parity import BlockExpectation, Event
from protocols.primitives.seed import PartialSeed
from protocols.primitives.sums import Number, ratio
from protocols.primitives.toeplitz import ToeplitzCoins

_LANE = POINT_BITS + 1


class Tosses:
    """The outcomes of all coins under several complete seeds. An id's point is its hash.

    For speed, one int has a lane of bits for each seed, so that one operation serves them all.
    """

    def __init__(self, family: ToeplitzCoins, seeds: tuple[PartialSeed, ...]) -> None:
        self._shifts = range(0, len(seeds) * _LANE, _LANE)
        self._ones = sum(1 << shift for shift in self._shifts)
        *self._columns, self._offset = (
            sum(x << POINT_BITS - family.rows + s for x, s in zip(xs, self._shifts, strict=True))
            for xs in zip(*(family.columns(seed.bits) for seed in seeds), strict=True)
        )

    def points(self, id: int) -> int:
        """Return an int with the id's point under each seed in that seed's lane."""
        points = self._offset
        while id:
            points ^= self._columns[top := id.bit_length() - 1]
            id ^= 1 << top
        return points

    def happens(self, span: Span) -> int:
        """Return an int with a 1 in the lane of each seed under which the span holds."""
        id, low, high = span
        points, ones = self.points(id), self._ones
        # A lane's top bit survives the subtraction just if the point is below the bound.
        inside = (POINTS + high - 1) * ones - points
        if low:
            inside ^= (POINTS + low - 1) * ones - points
        return inside >> POINT_BITS & ones

    def values(self, terms: Expansion) -> list[Number]:
        """Return the value of the estimate under each seed."""
        if terms.is_zero:  # for speed: most nodes soon count nothing
            return [0] * len(self._shifts)
        happens = {span: self.happens(span) for span in terms.spans}
        totals = [0] * len(self._shifts)
        for weight, events in terms.events:
            lanes = 0
            for spans in events:
                lanes += happens[spans[0]] & happens[spans[-1]] if spans else self._ones
            for j, count in enumerate(self._split_lanes(lanes)):
                totals[j] += weight * count
        for weight, group in terms.pair_groups:
            for j, count in enumerate(self._split_lanes(sum(map(happens.__getitem__, group)))):
                totals[j] += weight * (count * (count - 1) // 2)
        chosen = {(x.id, x.k): x for x in terms.choices}
        outcomes = {key: self._choice_by_seed(x) for key, x in chosen.items()}
        for weight, match in terms.matches:
            x, y = match.left, match.right
            for j, same in enumerate(map(operator.eq, outcomes[x.id, x.k], outcomes[y.id, y.k])):
                totals[j] += weight * same
        return [ratio(total, terms.denominator) for total in totals]

    def _choice_by_seed(self, x: Choice) -> list[int]:
        points = self.points(x.id)
        return [x._value_at((points >> shift) % POINTS) for shift in self._shifts]

    def _split_lanes(self, lanes: int) -> list[int]:
        """Unpack an integer that holds one counter for each seed into a list of the counters."""
        return [(lanes >> shift) % POINTS for shift in self._shifts] if lanes else []


tosses = functools.lru_cache(maxsize=64)(Tosses)  # for speed: all nodes toss the same seeds


def extent(terms: Expansion) -> tuple[int, int]:
    """Return how many bits of an id, and of a point, the estimate depends on."""
    ids = bounds = 0
    for id, low, high in terms.all_spans():
        ids, bounds = ids | id, bounds | low | high
    return ids.bit_length(), _binary_places(bounds)


def conditional_expectation(terms: Expansion, family: ToeplitzCoins) -> ConditionalExpectation:
    """Return a function for exact conditional expectations. `family` has to cover the `extent`."""
    expectation = BlockExpectation(_as_parity_checks(terms, family), family.scale)
    unit = terms.denominator * family.scale

    def expected(Y: PartialSeed, width: int) -> list[Number]:
        with_constant_bit = PartialSeed(Y.size + 1, Y.fixed + 1, 2 * Y.bits + 1)
        return [ratio(x, unit) for x in expectation.given_next_block(with_constant_bit, width)]

    return expected


def _as_parity_checks(terms: Expansion, family: ToeplitzCoins) -> Iterator[tuple[Event, int]]:
    """Write the estimate as a weighted sum of events that are parity checks on the seed."""
    for weight, spans in terms.terms():
        for cases in itertools.product(*map(_as_prefixes, spans)):
            sign = -1 if sum(subtracted for subtracted, _ in cases) % 2 else 1
            yield family.begin_with(*(prefix for _, prefix in cases)), sign * int(weight)


def _as_prefixes(span: Span) -> list[tuple[bool, tuple[int, str]]]:
    """Write a span as a signed sum of events of the form (subtracted, (id, first digits))."""
    id, low, high = span
    below_high, below_low = _prefixes_below(high), _prefixes_below(low)
    added = [(False, (id, digits)) for digits in below_high if digits not in below_low]
    return added + [(True, (id, digits)) for digits in below_low if digits not in below_high]


@functools.lru_cache(maxsize=1024)
def _prefixes_below(bound: int) -> tuple[str, ...]:
    """Return the disjoint binary prefixes that together cover all points below the bound."""
    if bound == POINTS:
        return ("",)
    digits = f"{bound:0{POINT_BITS}b}"
    return tuple(digits[:place] + "0" for place, digit in enumerate(digits) if digit == "1")


def _binary_places(bound: int) -> int:
    return len(f"{bound % POINTS:0{POINT_BITS}b}".rstrip("0"))
