"""The network of a run: its graph, its model, its inputs and its faults."""

import bisect
from collections.abc import Container, Hashable, Mapping, Sequence

import attrs

from emu.engine.delays import Delays
from emu.engine.faults import Faults
from emu.engine.models import UNLIMITED, Model


@attrs.frozen
class Naming:
    """The ids or ports that code sees. The engine itself always numbers the nodes 0..n-1.

    By default a node's id is its number, and it knows n. Sequences are indexed by number.
    """

    ids: Sequence[int] | None = None
    """In ascending order, so that mail in order of number is in order of id."""
    id_bound: int | None = None
    ports: Sequence[Sequence[int]] | None = None
    """For anonymous nodes: the number of the neighbour behind each port."""
    hides_n: bool = False
    withheld: Sequence[str] = ()
    """The inputs that code does not get, since they would tell anonymous nodes apart."""
    hides_rng: bool = False
    """Whether `node.rng` is an error, so that the protocol has to be deterministic."""

    def __bool__(self) -> bool:
        return self.ids is not None or self.ports is not None or self.hides_n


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
    n: int = attrs.field(init=False, default=attrs.Factory(lambda self: len(self.labels), True))

    def link_count(self, node_id: int) -> int:
        return self.n - 1 if self.model.has_all_links else len(self.weights[node_id])

    def links(self, node_id: int) -> list[int]:
        """List the far end of each of this node's links, in ascending order."""
        ends = range(self.n) if self.model.has_all_links else self.weights[node_id]
        return [u for u in ends if u != node_id]

    def addressable(self, node_id: int) -> Container[int]:
        """Return the ids that this node can address one by one. Its own id may be among them."""
        if self.model.has_all_links:
            return range(0 if self.model.broadcast_only else self.n)
        return self.weights[node_id]

    def address(self, viewer: int, other: int) -> int:
        """Return the id or port by which the code at `viewer` knows `other`."""
        if self.naming.ports is not None:
            return self.naming.ports[viewer].index(other)
        return other if self.naming.ids is None else self.naming.ids[other]

    def resolve(self, viewer: int, address: object) -> int | None:
        """Return the number of the node that the code at `viewer` means by `address`, if any."""
        if type(address) is not int or address < 0:
            return None
        if self.naming.ports is not None:
            ports = self.naming.ports[viewer]
            return ports[address] if address < len(ports) else None
        ids = self.naming.ids or range(self.n)
        found = bisect.bisect_left(ids, address)
        return found if found < self.n and ids[found] == address else None

    def name(self, node_id: int) -> str:
        """Name a node by its label, and add the id that the code saw if that differs."""
        label = self.labels[node_id]
        seen = label if self.naming.ports is not None else self.address(node_id, node_id)
        return str(label) if label == seen else f"{label} (id {seen})"

    @property
    def clock(self) -> str:
        """The word for the unit of `round`, wherever people read one."""
        return "tick" if self.delays else "round"
