"""What the searches without a leader share: their set-up, their timetable and their colouring."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Literal, TypeAlias

import attrs

from emu import Inbox, InputError, Node, ProtocolError, id_bits
from protocols.derandomize.estimates import POINT_BITS, POINTS
from protocols.primitives.prime_field import smallest_field, value_at
from protocols.primitives.sums import Number, decode_numbers, encode_number, exact_sum, ratio

__tracebackhide__ = True  # an error points at the caller's line

LocalSearch: TypeAlias = Literal["local", "rounding"]
"""The searches that need no leader."""

_EPSILON_GRAIN = 1024  # epsilon is rounded down to a multiple of 1/1024, to keep numbers short


@attrs.frozen
class Plan:
    """The parameters of a search without a leader, which are the same at all nodes."""

    q: int
    """The size of the prime field, which bounds the number of colours."""
    k: int
    """The degree of the ids' polynomials."""
    id_bound: int
    messages: int
    epsilon: Fraction
    places: int

    @property
    def ids_are_colors(self) -> bool:
        """Whether there are so few ids that a colouring would save nothing."""
        return self.id_bound <= self.q

    @property
    def turn(self) -> int:
        """The rounds of one colour's turn, and of one step of a colouring."""
        return self.messages + 1

    @property
    def pass_rounds(self) -> int:
        """The rounds of one pass through all the colours."""
        return min(self.q, self.id_bound) * self.turn


@attrs.frozen
class LocalSetup:
    """What the searches without a leader need to know. The function `local_setup` makes one."""

    search: LocalSearch
    """The search that this set-up is for: local or rounding."""
    _plan: Plan
    _colors: Mapping[int, int] = attrs.field(factory=dict, repr=False)
    """For "local": the colours of this node and its neighbours, distinct within two hops."""

    @property
    def rounds(self) -> int:
        """The rounds that one search takes, with its check-in. They are the same at all nodes."""
        plan = self._plan
        if self.search == "local":
            return plan.turn + plan.pass_rounds
        passes = plan.places if plan.ids_are_colors else 2 * plan.places
        return plan.turn + passes * plan.pass_rounds + 1


def make_plan(
    search: LocalSearch,
    id_bound: int,
    max_degree: int,
    messages: int,
    epsilon: float | Fraction,
    places: int | None,
) -> Plan:
    """Check the arguments of `local_setup`, and choose the field that the search's proof needs."""
    b = id_bits(max_degree) + 1 if places is None else places
    if not isinstance(messages, int) or messages < 1:
        raise InputError(f"messages has to be a whole number, 1 or more, not {messages!r}.")
    if not isinstance(b, int) or not 1 <= b <= POINT_BITS:
        raise InputError(f"places has to be a whole number from 1 to {POINT_BITS}, not {b!r}.")
    if not isinstance(epsilon, int | float | Fraction) or not 1 / _EPSILON_GRAIN <= epsilon <= 1:
        raise InputError(f"epsilon has to be from 1/{_EPSILON_GRAIN} to 1, not {epsilon!r}.")
    epsilon = Fraction(math.floor(epsilon * _EPSILON_GRAIN), _EPSILON_GRAIN)
    if search == "local":  # q > 2 k max_degree^2
        q, k = smallest_field(id_bound, 2 * max(max_degree, 1) ** 2, 1)
    else:  # q >= (4 k + 2) (1 + epsilon) b / epsilon
        factor = (1 + epsilon) * b / epsilon
        q, k = smallest_field(id_bound, 4 * factor, 2 * factor)
    return Plan(q, k, id_bound, messages, epsilon, b)


@attrs.frozen
class Timetable:
    """Passes numbers between the neighbours that take part in a call, in fixed rounds.

    Without a leader the nodes cannot agree on how long a step takes. So each list of numbers gets
    the same count of rounds, `plan.messages`, and a list that needs more is an error.
    """

    node: Node = attrs.field(repr=False)
    present: Collection[int]
    """The neighbours that take part."""
    plan: Plan

    async def listen(self, until: int) -> Inbox:
        """Sleep until mail comes or the round is `until`, and return the mail."""
        mail = await self.node.wait(until - self.node.round)
        if strangers := [u for u in mail if u not in self.present]:
            raise ProtocolError(
                f"the node with id {strangers[0]} sent this node a message during a search that it "
                "did not join.",
                "Neighbours make the same call in the same round, unless they have returned.",
            )
        return mail

    async def sleep_until(self, round: int) -> None:
        while self.node.round < round:
            await self.listen(round)

    async def announce(
        self, news: int | None, to: Iterable[int], speakers: Iterable[int]
    ) -> dict[int, int]:
        """Send `news` unless it is None, and return what each speaker said. That takes a round."""
        node = self.node
        if news is not None:
            node.multicast(to, news)
        mail = await self.listen(node.round + 1)
        heard = {u: news if u == node.id else mail.get(u) for u in speakers}
        if silent := [u for u in heard if heard[u] is None]:
            raise ProtocolError(
                f"the node with id {silent[0]} fell silent during a search.",
                "The searches do not tolerate crashes or lost messages.",
            )
        return {u: said for u, said in heard.items() if said is not None}

    async def swap(self, lists: Mapping[int, Sequence[Number]]) -> dict[int, list[Number]]:
        """Send each node its list, and return the lists for this node. A list of 0s is not sent."""
        node, end = self.node, self.node.round + self.plan.messages
        lists = {u: numbers for u, numbers in lists.items() if any(numbers)}
        queues = {u: self._encode(u, numbers) for u, numbers in lists.items() if u != node.id}
        pieces: dict[int, list[object]] = {}
        while node.round < end:
            for u, queue in queues.items():
                node.send(u, queue.pop(0))
            queues = {u: queue for u, queue in queues.items() if queue}
            for u, message in (await self.listen(node.round + 1 if queues else end)).items():
                pieces.setdefault(u, []).append(message)
        heard = {u: decode_numbers(messages) for u, messages in pieces.items()}
        if node.id in lists:
            heard[node.id] = list(lists[node.id])
        return heard

    async def add_up(self, numbers: Mapping[int, Number]) -> Number:
        """Send each node its number, and return the sum of the numbers for this node."""
        heard = await self.swap({u: [number] for u, number in numbers.items()})
        return exact_sum(itertools.chain(*heard.values()))

    async def swap_thresholds(self, named: Mapping[int, list[int]]) -> dict[int, list[int]]:
        """Tell each node the thresholds that this estimate has for its id, and return ours."""
        for u in named:
            if u != self.node.id and u not in self.present:
                raise _unknown_id_error(self.node, u, "this estimate")
        heard = await self.swap({u: [ratio(t, POINTS) for t in named[u]] for u in named})
        return {u: [int(p * POINTS) for p in heard[u]] for u in heard}

    async def color(
        self,
        polynomial: int | None,
        watchers: Collection[int],
        objection: Callable[[int, Mapping[int, int]], Number],
    ) -> dict[int, int]:
        """Colour the nodes that have a polynomial, and return the colours that this node has seen.

        In step t, an unfinished node tells its watchers the value of its polynomial at t. Each of
        them answers with its `objection(that node, the current colours)`. The node is finished if
        the objections, its own included, add up to 0 or less.
        """
        node, q, turn = self.node, self.plan.q, self.plan.turn
        start, end = node.round, node.round + q * turn
        colors: dict[int, int] = {}
        while node.round < end:
            if polynomial is None:
                changed = dict(await self.listen(end))
            else:
                own = value_at((node.round - start) // turn, polynomial, q)
                node.multicast(watchers, own)
                changed = {**await self.listen(node.round + 1), node.id: own}
            if changed:
                colors |= changed
                if await self.add_up({u: objection(u, colors) for u in changed}) <= 0:
                    polynomial = None
        return colors

    def point_reader(self, points: Mapping[int, int]) -> Callable[[int], int]:
        """Return the function from which `heads` reads the points that this node has learnt."""

        def point_of(id: int) -> int:
            if id not in points:
                raise _unknown_id_error(self.node, id, "heads()")
            return points[id]

        return point_of

    def _encode(self, to: int, numbers: Sequence[Number]) -> list[object]:
        """Turn a list into messages, or raise an error if the timetable has too few rounds."""
        messages = [each for x in numbers for each in encode_number(x, self.node.bandwidth)]
        if (needed := len(messages)) > self.plan.messages:
            raise ProtocolError(
                f"this estimate needs {needed} messages for one step of the search, to the node "
                f"with id {to}, and the set-up allows {self.plan.messages}.",
                "A choice among k values needs k - 1 messages, and a long fraction needs several.",
                f"Make `setup = await local_setup(node, search, messages={needed})`, with the same "
                "number at all nodes, and pass setup=setup.",
            )
        return messages


def _unknown_id_error(node: Node, id: int, who: str) -> ProtocolError:
    reason = "did not join the search" if id in node.neighbors else "is no neighbour of this node"
    return ProtocolError(
        f"{who} names the id {id}, which {reason}.",
        "Without a leader, a node can name only its own coin and those of its neighbours that make "
        "the same call in the same round.",
    )
