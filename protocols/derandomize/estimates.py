"""Coins and choices, and the expressions over them that a protocol's author writes."""

from __future__ import annotations

import functools
import math
import numbers
import operator
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NoReturn, TypeAlias

import attrs

from emu import ProtocolError

ID_BITS = 128
POINT_BITS = 64
POINTS = 1 << POINT_BITS
"""A search gives each id one of this many points, from which its coins and choices are read."""

_EXACT_BITS, _ROUNDED_BITS = 32, 10
_MOST_VALUES = 1 << 32

Span: TypeAlias = tuple[int, int, int]
"""(id, low, high): the event that low <= the id's point < high."""

Factor: TypeAlias = int | float | Fraction

_WHEN_KNOWN = "After `heads = await maximize(node, estimate)`, ask heads(coin)."


class Estimate:
    """A number that depends on coins and choices. It is built with +, -, *, /, ** and `sum`."""

    __slots__ = ()
    __array_ufunc__ = None  # so that a numpy scalar leaves `scalar * estimate` to us

    def __add__(self, other: Estimate | Factor) -> Estimate:
        return Sum(self, 1, as_estimate(other))

    def __radd__(self, other: Factor) -> Estimate:
        return self if other == 0 else Sum(as_estimate(other), 1, self)

    def __sub__(self, other: Estimate | Factor) -> Estimate:
        return Sum(self, -1, as_estimate(other))

    def __rsub__(self, other: Factor) -> Estimate:
        return Sum(as_estimate(other), -1, self)

    def __mul__(self, factor: Estimate | Factor) -> Estimate:
        if isinstance(factor, Estimate):
            return Product((*_factors(self), *_factors(factor)))
        return Multiple(_checked_number(factor), self)

    __rmul__ = __mul__

    def __pow__(self, exponent: int) -> Estimate:
        if not hasattr(exponent, "__index__") or exponent < 0:
            raise ProtocolError(
                f"an estimate's exponent has to be a whole number, 0 or more, not {exponent!r}."
            )
        return Product(_factors(self) * operator.index(exponent)) if exponent else Constant(1)

    def __truediv__(self, divisor: Factor) -> Estimate:
        return Multiple(1 / Fraction(_checked_number(divisor)), self)

    def __neg__(self) -> Estimate:
        return Multiple(-1, self)

    def __and__(self, other: RandomEvent) -> RandomEvent:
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
            "Two coins differ if (a & ~b) + (~a & b) is 1. For a choice, write x.equals(y).",
            _WHEN_KNOWN,
        )

    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse_to_compare
    __hash__ = object.__hash__

    def _refuse_either(self, _other: object) -> NoReturn:
        """Raise the error for coins that are combined by `|` or `^`."""
        raise ProtocolError(
            "coins are joined by & alone.",
            "At least one of two is a + b - (a & b). Exactly one is a + b - 2 * (a & b).",
            "At least one of many is no less than sum(coins) - pairs(coins).",
        )

    __or__ = __ror__ = __xor__ = __rxor__ = _refuse_either


class RandomEvent(Estimate):
    """An estimate that is 1 if something happens, and 0 otherwise. It has & for and, ~ for not."""

    __slots__ = ()

    def __and__(self, other: RandomEvent) -> RandomEvent:
        if isinstance(self, SpanEvent) and isinstance(other, SpanEvent):
            return _Both(self, other)
        if isinstance(other, RandomEvent):
            return CompoundEvent(self * other, f"{self!r} & {other!r}")
        return super().__and__(other)

    def __invert__(self) -> RandomEvent:
        return CompoundEvent(1 - self, f"~({self!r})")


class SpanEvent(RandomEvent):
    """The event that the points of some ids all lie in their spans. Each id has one span."""

    __slots__ = ("_spans",)
    _spans: tuple[Span, ...]


class Coin(SpanEvent):
    """A coin that is heads with probability `p`. The function `coin` makes one."""

    __slots__ = ()

    def __init__(self, id: int, threshold: int) -> None:
        self._spans = ((id, 0, threshold),)

    @property
    def id(self) -> int:
        """The id that the coin belongs to."""
        return self._spans[0][0]

    @property
    def p(self) -> Fraction:
        """The probability of heads."""
        return Fraction(self._spans[0][2], POINTS)

    def __invert__(self) -> RandomEvent:
        return _Tails(self)

    def __repr__(self) -> str:
        return f"coin({self.id}, {self.p})"


@attrs.frozen(eq=False, repr=False)
class Choice(Estimate):
    """A uniform choice of one number from 0 to k - 1. The function `choice` makes one."""

    id: int
    """The id that the choice belongs to."""
    k: int
    """The number of values, which are 0..k-1."""

    def equals(self, other: int | Choice) -> RandomEvent:
        """Return the event that this choice is that number, or is the same as another choice."""
        if isinstance(other, Choice):
            return Match(self, other)
        if not hasattr(other, "__index__"):
            raise ProtocolError(f"equals() takes a whole number or a choice, not {other!r}.")
        return _Equals(self, operator.index(other))

    def _span(self, value: int) -> Span:
        """Return the span of the points that give this value. It is empty if there are none."""
        if not 0 <= value < self.k:
            return self.id, 0, 0
        digits = self._digits()
        low, high = (-(-(i << digits) // self.k) for i in (value, value + 1))
        return self.id, low << POINT_BITS - digits, high << POINT_BITS - digits

    def _value_at(self, point: int) -> int:
        digits = self._digits()
        return (point >> POINT_BITS - digits) * self.k >> digits

    def _digits(self) -> int:
        """Return how many digits of a point are read. Each value gets 1,024 cases or more."""
        return (self.k - 1).bit_length() + _ROUNDED_BITS

    def __repr__(self) -> str:
        return f"choice({self.id}, {self.k})"


def coin(id: int, p: Factor) -> Coin:
    """Return the coin of this id, which is heads with probability p.

    A p of up to 32 significant binary digits is exact. Another is rounded, by 0.1% of p or of 1 - p
    at most, and `.p` gives the result.
    Coins of different ids are pairwise independent. Coins of one id are nested: if one is heads,
    so is any with a larger p.
    """
    return Coin(_checked_id(id), _threshold(_checked_number(p)))


def choice(id: int, k: int) -> Choice:
    """Return the choice of this id among 0 to k - 1. Each value is within 0.1% of 1/k likely.

    Choices of different ids are pairwise independent. The coins and choices of one id are all
    read from the same random point, so they are not independent of each other.
    """
    if not hasattr(k, "__index__") or not 1 <= k <= _MOST_VALUES:
        raise ProtocolError(f"a choice has a whole number of values from 1 to 2^32, not {k!r}.")
    return Choice(_checked_id(id), operator.index(k))


def pairs(coins: Iterable[RandomEvent]) -> Estimate:
    """Count the pairs among these coins or events that both happen, as an estimate."""
    coins = tuple(coins)
    for each in coins:
        if not isinstance(each, RandomEvent):
            raise ProtocolError(f"pairs() takes coins, not {each!r}.")
    return PairCount(coins)


def as_estimate(value: object) -> Estimate:
    return value if isinstance(value, Estimate) else Constant(_checked_number(value))


def intersection(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Return one span for each id, such that these hold exactly when all the given ones do."""
    met: dict[int, Span] = {}
    for id, low, high in spans:
        _, other_low, other_high = met.get(id, (id, 0, POINTS))
        low = max(low, other_low)
        met[id] = id, low, max(low, min(high, other_high))
    return tuple(met.values())


def _checked_id(id: int) -> int:
    if not hasattr(id, "__index__") or (id := operator.index(id)) >> ID_BITS:
        raise ProtocolError(
            f"the id of a coin or choice is a whole number from 0 to 2^{ID_BITS} - 1, not {id!r}.",
            "For the coin of an edge, take min(u, v) * node.id_bound + max(u, v).",
            "If the nodes' own ids are too large, run with --ids sorted.",
        )
    return id


@functools.lru_cache(maxsize=1024)  # for speed: few probabilities differ
def _threshold(p: Factor) -> int:
    """Return how many of an id's points are heads, after rounding p as `coin` describes."""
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


def _checked_number(number: object) -> Factor:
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


class _Tails(SpanEvent):
    __slots__ = ("_coin",)

    def __init__(self, coin: Coin) -> None:
        ((id, _, threshold),) = coin._spans
        self._coin, self._spans = coin, ((id, threshold, POINTS),)

    def __invert__(self) -> Coin:
        return self._coin

    def __repr__(self) -> str:
        return f"~{self._coin!r}"


class _Equals(SpanEvent):
    __slots__ = ("_choice", "_value")

    def __init__(self, choice: Choice, value: int) -> None:
        self._choice, self._value, self._spans = choice, value, (choice._span(value),)

    def __repr__(self) -> str:
        return f"{self._choice!r}.equals({self._value})"


class _Both(SpanEvent):
    """The event `left & right`."""

    __slots__ = ("_left", "_right")

    def __init__(self, left: SpanEvent, right: SpanEvent) -> None:
        self._left, self._right = left, right
        spans = left._spans + right._spans
        self._spans = intersection(spans) if len(spans) > 2 or spans[0][0] == spans[1][0] else spans

    def __repr__(self) -> str:
        return f"{self._left!r} & {self._right!r}"


@attrs.define(eq=False, repr=False)
class Match(RandomEvent):
    """The event that two choices have the same value."""

    left: Choice
    right: Choice

    def __repr__(self) -> str:
        return f"{self.left!r}.equals({self.right!r})"


@attrs.define(eq=False, repr=False)
class CompoundEvent(RandomEvent):
    """An event that is no conjunction of spans. It stands for an estimate that is 0 or 1."""

    indicator: Estimate
    text: str

    def __repr__(self) -> str:
        return self.text


@attrs.define(eq=False, repr=False)
class Constant(Estimate):
    number: Factor

    def __repr__(self) -> str:
        return str(self.number)


@attrs.define(eq=False, repr=False)
class PairCount(Estimate):
    """The number of pairs among some events that both happen. The function `pairs` makes one."""

    coins: tuple[RandomEvent, ...]

    def __repr__(self) -> str:
        return f"pairs({list(self.coins)})"


@attrs.define(eq=False, repr=False)
class Multiple(Estimate):
    factor: Factor
    part: Estimate

    def __repr__(self) -> str:
        times = "-" if self.factor == -1 else f"{self.factor} * "
        return times + _bracketed(self.part)


@attrs.define(eq=False, repr=False)
class Sum(Estimate):
    """The estimate `left + sign * right`."""

    left: Estimate
    sign: int
    right: Estimate

    def __repr__(self) -> str:
        return " ".join(reversed(list(self._words_from_the_right())))

    def _words_from_the_right(self) -> Iterator[str]:
        rest: Estimate = self
        while isinstance(rest, Sum):  # a loop, since `sum` nests deeper than Python's stack
            yield _bracketed(rest.right)
            yield "+" if rest.sign > 0 else "-"
            rest = rest.left
        yield _bracketed(rest)


@attrs.define(eq=False, repr=False)
class Product(Estimate):
    factors: tuple[Estimate, ...]

    def __repr__(self) -> str:
        return " * ".join(map(_bracketed, self.factors))


def _factors(estimate: Estimate) -> tuple[Estimate, ...]:
    """Return the factors of a product, or any other estimate as its only factor."""
    return estimate.factors if isinstance(estimate, Product) else (estimate,)


def _bracketed(part: Estimate) -> str:
    """Return a part's formula, in brackets if it could be misread inside a larger one."""
    return f"({part!r})" if isinstance(part, Sum | _Both | CompoundEvent) else repr(part)
