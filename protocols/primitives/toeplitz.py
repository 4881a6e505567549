"""Pairwise independent coins from a short seed: a Toeplitz hash over GF(2)."""

import operator

import attrs

from protocols.primitives.parity import Event


@attrs.frozen
class ToeplitzCoins:
    """A family of pairwise independent coins, each heads with probability 2^-e, e <= `rows`.

    The seed is a (id_bits + rows - 1 bits), then c (rows bits). Bit r of h(x) is
    parity((a >> r) & x) xor c_r, and x has heads when bits 0..e-1 of h(x) are zero.
    """

    id_bits: int
    rows: int

    @property
    def seed_bits(self) -> int:
        return self.id_bits + 2 * self.rows - 1

    @property
    def scale(self) -> int:
        """A factor that makes every conditional probability of the events below whole."""
        return 1 << 2 * self.rows

    def heads(self, x: int, e: int) -> Event:
        """Return the event that x's coin of probability 2^-e is heads."""
        row = x | 1 << self.id_bits + self.rows - 1
        return tuple([row << r for r in range(e)])

    def both_heads(self, x: int, e: int, y: int, f: int) -> Event:
        """Return the event that the coins of x != y are both heads.

        The rarer coin is heads, and the two hashes agree on the bits that the other coin reads.
        """
        if e < f:
            x, e, y, f = y, f, x, e
        return tuple([(x ^ y) << r for r in range(f)]) + self.heads(x, e)

    def begin_with(self, *prefixes: tuple[int, str]) -> Event:
        """Return the event that h(x) begins with `digits`, for one or two (x, digits), x distinct.

        This is an event on 2 * seed + 1, whose constant bit lets a check ask for an odd parity.
        """
        by_length = sorted([(0, ""), (0, ""), *prefixes], key=lambda prefix: len(prefix[1]))
        (y, shorter), (x, longer) = by_length[-2:]
        parities = [*map(operator.ne, shorter, longer), *map(int, longer)]
        masks = self.both_heads(x, len(longer), y, len(shorter))
        return tuple([mask << 1 | odd for mask, odd in zip(masks, parities, strict=True)])

    def columns(self, seed: int) -> list[int]:
        """Return what each bit of x flips in h(x), and then h(0), with bit 0 of h the highest."""
        backwards = int(f"{seed:0{self.seed_bits}b}"[::-1], 2)
        starts = [*range(self.id_bits), self.seed_bits - self.rows]
        return [(backwards >> self.seed_bits - self.rows - i) % (1 << self.rows) for i in starts]
