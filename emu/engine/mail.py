"""The types of mail: a parcel as it is sent, and a letter or an inbox as it is read."""

from collections.abc import ItemsView, Iterable, Iterator, KeysView, Mapping, ValuesView
from types import MappingProxyType
from typing import Any, TypeAlias

from emu.engine.wire import Message

Inbox: TypeAlias = Mapping[int, Message]
"""Sender -> message, read-only and in ascending order of sender."""

Parcel: TypeAlias = tuple[int, tuple[int, ...] | None, Message, int, str]
"""One message on its way: (sender, receivers, message, bits, stage).

The receivers of a clique broadcast are None: everyone else. A bare tuple, for speed.
"""

Letter: TypeAlias = tuple[Any, Message]
"""What a channel carries: (sender, message). The sender of a user's request is None."""

NO_MAIL: Inbox = MappingProxyType({})


class BoardInbox(Mapping[int, Message]):
    """An inbox in a clique: the other nodes' broadcasts, and the reader's direct mail.

    All readers share one mapping of broadcasts, the board, so n broadcasts take O(n) memory.
    """

    __slots__ = ("_board", "_direct", "_reader")

    def __init__(self, board: Inbox, direct: Inbox, reader: int) -> None:
        self._board = board
        self._direct = direct
        self._reader = reader

    def __getitem__(self, sender: int) -> Message:
        if sender != self._reader and sender in self._board:
            return self._board[sender]
        return self._direct[sender]

    def __contains__(self, sender: object) -> bool:
        return sender != self._reader and (sender in self._board or sender in self._direct)

    def __len__(self) -> int:
        return len(self._board) + len(self._direct) - (self._reader in self._board)

    def __iter__(self) -> Iterator[int]:
        return iter(self._merged())

    def __repr__(self) -> str:
        return repr(self._merged())

    def keys(self) -> KeysView[int]:
        return self._merged().keys()

    def values(self) -> ValuesView[Message]:
        return self._merged().values()

    def items(self) -> ItemsView[int, Message]:
        return self._merged().items()

    def copy(self) -> dict[int, Message]:
        return self._merged()

    def __or__(self, other: Inbox) -> dict[int, Message]:
        return {**self._merged(), **other}

    def __ror__(self, other: Inbox) -> dict[int, Message]:
        return {**other, **self._merged()}

    def __reversed__(self) -> Iterator[int]:
        return reversed(self._merged())

    def only_from(self, senders: Iterable[int]) -> dict[int, Message]:
        board = self._board
        if self._direct:
            return {sender: self[sender] for sender in senders if sender in self}
        return {sender: board[sender] for sender in senders if sender in board}

    def _merged(self) -> dict[int, Message]:
        """Return the reader's broadcasts and direct mail as one dict."""
        # This is not cached, because n readers that each kept a copy would need n^2 memory.
        mail = {**self._board, **self._direct}
        mail.pop(self._reader, None)
        return dict(sorted(mail.items())) if self._direct else mail


def only_from(inbox: Inbox, neighbors: Iterable[int]) -> Inbox:
    """Return the part of `inbox` that came from `neighbors`, which are in ascending order."""
    if type(inbox) is BoardInbox:
        return MappingProxyType(inbox.only_from(neighbors))
    return MappingProxyType({sender: inbox[sender] for sender in neighbors if sender in inbox})
