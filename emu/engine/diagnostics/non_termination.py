"""The errors for a run that does not end. Each lists the lines at which the nodes are waiting."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from emu.engine.errors import DeadlockError, Place, ProtocolError, RoundLimitError

_MOST_NAMED = 6


def deadlock(*, asynchronous: bool) -> ProtocolError:
    """Return the error for nodes that all wait for mail that will never come."""
    return DeadlockError(
        "deadlock: every node that still runs waits for mail, and none is on its way.",
        "Send them something or, if they have finished, let them return."
        if asynchronous
        else "Send them something, or give node.wait() a number of rounds.",
        "A node that is meant to wait for ever gives its output with node.decide().",
    )


def too_many_rounds(limit: int) -> ProtocolError:
    """Return the error for a protocol in rounds that has reached the limit on rounds."""
    return RoundLimitError(
        f"the run has not ended by round {limit:,}.",
        "Let every node return, or raise --max-rounds.",
    )


def too_much_time(limit: int) -> ProtocolError:
    """Return the error for an asynchronous run that has reached the limit on time."""
    return RoundLimitError(
        f"the run has not ended by time {limit:,}.",
        "Make the nodes stop sending, or raise --max-rounds.",
    )


def too_many_messages(count: int) -> ProtocolError:
    """Return the error for a run in which the messages under way keep multiplying."""
    return RoundLimitError(
        f"{count:,} messages are under way at once, and would soon fill the memory.",
        "Does each message set off several more? Answer only those that bring news.",
    )


def add_waiting_nodes(error: ProtocolError, places: Mapping[Hashable, Place | None]) -> None:
    """Add to `error` which nodes wait at which line. `places` is keyed by the nodes' labels."""
    waiting: defaultdict[Place | None, list[str]] = defaultdict(list)
    for label, place in places.items():
        waiting[place].append(str(label))
    lines = []
    for place, labels in waiting.items():
        more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
        lines.append(f"waiting at {place}: {', '.join(labels[:_MOST_NAMED])}{more}")
    error.advice = (*lines, *error.advice)
    error.place = next(iter(waiting))
