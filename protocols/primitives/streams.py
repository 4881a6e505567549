"""Exact numbers of any size on a node's links. One too wide for a message goes in pieces."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from emu import Inbox, Model, Node, message_bits
from protocols.primitives.messages import split_bytes

Number: TypeAlias = int | float | Fraction
"""A float stands for exactly its own value, so it is added only by `exact_sum`."""

_WORD, _WORD_MESSAGE_BITS = 1 << 63, 72


def ratio(numerator: int, denominator: int) -> Number:
    """The quotient, in the cheapest type that holds it exactly."""
    if not numerator % denominator:
        return numerator // denominator
    significant = numerator.bit_length() - (numerator & -numerator).bit_length() + 1
    if denominator.bit_count() == 1 and significant <= 53 and denominator.bit_length() < 1000:
        return numerator / denominator
    return Fraction(numerator, denominator)


def exact_sum(numbers: Iterable[Number]) -> Number:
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
    """Each link delivers its numbers in the order in which they were put."""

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
        is_word = not isinstance(number, Fraction) and -self._word < number < self._word
        for message in (number,) if is_word else _messages(number, self._node.bandwidth):
            self._queue(to, message)

    def close(self, to: int) -> None:
        """Say that no number will come."""
        self._queue(to, None)

    async def listen(self) -> Collection[int]:
        """End one round, and return who spoke in it."""
        self._send()
        return self._read(await self._node.sync())

    async def not_closed(self, senders: Collection[int]) -> list[int]:
        await self._hear_from(senders)
        return [sender for sender in senders if self._heard[sender][0] is not None]

    async def take(self, senders: Collection[int]) -> list[Number]:
        """The next number of each sender, as soon as all have arrived."""
        await self._hear_from(senders)
        return [self._heard[sender].pop(0) for sender in senders]

    async def flush(self) -> None:
        """Send all that was put, without listening."""
        while self._send():
            await self._node.sync()

    def _queue(self, to: int, message: Any) -> None:
        for due in self._due:
            if to not in due:
                due[to] = message
                return
        self._due.append({to: message})

    async def _hear_from(self, senders: Collection[int]) -> None:
        for sender in senders:
            while not self._heard[sender]:
                self._read(await (self._node.sync() if self._send() else self._node.wait()))

    def _send(self) -> bool:
        if not self._due:
            return False
        node, due = self._node, self._due.popleft()
        if node.model is Model.BROADCAST_CLIQUE:
            node.broadcast(*due.values())
        else:
            for to, message in due.items():
                node.send(to, message)
        return True

    def _read(self, inbox: Inbox) -> Inbox:
        for sender, message in inbox.items():
            if type(message) is bytes:
                self._pieces[sender] = self._pieces.get(sender, b"") + message
            elif sender in self._pieces:
                self._heard[sender].append(_joined(self._pieces.pop(sender), message))
            else:
                self._heard[sender].append(ratio(*message) if type(message) is tuple else message)
        return inbox


def _messages(number: Number, bandwidth: int) -> list[Any]:
    """The number itself, or else the bytes of its two terms and then the length of the first."""
    terms = number.as_integer_ratio()
    whole = terms if isinstance(number, Fraction) else number
    if message_bits(whole) <= bandwidth:
        return [whole]
    top, bottom = (term.to_bytes(term.bit_length() // 8 + 1, signed=True) for term in terms)
    return [*split_bytes(top + bottom, bandwidth), len(top)]


def _joined(data: bytes, split: int) -> Number:
    return ratio(int.from_bytes(data[:split], signed=True), int.from_bytes(data[split:]))
