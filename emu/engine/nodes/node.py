"""The handle that a protocol holds: all that one node knows, and all that it can do."""

import contextlib
import operator
import random
from collections.abc import Awaitable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, Self

import attrs

from emu.engine.mail import NO_MAIL, Inbox, Letter, only_from
from emu.engine.models import Model
from emu.engine.nodes.backend import MAIN_STAGE, Halt, NodeBackend


@attrs.frozen(eq=False, repr=False)
class Node:
    """One node of the network. Anything that is not here, it has to learn by messages."""

    id: int
    """This node's id. It is below `id_bound`, and by default the ids are 0..n-1."""
    n: int
    """The number of nodes."""
    neighbors: tuple[int, ...]
    """Its neighbours in the input graph, in ascending order."""
    weights: Mapping[int, float]
    """Neighbour -> the weight of the edge to it; 1 in a graph without weights."""
    model: Model
    bandwidth: int
    """The most bits that one message may have."""
    _port: NodeBackend
    _in_clique: bool

    @classmethod
    def _behind(cls, port: NodeBackend) -> Self:
        network = port.network
        weights = network.weights[port.id]
        return cls(
            port.id,
            network.n,
            tuple(weights),
            MappingProxyType(weights),
            network.model,
            network.bandwidth,
            port,
            network.model.has_all_links,
        )

    def __repr__(self) -> str:
        return f"<Node {self.id} of {self.n}>"

    @property
    def id_bound(self) -> int:
        """All ids are below this."""
        return self.n

    @property
    def round(self) -> int:
        """The round now. The first is 0."""
        port = self._port
        if port.asynchronous:
            port.refuse_clock("node.round")
        return port.round

    @property
    def inbox(self) -> Inbox:
        """All that was sent to this node in the last round."""
        port = self._port
        if port.asynchronous:
            port.refuse_clock("node.inbox")
        return port.inbox

    @property
    def input(self) -> Mapping[str, Any]:
        """What this node alone was told, such as "root" or "parent"."""
        return MappingProxyType(self._port.network.inputs.get(self._port.id, {}))

    @property
    def rng(self) -> random.Random:
        """This node's own generator, seeded by the run's seed and the node's id."""
        port = self._port
        if port.rng is None:
            port.rng = random.Random(f"{port.network.seed}/{port.id}")
        return port.rng

    def send(self, to: int, message: object) -> None:
        """Send one message on one link."""
        self._port.post((self._port.link_to(to),), message)

    def multicast(self, to: Iterable[int], message: object) -> None:
        """Send the same message on each of these links."""
        self._port.post(tuple(sorted(set(map(self._port.link_to, to)))), message)

    def broadcast(self, message: object) -> None:
        """Send the same message on every link: in a clique, to all other nodes."""
        self._port.post(None if self._in_clique else self.neighbors, message)

    # The calls that wait are plain functions that return an awaitable. That way
    # they can stop a loop in which `await` was forgotten, which would otherwise spin for ever.

    def sync(self) -> Awaitable[Inbox]:
        """End the round, and return the next round's inbox."""
        port = self._port
        if port.error:
            raise Halt
        return port.end_round(1)

    def exchange(self, message: object, among: Iterable[int] | None = None) -> Awaitable[Inbox]:
        """Tell the graph neighbours, end the round, and return their mail alone, in any model.

        `among` narrows both the telling and the listening to some of the neighbours. The choice
        has to be mutual, or what is heard depends on the model.
        """
        port = self._port
        if port.error:
            raise Halt
        partners = self.neighbors if among is None else self._some_neighbors(among)
        to_all = self.model is _BROADCAST_CLIQUE and (among is None or partners)
        port.post(None if to_all else partners, message)
        if among is None and not self._in_clique:
            return port.end_round(1)
        return self._hear(partners)

    def wait(self, rounds: int | None = None) -> Awaitable[Inbox]:
        """Sleep until a round brings mail, or for at most `rounds`; return the inbox."""
        port = self._port
        if port.error:
            raise Halt
        if rounds is None:
            return port.end_round(None)
        if not hasattr(rounds, "__index__") or rounds < 0:
            port.refuse(f"node.wait() takes a whole number of rounds, 0 or more, not {rounds!r}.")
        if rounds or port.asynchronous:
            return port.end_round(operator.index(rounds))
        return self._hear_nothing()

    def receive(self) -> Awaitable[Letter]:
        """At an asynchronous node: the next (sender, message) from its channel."""
        port = self._port
        if port.error:
            raise Halt
        return port.next_letter()

    def decide(self, output: object) -> None:
        """Give an output that may yet change. A node that has decided need never return.

        The run ends when no mail is under way, and each node has returned, or decided and waits.
        """
        self._port.decision = (output,)

    @contextlib.contextmanager
    def stage(self, name: str, about: str = "") -> Iterator[None]:
        """Label a part of the protocol. Costs are reported by stage, and stages may nest.

        `about` is a sentence on what happens in it, for the viewer.
        """
        port = self._port
        outer = port.stage
        port.stage = str(name) if outer == MAIN_STAGE else f"{outer} / {name}"
        if about and port.captions is not None:
            port.captions[port.stage] = str(about)
        try:
            yield
        except BaseException as error:
            port.unwinding(error)
            raise
        finally:
            port.stage = outer

    def show(self, /, **state: object) -> None:
        """Publish state to the debugger and the viewer. No other node can see it."""
        shown = self._port.shown
        if shown is not None:
            shown.update(state)

    def note(self, remark: str) -> None:
        """Add a line to the run's result. The same remark from many nodes appears once."""
        self._port.notes += (str(remark),)

    def _some_neighbors(self, among: Iterable[int]) -> tuple[int, ...]:
        chosen = set(among)
        partners = tuple(filter(chosen.__contains__, self.neighbors))
        if len(partners) < len(chosen):
            stranger = min(map(repr, chosen.difference(partners)))
            self._port.refuse(f"`among` holds {stranger}, which is not in node.neighbors.")
        return partners

    async def _hear(self, partners: tuple[int, ...]) -> Inbox:
        return only_from(await self._port.end_round(1), partners)

    async def _hear_nothing(self) -> Inbox:
        return NO_MAIL


_BROADCAST_CLIQUE = Model.BROADCAST_CLIQUE  # for speed: an enum member is slow to look up
