"""The history of a run: its requests and reports, ordered by Lamport's happens-before."""

import bisect
import functools
import itertools
import reprlib
from array import array
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import attrs

from emu.engine.wire import Message

REQUEST, REPORT = "request", "report"

History: TypeAlias = tuple["Event", ...]


@attrs.frozen
class Event:
    """A request that a node received from its user, or a report that a node made."""

    node: Hashable
    """The label of the node."""
    kind: str
    """Either "request" or "report"."""
    value: Message
    """What was requested or reported."""
    time: int
    """The tick, or the round. To judge the order of two events, use `before` instead."""
    index: int = attrs.field(repr=False)
    """The position of this event in the history."""
    step: int = attrs.field(repr=False)
    """The index of the round or wave in which it happened, as a trace counts them."""
    _log: "HistoryLog" = attrs.field(repr=False, eq=False)

    def before(self, other: "Event") -> bool:
        """Return whether this event happens before `other`, in Lamport's sense.

        It does if it came earlier at the same node, or if a chain of messages leads from it to
        `other`. Two events of which neither is before the other are concurrent.
        """
        return bool(self._log.pasts[other.index] >> self.index & 1)

    def __str__(self) -> str:
        verb = "gets the request" if self.kind == REQUEST else "reports"
        return f"node {self.node} {verb} {reprlib.repr(self.value)}"


class HistoryStep(NamedTuple):
    """One step of one node: whose mail it read, and which events happened in it."""

    node: int
    position: int
    """A number that rises from each step of this node to its next."""
    time: int
    senders: Collection[int]
    sent_at: int
    """The position of the step in which the senders sent that mail."""
    events: Sequence[tuple[str, Message]]
    """(kind, value) for each event. All of them come before the mail that the step sends."""


class HistoryLog:
    """Collects the steps of a run. Happens-before is worked out when it is first asked for."""

    def __init__(self, labels: Sequence[Hashable]) -> None:
        self._labels = labels
        self.events: list[Event] = []
        self._steps = array("i")  # flat, so that a message takes four bytes

    def add(self, step: HistoryStep) -> None:
        """Add a step, after all the steps whose mail it read."""
        node, position, time, senders, sent_at, events = step
        for kind, value in events:
            label, index = self._labels[node], len(self.events)
            self.events.append(Event(label, kind, value, time, index, position, self))
        if self.events:  # earlier steps order no events
            self._steps.extend((node, position, sent_at, len(events), len(senders), *senders))

    def steps(self) -> Iterator[HistoryStep]:
        """Yield the steps that were added. One without events has lost its time, and has 0."""
        numbers, all_events = iter(self._steps), iter(self.events)
        for node in numbers:
            position, sent_at, event_count, sender_count = itertools.islice(numbers, 4)
            senders = tuple(itertools.islice(numbers, sender_count))
            events = list(itertools.islice(all_events, event_count))
            time = events[0].time if events else 0
            yield HistoryStep(
                node, position, time, senders, sent_at, [(e.kind, e.value) for e in events]
            )

    @functools.cached_property
    def pasts(self) -> list[int]:
        """For each event, the set of the events before it, with bit i for the event i."""
        pasts: list[int] = []
        # What each node knew, after each of the steps in which it learnt of more events.
        positions: defaultdict[int, list[int]] = defaultdict(lambda: [-1])
        known: defaultdict[int, list[int]] = defaultdict(lambda: [0])
        numbers = iter(self._steps)
        for node in numbers:
            position, sent_at, event_count, sender_count = itertools.islice(numbers, 4)
            past = known[node][-1]
            for sender in itertools.islice(numbers, sender_count):
                past |= known[sender][bisect.bisect_right(positions[sender], sent_at) - 1]
            for _ in range(event_count):
                pasts.append(past)
                past |= 1 << (len(pasts) - 1)
            if past != known[node][-1]:
                positions[node].append(position)
                known[node].append(past)
        return pasts


def build_history(labels: Sequence[Hashable], steps: Iterable[HistoryStep]) -> History:
    """Return the history of these steps, given in any order in which they could have happened."""
    log = HistoryLog(labels)
    for step in steps:
        log.add(step)
    return tuple(log.events)


def history_steps(history: Sequence[Event]) -> list[HistoryStep]:
    """Return steps from which `build_history` builds this history again."""
    return list(history[0]._log.steps()) if history else []


def step_events(
    requests: Iterable[Message], reports: Iterable[Message]
) -> list[tuple[str, Message]]:
    """List the events of one step: the request that woke the node, and then its reports."""
    return [*((REQUEST, value) for value in requests), *((REPORT, value) for value in reports)]
