"""Words requests, timeouts and reports for the figures."""

from collections.abc import Mapping
from typing import Any

from emu.viewer.figures.canvas import Pen
from emu.viewer.palette import ALARM, EVENT_COLOURS
from emu.viewer.values import cut, shortened

MARK = Pen("named by the verdict", ALARM, 2)


def event_caption(event: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return the text and the style of an event's caption. A marked event has its number."""
    text = cut(shortened(event["text"]), 22)
    if "mark" in event:
        return f"({event['mark']}) {text}", {"fill": ALARM, "font_weight": "bold"}
    return text, {"fill": EVENT_COLOURS[event["kind"]]}


def verdict_remarks(run: Mapping[str, Any]) -> list[str]:
    """List a bad verdict and the events that it names, each with its number and its time."""
    ending, clock = run["ending"], "tick" if run["asynchronous"] else "round"
    if ending["kind"] not in ("wrong", "failed"):
        return []
    events = [f"({x['mark']}) In {clock} {x['time']}, {x['text']}." for x in ending["events"]]
    return [f"{ending['kind']}: {ending['text']}", *events]
