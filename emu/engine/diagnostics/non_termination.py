"""Explaining a run that does not end: which nodes stand at which line."""

from collections import defaultdict
from collections.abc import Sequence

from emu.engine.actor import Actor
from emu.engine.errors import DeadlockError, Place, ProtocolError, RoundLimitError

ROUNDS_ADVICE = "Let every node return, or raise --max-rounds."

_MOST_NAMED = 6


def deadlock(stuck: Sequence[Actor]) -> ProtocolError:
    problem = "deadlock: every node that still runs waits for mail, and none is on its way."
    advice = "Send them something, or give node.wait() a number of rounds."
    if stuck[0].asynchronous:
        advice = "Send them something or, if they are through, let them return."
    decide = "A node that is meant to wait for ever gives its output with node.decide()."
    return _stalled(DeadlockError, stuck, problem, advice, decide)


def overtime(running: Sequence[Actor], limit: int) -> ProtocolError:
    when, advice = f"round {limit:,}", ROUNDS_ADVICE
    if running[0].asynchronous:
        when, advice = f"time {limit:,}", "Let the mail die down, or raise --max-rounds."
    return _stalled(RoundLimitError, running, f"the run has not ended by {when}.", advice)


def avalanche(running: Sequence[Actor], count: int) -> ProtocolError:
    problem = f"{count:,} messages are under way at once, and would soon fill the memory."
    advice = "Does each message set off several more? Answer only those that bring news."
    return _stalled(RoundLimitError, running, problem, advice)


def _stalled(
    kind: type[ProtocolError], stuck: Sequence[Actor], problem: str, *advice: str
) -> ProtocolError:
    waiting: defaultdict[Place | None, list[str]] = defaultdict(list)
    for actor in stuck:
        waiting[actor.place].append(str(actor.network.labels[actor.id]))
    lines = []
    for place, labels in waiting.items():
        more = f" and {len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else ""
        lines.append(f"waiting at {place}: {', '.join(labels[:_MOST_NAMED])}{more}")
    error = kind(problem, *lines, *advice)
    error.place = next(iter(waiting))
    return stuck[0].blame(error)
