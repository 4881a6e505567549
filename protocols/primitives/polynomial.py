"""d-wise independent coins from a polynomial over GF(2^g), evaluated under many seeds at once.

An element of GF(2^g) is a polynomial over GF(2), held as a g-bit number. Addition is xor.
"""

import functools
from collections.abc import Collection, Mapping
from typing import TypeAlias

import attrs
import numpy as np
from numpy.typing import NDArray

from protocols.primitives.seed import PartialSeed

Ints: TypeAlias = NDArray[np.int64]

_BATCH = 1 << 20  # hash values in memory at a time


@attrs.frozen
class PolynomialCoins:
    """A family of d-wise independent coins, each heads with probability 2^-b, b <= id_bits.

    The seed is a key, a_1 to a_(d-1) of `id_bits` bits each, and then c, of b bits. The top b bits
    of a_1 x + ... + a_(d-1) x^(d-1) are the bucket of x, and x has heads when its bucket is c.

    A table has an entry for each way to complete a partial seed Y, indexed by Y's open bits.
    """

    id_bits: int
    b: int
    d: int = 2

    @property
    def key_bits(self) -> int:
        return (self.d - 1) * self.id_bits

    @property
    def seed_bits(self) -> int:
        return self.key_bits + self.b

    @property
    def scale(self) -> int:
        """The number of seeds. Multiplied by it, every conditional expectation is whole."""
        return 1 << self.seed_bits

    def heads(self, ids: Collection[int], seed: PartialSeed) -> set[int]:
        """Return the ids that have heads under a complete seed."""
        (buckets,) = self._buckets(np.fromiter(ids, np.int64), seed).tolist()
        c = seed.bits >> self.key_bits
        return {x for x, bucket in zip(ids, buckets, strict=True) if bucket == c}

    def count_heads(self, ids: Collection[int], Y: PartialSeed) -> Ints:
        """Return the table of how many of these ids have heads."""
        return self._table(np.add, 0, dict.fromkeys(ids, 1), Y)

    def least_of_heads(self, values: Mapping[int, int], most: int, Y: PartialSeed) -> Ints:
        """Return the table of the least value of an id that has heads, capped at `most`."""
        return self._table(np.minimum, most, values, Y)

    def _table(
        self, merge: np.ufunc, start: int, values: Mapping[int, int], Y: PartialSeed
    ) -> Ints:
        """Return the table that merges `start` with the values of the ids that have heads."""
        # Under one key an id has heads for one c, so it touches one entry of the table per key.
        keys = np.arange(1 << max(0, self.key_bits - Y.fixed))
        table = np.full(len(keys) << self.b, start, np.int64)
        ids, amounts = np.fromiter(values, np.int64), np.fromiter(values.values(), np.int64)
        step = max(1, _BATCH // len(keys))
        for first in range(0, len(ids), step):
            batch = slice(first, first + step)
            entries = self._buckets(ids[batch], Y) * len(keys) + keys[:, None]
            merge.at(table, entries.ravel(), np.tile(amounts[batch], len(keys)))
        return table[Y.bits >> self.key_bits :: 1 << max(0, Y.fixed - self.key_bits)]

    def _buckets(self, ids: Ints, Y: PartialSeed) -> Ints:
        """Return the ids' buckets under each key that Y allows. They are linear in its bits."""
        terms = _terms(self.id_bits, self.d)[:, ids] >> self.id_bits - self.b
        ones = [bit for bit in range(self.key_bits) if Y.bits >> bit & 1]
        open_terms = terms[Y.fixed :]
        buckets = np.empty((1 << len(open_terms), len(ids)), np.int64)
        buckets[0] = np.bitwise_xor.reduce(terms[ones])
        for bit, term in enumerate(open_terms):
            buckets[1 << bit : 2 << bit] = buckets[: 1 << bit] ^ term
        return buckets


@functools.lru_cache(maxsize=8)
def _terms(g: int, d: int) -> Ints:
    """Return a matrix whose row j is the polynomial at every x, under the key with only bit j."""
    x = power = np.arange(1 << g)
    terms = np.empty((d - 1, g, 1 << g), np.int64)
    for coefficient in terms:
        coefficient[:] = multiply(power, 1 << np.arange(g)[:, None], g)
        power = multiply(power, x, g)
    terms.flags.writeable = False
    return terms.reshape(-1, 1 << g)


@functools.cache
def modulus(g: int) -> int:
    """Return the smallest irreducible polynomial of degree g over GF(2)."""
    divisors = range(2, 2 << g // 2)  # of degree 1 to g/2
    return next(p for p in range(1 << g, 2 << g) if all(_gf2_mod(p, q) for q in divisors))


def multiply(x: Ints, y: Ints, g: int) -> Ints:
    """Multiply two arrays in GF(2^g), element by element."""
    product = np.zeros_like(x ^ y)
    for bit in reversed(range(g)):
        product <<= 1
        product ^= (product >> g) * modulus(g) ^ (y >> bit & 1) * x
    return product


def _gf2_mod(p: int, q: int) -> int:
    while (shift := p.bit_length() - q.bit_length()) >= 0:
        p ^= q << shift
    return p
