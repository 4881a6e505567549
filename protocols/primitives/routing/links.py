"""Sends several messages on each link, one in each round."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

from emu import Node

T = TypeVar("T")

Mail: TypeAlias = list[tuple[int, Any]]
"""(who, message). The other end is the receiver of mail to send, and the sender of mail heard."""

Queues: TypeAlias = Mapping[int, Sequence[Any]]
"""Receiver -> its messages, in order."""


def grouped(labelled: Iterable[tuple[int, T]]) -> dict[int, list[T]]:
    """Collect (label, member) pairs into a list of members for each label."""
    groups = defaultdict(list)
    for label, member in labelled:
        groups[label].append(member)
    return groups


async def carry(node: Node, queues: Queues, rounds: int) -> Mail:
    """Send the queues, none longer than `rounds`, and return all mail of those rounds.

    A node may have a queue for itself. Once it has nothing left to send, it sleeps between mail.
    """
    end = node.round + rounds
    mail: Mail = []
    turn, busy = 0, [link for link in queues.items() if link[1]]
    while busy:
        for receiver, queue in busy:
            if receiver == node.id:
                mail.append((receiver, queue[turn]))
            else:
                node.send(receiver, queue[turn])
        turn += 1
        busy = [link for link in busy if len(link[1]) > turn]
        mail += (await node.sync()).items()
    while (left := end - node.round) > 0:
        mail += (await node.wait(left)).items()
    return mail
