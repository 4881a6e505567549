"""Decides how many ticks each message takes in an asynchronous run."""

import functools
import random
from collections.abc import Callable, Sequence

import attrs

_PRIME = 2**61 - 1


@attrs.frozen
class Delays:
    """The range of ticks that a message takes. Each delay is drawn from the seed."""

    shortest: int
    longest: int
    slow: Sequence[int] = ()
    """A slow node or link. If given, its mail takes `longest` ticks, and other mail `shortest`."""
    links: Sequence[tuple[int, int, int, int]] = ()
    """(u, v, shortest, longest) for each link with a range of its own, in both directions."""
    reorder: bool = False
    """Whether a message may overtake an earlier one on its link."""

    @functools.cached_property
    def longest_of_all(self) -> int:
        """The longest delay on any link."""
        return max([self.longest, *(longest for *_, longest in self.links)])

    def time(self, tick: int) -> int:
        """Convert a tick to asynchronous time, in which the longest delay counts as 1."""
        return -(-tick // self.longest_of_all)

    def drawer(self, seed: int, n: int) -> Callable[[int, int, int], int]:
        """Return a function that maps a sender, a receiver and the tick of sending to a delay.

        The function is a hash, so that losing one message does not change the delay of another.
        """
        shortest, longest, slow = self.shortest, self.longest, set(self.slow)
        rng, choices = random.Random(f"delay/{seed}"), longest - shortest + 1
        outward, inward = ([rng.randrange(_PRIME) for _ in range(n)] for _ in range(2))
        stride = rng.randrange(_PRIME)

        def delay(sender: int, receiver: int, tick: int) -> int:
            x = outward[sender] + inward[receiver] + tick * stride
            return shortest + x * x % _PRIME % choices

        def slowed(sender: int, receiver: int, tick: int) -> int:
            return longest if slow <= {sender, receiver} else shortest

        usual = slowed if slow else delay
        own = {frozenset(ends): (first, last) for *ends, first, last in self.links}

        def by_link(sender: int, receiver: int, tick: int) -> int:
            if span := own.get(frozenset((sender, receiver))):
                return random.Random(f"delay/{seed}/{sender}/{receiver}/{tick}").randint(*span)
            return usual(sender, receiver, tick)

        return by_link if own else usual
