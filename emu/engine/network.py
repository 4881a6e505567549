"""What is fixed before the first round."""

import bisect
from collections.abc import Container, Hashable, Mapping, Sequence

import attrs

from emu.engine.delays import Delays
from emu.engine.faults import Faults
from emu.engine.models import UNLIMITED, Model
from emu.engine.naming import Naming


def _size(network: "Network") -> int:
    return len(network.labels)


@attrs.frozen
class Network:
    """A graph on the ids 0..n-1, and the rules of its links. Each sequence is indexed by id.

    Under a `naming`, code sees other ids, or ports. `address` and `resolve` translate.
    """

    labels: Sequence[Hashable]
    weights: Sequence[Mapping[int, float]]
    """Each node's neighbours, in ascending order, with the weights of its edges to them."""
    model: Model
    bandwidth: int
    seed: int
    inputs: Mapping[int, Mapping[str, object]] = attrs.field(factory=dict)
    """What each node is told before it starts. A node that is told nothing is left out."""
    faults: Faults = attrs.field(factory=Faults)
    naming: Naming = attrs.field(factory=Naming)
    delays: Delays | None = None
    """None in rounds."""
    max_rounds: int = UNLIMITED
    synchronized: bool = False
    """Whether the protocol is one in rounds, and runs under delays inside a synchroniser."""
    max_messages: int | None = None
    max_bits: int | None = None
    n: int = attrs.field(init=False, default=attrs.Factory(_size, takes_self=True))

    def link_count(self, node_id: int) -> int:
        return self.n - 1 if self.model.has_all_links else len(self.weights[node_id])

    def links(self, node_id: int) -> list[int]:
        """The far end of each of this node's links, in ascending order."""
        ends = range(self.n) if self.model.has_all_links else self.weights[node_id]
        return [u for u in ends if u != node_id]

    def addressable(self, node_id: int) -> Container[int]:
        """The ids that this node can send a message of their own to, perhaps with its own."""
        if self.model.has_all_links:
            return range(self.n if self.model is Model.CLIQUE else 0)
        return self.weights[node_id]

    def address(self, viewer: int, other: int) -> int:
        """What the code at `viewer` calls `other`. Only a neighbour has a port."""
        if self.naming.ports is not None:
            return self.naming.ports[viewer].index(other)
        return other if self.naming.ids is None else self.naming.ids[other]

    def resolve(self, viewer: int, address: object) -> int | None:
        """The node that the code at `viewer` means by `address`, if any."""
        if type(address) is not int or address < 0:
            return None
        if self.naming.ports is not None:
            ports = self.naming.ports[viewer]
            return ports[address] if address < len(ports) else None
        ids = self.naming.ids or range(self.n)
        found = bisect.bisect_left(ids, address)
        return found if found < self.n and ids[found] == address else None

    def name(self, node_id: int) -> str:
        """The label that people know, with the id that the code used where the two differ."""
        label = self.labels[node_id]
        seen = label if self.naming.ports is not None else self.address(node_id, node_id)
        return str(label) if label == seen else f"{label} (id {seen})"

    @property
    def clock(self) -> str:
        """The word for the unit of `round`, wherever people read one."""
        return "tick" if self.delays else "round"
