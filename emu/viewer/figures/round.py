"""Draws the round at which a page opens, from that page's data."""

from collections.abc import Mapping
from typing import Any

from emu.viewer.figures.canvas import Pen, text_size
from emu.viewer.figures.messages import MARK, event_caption, verdict_remarks
from emu.viewer.figures.network import LONGEST_FACE, Edge, NetworkFigure
from emu.viewer.figures.round_mail import draw_mail, write_bubbles
from emu.viewer.layout import GraphLayout
from emu.viewer.page_data.colouring import look_at
from emu.viewer.page_data.states import value_at
from emu.viewer.palette import ACCENT, ALARM, INK, MUTED, PORT
from emu.viewer.values import cut, shortened

_MOST_EVENTS, _MOST_VALUES, _MOST_WITH_SECOND_NAME = 48, 60, 16


def draw_round(run: Mapping[str, Any]) -> str:
    """Return an SVG picture of the nodes at the end of the round, and of the mail under way."""
    index, chosen = run["opening"]["index"], run["askedNode"]
    when = f"{run['unit'].title()} {run['rounds'][index]['number']}"
    ids_are_inside = "ids" in run and all(len(run["ids"][v]) <= LONGEST_FACE for v in run["nodes"])
    names = {v: run["ids"][v] if ids_are_inside else _full_name(run, v) for v in run["nodes"]}
    edges = {(v, u): weight for v, u, weight in run["edges"]}
    layout = GraphLayout(**run["layout"])
    figure = NetworkFigure(f"{when} of {run['protocol']}", layout, names, edges)

    _draw_edges_and_witness(figure, run, index)
    bubbles = draw_mail(figure, run, index)
    _draw_nodes(figure, run, index)
    if chosen is not None:
        pen = Pen(f"node {cut(run['labels'][chosen], 18)}", INK, 1.5, dashes="3 2")
        figure.canvas.rings(pen, [figure.places[chosen]], 1.35 * figure.radius + 7)

    # Room for text is handed out in this order.
    _draw_events(figure, run["rounds"][index]["events"])
    remarks = figure.ports(run.get("ports", {})) + _write_values(figure, run, index)
    if ids_are_inside:
        remarks.append("Ids are inside the nodes.")
        _write_labels(figure, run)
    remarks += write_bubbles(figure, run, bubbles) + figure.names_and_weights()
    judged_at = [run["lastIndex"], *(event["index"] for event in run["ending"]["events"])]
    verdict = verdict_remarks(run) if index in judged_at else []
    return figure.canvas.finish([" ".join([f"{when}.", *remarks]), *verdict])


def _draw_edges_and_witness(figure: NetworkFigure, run: Mapping[str, Any], index: int) -> None:
    """Draw the edges that the nodes show. In the last round, those of the answer replace them."""
    ending, at_end = run["ending"], index == run["lastIndex"]
    if at_end and (ending["edges"] or ending["arrows"]):
        figure.answer(ending["edges"], ending["arrows"])
    else:
        figure.bold_edges("chosen edge", _shown_edges(run, "edges", index))
    if not (at_end and ending["arrows"]):
        figure.arrows("to the parent", _shown_edges(run, "parent", index), ACCENT)
    if at_end:
        name = "it failed here" if ending["kind"] == "failed" else "witness"
        figure.witness(name, ending["witness"])


def _write_labels(figure: NetworkFigure, run: Mapping[str, Any]) -> None:
    """Write the labels beside the nodes or, if they are many, beside those in the verdict."""
    named = run["nodes"]
    if len(named) > _MOST_WITH_SECOND_NAME:
        named = [v for v, _ in run["ending"]["ids"] if v in figure.places]
    figure.beside_nodes({v: f"node {cut(run['labels'][v], 18)}" for v in named}, fill=MUTED)


def _full_name(run: Mapping[str, Any], v: int) -> str:
    label: str = run["labels"][v]
    return f"{label} (id {run['ids'][v]})" if "ids" in run else label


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
    for event in events[:_MOST_EVENTS]:
        text, style = event_caption(event)
        size = text_size(text) + 14  # with room for the symbol
        spots = [spot for gap in (3, 17) for spot in figure.spots_beside(event["node"], size, gap)]
        if centre := figure.canvas.free_spot(spots, size):
            figure.canvas.caption(text, [centre + 7], **style)
            figure.canvas.event(event["kind"], centre - size.real / 2 + 6)
        else:
            figure.left_out += 1
    figure.left_out += len(events[_MOST_EVENTS:])


def _write_values(figure: NetworkFigure, run: Mapping[str, Any], index: int) -> list[str]:
    """Write the page's caption beside each node, and return a remark that names the caption."""
    caption = run["automatic"]["caption"]
    if not caption or len(run["nodes"]) > _MOST_VALUES:
        guess = run["automatic"]["guess"]
        return [f"Nodes are coloured by {cut(guess['name'], 24)}."] if guess else []
    crashed = {v for v, crash in run["crashed"].items() if crash["index"] <= index}
    values = {v: value_at(x, index) for v, x in caption["histories"].items() if v not in crashed}
    texts = {v: shortened(text) for v, text in values.items() if text}
    figure.beside_nodes(texts, fill=ACCENT, font_weight="bold")
    return [f"Beside each node is its {cut(caption['name'], 24)}."] if texts else []
