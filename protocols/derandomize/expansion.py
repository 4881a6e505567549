"""Turns an estimate into a list of weighted terms, and works out its expectation."""

from __future__ import annotations

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from typing import NoReturn, TypeAlias

import attrs

from emu import ProtocolError
from protocols.derandomize.estimates import (
    POINT_BITS,
    POINTS,
    Choice,
    CompoundEvent,
    Constant,
    Estimate,
    Factor,
    Match,
    Multiple,
    PairCount,
    Product,
    Span,
    SpanEvent,
    Sum,
    as_estimate,
    intersection,
)
from protocols.primitives.sums import Number, exact_sum, ratio

__tracebackhide__ = True  # an error points at the caller's line

Weight: TypeAlias = int | Fraction
Term: TypeAlias = tuple[Weight, tuple[Span, ...]]
"""(weight, spans of distinct ids): the weight counts if all the spans hold."""

_MOST_TERMS = 1 << 20


def mean(estimate: Estimate | Factor) -> Fraction:
    """Return the exact expectation of one estimate under random coins. It sends no message.

    A term with more than two ids is valued under full independence, as search="local" has it.
    """
    return Fraction(Expansion.of(estimate).mean())


@attrs.frozen
class Expansion:
    """An estimate as a sum of weighted parts. Each weight is whole, and counts over `denominator`.

    The last three kinds of part could be written as events, but would be far longer that way.
    """

    events: list[tuple[int, list[tuple[Span, ...]]]]
    """(weight, the events that have it). An event without spans always happens."""
    pair_groups: list[tuple[int, list[Span]]]
    """(weight, spans of distinct ids): the weight counts for each pair of them that holds."""
    matches: list[tuple[int, Match]]
    """(weight, the event that the choices of two distinct ids are equal)."""
    products: list[tuple[int, list[Expansion]]]
    """(weight, factors of which no two share an id)."""
    denominator: int

    @classmethod
    def of(cls, estimate: Estimate | Factor) -> Expansion:
        parts = _TermParts()
        parts.add(as_estimate(estimate))
        return parts.expansion()

    @property
    def is_zero(self) -> bool:
        return not (self.events or self.pair_groups or self.matches or self.products)

    @property
    def spans(self) -> set[Span]:
        """The spans of the events and the pair groups."""
        in_events = (event for _, alike in self.events for event in alike)
        return set().union(*in_events, *(spans for _, spans in self.pair_groups))

    @property
    def choices(self) -> list[Choice]:
        """The choices of the matches."""
        return [x for _, match in self.matches for x in (match.left, match.right)]

    def ids(self) -> set[int]:
        """Return all the ids that the estimate names."""
        own = {span[0] for span in self.spans} | {x.id for x in self.choices}
        return own.union(*(factor.ids() for _, factors in self.products for factor in factors))

    def thresholds(self) -> dict[int, list[int]]:
        """Return, for each id, the points at which the estimate may change, in ascending order."""
        bounds: defaultdict[int, set[int]] = defaultdict(set)
        for id, low, high in self.all_spans():
            bounds[id] |= {low, high}
        return {id: sorted(inner) for id, met in bounds.items() if (inner := met - {0, POINTS})}

    def terms(self) -> Iterator[Term]:
        """Multiply everything out. The weights count over `denominator`."""
        for weight, events in self.events:
            yield from ((weight, spans) for spans in events)
        for weight, group in self.pair_groups:
            yield from ((weight, spans) for spans in itertools.combinations(group, 2))
        for weight, match in self.matches:
            yield from ((weight, spans) for spans in _cases(match))
        for weight, factors in self.products:
            yield from ((weight * w, spans) for w, spans in _multiplied_out(factors))

    def pairwise(self) -> Expansion:
        """Return this estimate with its products multiplied out. Refuse a term of three ids."""
        flat = self
        if self.products:
            parts = _TermParts(pair_groups=[*self.pair_groups], matches=[*self.matches])
            for weight, events in self.events:
                parts.events[weight] += events
            for weight, factors in self.products:
                if len(named := [ids for factor in factors if (ids := factor.ids())]) > 2:
                    _refuse_three(map(min, named))
                parts.add_terms(weight, _multiplied_out(factors))
            flat = parts.expansion(self.denominator)
        for _, events in flat.events:
            if len(longest := max(events, key=len)) > 2:
                _refuse_three(span[0] for span in longest)
        return flat

    def mean(self, points: Mapping[int, int] = {}) -> Number:
        """Return the expectation, given the points of some ids, with all others independent."""

        def width(span: Span) -> int:
            id, low, high = span
            return POINTS * (low <= points[id] < high) if id in points else high - low

        totals: defaultdict[int, int] = defaultdict(int)  # by the number of widths in a product
        for weight, events in self.events:
            for spans in events:
                totals[len(spans)] += weight * math.prod(map(width, spans))
        for weight, group in self.pair_groups:
            widths = list(map(width, group))
            totals[2] += weight * (sum(widths) ** 2 - sum(w * w for w in widths)) // 2
        for weight, match in self.matches:
            x, y = (
                (match.left, match.right) if match.left.id in points else (match.right, match.left)
            )
            if x.id in points:
                totals[1] += weight * width(y._span(x._value_at(points[x.id])))
            else:
                totals[2] += weight * _chance_of_match(x.k, y.k)
        longest = max(totals, default=0)
        total = sum(part << POINT_BITS * (longest - length) for length, part in totals.items())
        flat = ratio(total, self.denominator << POINT_BITS * longest)
        if not self.products:
            return flat
        in_products = (
            Fraction(weight, self.denominator)
            * math.prod(Fraction(f.mean(points)) for f in factors)
            for weight, factors in self.products
        )
        return exact_sum([flat, *in_products])

    def all_spans(self) -> Iterator[Span]:
        """List the spans of all parts, with those of the matches and the products."""
        yield from self.spans
        for _, match in self.matches:
            yield from itertools.chain(*_cases(match))
        for _, factors in self.products:
            for factor in factors:
                yield from factor.all_spans()


@attrs.define
class _TermParts:
    """The parts of an `Expansion` while they are collected, with weights that may be fractions."""

    events: defaultdict[Weight, list[tuple[Span, ...]]] = attrs.Factory(lambda: defaultdict(list))
    pair_groups: list[tuple[Weight, list[Span]]] = attrs.Factory(list)
    matches: list[tuple[Weight, Match]] = attrs.Factory(list)
    products: list[tuple[Weight, list[Expansion]]] = attrs.Factory(list)

    def add(self, estimate: Estimate) -> None:
        """Walk through an estimate, and file each of its parts under its weight."""
        pending: list[tuple[Weight, Estimate]] = [(1, estimate)]
        while pending:  # a loop, since `sum` nests deeper than Python's stack
            weight, part = pending.pop()
            if isinstance(part, SpanEvent):
                self.events[weight].append(part._spans)
            elif isinstance(part, Sum):
                pending += (weight, part.left), (weight if part.sign > 0 else -weight, part.right)
            elif isinstance(part, Multiple):
                pending.append((weight * _as_weight(part.factor), part.part))
            elif isinstance(part, Constant):
                self.events[weight * _as_weight(part.number)].append(())
            elif isinstance(part, CompoundEvent):
                pending.append((weight, part.indicator))
            elif isinstance(part, PairCount):
                group = [c._spans for c in part.coins if isinstance(c, SpanEvent)]
                if len({spans[0][0] for spans in group if len(spans) == 1}) == len(part.coins):
                    self.pair_groups.append((weight, [spans[0] for spans in group]))
                else:
                    pending += ((weight, a & b) for a, b in itertools.combinations(part.coins, 2))
            elif isinstance(part, Match) and part.left.id != part.right.id:
                self.matches.append((weight, part))
            elif isinstance(part, Match):
                self.add_terms(weight, ((1, intersection(spans)) for spans in _cases(part)))
            elif isinstance(part, Choice):
                self.add_terms(weight, ((i, (part._span(i),)) for i in _values_below(part.k)))
            elif isinstance(part, Product):
                self.products.append((weight, _independent_factors(part)))

    def add_terms(self, weight: Weight, terms: Iterable[Term]) -> None:
        for factor, spans in terms:
            self.events[weight * factor].append(spans)

    def expansion(self, divisor: int = 1) -> Expansion:
        """Bring the weights, divided by `divisor`, to one denominator, and drop those of 0."""
        others = itertools.chain(self.pair_groups, self.matches, self.products)
        weights = [*self.events, *(part[0] for part in others)]
        scale = math.lcm(*(weight.denominator for weight in weights))
        return Expansion(
            [(int(weight * scale), alike) for weight, alike in self.events.items() if weight],
            [(int(weight * scale), group) for weight, group in self.pair_groups if weight],
            [(int(weight * scale), match) for weight, match in self.matches if weight],
            [(int(weight * scale), factors) for weight, factors in self.products if weight],
            scale * divisor,
        )


def _independent_factors(product: Product) -> list[Expansion]:
    """Expand a product's factors, and multiply out only those that share an id."""
    factors: list[tuple[set[int], Expansion]] = []
    for factor in map(Expansion.of, product.factors):
        ids = factor.ids()
        if sharing := [other for their_ids, other in factors if their_ids & ids]:
            factors = [(their_ids, other) for their_ids, other in factors if not their_ids & ids]
            parts = _TermParts()
            parts.add_terms(1, _multiplied_out([*sharing, factor]))
            factor = parts.expansion()
        factors.append((factor.ids(), factor))
    return [factor for _, factor in factors]


def _multiplied_out(factors: Iterable[Expansion]) -> list[Term]:
    """Return the terms of a product, with like terms added up and impossible ones left out."""
    product: list[Term] = [(1, ())]
    for factor in factors:
        terms = list(factor.terms())
        _check_term_count(len(product) * len(terms))
        weights: defaultdict[tuple[Span, ...], Weight] = defaultdict(int)
        for (left_weight, left), (right_weight, right) in itertools.product(product, terms):
            spans = sorted(span for span in intersection(left + right) if span[1:] != (0, POINTS))
            if all(low < high for _, low, high in spans):
                weights[tuple(spans)] += left_weight * right_weight
        unit = Fraction(1, factor.denominator) if factor.denominator > 1 else 1
        product = [(weight * unit, spans) for spans, weight in weights.items() if weight]
    return product


def _cases(match: Match) -> Iterator[tuple[Span, Span]]:
    """List the disjoint events that both choices are 0, that both are 1, and so on."""
    x, y = match.left, match.right
    return ((x._span(i), y._span(i)) for i in _values_below(min(x.k, y.k)))


@functools.lru_cache(maxsize=1024)  # for speed: few sizes differ
def _chance_of_match(k: int, other_k: int) -> int:
    """Count the pairs of points at which choices of these two sizes have the same value."""
    x, y = Choice(0, k), Choice(1, other_k)
    if k != other_k:
        return sum((a[2] - a[1]) * (b[2] - b[1]) for a, b in _cases(Match(x, y)))
    # Each value has `narrow` of the cases of a point's first digits, and `wide` have one more.
    narrow, wide = divmod(1 << x._digits(), k)
    return (k - wide) * narrow**2 + wide * (narrow + 1) ** 2 << 2 * (POINT_BITS - x._digits())


def _values_below(k: int) -> range:
    """Return range(k), unless a term for each of the k values would be too many."""
    _check_term_count(k)
    return range(k)


def _check_term_count(terms: int) -> None:
    if terms > _MOST_TERMS:
        raise ProtocolError(
            f"this estimate would have {terms:,} terms when written out, and {_MOST_TERMS:,} is "
            "the limit.",
            "Use choices with fewer values, or take an id that all factors share out of a product.",
        )


def _as_weight(number: Factor) -> Weight:
    return Fraction(number) if isinstance(number, float) else number


def _refuse_three(ids: Iterable[int]) -> NoReturn:
    """Raise the error for a term that depends on three ids, under pairwise independence."""
    a, b, c, *_ = sorted(ids)
    raise ProtocolError(
        f"a term of this estimate depends on the ids {a}, {b} and {c} at once, and in this search "
        "only any two are independent.",
        "Bound it by pairs: a & ~b & ~c is at least a - (a & b) - (a & c).",
        'Or use search="local", which takes any number of ids in a term.',
    )
