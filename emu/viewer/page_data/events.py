"""Lists each round's requests, timeouts and reports, and marks those that the verdict names."""

from collections.abc import Collection, Sequence
from typing import Any

from emu.engine.history import REPORT, REQUEST, Event
from emu.trace.records import RecordedRound
from emu.trace.snapshot import describe


def events_of(round: RecordedRound, drawn: Collection[int]) -> list[dict[str, Any]]:
    """List the events of the drawn nodes in one round, those of each node in their order."""
    events = [(v, REQUEST, describe(value)) for v, value in round.requests.items()]
    events += [(v, "timeout", "") for v in round.timeouts]
    events += [(v, REPORT, describe(x)) for v, values in round.reports.items() for x in values]
    return [{"node": v, "kind": kind, "text": text} for v, kind, text in events if v in drawn]


def mark_events(
    marked: Sequence[Event], labels: Sequence[Any], rounds: Sequence[dict[str, Any]], first: int
) -> list[dict[str, Any]]:
    """Number the marked events from 1, in the page's `rounds` and in the list that is returned.

    `first` is the position in the trace of the page's first round.
    """
    listed = []
    for mark, event in enumerate(marked, 1):
        index, v = event.step - first, labels.index(event.node)
        wanted = {"node": v, "kind": event.kind, "text": describe(event.value)}
        on_page = rounds[index]["events"] if index in range(len(rounds)) else []
        if wanted in on_page:
            on_page[on_page.index(wanted)]["mark"] = mark
        listed.append(
            {"mark": mark, "node": v, "index": index, "time": event.time, "text": str(event)}
        )
    return listed
