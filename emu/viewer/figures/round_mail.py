"""Draws the mail in the figure of a round: arrows, rings for broadcasts, and bubbles of text."""

from collections.abc import Mapping
from typing import Any

import attrs

from emu.viewer.figures.canvas import Pen, Segment, direction, text_size
from emu.viewer.figures.messages import (
    FORGED,
    LOST,
    PENS,
    READ,
    LinkMessage,
    by_link,
    mail_entries,
    message_text,
)
from emu.viewer.figures.network import NetworkFigure
from emu.viewer.page_data.mail import MailEntry
from emu.viewer.page_data.states import value_at
from emu.viewer.palette import SENT
from emu.viewer.values import cut, shortened

_MOST_FULL_ARROWS, _MOST_ARROWS = 40, 6000
_MOST_LINKS_APART = 16  # of a broadcast whose receivers get different messages
_FEW_BUBBLES, _MOST_BUBBLES, _MOST_LETTERS_IN_BUBBLES, _SAMPLE_BUBBLES = 8, 48, 220, 3


@attrs.frozen
class Bubble:
    """The text of a message, to be written beside its arrow or else beside its sender."""

    text: str
    sender: int
    colour: str
    arrow: Segment | None = None


def draw_mail(figure: NetworkFigure, run: Mapping[str, Any], index: int) -> list[Bubble]:
    """Draw an arrow for each message and a ring for each broadcast. Return what they say."""
    broadcasts, messages = _broadcasts_and_messages(run, index)
    under_way = sum(each.entry.due > index for each in messages)
    are_short = run["asynchronous"] or under_way > _MOST_FULL_ARROWS
    arrows = [(each, _arrow(figure, each, index, are_short)) for each in messages]
    for pen in PENS:
        scaled = attrs.evolve(pen, head=min(pen.head, figure.radius))
        figure.canvas.lines(scaled, [arrow for each, arrow in arrows if each.pen is pen])
    if are_short and len(arrows) <= _MOST_FULL_ARROWS:
        for _, (tail, tip) in arrows:
            figure.canvas.reserve((tail + tip) / 2, 4 + 4j)
    senders = dict.fromkeys(figure.places[entry.sender] for entry in broadcasts)
    figure.canvas.rings(Pen("broadcast", SENT, 1.4), senders, 1.3 * figure.radius + 1.5)

    bubbles = [Bubble(message_text(run, entry), entry.sender, SENT) for entry in broadcasts]
    bubbles += [
        _bubble_of(run, each, arrow)
        for each, arrow in arrows
        if "isOverhead" not in each.entry.extras
    ]
    chosen = run["askedNode"]
    return [x for x in dict.fromkeys(bubbles) if chosen in (None, x.sender) or run["asynchronous"]]


def _broadcasts_and_messages(
    run: Mapping[str, Any], index: int
) -> tuple[list[MailEntry], list[LinkMessage]]:
    """Divide the mail at the end of a round into what gets a ring and what gets an arrow.

    Under delays, that includes the mail that has just been read.
    """
    entries = mail_entries(run, index if run["asynchronous"] else index + 1, index)
    drawn = dict.fromkeys(run["nodes"])
    broadcasts: list[MailEntry] = []
    messages: list[LinkMessage] = []
    for entry in entries:
        if _is_drawn_as_ring(run, entry):
            broadcasts.append(entry)
            victims = [*entry.extras.get("lost", ()), *entry.extras.get("instead", ())]
            messages += by_link(run, entry, dict.fromkeys(u for u in victims if u in drawn))
        else:
            messages += by_link(run, entry, drawn)
    if len(messages) > _MOST_ARROWS:
        return entries, []
    ran = set(run["rounds"][index]["ran"])
    arrived = [each for each in messages if each.entry.due == index and each.pen is not LOST]
    read = [attrs.evolve(each, pen=READ) for each in arrived if each.receiver in ran]
    return broadcasts, [each for each in messages if each.entry.due > index] + read


def _bubble_of(run: Mapping[str, Any], message: LinkMessage, arrow: Segment) -> Bubble:
    """Make a message's bubble. One that several nodes get alike goes beside its sender."""
    entry, pen = message.entry, message.pen
    has_one_receiver = entry.receivers is not None and len(entry.receivers) == 1
    return Bubble(
        message_text(run, entry, message.receiver),
        entry.sender,
        pen.colour if pen in (FORGED, READ) else SENT,
        arrow if has_one_receiver or pen is FORGED else None,
    )


def _is_drawn_as_ring(run: Mapping[str, Any], entry: MailEntry) -> bool:
    """Tell whether mail is a broadcast that reaches all alike, or too many nodes for arrows."""
    differs = entry.extras.keys() & {"lost", "instead"} or entry.sender in run["traitors"]
    return entry.receivers is None and not (differs and len(run["labels"]) <= _MOST_LINKS_APART)


def _arrow(figure: NetworkFigure, message: LinkMessage, index: int, is_short: bool) -> Segment:
    """Place a message's arrow to the right of its link, as far along as the message has come."""
    entry = message.entry
    start, end = figure.places[entry.sender], figure.places[message.receiver]
    ahead = direction(start, end)
    gap = min(1.3 * figure.radius, 0.3 * abs(end - start)) * ahead
    aside = 0.3j * figure.radius * ahead
    start, end = start + gap + aside, end - gap + aside
    if message.pen is LOST:
        return start, (start + end) / 2
    if not is_short:
        return start, end
    shaft = min(1.5 * figure.radius, abs(end - start)) * ahead
    tail = start + (end - shaft - start) * (index - entry.sent) / (entry.due - entry.sent)
    return tail, tail + shaft


def write_bubbles(
    figure: NetworkFigure, run: Mapping[str, Any], bubbles: list[Bubble]
) -> list[str]:
    """Write what the messages say, or some samples if they are many. Return a remark on that."""
    if len(bubbles) > _FEW_BUBBLES and len({bubble.text for bubble in bubbles}) == 1:
        return [f"All messages say {bubbles[0].text}.".replace("\n", ", ")]
    caption = run["automatic"]["caption"]
    index = run["opening"]["index"]
    if len(bubbles) > _FEW_BUBBLES and caption:
        values = (value_at(caption["histories"].get(each.sender), index) for each in bubbles)
        if [shortened(x or "") for x in values] == [each.text for each in bubbles]:
            return [f"Senders tell their {cut(caption['name'], 24)}."]
    letters = sum(len(bubble.text) for bubble in bubbles)
    if len(bubbles) <= _MOST_BUBBLES and letters <= _MOST_LETTERS_IN_BUBBLES:
        written = sum(_write_bubble(figure, bubble) for bubble in bubbles)
    else:
        written = _write_samples(figure, bubbles, run["degrees"])
    if written == len(bubbles):
        return []
    return ["Only some messages are spelt out." if written else "No message had room for its text."]


def _write_samples(figure: NetworkFigure, bubbles: list[Bubble], degrees: Mapping[int, int]) -> int:
    """Write a few bubbles and count them. A bubble hides least at a node with few edges."""
    one_per_sender = {bubble.sender: bubble for bubble in bubbles}
    written = 0
    for sender in sorted(one_per_sender, key=degrees.__getitem__)[:_MOST_BUBBLES]:
        written += _write_bubble(figure, one_per_sender[sender])
        if written == _SAMPLE_BUBBLES:
            break
    return written


def _write_bubble(figure: NetworkFigure, bubble: Bubble) -> bool:
    """Write a message beside its arrow, or else beside its sender. Tell whether there was room."""
    size, canvas = text_size(bubble.text) + 6 + 4j, figure.canvas
    if bubble.arrow:
        start, end = bubble.arrow
        right = 1j * direction(start, end)
        aside = right * (3 + (abs(right.real) * size.real + abs(right.imag) * size.imag) / 2)
        spots = [start + share * (end - start) + aside for share in (0.3, 0.5, 0.1, 0.7, 1)]
        if canvas.caption(bubble.text, spots, framed=True, fill=bubble.colour):
            return True
    beside = figure.spots_beside(bubble.sender, size, gap=6)
    centre = canvas.caption(bubble.text, beside, framed=True, fill=bubble.colour)
    if centre:
        sender = figure.places[bubble.sender]
        way = direction(centre, sender)
        rim = way / max(2 * abs(way.real) / size.real, 2 * abs(way.imag) / size.imag)
        canvas.lines(Pen("", bubble.colour, 2), [(centre + rim, sender - figure.radius * way)])
    return bool(centre)
