"""Coins, and the expressions over them that a protocol's author writes."""

from __future__ import annotations

import functools
import itertools
import math
import numbers
import operator
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NoReturn, TypeAlias

import attrs

from emu import ProtocolError

ID_BITS = 128
POINT_BITS = 64
POINTS = 1 << POINT_BITS
"""A seed gives each id one of this many points. A coin is heads if its id's point is low enough."""

_EXACT_BITS, _ROUNDED_BITS = 32, 10

Span: TypeAlias = tuple[int, int, int]
"""(id, low, high): the event that low <= the id's point < high."""

Factor: TypeAlias = int | float | Fraction

_WHEN_KNOWN = "After `heads = await maximize(node, estimate)`, ask heads(coin)."


class Estimate:
    """A number that depends on the coins. Made by +, -, `sum`, and * or / with a number."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a numpy scalar leaves `scalar * estimate` to us

    def __add__(self, other: Estimate | Factor) -> Estimate:
        return _Sum(self, 1, as_estimate(other))

    def __radd__(self, other: Factor) -> Estimate:
        return self if other == 0 else _Sum(as_estimate(other), 1, self)

    def __sub__(self, other: Estimate | Factor) -> Estimate:
        return _Sum(self, -1, as_estimate(other))

    def __rsub__(self, other: Factor) -> Estimate:
        return _Sum(as_estimate(other), -1, self)

    def __mul__(self, factor: Factor) -> Estimate:
        if isinstance(factor, Estimate):
            raise ProtocolError(
                "an estimate can be multiplied by a number, but not by coins.",
                "For two coins that are both heads, write (a & b).",
            )
        return _Multiple(_checked(factor), self)

    __rmul__ = __mul__

    def __truediv__(self, divisor: Factor) -> Estimate:
        return _Multiple(1 / Fraction(_checked(divisor)), self)

    def __neg__(self) -> Estimate:
        return _Multiple(-1, self)

    def __and__(self, other: Event) -> Event:
        raise ProtocolError(
            "& joins two coins, and here one side is a sum or a number.",
            "& binds less tightly than + and *, so write 2 * (a & b). For tails, write ~a.",
        )

    __rand__ = __and__

    def __invert__(self) -> Estimate:
        raise ProtocolError(
            "~ is tails, and a sum has none.", "Write 1 - (a + b), if that is meant."
        )

    def __bool__(self) -> NoReturn:
        raise ProtocolError(
            "a coin has no outcome yet, so it cannot stand in `if`, `and`, `or` or `not`.",
            "In an estimate, write a & b for both and ~a for tails.",
            _WHEN_KNOWN,
        )

    def _refuse_to_compare(self, _other: object) -> NoReturn:
        raise ProtocolError(
            "a coin has no outcome yet, so it cannot be compared.",
            "Two coins differ if (a & ~b) + (~a & b) is 1.",
            _WHEN_KNOWN,
        )

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse_to_compare
    __hash__ = object.__hash__

    def _refuse_either(self, _other: object) -> NoReturn:
        raise ProtocolError(
            "coins are joined by & alone.",
            "At least one of two is a + b - (a & b). Exactly one is a + b - 2 * (a & b).",
            "At least one of many is no less than sum(coins) - pairs(coins).",
        )

    __or__ = __ror__ = __xor__ = __rxor__ = _refuse_either


class Event(Estimate):
    """An estimate that is 1 if the points of its ids are in their spans, and 0 otherwise."""

    __slots__ = ("_spans",)
    _spans: tuple[Span, ...]

    def __and__(self, other: Event) -> Event:
        return _Both(self, other) if isinstance(other, Event) else super().__and__(other)


class Coin(Event):
    """A coin that is heads with probability `p`. The function `coin` makes one."""

    __slots__ = ()

    def __init__(self, id: int, threshold: int) -> None:
        self._spans = ((id, 0, threshold),)

    @property
    def id(self) -> int:
        return self._spans[0][0]

    @property
    def p(self) -> Fraction:
        return Fraction(self._spans[0][2], POINTS)

    def __invert__(self) -> Event:
        return _Tails(self)

    def __repr__(self) -> str:
        return f"coin({self.id}, {self.p})"


def coin(id: int, p: Factor) -> Coin:
    """Return the coin of this id. Coins of different ids are pairwise independent.

    A dyadic p is exact. Another is rounded, by 0.1% of p or of 1 - p at most: see `.p`.
    Coins of one id are nested: if one is heads, so is any with a larger p.
    """
    if not hasattr(id, "__index__") or (id := operator.index(id)) >> ID_BITS:
        raise ProtocolError(
            f"a coin's id is a whole number from 0 to 2^{ID_BITS} - 1, not {id!r}.",
            "For the coin of an edge, take min(u, v) * node.id_bound + max(u, v).",
        )
    return Coin(id, _threshold(_checked(p)))


def pairs(coins: Iterable[Event]) -> Estimate:
    """Count the pairs among these coins that are both heads, as an estimate."""
    coins = tuple(coins)
    for each in coins:
        if not isinstance(each, Event):
            raise ProtocolError(f"pairs() takes coins, not {each!r}.")
        if len(each._spans) > 1:
            _refuse_three_coins(f"pairs() of {each!r}")
    return _PairCount(coins)


@functools.lru_cache(maxsize=1024)  # for speed: few probabilities differ
def _threshold(p: Factor) -> int:
    if not 0 <= p <= 1:
        raise ProtocolError(
            f"a coin's probability is from 0 to 1, not {p}.", "Write min(1, p) if p may pass 1."
        )
    exact = Fraction(p)
    rarer = min(exact, 1 - exact)
    if rarer.denominator.bit_count() > 1 or rarer.numerator >> _EXACT_BITS:
        grain = Fraction(1, 1 << math.floor(1 / rarer).bit_length() + _ROUNDED_BITS - 1)
        rarer = round(rarer / grain) * grain
    points = round(rarer * POINTS)
    return points if 2 * exact <= 1 else POINTS - points


def _checked(number: object) -> Factor:
    if type(number) is int or type(number) is Fraction:
        return number
    if isinstance(number, numbers.Rational):  # a bool, or one of numpy's
        return int(number.numerator) if number.denominator == 1 else Fraction(number)
    if isinstance(number, numbers.Real) and math.isfinite(number):
        return float(number)
    problem = f"an estimate is made of coins and finite numbers, and {number!r} is no such number."
    if isinstance(number, Iterable):
        raise ProtocolError(problem, "Add several up with sum(...).")
    raise ProtocolError(problem)


def as_estimate(value: object) -> Estimate:
    return value if isinstance(value, Estimate) else _Constant(_checked(value))


def _refuse_three_coins(what: str) -> NoReturn:
    raise ProtocolError(
        f"{what} looks at three coins or more at once, and only any two are independent.",
        "Bound it by pairs: a & ~b & ~c is at least a - (a & b) - (a & c).",
    )


class _Tails(Event):
    __slots__ = ("_coin",)

    def __init__(self, coin: Coin) -> None:
        ((id, _, threshold),) = coin._spans
        self._coin, self._spans = coin, ((id, threshold, POINTS),)

    def __invert__(self) -> Coin:
        return self._coin

    def __repr__(self) -> str:
        return f"~{self._coin!r}"


class _Both(Event):
    __slots__ = ("_left", "_right")

    def __init__(self, left: Event, right: Event) -> None:
        self._left, self._right = left, right
        spans = left._spans + right._spans
        if len(spans) > 2 or spans[0][0] == spans[1][0]:
            spans = _one_for_each_id(spans)
            if len(spans) > 2:
                _refuse_three_coins(repr(self))
        self._spans = spans

    def __invert__(self) -> Estimate:
        return 1 - self

    def __repr__(self) -> str:
        return f"{self._left!r} & {self._right!r}"


def _one_for_each_id(spans: Iterable[Span]) -> tuple[Span, ...]:
    met: dict[int, Span] = {}
    for id, low, high in spans:
        _, other_low, other_high = met.get(id, (id, 0, POINTS))
        low = max(low, other_low)
        met[id] = id, low, max(low, min(high, other_high))
    return tuple(met.values())


@attrs.define(eq=False, repr=False)
class _Constant(Estimate):
    number: Factor

    def __repr__(self) -> str:
        return str(self.number)


@attrs.define(eq=False, repr=False)
class _PairCount(Estimate):
    coins: tuple[Event, ...]

    def __repr__(self) -> str:
        return f"pairs({list(self.coins)})"


@attrs.define(eq=False, repr=False)
class _Multiple(Estimate):
    factor: Factor
    part: Estimate

    def __repr__(self) -> str:
        times = "-" if self.factor == -1 else f"{self.factor} * "
        return times + _bracketed(self.part, _Both, _Sum)


@attrs.define(eq=False, repr=False)
class _Sum(Estimate):
    left: Estimate
    sign: int
    right: Estimate

    def __repr__(self) -> str:
        return " ".join(reversed(list(self._words_from_the_right())))

    def _words_from_the_right(self) -> Iterator[str]:
        rest: Estimate = self
        while isinstance(rest, _Sum):  # a loop, since `sum` nests deeper than Python's stack
            yield _bracketed(rest.right, _Both, _Sum)
            yield "+" if rest.sign > 0 else "-"
            rest = rest.left
        yield _bracketed(rest, _Both)


def _bracketed(part: Estimate, *kinds: type) -> str:
    return f"({part!r})" if isinstance(part, kinds) else repr(part)


@attrs.frozen
class Expansion:
    """An estimate multiplied out. Each weight is whole, and counts over `denominator`."""

    events: list[tuple[int, list[tuple[Span, ...]]]]
    """(weight, the events that have it). An event without spans always happens."""
    pair_groups: list[tuple[int, list[Span]]]
    """(weight, spans of distinct ids): the weight counts for each pair of them that happens."""
    denominator: int

    @classmethod
    def of(cls, estimate: Estimate) -> Expansion:
        events: defaultdict[int | Fraction, list[tuple[Span, ...]]] = defaultdict(list)
        pair_groups = []
        pending: list[tuple[int | Fraction, Estimate]] = [(1, estimate)]
        while pending:
            weight, part = pending.pop()
            if isinstance(part, Event):
                events[weight].append(part._spans)
            elif isinstance(part, _Sum):
                pending += (weight, part.left), (weight if part.sign > 0 else -weight, part.right)
            elif isinstance(part, _Multiple):
                pending.append((weight * _exact(part.factor), part.part))
            elif isinstance(part, _Constant):
                events[weight * _exact(part.number)].append(())
            elif isinstance(part, _PairCount):
                spans = [each._spans[0] for each in part.coins]
                if len({span[0] for span in spans}) == len(spans):
                    pair_groups.append((weight, spans))
                else:
                    pending += ((weight, a & b) for a, b in itertools.combinations(part.coins, 2))
        weights = [*events, *(weight for weight, _ in pair_groups)]
        denominator = math.lcm(*(weight.denominator for weight in weights))
        return cls(
            [(int(weight * denominator), alike) for weight, alike in events.items() if weight],
            [(int(weight * denominator), spans) for weight, spans in pair_groups if weight],
            denominator,
        )

    @property
    def spans(self) -> set[Span]:
        in_events = (event for _, alike in self.events for event in alike)
        return set().union(*in_events, *(spans for _, spans in self.pair_groups))


def _exact(number: Factor) -> int | Fraction:
    return Fraction(number) if isinstance(number, float) else number
