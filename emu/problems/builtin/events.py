"""Helpers for the problems that judge the history of a run."""

from collections.abc import Container, Iterable

from emu.engine.history import REPORT, Event
from emu.problems.base import Answer, Label, Verdict


def events_by_node(answer: Answer) -> dict[Label, list[Event]]:
    """Return each node's events, in the order in which they happened there."""
    events: dict[Label, list[Event]] = {v: [] for v in answer.whole_graph}
    for event in answer.history:
        events[event.node].append(event)
    return events


def wrong(summary: str, *events: Event) -> Verdict:
    """Return a failing verdict that points at these events."""
    return Verdict(False, summary, events=events)


def malformed_report(history: Iterable[Event], tags: Container[str], form: str) -> Verdict | None:
    """Return a failing verdict for the first report that is not a pair of a tag and an int."""
    for event in history:
        match event.value:
            case (str(tag), int()) if tag in tags:
                pass
            case _ if event.kind == REPORT:
                return wrong(f"{event}, but a report has to be {form}", event)
    return None
