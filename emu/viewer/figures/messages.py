"""Chooses the pens and the captions of messages and events, for rounds and diagrams alike."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

import attrs

from emu.viewer.figures.canvas import Pen
from emu.viewer.page_data.mail import MailEntry
from emu.viewer.palette import ALARM, DELIVERED, EVENT_COLOURS, MUTED, OVERTAKING, SENT
from emu.viewer.values import cut, shortened

SYNCHRONIZER = Pen("the synchroniser's", MUTED, 0.6, dashes="1 2", head=4)
OTHERS = Pen("message of another node", "#c4a0d6", 0.8, head=5)
MESSAGE = Pen("message", SENT, 1.2, head=6)
COPY = Pen("second copy", SENT, 1.4, dashes="1.4 2.4", head=6)
OVERTAKES = Pen("overtakes an earlier message", OVERTAKING, 2.2, dashes="9 2", head=8)
READ = Pen("delivered", DELIVERED, 2.6, head=9)
FORGED = Pen("a traitor's, or replaced", ALARM, 1.4, dashes="4 2", head=6)
LOST = Pen("lost", ALARM, 1.2, cross=3)
PENS = (SYNCHRONIZER, OTHERS, MESSAGE, COPY, OVERTAKES, READ, FORGED, LOST)
"""The pens in the order of drawing, so that the rarer kinds lie on top."""
MARK = Pen("named by the verdict", ALARM, 2)

_MOST_NAMED_FIELDS, _LONGEST_LINE = 5, 22


@attrs.frozen
class LinkMessage:
    """One message on one link, with the pen that draws it."""

    entry: MailEntry
    receiver: int
    pen: Pen


def mail_entries(run: Mapping[str, Any], first: int, last: int) -> list[MailEntry]:
    """List the drawn nodes' mail that is sent by the round `last`, and due at `first` or later."""
    drawn = set(run["nodes"])
    entries = (MailEntry(*row) for row in run["parcels"] if row[0] <= last and row[1] >= first)
    return [each for each in entries if each.sender in drawn and "refused" not in each.extras]


def by_link(
    run: Mapping[str, Any], entry: MailEntry, among: Collection[int]
) -> Iterator[LinkMessage]:
    """Yield a mail entry once for each of its receivers that is `among` these nodes."""
    extras, chosen = entry.extras, run["askedNode"]
    for receiver in among if entry.receivers is None else entry.receivers:
        if receiver == entry.sender or receiver not in among:
            continue
        if receiver in extras.get("lost", ()):
            pen = LOST
        elif receiver in extras.get("instead", ()) or entry.sender in run["traitors"]:
            pen = FORGED
        elif "isCopy" in extras:
            pen = COPY
        elif "overtakes" in extras:
            pen = OVERTAKES
        elif "isOverhead" in extras:
            pen = SYNCHRONIZER
        else:
            pen = MESSAGE if chosen in (None, entry.sender, receiver) else OTHERS
        yield LinkMessage(entry, receiver, pen)


def message_text(run: Mapping[str, Any], entry: MailEntry, receiver: int | None = None) -> str:
    """Write a message as it arrives, with one line for each field of a small NamedTuple."""
    text = entry.extras.get("instead", {}).get(receiver, entry.text)
    if isinstance(text, str):
        lines = [shortened(text)]
    elif len(text) > _MOST_NAMED_FIELDS:
        lines = [shortened(f"({', '.join(text)})")]
    else:
        fields = run["forms"][entry.extras["form"]]["fields"]
        lines = [f"{name}={shortened(x)}" for name, x in zip(fields, text, strict=True)]
    return "\n".join(cut(line, _LONGEST_LINE) for line in lines)


def event_caption(event: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return the text and the style of an event's caption. A marked event has its number."""
    text = cut(shortened(event["text"]), _LONGEST_LINE)
    if "mark" in event:
        return f"({event['mark']}) {text}", {"fill": ALARM, "font_weight": "bold"}
    return text, {"fill": EVENT_COLOURS[event["kind"]]}


def verdict_remarks(run: Mapping[str, Any]) -> list[str]:
    """List a bad verdict and the events that it names, each with its number and its time."""
    ending, unit = run["ending"], run["unit"]
    if ending["kind"] not in ("wrong", "failed"):
        return []
    events = [f"({x['mark']}) In {unit} {x['time']}, {x['text']}." for x in ending["events"]]
    return [f"{ending['kind']}: {ending['text']}", *events]
