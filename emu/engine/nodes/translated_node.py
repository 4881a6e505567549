"""A node that sees sparse ids or ports, or does not know n. It translates at its own edge."""

import operator
import reprlib
from collections.abc import Awaitable, Iterable, Mapping
from types import MappingProxyType
from typing import Any, Self

import attrs

from emu.engine.mail import Inbox, Letter
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.node import Node


def node_behind(port: NodeBackend) -> Node:
    return (TranslatedNode if port.network.naming else Node)._behind(port)


def address_book(port: NodeBackend) -> dict[int, int]:
    """What this node's code calls the far end of each link -> the engine's number for it."""
    network = port.network
    if network.naming.ports is not None:
        return dict(enumerate(network.naming.ports[port.id]))
    return {network.address(port.id, u): u for u in network.links(port.id)}


@attrs.frozen(eq=False, repr=False)
class TranslatedNode(Node):
    """Never in a clique, so its links are the graph's edges."""

    _numbers: Mapping[int, int]
    _addresses: Mapping[int, int]

    @classmethod
    def _behind(cls, port: NodeBackend) -> Self:
        network, numbers = port.network, address_book(port)
        naming, weights = network.naming, network.weights[port.id]
        node = cls(
            naming.ids[port.id] if naming.ids else port.id,
            network.n,
            tuple(numbers),
            MappingProxyType({address: weights[u] for address, u in numbers.items()}),
            network.model,
            network.bandwidth,
            port,
            False,
            numbers,
            {u: address for address, u in numbers.items()},
        )
        for secret, hidden in (("id", naming.ports is not None), ("n", naming.hides_n)):
            if hidden:
                object.__delattr__(node, secret)  # so that `__getattr__` answers for it
        return node

    def __getattr__(self, name: str) -> Any:
        if name == "id":
            self._port.refuse(
                "nodes are anonymous in this run (--ids none), so there are no ids.",
                "A node tells its neighbours apart by their ports, 0 to degree - 1.",
            )
        if name == "n":
            self._port.refuse(
                "n is hidden in this run (--hide n).", "Do without it, or count by messages."
            )
        return object.__getattribute__(self, name)

    def __repr__(self) -> str:
        anonymous = self._port.network.naming.ports is not None
        return f"<Node of degree {len(self.neighbors)}>" if anonymous else f"<Node {self.id}>"

    @property
    def id_bound(self) -> int:
        naming = self._port.network.naming
        if naming.ports is not None:
            return self.id  # the same refusal
        return naming.id_bound or self.n

    @property
    def inbox(self) -> Inbox:
        return self._readdressed(super().inbox)

    @property
    def input(self) -> Mapping[str, Any]:
        withheld = self._port.network.naming.withheld
        return MappingProxyType({k: x for k, x in super().input.items() if k not in withheld})

    def send(self, to: int, message: object) -> None:
        self._port.post((self._number(to),), message)

    def multicast(self, to: Iterable[int], message: object) -> None:
        self._port.post(tuple(sorted(set(map(self._number, to)))), message)

    def broadcast(self, message: object) -> None:
        self._port.post(tuple(self._port.network.weights[self._port.id]), message)

    def sync(self) -> Awaitable[Inbox]:
        return self._read(super().sync())

    def exchange(self, message: object, among: Iterable[int] | None = None) -> Awaitable[Inbox]:
        if self._port.error:
            raise Halt
        partners = self.neighbors if among is None else self._some_neighbors(among)
        links = tuple(sorted(self._numbers[address] for address in partners))
        self._port.post(links, message)
        return self._read(self._hear(links))

    def wait(self, rounds: int | None = None) -> Awaitable[Inbox]:
        return self._read(super().wait(rounds))

    def receive(self) -> Awaitable[Letter]:
        return self._open(super().receive())

    def _number(self, to: Any) -> int:
        if not hasattr(to, "__index__") or (to := operator.index(to)) not in self._numbers:
            kind = "neighbour with the id" if self._port.network.naming.ports is None else "port"
            self._port.refuse(
                f"this node has no {kind} {reprlib.repr(to)}.",
                f"node.neighbors: {reprlib.repr(self.neighbors)}",
            )
        return self._numbers[to]

    def _readdressed(self, inbox: Inbox) -> Inbox:
        """In order of address, or the order would give an anonymous node's neighbours away."""
        mail = [(self._addresses[sender], message) for sender, message in inbox.items()]
        return MappingProxyType(dict(sorted(mail, key=operator.itemgetter(0))))

    async def _read(self, coming: Awaitable[Inbox]) -> Inbox:
        return self._readdressed(await coming)

    async def _open(self, coming: Awaitable[Letter]) -> Letter:
        sender, message = await coming
        return self._addresses[sender], message
