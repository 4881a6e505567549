"""Draws the round at which a page opens, from that page's data."""

from collections.abc import Mapping
from typing import Any

import attrs

from emu.viewer.figures.canvas import Pen, Segment, direction, text_size
from emu.viewer.figures.messages import (
    FORGED,
    LOST,
    MARK,
    MESSAGE,
    PENS,
    READ,
    SYNCHRONIZER,
    LinkMessage,
    by_link,
    event_caption,
    mail_entries,
    message_text,
    verdict_remarks,
)
from emu.viewer.figures.network import LONGEST_FACE, Edge, NetworkFigure
from emu.viewer.layout import GraphLayout
from emu.viewer.page_data.colouring import look_at
from emu.viewer.page_data.mail import MailEntry
from emu.viewer.page_data.states import value_at
from emu.viewer.palette import ACCENT, ALARM, INK, MUTED, PORT, SENT
from emu.viewer.values import cut, shortened

_MOST_FULL_ARROWS, _MOST_ARROWS = 40, 6000
_MOST_LINKS_APART = 16  # of a broadcast whose receivers get different messages
_MOST_BUBBLES, _MOST_LETTERS_IN_BUBBLES, _SAMPLE_BUBBLES = 48, 220, 3
_FEW_BUBBLES = 8
_MOST_VALUES, _MOST_WITH_SECOND_NAME = 60, 16


def draw_round(run: Mapping[str, Any]) -> str:
    """Return an SVG picture of the nodes at the end of the round, and of the mail under way."""
    index, chosen = run["opening"]["index"], run["askedNode"]
    nodes, labels, ending = run["nodes"], run["labels"], run["ending"]
    shows_ids = "ids" in run and all(len(run["ids"][v]) <= LONGEST_FACE for v in nodes)
    names = {v: run["ids" if shows_ids else "labels"][v] for v in nodes}
    if "ids" in run and not shows_ids:
        names = {v: f"{labels[v]} (id {run['ids'][v]})" for v in nodes}
    when = f"{'Tick' if run['asynchronous'] else 'Round'} {run['rounds'][index]['number']}"
    edges = {(v, u): weight for v, u, weight in run["edges"]}
    figure = NetworkFigure(
        f"{when} of {run['protocol']}", GraphLayout(**run["layout"]), names, edges
    )
    at_end = index == run["lastIndex"]

    if at_end and (ending["edges"] or ending["arrows"]):
        figure.answer(ending["edges"], ending["arrows"])
    else:
        figure.bold_edges("chosen edge", _shown_edges(run, "edges", index))
    if not (at_end and ending["arrows"]):
        figure.arrows("to the parent", _shown_edges(run, "parent", index), ACCENT)
    if at_end:
        figure.witness(
            "it failed here" if ending["kind"] == "failed" else "witness", ending["witness"]
        )
    bubbles = _draw_mail(figure, run, index)
    _draw_nodes(figure, run, index)
    if chosen is not None:
        pen = Pen(f"node {cut(labels[chosen], 18)}", INK, 1.5, dashes="3 2")
        figure.canvas.rings(pen, [figure.places[chosen]], 1.35 * figure.radius + 7)

    _draw_events(figure, run["rounds"][index]["events"])
    remarks = figure.ports(run.get("ports", {})) + _write_values(figure, run, index)
    if shows_ids:
        remarks.append("Ids are inside the nodes.")
        named = nodes if len(nodes) <= _MOST_WITH_SECOND_NAME else dict(ending["ids"])
        figure.beside_nodes(
            {v: f"node {cut(labels[v], 18)}" for v in named if v in names}, fill=MUTED
        )
    remarks += _write_bubbles(figure, run, bubbles) + figure.names_and_weights()
    is_judged = at_end or any(event["index"] == index for event in ending["events"])
    verdict = verdict_remarks(run) if is_judged else []
    return figure.canvas.finish([" ".join([f"{when}.", *remarks]), *verdict])


def _shown_edges(run: Mapping[str, Any], key: str, index: int) -> list[Edge]:
    ends = run["ends"][key].items()
    return [(v, u) for v, history in ends for u in value_at(history, index) or ()]


def _draw_nodes(figure: NetworkFigure, run: Mapping[str, Any], index: int) -> None:
    leaders = [v for v, history in run["leaders"].items() if value_at(history, index)]
    for name, colour, wearers in (("traitor", ALARM, run["traitors"]), ("leader", PORT, leaders)):
        for v in figure.places.keys() & wearers:
            figure.canvas.badge(name, colour, figure.places[v], max(figure.radius, 5))
            figure.canvas.reserve(figure.places[v] - 1.4j * figure.radius, (2 + 1j) * figure.radius)
    clusters = {} if "ports" in run else dict(run["shown"]).get("cluster", {})
    ids = run.get("ids", run["labels"])
    centres = {v for v, history in clusters.items() if value_at(history, index) == ids[v]}
    figure.nodes({v: look_at(run, v, index) for v in run["nodes"]}, bold=centres)


def _draw_events(figure: NetworkFigure, events: list[dict[str, Any]]) -> None:
    """Write each request, timeout and report of the round beside its node, after its symbol."""
    marked = [figure.places[event["node"]] for event in events if "mark" in event]
    figure.canvas.rings(MARK, marked, 1.35 * figure.radius + 1)
    for event in events[:_MOST_BUBBLES]:
        text, style = event_caption(event)
        size = text_size(text) + 14  # with room for the symbol
        spots = [spot for gap in (3, 17) for spot in figure.spots_beside(event["node"], size, gap)]
        if centre := figure.canvas.free_spot(spots, size):
            figure.canvas.caption(text, [centre + 7], **style)
            figure.canvas.event(event["kind"], centre - size.real / 2 + 6)


def _write_values(figure: NetworkFigure, run: Mapping[str, Any], index: int) -> list[str]:
    """Write the page's caption beside each node, and return a remark that names the caption."""
    caption = run["automatic"]["caption"]
    if not caption or len(run["nodes"]) > _MOST_VALUES:
        guess = run["automatic"]["guess"]
        return [f"Nodes are coloured by {cut(guess['name'], 24)}."] if guess else []
    crashed = {v for v, crash in run["crashed"].items() if crash["index"] <= index}
    values = {v: value_at(x, index) for v, x in caption["histories"].items() if v not in crashed}
    texts = {v: shortened(text) for v, text in values.items() if text}
    is_written = figure.beside_nodes(texts, fill=ACCENT, font_weight="bold")
    return [f"Beside each node is its {cut(caption['name'], 24)}."] if is_written else []


@attrs.frozen
class _Bubble:
    """The text of a message, to be written beside its arrow or else beside its sender."""

    text: str
    sender: int
    colour: str
    arrow: Segment | None = None


def _draw_mail(figure: NetworkFigure, run: Mapping[str, Any], index: int) -> list[_Bubble]:
    """Draw an arrow for each message and a ring for each broadcast. Return what they say."""
    entries = mail_entries(run, index if run["asynchronous"] else index + 1, index)
    broadcasts = [entry for entry in entries if _is_drawn_as_ring(run, entry)]
    drawn = dict.fromkeys(run["nodes"])
    direct = (entry for entry in entries if not _is_drawn_as_ring(run, entry))
    messages = [each for entry in direct for each in by_link(run, entry, drawn)]
    if len(messages) > _MOST_ARROWS:
        broadcasts, messages = entries, []
    ran = set(run["rounds"][index]["ran"])
    under_way = [each for each in messages if each.entry.due > index]
    arrived = [each for each in messages if each.entry.due == index and each.pen is not LOST]
    read = [attrs.evolve(each, pen=READ) for each in arrived if each.receiver in ran]

    are_short = run["asynchronous"] or len(under_way) > _MOST_FULL_ARROWS
    arrows = [(each, _arrow(figure, each, index, are_short)) for each in under_way + read]
    for pen in PENS:
        scaled = attrs.evolve(pen, head=min(pen.head, figure.radius))
        figure.canvas.lines(scaled, [arrow for each, arrow in arrows if each.pen is pen])
    if are_short and len(arrows) <= _MOST_FULL_ARROWS:
        for _, (tail, tip) in arrows:
            figure.canvas.reserve((tail + tip) / 2, 4 + 4j)
    senders = dict.fromkeys(figure.places[entry.sender] for entry in broadcasts)
    figure.canvas.rings(Pen("broadcast", SENT, 1.4), senders, 1.3 * figure.radius + 1.5)

    bubbles = [_Bubble(message_text(run, entry), entry.sender, SENT) for entry in broadcasts]
    for each, arrow in arrows:
        entry = each.entry
        is_alone = entry.receivers is not None and len(entry.receivers) == 1
        beside = arrow if is_alone or each.pen is FORGED else None
        if each.pen is not SYNCHRONIZER and "isOverhead" not in entry.extras:
            colour = each.pen.colour if each.pen in (FORGED, READ) else MESSAGE.colour
            bubbles.append(
                _Bubble(message_text(run, entry, each.receiver), entry.sender, colour, beside)
            )
    chosen = run["askedNode"]
    return [x for x in dict.fromkeys(bubbles) if chosen in (None, x.sender) or run["asynchronous"]]


def _is_drawn_as_ring(run: Mapping[str, Any], entry: MailEntry) -> bool:
    """Tell whether mail is a broadcast that reaches all alike, or too many nodes for arrows."""
    differs = entry.extras.keys() & {"lost", "instead"} or entry.sender in run["traitors"]
    return entry.receivers is None and not (differs and len(run["labels"]) <= _MOST_LINKS_APART)


def _arrow(figure: NetworkFigure, message: LinkMessage, index: int, is_short: bool) -> Segment:
    """Place a message's arrow to the right of its link, as far along as the message has come."""
    entry = message.entry
    start, end = figure.places[entry.sender], figure.places[message.receiver]
    ahead = direction(start, end)
    gap, aside = (
        min(1.3 * figure.radius, 0.3 * abs(end - start)) * ahead,
        0.3j * figure.radius * ahead,
    )
    start, end = start + gap + aside, end - gap + aside
    if message.pen is LOST:
        return start, (start + end) / 2
    if not is_short:
        return start, end
    shaft = min(1.5 * figure.radius, abs(end - start)) * ahead
    tail = start + (end - shaft - start) * (index - entry.sent) / (entry.due - entry.sent)
    return tail, tail + shaft


def _write_bubbles(
    figure: NetworkFigure, run: Mapping[str, Any], bubbles: list[_Bubble]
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
    are_many = len(bubbles) > _MOST_BUBBLES or letters > _MOST_LETTERS_IN_BUBBLES
    if are_many:  # a bubble hides least at a node with few edges
        one_each = {bubble.sender: bubble for bubble in bubbles}.values()
        candidates = sorted(one_each, key=lambda bubble: run["degrees"][bubble.sender])
    written = 0
    for bubble in candidates[:_MOST_BUBBLES] if are_many else bubbles:
        if not (are_many and written == _SAMPLE_BUBBLES):
            written += _write_bubble(figure, bubble)
    return ["Only some messages are spelt out."] if 0 < written < len(bubbles) else []


def _write_bubble(figure: NetworkFigure, bubble: _Bubble) -> bool:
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
