"""Draws the answer of a run as one SVG picture, for slides and notebooks."""

import collections
import math
import textwrap
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from emu.engine.errors import InputError
from emu.problems import Verdict
from emu.result import Result
from emu.support.files.atomic import check_writable
from emu.support.text.ordering import natural_order
from emu.viewer.layout import lay_out
from emu.viewer.palette import (
    ALARM,
    CHOSEN_EDGE,
    CRASHED,
    EDGE,
    INK,
    PAPER,
    SHAPES,
    Look,
    LookPalette,
    as_text,
    looks_for,
)

_WIDTH, _HEIGHT, _MARGIN = 960, 600, 48
_LEGEND_ROW, _MOST_ENTRIES, _LETTER = 28, 16, 8.5
_MOST_LABELS, _MOST_WEIGHTS, _LONGEST_LABEL = 150, 80, 40

_Point = tuple[float, float]


def check_drawing(path: Path) -> None:
    """Refuse a bad destination before the run starts."""
    if path.suffix.casefold() != ".svg":
        raise InputError(f"a drawing is SVG, so its name has to end in .svg, unlike {path}.")
    check_writable(path)


def draw(result: Result) -> str:
    verdict = result.verdict or Verdict(True, f"the outputs of {result.protocol}")
    places, radius, height = _places(result)
    looks = _looks(result, verdict)
    svg = Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
    _add(svg, "title", verdict.summary)
    _add(svg, "rect", width="100%", height="100%", fill=PAPER)
    canvas = _add(svg, "g", font_family="Helvetica, Arial, sans-serif", stroke_linejoin="round")

    thin = min(1.5, radius / 4)
    _lines(canvas, result.graph.edges, places, stroke=EDGE, stroke_width=thin)
    _lines(canvas, verdict.edges, places, stroke=CHOSEN_EDGE, stroke_width=2.2 * thin)
    witness = [v for v in verdict.witness if v in places]
    _lines(canvas, result.graph.subgraph(witness).edges, places, stroke=ALARM, stroke_width=5)
    _weights(canvas, result, verdict, places)
    for v in witness:
        x, y = places[v]
        ring = {"fill": "none", "stroke": ALARM, "stroke_width": 4}
        _add(canvas, "circle", cx=x, cy=y, r=1.35 * radius + 5, **ring)
    for v, place in places.items():
        _add(_shape(canvas, looks[v], place, radius), "title", f"{v}: {looks[v].name}")
    if len(places) <= _MOST_LABELS:
        _labels(canvas, places, looks, radius)

    height = _legend(canvas, looks.values(), height)
    if verdict.edges:
        height = _edge_legend(canvas, len(verdict.edges), result.graph.number_of_edges(), height)
    for line in [] if verdict.valid else textwrap.wrap(f"wrong: {verdict.summary}", 100):
        _add(canvas, "text", line, x=_MARGIN, y=height, font_size=16, fill=ALARM)
        height += _LEGEND_ROW
    svg.attrib |= {"width": str(_WIDTH), "viewBox": f"0 0 {_WIDTH} {height:.0f}"}
    svg.attrib |= {"height": f"{height:.0f}", "style": "max-width: 100%; height: auto"}
    return ElementTree.tostring(svg, encoding="unicode") + "\n"


def _places(result: Result) -> tuple[dict[Hashable, _Point], float, float]:
    """Return each node's centre, the nodes' radius, and the height of the drawn graph."""
    layout = lay_out(result.graph)
    fit_across = (_WIDTH - 2 * _MARGIN) / max(layout.width, 1e-9)
    fit_down = (_HEIGHT - 2 * _MARGIN) / max(layout.height, 1e-9)
    scale = min(fit_across, fit_down)
    across, down = (min(fit, scale * layout.stretch) for fit in (fit_across, fit_down))
    left = (_WIDTH - across * layout.width) / 2
    places = {v: (left + across * x, _MARGIN + down * y) for v, (x, y) in layout.points.items()}
    radius = min(max(scale * layout.room, 70 / math.sqrt(len(places)), 2), 17)
    radius *= 1 if _longest_label(places) <= 3 else 0.65  # to leave room for names below
    return places, radius, down * layout.height + 2 * _MARGIN + 10


def _looks(result: Result, verdict: Verdict) -> dict[Hashable, Look]:
    looks = dict.fromkeys(natural_order(result.graph), Look(""))
    if verdict.groups:
        palette = LookPalette()
        named = {
            name: palette.look(str(name)) for name in natural_order({*verdict.groups.values()})
        }
        looks |= {v: named[name] for v, name in verdict.groups.items()}
    elif not verdict.edges:  # where the edges are the answer, the outputs only repeat them
        texts = {v: as_text(result.outputs[v]) for v in looks if v not in result.crashed}
        by_text = looks_for({text: result.outputs[v] for v, text in texts.items()}, "returned ")
        looks |= {v: by_text[text] for v, text in texts.items()}
    return looks | dict.fromkeys(result.crashed, CRASHED)


def _add(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    """Add an SVG element. Characters that XML cannot hold are written as escapes."""
    child = ElementTree.SubElement(parent, tag)
    for name, value in attributes.items():
        child.set(
            name.replace("_", "-"), f"{value:.2f}" if isinstance(value, float) else str(value)
        )
    child.text = text if text is None or text.isprintable() else repr(text)[1:-1]
    return child


def _lines(
    canvas: Element,
    edges: Iterable[tuple[Hashable, Hashable]],
    places: Mapping[Hashable, _Point],
    **style: object,
) -> None:
    ends = [(*places[u], *places[v]) for u, v in edges if u in places and v in places]
    if ends:
        path = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*line) for line in sorted(ends))
        _add(canvas, "path", d=path, fill="none", **style)


def _weights(
    canvas: Element, result: Result, verdict: Verdict, places: Mapping[Hashable, _Point]
) -> None:
    graph = result.graph
    edges = graph.edges if graph.number_of_edges() <= _MOST_WEIGHTS else verdict.edges
    if len(edges) > _MOST_WEIGHTS:
        return
    for u, v in edges:
        if (weight := graph.get_edge_data(u, v, {}).get("weight")) is not None:
            (x, y), (x2, y2) = places[u], places[v]
            _caption(canvas, f"{weight:.4g}", ((x + x2) / 2, (y + y2) / 2 + 4), 12)


def _shape(canvas: Element, look: Look, place: _Point, radius: float) -> Element:
    return _add(
        canvas,
        "path",
        d=SHAPES[look.shape],
        transform=f"translate({place[0]:.1f} {place[1]:.1f}) scale({radius:.2f})",
        fill=look.fill,
        stroke=look.outline,
        stroke_width=0.11,
    )


def _labels(
    canvas: Element,
    places: Mapping[Hashable, _Point],
    looks: Mapping[Hashable, Look],
    radius: float,
) -> None:
    longest = _longest_label(places)
    for v, (x, y) in places.items():
        if longest <= 3:
            size = radius * (0.85 if longest == 3 else 1.05)
            style = {"font_size": size, "text_anchor": "middle", "fill": looks[v].ink}
            _add(canvas, "text", str(v), x=x, y=y + 0.35 * size, **style)
        else:
            _caption(canvas, _cut(str(v)), (x, y + radius + 12), 12)


def _longest_label(nodes: Iterable[Hashable]) -> int:
    return max(len(str(v)) for v in nodes)


def _caption(canvas: Element, text: str, place: _Point, size: int) -> None:
    """Write text on a white outline, drawn apart since slide programs ignore `paint-order`."""
    style = {"x": place[0], "y": place[1], "font_size": size, "text_anchor": "middle"}
    _add(canvas, "text", text, stroke=PAPER, stroke_width=6, **style)
    _add(canvas, "text", text, fill=INK, **style)


def _legend(canvas: Element, looks: Iterable[Look], y: float) -> float:
    """Write the legend in rows from `y` down, and return the next free y."""
    counts = collections.Counter(look for look in looks if look.name)
    by_name = {look.name: look for look in counts}
    entries = [by_name[name] for name in natural_order(by_name)]
    x = float(_MARGIN)
    for i, look in enumerate(entries[: _MOST_ENTRIES + 1]):
        text = f"{_cut(look.name)} ({counts[look]:,})"
        if x + 24 + _LETTER * len(text) > _WIDTH:
            x, y = _MARGIN, y + _LEGEND_ROW
        if i < _MOST_ENTRIES:
            _shape(canvas, look, (x + 8, y - 5), 8)
        else:
            text = f"and {len(entries) - i:,} more"
        _add(canvas, "text", text, x=x + 24, y=y, font_size=16, fill=INK)
        x += 44 + _LETTER * len(text)
    return y + _LEGEND_ROW if entries else y


def _edge_legend(canvas: Element, chosen: int, total: int, y: float) -> float:
    entries = [
        (f"in the answer ({chosen:,})", CHOSEN_EDGE, 3.3),
        (f"left out ({total - chosen:,})", EDGE, 1.5),
    ]
    for x, (text, color, width) in zip((_MARGIN, _MARGIN + 240), entries, strict=True):
        _add(canvas, "line", x1=x, y1=y - 5, x2=x + 24, y2=y - 5, stroke=color, stroke_width=width)
        _add(canvas, "text", text, x=x + 32, y=y, font_size=16, fill=INK)
    return y + _LEGEND_ROW


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST_LABEL else f"{text[:_LONGEST_LABEL]}…"
