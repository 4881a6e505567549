"""An SVG canvas that keeps its captions from overlapping, and writes its own legend.

Points are complex numbers, with y downward. A figure is 480 units wide. In a column of 240 points,
which is usual in a paper, a unit is half a point, so captions of 12 units are 6 points high.
"""

import collections
import textwrap
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias
from xml.etree import ElementTree

import attrs

from emu.support.text.terminal import printable
from emu.viewer.palette import (
    BADGES,
    EVENT_COLOURS,
    EVENT_SYMBOLS,
    INK,
    PAPER,
    SHAPES,
    Look,
    in_legend_order,
)
from emu.viewer.values import cut

WIDTH, CAPTION_SIZE = 480, 12
_LEGEND_SIZE, _LEGEND_ROW, _LEGEND_MARGIN = 14, 20, 6
_MOST_LOOKS_IN_LEGEND, _LONGEST_ENTRY = 12, 40
_LETTER_WIDTH = 0.56  # of Helvetica's digits and most small letters, relative to the font's size
_OTHER_WIDTHS = dict.fromkeys("fijlrtI .,:;'()[]-", 0.3) | dict.fromkeys("mwMW%…", 0.9)
_PIXELS_PER_UNIT = 1.5

Segment: TypeAlias = tuple[complex, complex]


@attrs.frozen
class Pen:
    """A kind of line. Kinds differ in more than colour, so that they stay apart in grey."""

    name: str
    """Its entry in the legend, or empty for none."""
    colour: str
    width: float
    dashes: str | None = None
    head: float = 0
    """The length of the arrowhead at the end of each line."""
    cross: float = 0
    """The size of the cross at the end of each line."""


def direction(start: complex, end: complex) -> complex:
    """Return the vector of length 1 that points from `start` to `end`."""
    return (end - start) / (abs(end - start) or 1)


def text_size(text: str, size: float = CAPTION_SIZE) -> complex:
    """Estimate the width and the height of some lines of text."""
    lines = text.split("\n")
    return size * complex(max(sum(map(_letter_width, line)) for line in lines), len(lines))


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in ("W", "F"):
        return 1
    return _OTHER_WIDTHS.get(letter, 0.72 if letter.isupper() else _LETTER_WIDTH)


class Canvas:
    """An SVG figure that is drawn step by step. What is drawn later lies on top."""

    def __init__(self, title: str, width: float, height: float) -> None:
        self.width, self.height = width, height
        self._svg = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", role="img")
        self._svg.attrib |= {"font-family": "Helvetica, Arial, Liberation Sans, sans-serif"}
        self._svg.attrib |= {"stroke-linejoin": "round"}
        self._add("title", title)
        self._add("rect", width="100%", height="100%", fill=PAPER)
        self._taken: list[tuple[complex, complex]] = []
        self._looks: collections.Counter[Look] = collections.Counter()
        self._symbols: dict[str, Callable[[complex], object]] = {}

    def lines(self, pen: Pen, segments: Iterable[Segment]) -> None:
        """Draw straight lines with a pen, and list the pen in the legend."""
        shafts, tips = [], []
        for start, end in segments:
            ahead = direction(start, end)
            base = end - pen.head * ahead
            shafts.append(_path_through(start, base))
            if pen.head:
                barb = 0.42j * pen.head * ahead
                tips.append(_path_through(end, base + barb, base - barb) + "Z")
            if pen.cross:
                arms = (pen.cross * ahead * corner for corner in (1 + 1j, 1 - 1j))
                tips += [_path_through(end - arm, end + arm) for arm in arms]
        if not shafts:
            return
        stroke = {"stroke": pen.colour, "stroke_width": pen.width}
        self._add("path", d="".join(shafts), fill="none", stroke_dasharray=pen.dashes, **stroke)
        if tips:
            self._add("path", d="".join(tips), fill=pen.colour, **(stroke if pen.cross else {}))
        sample = attrs.evolve(pen, name="", head=min(pen.head, 8))
        self._symbols[pen.name] = lambda at: self.lines(sample, [(at - 9, at + 9 - pen.cross)])

    def rings(self, pen: Pen, centres: Iterable[complex], radius: float) -> None:
        """Draw circles with a pen, and list the pen in the legend."""
        style = {"stroke": pen.colour, "stroke_width": pen.width, "stroke_dasharray": pen.dashes}
        for centre in centres:
            self._add("circle", cx=centre.real, cy=centre.imag, r=radius, fill="none", **style)
            self._symbols[pen.name] = lambda at: self.rings(attrs.evolve(pen, name=""), [at], 6)

    def node(self, look: Look, centre: complex, radius: float, title: str, bold: bool) -> None:
        """Draw a node of the network, which the legend counts."""
        shape = self.shape(look, centre, radius, outline=0.26 if bold else 0.11)
        ElementTree.SubElement(shape, "title").text = printable(title)
        self._looks[look] += 1
        self.reserve(centre, (1.9 + 1.9j) * radius)

    def shape(
        self, look: Look, centre: complex, radius: float, outline: float = 0.14
    ) -> ElementTree.Element:
        """Draw a look's shape, and list the look in the legend."""
        self._looks[look] += 0
        style = {"fill": look.fill, "stroke": look.outline, "stroke_width": outline}
        return self._add(
            "path", d=SHAPES[look.shape], transform=_transform(centre, radius), **style
        )

    def badge(self, name: str, colour: str, centre: complex, radius: float) -> None:
        """Draw one of `BADGES`, which belongs to a node of this centre and radius."""
        self._add("path", d=BADGES[name], transform=_transform(centre, radius), fill=colour)
        self._symbols[name] = lambda at: self.badge(name, colour, at + 9j, 7)

    def event(self, kind: str, centre: complex, radius: float = 5) -> None:
        """Draw the symbol of a request, a timeout or a report."""
        place = _transform(centre, radius)
        self._add("path", d=EVENT_SYMBOLS[kind], transform=place, fill=EVENT_COLOURS[kind])
        self.reserve(centre, (2 + 2j) * radius)
        self._symbols[kind] = lambda at: self.event(kind, at)

    def text(self, text: str, centre: complex, size: float, **style: object) -> None:
        """Write one line of text. It is centred and dark, unless `style` says otherwise."""
        place = {"x": centre.real, "y": centre.imag + 0.35 * size, "font_size": size}
        self._add("text", text, **place | {"text_anchor": "middle", "fill": INK} | style)

    def caption(
        self, text: str, spots: Iterable[complex], *, framed: bool = False, **style: object
    ) -> complex | None:
        """Write text at the first of these centres where it covers nothing, and return that one."""
        size = text_size(text) + (6 + 4j if framed else 0)
        if (centre := self.free_spot(spots, size)) is None:
            return None
        self.reserve(centre, size)
        corner = centre - size / 2
        box = {"x": corner.real, "y": corner.imag, "width": size.real, "height": size.imag}
        frame = {"stroke": style.get("fill", INK)} if framed else {"fill_opacity": 0.85}
        self._add("rect", rx=4, fill=PAPER, **box, **frame)
        lines = text.split("\n")
        for i, line in enumerate(lines):
            down = 1j * CAPTION_SIZE * (i - (len(lines) - 1) / 2)
            self.text(line, centre + down, CAPTION_SIZE, **style)
        return centre

    def free_spot(self, spots: Iterable[complex], size: complex) -> complex | None:
        """Return the first of these centres at which a box of this size covers nothing."""
        return next((spot for spot in spots if self._is_free(spot, size)), None)

    def reserve(self, centre: complex, size: complex) -> None:
        """Keep captions out of a box."""
        self._taken.append((centre, size))

    def finish(self, remarks: Sequence[str] = ()) -> str:
        """Add the legend and these sentences below the picture, and return the SVG."""
        x, y = _LEGEND_MARGIN, self.height + _LEGEND_ROW / 2
        for text, symbol in self._legend_entries():
            width = 22 + text_size(text, _LEGEND_SIZE).real
            if x + width > self.width:
                x, y = _LEGEND_MARGIN, y + _LEGEND_ROW
            symbol(complex(x + 9, y))
            self.text(text, complex(x + 22, y), _LEGEND_SIZE, text_anchor="start")
            x += round(width) + 10
        letters = int(self.width / (0.5 * _LEGEND_SIZE))
        for remark in remarks:
            for line in textwrap.wrap(remark, letters, max_lines=6):
                y += _LEGEND_ROW - 2
                self.text(line, complex(_LEGEND_MARGIN, y), _LEGEND_SIZE, text_anchor="start")
        size = {"width": self.width, "height": y + _LEGEND_ROW * 0.7}
        self._svg.attrib |= {name: f"{_PIXELS_PER_UNIT * x:.0f}" for name, x in size.items()}
        self._svg.set("viewBox", "0 0 {width:.0f} {height:.0f}".format(**size))
        self._svg.set("style", "max-width: 100%; height: auto")
        return ElementTree.tostring(self._svg, encoding="unicode") + "\n"

    def _legend_entries(self) -> list[tuple[str, Callable[[complex], object]]]:
        """List the text and the symbol of each entry: the nodes' looks, then the other marks."""

        def entry(look: Look) -> tuple[str, Callable[[complex], object]]:
            count = f" ×{self._looks[look]:,}" if self._looks[look] else ""
            return cut(look.name, _LONGEST_ENTRY) + count, lambda at: self.shape(look, at, 6)

        entries = [entry(look) for look in in_legend_order(self._looks)]
        if (more := len(entries) - _MOST_LOOKS_IN_LEGEND) > 1:
            entries[_MOST_LOOKS_IN_LEGEND:] = [(f"and {more:,} more", lambda _at: None)]
        return entries + [(name, symbol) for name, symbol in self._symbols.items() if name]

    def _is_free(self, centre: complex, size: complex) -> bool:
        low, high = centre - size / 2, centre + size / 2
        if min(low.real, low.imag) < 0 or high.real > self.width or high.imag > self.height:
            return False
        return not any(
            2 * abs((centre - other).real) < (size + other_size).real
            and 2 * abs((centre - other).imag) < (size + other_size).imag
            for other, other_size in self._taken
        )

    def _add(self, tag: str, text: str = "", /, **attributes: object) -> ElementTree.Element:
        """Append an SVG element. An underscore in an attribute's name stands for a hyphen."""
        element = ElementTree.SubElement(self._svg, tag)
        for name, value in attributes.items():
            if value is not None:
                written = f"{value:.2f}" if isinstance(value, float) else str(value)
                element.set(name.replace("_", "-"), written)
        element.text = printable(text)  # XML cannot hold control characters
        return element


def _path_through(*points: complex) -> str:
    return "M" + "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)


def _transform(centre: complex, radius: float) -> str:
    return f"translate({centre.real:.1f} {centre.imag:.1f}) scale({radius:.2f})"
