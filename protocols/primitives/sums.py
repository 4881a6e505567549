"""Adds up exact numbers of any size at the leader, in the fastest way that the model allows."""

from collections import defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from emu import Inbox, Node, message_bits
from protocols.primitives.leader import CLIQUE_LEADER, Leader
from protocols.primitives.messages import split_bytes
from protocols.primitives.tree import Tree

Number: TypeAlias = int | float | Fraction
"""A float stands for exactly its own value, so it is added only by `exact_sum`."""

_WORD, _WORD_MESSAGE_BITS = 1 << 63, 72


def ratio(numerator: int, denominator: int) -> Number:
    """Divide two integers, and return the quotient in the cheapest type that holds it exactly."""
    if not numerator % denominator:
        return numerator // denominator
    significant = numerator.bit_length() - (numerator & -numerator).bit_length() + 1
    if denominator.bit_count() == 1 and significant <= 53 and denominator.bit_length() < 1000:
        return numerator / denominator
    return Fraction(numerator, denominator)


def exact_sum(numbers: Iterable[Number]) -> Number:
    """Add up integers, floats and fractions without rounding."""
    whole = 0
    numerators: defaultdict[int, int] = defaultdict(int)  # for speed: few denominators differ
    for number in numbers:
        if type(number) is int:
            whole += number
        else:
            numerator, denominator = number.as_integer_ratio()
            numerators[denominator] += numerator
    if not numerators:
        return whole
    total = sum((Fraction(n, denominator) for denominator, n in numerators.items()), whole)
    return ratio(*total.as_integer_ratio())


class Streams:
    """Sends and receives numbers in order on each link, in pieces if one is too wide."""

    __slots__ = ("_due", "_heard", "_node", "_pieces", "_word")

    def __init__(self, node: Node) -> None:
        self._node = node
        self._word = _WORD if node.bandwidth >= _WORD_MESSAGE_BITS else 0
        self._due: deque[dict[int, Any]] = deque()  # receiver -> message, for each coming round
        self._heard: defaultdict[int, list[Number]] = defaultdict(list)
        self._pieces: dict[int, bytes] = {}

    def __repr__(self) -> str:
        return f"<{len(self._due)} rounds of numbers to send>"

    def put(self, to: int, number: Number) -> None:
        """Queue a number for a receiver. It goes out while this node listens, takes or flushes."""
        is_word = not isinstance(number, Fraction) and -self._word < number < self._word
        for message in (number,) if is_word else encode_number(number, self._node.bandwidth):
            self._queue_message(to, message)

    def close(self, to: int) -> None:
        """Tell a receiver that no number will come."""
        self._queue_message(to, None)

    async def listen(self) -> Collection[int]:
        """End one round, and return the nodes that sent something in it."""
        self._send_due()
        return self._store(await self._node.sync())

    async def not_closed(self, senders: Collection[int]) -> list[int]:
        """Wait to hear from each sender, and return those that will send numbers."""
        await self._wait_for_numbers(senders)
        return [sender for sender in senders if self._heard[sender][0] is not None]

    async def take(self, senders: Collection[int]) -> list[Number]:
        """Return the next number of each sender, as soon as all have arrived."""
        await self._wait_for_numbers(senders)
        return [self._heard[sender].pop(0) for sender in senders]

    async def flush(self) -> None:
        """Send all queued numbers, and ignore the mail that comes meanwhile."""
        while self._send_due():
            await self._node.sync()

    def _queue_message(self, to: int, message: Any) -> None:
        for due in self._due:
            if to not in due:
                due[to] = message
                return
        self._due.append({to: message})

    async def _wait_for_numbers(self, senders: Collection[int]) -> None:
        for sender in senders:
            while not self._heard[sender]:
                self._store(await (self._node.sync() if self._send_due() else self._node.wait()))

    def _send_due(self) -> bool:
        if not self._due:
            return False
        node, due = self._node, self._due.popleft()
        if node.model.broadcast_only:
            node.broadcast(*due.values())
        else:
            for to, message in due.items():
                node.send(to, message)
        return True

    def _store(self, inbox: Inbox) -> Inbox:
        """Decode the numbers in an inbox, keep them for `take`, and return the inbox."""
        for sender, message in inbox.items():
            if type(message) is bytes:
                self._pieces[sender] = self._pieces.get(sender, b"") + message
            elif sender in self._pieces:
                self._heard[sender].append(_joined(self._pieces.pop(sender), message))
            else:
                self._heard[sender].append(ratio(*message) if type(message) is tuple else message)
        return inbox


def encode_number(number: Number, bandwidth: int) -> list[Any]:
    """Encode a number as itself, or as the bytes of its two terms and the length of the first."""
    terms = number.as_integer_ratio()
    whole = terms if isinstance(number, Fraction) else number
    if message_bits(whole) <= bandwidth:
        return [whole]
    top, bottom = (term.to_bytes(term.bit_length() // 8 + 1, signed=True) for term in terms)
    return [*split_bytes(top + bottom, bandwidth), len(top)]


def decode_numbers(messages: Iterable[Any]) -> list[Number]:
    """Return the numbers that `encode_number` turned into these messages."""
    numbers, data = [], b""
    for message in messages:
        if type(message) is bytes:
            data += message
        elif data:
            numbers.append(_joined(data, message))
            data = b""
        else:
            numbers.append(ratio(*message) if type(message) is tuple else message)
    return numbers


def _joined(data: bytes, split: int) -> Number:
    """Decode a fraction whose numerator is the first `split` bytes, followed by its denominator."""
    return ratio(int.from_bytes(data[:split], signed=True), int.from_bytes(data[split:]))


async def add_up(
    node: Node, leader: Leader, values: Sequence[Number], decide: Callable[[list[Number]], Any]
) -> Any:
    """Add up all nodes' j-th values for each j, and return what the leader decides from the sums.

    All nodes call this in one round with K values each, and return in one. That takes three rounds
    in `clique` if 1 < K <= n, K + 1 in the broadcast clique, and 2 height + K - 1 on a tree.
    Numbers that are too wide for a message take longer.
    """
    if isinstance(leader, Tree):
        if totals := await _up_the_tree(node, leader, values):
            answer = decide(totals)
        else:
            answer = (await node.wait())[leader.parent]
        await leader.pass_down(answer)
        return answer

    if totals := await _by_summing_nodes(node, values):
        node.broadcast(answer := decide(totals))
        await node.sync()
        return answer
    while CLIQUE_LEADER not in (inbox := await node.wait()):
        pass
    return inbox[CLIQUE_LEADER]


async def _up_the_tree(node: Node, tree: Tree, values: Sequence[Number]) -> list[Number] | None:
    """Pipeline the sums up the tree, a round apart. Only the root gets the totals."""
    streams, totals = Streams(node), []
    speakers = await streams.not_closed(tree.children)
    if not (speakers or any(values) or tree.is_root):  # one message says that all are 0
        streams.close(tree.parent)
        values = ()
    for value in values:
        totals.append(exact_sum([value, *await streams.take(speakers)]))
        if not tree.is_root:
            streams.put(tree.parent, totals[-1])
    await streams.flush()
    return totals if tree.is_root else None


async def _by_summing_nodes(node: Node, values: Sequence[Number]) -> list[Number] | None:
    """Have node j add up the j-th values of a clique. Only the leader gets the totals.

    In the broadcast clique all nodes hear the same, so the leader adds up everything.
    """
    summers = 1 if node.model.broadcast_only else min(len(values), node.n)
    streams = Streams(node)
    for summer in range(summers):
        if any(share := values[summer::summers]) and summer != node.id:  # silence means all are 0
            for value in share:
                streams.put(summer, value)
    if node.id < summers:
        speakers = list(await streams.listen())
        sums = [exact_sum([x, *await streams.take(speakers)]) for x in values[node.id :: summers]]
        if node.id == CLIQUE_LEADER:
            totals: list[Number] = []
            for own in sums:
                others = range(1, min(summers, len(values) - len(totals)))
                totals += [own, *await streams.take(others)]
            return totals
        for total in sums:
            streams.put(CLIQUE_LEADER, total)
    await streams.flush()
    return None
