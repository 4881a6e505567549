"""`Node`, the object through which a protocol learns about its node and sends and reads mail."""

import contextlib
import operator
import random
import reprlib
from collections import defaultdict
from collections.abc import Awaitable, Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, Self, overload

import attrs

from emu.engine.mail import NO_MAIL, Inbox, Letter, only_from
from emu.engine.models import Model
from emu.engine.nodes.backend import MAIN_STAGE, Halt, NodeBackend


@attrs.frozen(eq=False, repr=False)
class Node:
    """One node of the network, as its own code sees it. All else has to be learnt by messages."""

    neighbors: tuple[int, ...]
    """The node's neighbours in the input graph, in ascending order."""
    weights: Mapping[int, float]
    """Neighbour -> the weight of the edge to it; 1 in a graph without weights."""
    model: Model
    """The model of this run."""
    bandwidth: int
    """The most bits that one message may have."""
    _backend: NodeBackend
    _in_clique: bool  # for speed, this and the next are looked up in the model only once
    _broadcast_only: bool

    @classmethod
    def _create(cls, backend: NodeBackend) -> Self:
        model, bandwidth = backend.network.model, backend.network.bandwidth
        weights = MappingProxyType(backend.network.weights[backend.id])
        links = model.has_all_links, model.broadcast_only
        return cls(tuple(weights), weights, model, bandwidth, backend, *links)

    def __repr__(self) -> str:
        return f"<Node {self.id} of {self.n}>"

    @property
    def id(self) -> int:
        """This node's id. It is below `id_bound`, and by default the ids are 0..n-1."""
        return self._backend.id

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self._backend.network.n

    @property
    def id_bound(self) -> int:
        """A number that is greater than every id."""
        return self.n

    @property
    def round(self) -> int:
        """The number of the current round. The first round is 0."""
        backend = self._backend
        if backend.asynchronous:
            backend.refuse_clock("node.round")
        return backend.round

    @property
    def inbox(self) -> Inbox:
        """The messages that were sent to this node in the previous round, by sender."""
        backend = self._backend
        if backend.asynchronous:
            backend.refuse_clock("node.inbox")
        return backend.inbox

    @property
    def input(self) -> Mapping[str, Any]:
        """The inputs that only this node was given, such as "root" or "parent"."""
        return MappingProxyType(self._backend.network.inputs.get(self._backend.id, {}))

    @property
    def rng(self) -> random.Random:
        """This node's own generator, seeded by the run's seed and the node's id."""
        backend = self._backend
        if backend.rng is None:
            if backend.network.naming.hides_rng:
                backend.refuse(
                    "node.rng is hidden in this run (--hide rng).",
                    "The protocol has to be deterministic.",
                )
            backend.rng = random.Random(f"{backend.network.seed}/{backend.id}")
        return backend.rng

    def send(self, to: int, message: object) -> None:
        """Send one message on one link."""
        self._backend.post((self._backend.link_to(to),), message)

    def multicast(self, to: Iterable[int], message: object) -> None:
        """Send the same message on each of these links."""
        self._backend.post(tuple(sorted(set(map(self._backend.link_to, to)))), message)

    def broadcast(self, message: object) -> None:
        """Send the same message on every link: in a clique, to all other nodes."""
        self._backend.post(None if self._in_clique else self.neighbors, message)

    # The calls that wait are plain functions that return an awaitable. That way
    # they can stop a loop in which `await` was forgotten, which would otherwise spin for ever.

    def sync(self) -> Awaitable[Inbox]:
        """End the round, and return the next round's inbox."""
        backend = self._backend
        if backend.error:
            raise Halt
        return backend.end_round(1)

    def exchange(self, message: object, among: Iterable[int] | None = None) -> Awaitable[Inbox]:
        """Send to the graph neighbours, end the round, and return only their mail, in any model.

        `among` restricts both the sending and the returned mail to some of the neighbours. Two
        neighbours have to agree on this choice, or the result depends on the model.
        """
        backend = self._backend
        if backend.error:
            raise Halt
        partners = self.neighbors if among is None else self._some_neighbors(among)
        to_all = self._broadcast_only and (among is None or partners)
        backend.post(None if to_all else partners, message)
        if among is None and not self._in_clique:
            return backend.end_round(1)
        return self._mail_from(partners)

    def wait(self, rounds: int | None = None) -> Awaitable[Inbox]:
        """Sleep until a round brings mail, or for at most `rounds`; return the inbox."""
        backend = self._backend
        if backend.error:
            raise Halt
        if rounds is None:
            return backend.end_round(None)
        if not hasattr(rounds, "__index__") or rounds < 0:
            backend.refuse(
                f"node.wait() takes a whole number of rounds, 0 or more, not {rounds!r}."
            )
        if rounds or backend.asynchronous:
            return backend.end_round(operator.index(rounds))
        return self._no_mail()

    def until(self, round: int) -> Awaitable[Mapping[int, Inbox]]:
        """Sleep until that round, and return the mail that came meanwhile, by round of arrival.

        It brings nodes back in step after a sub-protocol that they leave in different rounds. The
        result also holds the mail from outside that `node.within(...)` has set aside so far.
        """
        backend = self._backend
        if backend.error:
            raise Halt
        if backend.asynchronous:
            backend.refuse_clock("node.until()")
        if not hasattr(round, "__index__"):
            backend.refuse(f"node.until() takes the number of a round, not {round!r}.")
        if round < backend.round:
            backend.refuse(
                f"node.until({round}) was called in round {backend.round}, which is later.",
                "Allow more rounds for the code before this call.",
            )
        return self._mail_until(operator.index(round))

    def within(self, neighbors: Iterable[int]) -> "Node":
        """Return the same node with links to only these neighbours, for a sub-protocol to run on.

        Each of them has to choose this node too. Mail from other nodes is set aside, and this
        node's next `until` or `receive` returns it. In a clique, the result is a node of CONGEST.
        """
        links = self._some_neighbors(neighbors, "the list for node.within()")
        weights = MappingProxyType({u: self.weights[u] for u in links})
        model = Model.CONGEST if self._in_clique else self.model
        known = links, weights, model, self.bandwidth
        return RestrictedNode(*known, self._backend, False, self._broadcast_only, self)

    @overload
    def receive(self, timeout: None = None) -> Awaitable[Letter]: ...
    @overload
    def receive(self, timeout: int) -> Awaitable[Letter | None]: ...
    def receive(self, timeout: int | None = None) -> Awaitable[Letter | None]:
        """Wait for the next message at an asynchronous node, and return (sender, message).

        A request from the node's user arrives as (None, value). With a `timeout`, the result is
        None if nothing arrives within that many ticks.
        """
        backend = self._backend
        if backend.error:
            raise Halt
        if backend.letters_set_aside:
            return self._oldest_letter(backend.letters_set_aside)
        if timeout is None:
            return backend.next_letter(None)
        if not hasattr(timeout, "__index__") or timeout < 1:
            backend.refuse(
                f"a timeout is a whole number of ticks, 1 or more, not {timeout!r}.",
                "To wait without a limit, use timeout=None.",
            )
        return backend.next_letter(operator.index(timeout))

    def report(self, value: object) -> None:
        """Add an event to the run's history, and hand it to the node's user if there is one.

        The value is anything that a message could carry, of any size. It costs no message or bit.
        """
        self._backend.report(value)

    def decide(self, output: object) -> None:
        """Set an output, which may be changed later. A node that has decided need never return.

        The run ends when no mail is under way, and each node has returned, or decided and waits.
        """
        self._backend.decision = (output,)

    @contextlib.contextmanager
    def stage(self, name: str, about: str = "") -> Iterator[None]:
        """Label a part of the protocol. Costs are reported by stage, and stages may nest.

        `about` is a sentence on what happens in it, for the viewer.
        """
        backend = self._backend
        outer = backend.stage
        backend.stage = str(name) if outer == MAIN_STAGE else f"{outer} / {name}"
        if about and backend.captions is not None:
            backend.captions[backend.stage] = str(about)
        try:
            yield
        except BaseException as error:
            backend.remember_stage_of(error)
            raise
        finally:
            backend.stage = outer

    def show(self, /, **state: object) -> None:
        """Publish state to the debugger and the viewer. No other node can see it."""
        shown = self._backend.shown
        if shown is not None:
            shown.update(state)

    def note(self, remark: str) -> None:
        """Add a line to the run's result. The same remark from many nodes appears once."""
        self._backend.notes += (str(remark),)

    def _some_neighbors(self, among: Iterable[int], what: str = "`among`") -> tuple[int, ...]:
        """Return `among` in the order of `neighbors`, and refuse it if it holds another node."""
        chosen = set(among)
        partners = tuple(filter(chosen.__contains__, self.neighbors))
        if len(partners) < len(chosen):
            stranger = min(map(repr, chosen.difference(partners)))
            self._backend.refuse(f"{what} holds {stranger}, which is not in node.neighbors.")
        return partners

    async def _mail_from(self, partners: tuple[int, ...]) -> Inbox:
        """End the round, and return the mail from these nodes only."""
        return only_from(await self._backend.end_round(1), partners)

    async def _no_mail(self) -> Inbox:
        return NO_MAIL

    async def _mail_until(self, end: int) -> Mapping[int, Inbox]:
        """Gather the mail set aside, and what comes up to the round `end`, by round."""
        backend, mail = self._backend, defaultdict[int, dict[int, Any]](dict)
        set_aside, backend.inboxes_set_aside = backend.inboxes_set_aside or [], []
        for entry in set_aside:
            view, round, inbox = entry
            if self._encloses(view):
                mail[round] |= {u: x for u, x in inbox.items() if u not in view.weights}
            else:
                backend.inboxes_set_aside.append(entry)
        while backend.round < end:
            if inbox := await self.wait(end - backend.round):
                mail[backend.round] |= inbox
        return {round: MappingProxyType(dict(sorted(mail[round].items()))) for round in mail}

    async def _oldest_letter(self, set_aside: list[Letter]) -> Letter:
        """Remove and return the oldest of the letters that `within` has set aside."""
        return set_aside.pop(0)

    def _encloses(self, view: "RestrictedNode") -> bool:
        """Say whether `view` was made from this node, directly or through other views."""
        outer = view._outer
        return outer is self or (isinstance(outer, RestrictedNode) and self._encloses(outer))

    def _rebuilt_on(self, node: "Node") -> "Node":
        """Return `node`, which has another backend, with the links that this node has."""
        return node


@attrs.frozen(eq=False, repr=False)
class RestrictedNode(Node):
    """A node as `node.within` returns it. It uses the node `_outer`, and only some of its links."""

    _outer: Node

    def __repr__(self) -> str:
        return f"{repr(self._outer)[:-1]}, within {reprlib.repr(self.neighbors)}>"

    @property
    def id(self) -> int:
        return self._outer.id

    @property
    def n(self) -> int:
        return self._outer.n

    @property
    def id_bound(self) -> int:
        return self._outer.id_bound

    @property
    def input(self) -> Mapping[str, Any]:
        return self._outer.input

    @property
    def inbox(self) -> Inbox:
        return only_from(self._outer.inbox, self.neighbors)

    def send(self, to: int, message: object) -> None:
        self._outer.send(self._link(to), message)

    def multicast(self, to: Iterable[int], message: object) -> None:
        self._outer.multicast([self._link(u) for u in to], message)

    def broadcast(self, message: object) -> None:
        if self._broadcast_only and self.neighbors:
            self._outer.broadcast(message)
        else:
            self._outer.multicast(self.neighbors, message)

    def sync(self) -> Awaitable[Inbox]:
        return self._mail_from_inside(self._outer.sync(), self._backend.round + 1)

    def exchange(self, message: object, among: Iterable[int] | None = None) -> Awaitable[Inbox]:
        partners = self.neighbors if among is None else self._some_neighbors(among)
        return self._exchanged(self._outer.exchange(message, partners))

    def wait(self, rounds: int | None = None) -> Awaitable[Inbox]:
        coming = self._outer.wait(rounds)
        end = None if rounds is None else self._backend.round + rounds
        return coming if rounds == 0 else self._mail_from_inside(coming, end)

    def receive(self, timeout: int | None = None) -> Awaitable[Any]:
        return self._letter_from_inside(self._outer.receive(timeout), timeout)

    def _link(self, to: Any) -> int:
        """Return `to` as a plain int, and refuse it unless it is one of the chosen neighbours."""
        if not hasattr(to, "__index__") or (to := operator.index(to)) not in self.weights:
            self._backend.refuse(
                f"{reprlib.repr(to)} is not among the neighbours that node.within() was given.",
                f"node.neighbors: {reprlib.repr(self.neighbors)}",
            )
        return int(to)

    def _sort_mail(self) -> Inbox:
        """Return the part of this round's mail that comes from inside, and set the rest aside."""
        backend, inbox = self._backend, self._outer.inbox
        inside = only_from(inbox, self.neighbors)
        if len(inside) < len(inbox):
            backend.inboxes_set_aside = backend.inboxes_set_aside or []
            backend.inboxes_set_aside.append((self, backend.round, inbox))
        return inside

    async def _exchanged(self, coming: Awaitable[Inbox]) -> Inbox:
        """Return the result of an exchange, and set the round's mail from outside aside."""
        inbox = await coming
        self._sort_mail()
        return inbox

    async def _mail_from_inside(self, coming: Awaitable[Inbox], end: int | None) -> Inbox:
        """Sleep on while only mail from outside comes, up to the round `end`."""
        await coming
        while not (inside := self._sort_mail()) and self._backend.round != end:
            await self._outer.wait(None if end is None else end - self._backend.round)
        return inside

    async def _letter_from_inside(self, coming: Awaitable[Any], timeout: int | None) -> Any:
        """Receive until a letter is from inside or the time is up, and set the others aside."""
        backend, outside = self._backend, []
        end = None if timeout is None else backend.round + timeout
        while (letter := await coming) and letter[0] is not None and letter[0] not in self.weights:
            outside.append((backend.network.resolve(backend.id, letter[0]), letter[1]))
            if backend.round == end:  # or steady mail from outside would put off the timeout
                letter = None
                break
            coming = self._outer.receive(None if end is None else end - backend.round)
        backend.letters_set_aside = [*outside, *(backend.letters_set_aside or ())]
        return letter

    def _rebuilt_on(self, node: Node) -> Node:
        return self._outer._rebuilt_on(node).within(self.neighbors)
