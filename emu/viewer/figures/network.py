"""Draws a network's nodes and edges, for the figure of an answer and for that of a round."""

import cmath
import math
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from emu.viewer.figures.canvas import WIDTH, Canvas, Pen, Segment, direction, text_size
from emu.viewer.layout import GraphLayout
from emu.viewer.palette import ALARM, EDGE, INK, PORT, Look
from emu.viewer.values import cut

_MOST_HEIGHT, _MARGIN, _LARGEST_RADIUS = 380, 26, 13
_LEAST_HEIGHT = 100  # so that a path has room for text above and below it
_MOST_CAPTIONED_NODES, _MOST_CAPTIONED_EDGES = 150, 80
LONGEST_FACE = 3  # the letters that fit on a node
_LONGEST_NAME = 32
_BEARINGS = [cmath.rect(1, eighths * math.pi / 4) for eighths in (2, 6, 0, 4, 1, 3, 7, 5)]

Edge: TypeAlias = tuple[Any, Any]


class NetworkFigure:
    """A canvas with a place for each node. Call the drawing methods from the bottom layer up."""

    def __init__(
        self,
        title: str,
        layout: GraphLayout,
        names: Mapping[Any, str],
        edges: Mapping[Edge, str | None],
    ) -> None:
        """`edges` maps each edge to its weight as text, or to None."""
        self._names, self._edges = names, edges
        self._has_faces = all(len(name) <= LONGEST_FACE for name in names.values())
        margin = _MARGIN if self._has_faces else 1.5 * _MARGIN
        fit_across = (WIDTH - 2 * margin) / max(layout.width, 1e-9)
        fit_down = (_MOST_HEIGHT - 2 * margin) / max(layout.height, 1e-9)
        scale = min(fit_across, fit_down)
        across, down = (min(fit, scale * layout.stretch) for fit in (fit_across, fit_down))
        height = max(down * layout.height + 2 * margin, _LEAST_HEIGHT)
        corner = complex(WIDTH - across * layout.width, height - down * layout.height) / 2
        self.places = {
            v: corner + complex(across * x, down * y) for v, (x, y) in layout.points.items()
        }
        radius = min(max(scale * layout.room, 60 / math.sqrt(len(names)), 1), _LARGEST_RADIUS)
        self.radius = radius if self._has_faces else 0.65 * radius  # leaves room for the names
        self.canvas = Canvas(title, WIDTH, height)
        self.left_out = 0
        """The number of labels that had no room."""
        self._bold: set[frozenset[Hashable]] = set()
        self.canvas.lines(Pen("", EDGE, min(1, self.radius / 5)), self._segments_of_edges(edges))

    def bold_edges(self, name: str, edges: Sequence[Edge], colour: str = INK) -> None:
        pen = Pen(name, colour, min(2.4, self.radius / 2))
        self.canvas.lines(pen, self._segments_of_edges(edges))
        self._bold.update(map(frozenset, edges))

    def arrows(self, name: str, edges: Sequence[Edge], colour: str = INK) -> None:
        """Draw directed edges, whose heads touch the node that they point at."""
        pen = Pen(name, colour, min(2, self.radius / 2), head=min(10, 1.3 * self.radius))
        ways = self._segments_of_edges(edges)
        self.canvas.lines(pen, [(a, b - 1.05 * self.radius * direction(a, b)) for a, b in ways])
        self._bold.update(map(frozenset, edges))

    def answer(self, edges: Sequence[Edge], arrows: Sequence[Edge]) -> None:
        """Draw the edges of an answer. One that is also among its arrows is drawn as the arrow."""
        directed = set(map(frozenset, arrows))
        undirected = [edge for edge in edges if frozenset(edge) not in directed]
        self.bold_edges(f"edge of the answer ×{len(undirected):,}", undirected)
        self.arrows(f"arrow of the answer ×{len(arrows):,}", arrows)

    def witness(self, name: str, nodes: Collection[Hashable]) -> None:
        """Ring the nodes that are to blame, and stress the edges between them."""
        ringed = {v: self.places[v] for v in nodes if v in self.places}
        between = [(u, v) for u, v in self._edges if u in ringed and v in ringed]
        self.canvas.lines(Pen("", ALARM, 4), self._segments_of_edges(between))
        self.canvas.rings(Pen(name, ALARM, 3), ringed.values(), 1.35 * self.radius + 4)

    def nodes(self, looks: Mapping[Any, Look], bold: Collection[Hashable] = ()) -> None:
        for v, place in self.places.items():
            title = f"{self._names[v]}: {looks[v].name}"
            self.canvas.node(looks[v], place, self.radius, title, bold=v in bold)
        if self._has_faces and len(self.places) <= _MOST_CAPTIONED_NODES:
            for v, place in self.places.items():
                size = self.radius * (0.95 if len(self._names[v]) == LONGEST_FACE else 1.2)
                self.canvas.text(self._names[v], place, size, fill=looks[v].ink)

    def ports(self, ports: Mapping[Any, Iterable[Hashable]]) -> list[str]:
        """Write each node's port numbers at its ends of the edges, and return a remark on them."""
        if not ports:
            return []
        if len(self._edges) > _MOST_CAPTIONED_EDGES:
            return ["The nodes are anonymous. Their ports are too many to draw."]
        for v, neighbors in ports.items():
            for port, u in enumerate(neighbors):
                for start, end in self._segments_of_edges([(v, u)]):
                    self.left_out += not self._write_port(port, start, end)
        return ["Numbers in italics are ports."]

    def _write_port(self, port: int, start: complex, end: complex) -> bool:
        """Write a port on its edge, as near to `start` as there is room. Tell whether there was."""
        distances = (min(self.radius + gap, 0.45 * abs(end - start)) for gap in (8, 14, 22, 30))
        spots = (start + distance * direction(start, end) for distance in distances)
        return self.canvas.caption(str(port), spots, fill=PORT, font_style="italic") is not None

    def names_and_weights(self) -> list[str]:
        """Write long names and the weights, and return a remark on all labels that had no room."""
        names = {v: cut(name, _LONGEST_NAME) for v, name in self._names.items()}
        if not self._has_faces and len(names) <= _MOST_CAPTIONED_NODES:
            self.beside_nodes(names)
        weighted = {edge: weight for edge, weight in self._edges.items() if weight}
        bold = [edge for edge in weighted if frozenset(edge) in self._bold]
        all_fit = len(weighted) <= _MOST_CAPTIONED_EDGES
        edges = dict.fromkeys([*bold, *weighted]) if all_fit else bold
        if len(edges) <= _MOST_CAPTIONED_EDGES:
            for edge, (start, end) in zip(edges, self._segments_of_edges(edges), strict=True):
                spots = [start + share * (end - start) for share in (0.5, 0.38, 0.62)]
                self.left_out += not self.canvas.caption(weighted[edge], spots)
        return [f"There was no room for {self.left_out} of the labels."] if self.left_out else []

    def beside_nodes(self, texts: Mapping[Any, str], **style: Any) -> None:
        """Write text beside nodes, where there is room."""
        for v, text in texts.items():
            spots = self.spots_beside(v, text_size(text))
            self.left_out += not self.canvas.caption(text, spots, **style)

    def spots_beside(self, v: Hashable, size: complex, gap: float = 1) -> Iterator[complex]:
        """Yield centres for a box beside a node, first those that avoid its edges."""
        centre = self.places[v]
        others = (self.places[b if a == v else a] for a, b in self._edges if v in (a, b))
        edges = [direction(centre, other) for other in others]

        def crowding(bearing: complex) -> float:
            return round(max([0.5, *((edge / bearing).real for edge in edges)]), 1)

        for bearing in sorted(_BEARINGS, key=crowding):
            half = complex(round(bearing.real) * size.real, round(bearing.imag) * size.imag) / 2
            yield centre + (1.35 * self.radius + gap) * bearing + half

    def _segments_of_edges(self, edges: Iterable[Edge]) -> list[Segment]:
        places = self.places
        return [(places[u], places[v]) for u, v in edges if u in places and v in places and u != v]
