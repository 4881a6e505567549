"""A seed of which only the first bits have been chosen."""

import functools

import attrs


@attrs.frozen(repr=False)
class PartialSeed:
    """A seed whose first `fixed` of `size` bits are chosen, and in `bits`: the paper's Y_i."""

    size: int
    fixed: int = 0
    bits: int = 0

    @property
    def complete(self) -> bool:
        return self.fixed == self.size

    @property
    def open(self) -> int:
        return self.size - self.fixed

    def extended(self, block: int, width: int = 1) -> "PartialSeed":
        """Return this seed with its next `width` bits fixed to those of `block`."""
        return _shared_seed(self.size, self.fixed + width, self.bits | block << self.fixed)

    def __repr__(self) -> str:
        """Show bit 0 first and a question mark for each open bit, such as 0110???."""
        known = f"{self.bits | 1 << self.fixed:b}"[:0:-1]
        return known.ljust(self.size, "?")


_shared_seed = functools.lru_cache(maxsize=64)(PartialSeed)  # for speed: all nodes hold the same
