"""The `Node` for runs with sparse ids, with anonymous nodes, or with n hidden."""

import operator
import reprlib
from collections.abc import Awaitable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, Self

import attrs

from emu.engine.mail import Inbox, Letter
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.node import Node


def create_node(backend: NodeBackend) -> Node:
    """Return the `Node` that the code on this backend is given."""
    return (TranslatedNode if backend.network.naming else Node)._create(backend)


def address_book(backend: NodeBackend) -> dict[int, int]:
    """Map the id or port of each link, as the code sees it, to the number of its far end."""
    network = backend.network
    if network.naming.ports is not None:
        return dict(enumerate(network.naming.ports[backend.id]))
    return {network.address(backend.id, u): u for u in network.links(backend.id)}


@attrs.frozen(eq=False, repr=False)
class TranslatedNode(Node):
    """Translates between the ids or ports that the code sees and the engine's numbers 0..n-1.

    It is never used in a clique, so its links are the graph's edges.
    """

    _numbers: Mapping[int, int]
    _addresses: Mapping[int, int]

    @classmethod
    def _create(cls, backend: NodeBackend) -> Self:
        network, numbers = backend.network, address_book(backend)
        weights = {address: network.weights[backend.id][u] for address, u in numbers.items()}
        addresses = {u: address for address, u in numbers.items()}
        known = tuple(numbers), MappingProxyType(weights), network.model, network.bandwidth
        return cls(*known, backend, False, False, numbers, addresses)

    def __repr__(self) -> str:
        anonymous = self._backend.network.naming.ports is not None
        return f"<Node of degree {len(self.neighbors)}>" if anonymous else f"<Node {self.id}>"

    @property
    def id(self) -> int:
        self._require_ids()
        return self._backend.network.address(self._backend.id, self._backend.id)

    @property
    def n(self) -> int:
        if self._backend.network.naming.hides_n:
            self._backend.refuse(
                "n is hidden in this run (--hide n).", "Do without it, or count by messages."
            )
        return self._backend.network.n

    @property
    def id_bound(self) -> int:
        self._require_ids()
        return self._backend.network.naming.id_bound or self.n

    @property
    def inbox(self) -> Inbox:
        return self._readdressed(super().inbox)

    @property
    def input(self) -> Mapping[str, Any]:
        withheld = self._backend.network.naming.withheld
        return MappingProxyType({k: x for k, x in super().input.items() if k not in withheld})

    def send(self, to: int, message: object) -> None:
        self._backend.post((self._number(to),), message)

    def multicast(self, to: Iterable[int], message: object) -> None:
        self._backend.post(tuple(sorted(set(map(self._number, to)))), message)

    def broadcast(self, message: object) -> None:
        self._backend.post(tuple(self._backend.network.weights[self._backend.id]), message)

    def sync(self) -> Awaitable[Inbox]:
        return self._translated_inbox(super().sync())

    def exchange(self, message: object, among: Iterable[int] | None = None) -> Awaitable[Inbox]:
        if self._backend.error:
            raise Halt
        partners = self.neighbors if among is None else self._some_neighbors(among)
        links = tuple(sorted(self._numbers[address] for address in partners))
        self._backend.post(links, message)
        return self._translated_inbox(self._mail_from(links))

    def wait(self, rounds: int | None = None) -> Awaitable[Inbox]:
        return self._translated_inbox(super().wait(rounds))

    def receive(self, timeout: int | None = None) -> Awaitable[Any]:
        return self._translated_letter(super().receive(timeout))

    def _require_ids(self) -> None:
        if self._backend.network.naming.ports is not None:
            self._backend.refuse(
                "nodes are anonymous in this run (--ids none), so there are no ids.",
                "A node tells its neighbours apart by their ports, 0 to degree - 1.",
            )

    def _number(self, to: Any) -> int:
        """Return the engine's number for the neighbour that the code calls `to`."""
        if not hasattr(to, "__index__") or (to := operator.index(to)) not in self._numbers:
            kind = "neighbour with the id" if self._backend.network.naming.ports is None else "port"
            self._backend.refuse(
                f"this node has no {kind} {reprlib.repr(to)}.",
                f"node.neighbors: {reprlib.repr(self.neighbors)}",
            )
        return self._numbers[to]

    def _readdressed(self, inbox: Inbox) -> Inbox:
        """Key an inbox by address, and sort it so that its order reveals no hidden numbers."""
        mail = [(self._addresses[sender], message) for sender, message in inbox.items()]
        return MappingProxyType(dict(sorted(mail, key=operator.itemgetter(0))))

    async def _translated_inbox(self, coming: Awaitable[Inbox]) -> Inbox:
        return self._readdressed(await coming)

    async def _translated_letter(self, coming: Awaitable[Letter | None]) -> Letter | None:
        letter = await coming
        if letter is None or letter[0] is None:  # a timeout, or a request
            return letter
        return self._addresses[letter[0]], letter[1]
