"""The four models of communication, and the default limits on messages and rounds."""

import enum
import sys

UNLIMITED = sys.maxsize
"""The bandwidth of `local`. An int, so that arithmetic on `node.bandwidth` works everywhere."""


class Model(enum.StrEnum):
    """A model of communication: which links exist, and what may cross them in one round."""

    CONGEST = "congest"
    """Each round, a node sends O(log n) bits to each neighbour."""
    CLIQUE = "clique"
    """Each round, a node sends O(log n) bits to each other node."""
    BROADCAST_CLIQUE = "broadcast-clique"
    """Each round, a node sends the same O(log n) bits to all other nodes."""
    LOCAL = "local"
    """Each round, a node sends a message of any size to each neighbour."""

    @property
    def has_all_links(self) -> bool:
        """Whether every pair of nodes has a link, whatever the graph."""
        return self in _WITH_ALL_LINKS

    @property
    def broadcast_only(self) -> bool:
        """Whether a node has to send the same message to all other nodes."""
        return self is Model.BROADCAST_CLIQUE

    @property
    def bounded(self) -> bool:
        """Whether there is a limit on the size of a message."""
        return self is not Model.LOCAL

    @property
    def is_clique(self) -> bool:
        """Another name for `has_all_links`."""
        return self.has_all_links


_WITH_ALL_LINKS = (Model.CLIQUE, Model.BROADCAST_CLIQUE)


def id_bits(n: int) -> int:
    """Return the number of bits in an id: ceil(log2 n), and at least 1."""
    return max(1, (n - 1).bit_length())


def default_bandwidth(model: Model, n: int) -> int:
    """Return the default limit on a message: 64 bits, plus a byte for each doubling of n."""
    return 8 * id_bits(n) + 64 if model.bounded else UNLIMITED


def default_max_rounds(n: int) -> int:
    """Return the default limit on rounds. It allows O(n log^2 n), yet soon stops a small run."""
    return 10_000 + 16 * n * id_bits(n) ** 2
