"""Ids as polynomials over a prime field, which is how Linial's colouring tells them apart."""

import functools
import itertools
import math
from fractions import Fraction


@functools.cache
def smallest_field(palette: int, slope: int | Fraction, offset: int | Fraction) -> tuple[int, int]:
    """Return the least prime q, and a degree k, with q >= slope k + offset and q^(k+1) >= palette.

    Each number below `palette` then has a polynomial of its own, of degree k at most.
    """
    sizes = (
        (max(math.ceil(slope * k + offset), _root(palette, k + 1)), k)
        for k in range(palette.bit_length() + 1)
    )
    least, k = min(sizes)
    return next(q for q in itertools.count(least) if is_prime(q)), k


def value_at(x: int, number: int, q: int) -> int:
    """Evaluate at x the polynomial whose coefficients are the number's digits in base q."""
    value, power = 0, 1
    while number:
        number, digit = divmod(number, q)
        value, power = (value + digit * power) % q, power * x % q
    return value


def is_prime(number: int) -> bool:
    return number > 1 and all(number % p for p in range(2, math.isqrt(number) + 1))


def _root(number: int, degree: int) -> int:
    """Return the least whole r with r^degree >= number, exactly for numbers of any size."""
    below = 0
    for bit in reversed(range(number.bit_length() // degree + 1)):
        if (below | 1 << bit) ** degree < number:
            below |= 1 << bit
    return below + 1
