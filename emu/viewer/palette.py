"""Chooses the colours and shapes of nodes, for the page and for figures.

The hues are Okabe and Ito's, which stay apart for colour-blind readers. Shapes say the same again,
for grey print and for a projector that washes colours out.
"""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal

import attrs

from emu.support.text.ordering import natural_order
from emu.viewer.values import is_number, shortened

INK, PAPER = "#1b2330", "#ffffff"
EDGE, MUTED, ACCENT, ALARM = "#a2abb7", "#56606e", "#0b5fa5", "#c4281c"
SENT, DELIVERED, PORT, OVERTAKING = "#8a2fb0", "#00795a", "#9a4a00", "#b85c00"

SHAPES = {
    "circle": "M-1 0A1 1 0 1 0 1 0A1 1 0 1 0-1 0Z",
    "square": "M-.92-.92H.92V.92H-.92Z",
    "diamond": "M0-1.3L1.3 0L0 1.3L-1.3 0Z",
    "hexagon": "M-1.12 0L-.56-.97H.56L1.12 0L.56 .97H-.56Z",
    "cross": "M0-.5L.6-1.1L1.1-.6L.5 0L1.1 .6L.6 1.1L0 .5L-.6 1.1L-1.1 .6L-.5 0L-1.1-.6L-.6-1.1Z",
}
"""The shapes of nodes, as SVG paths with a radius of about 1."""

BADGES = {
    "traitor": "M-.9-.4Q-1.6-.9-1.2-1.8Q-1-1.1-.3-.9ZM.9-.4Q1.6-.9 1.2-1.8Q1-1.1 .3-.9Z",
    "leader": "M-.65-.7L-.85-1.85L-.35-1.45L0-2.05L.35-1.45L.85-1.85L.65-.7Z",
}
"""The horns and the crown that are drawn behind a node of radius 1."""

EVENT_SYMBOLS = {
    "request": "M-1-.9H1L0 1Z",
    "timeout": "M-.8-1H.8L.12 0L.8 1H-.8L-.12 0Z",
    "report": "M0-1.15L.3-.38L1.1-.35L.47 .17L.68 .95L0 .5L-.68 .95L-.47 .17L-1.1-.35L-.3-.38Z",
}
"""A triangle, an hourglass and a star, as SVG paths with a radius of about 1."""
EVENT_COLOURS = {"request": DELIVERED, "timeout": PORT, "report": INK}

_HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#3b3f4a")
_GROUP_SHAPES = ("circle", "square", "diamond", "hexagon")
_RAMP = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")  # viridis
_DARK = {"#0072b2", "#009e73", "#d55e00", "#3b3f4a", *_RAMP[3:]}
_MOST_BINS_TO_MERGE = 200
_NOTHING_YET = re.compile(r"\(?(None|inf)(, (None|inf))*\)?")


@attrs.frozen
class Look:
    """The colours and the shape of a node, with their `name` in the legend."""

    name: str
    fill: str = PAPER
    shape: str = "circle"
    outline: str = INK
    ink: str = INK
    """The colour of a label on it."""


def _filled(name: str, fill: str, shape: str = "circle") -> Look:
    """Return a look with this fill colour and a text colour that contrasts with it."""
    return Look(name, fill, shape, ink=PAPER if fill in _DARK else INK)


def _grey_look(name: str) -> Look:
    return Look(name, "#dfe3e8", outline="#a3abb6", ink="#555e6b")


CRASHED = Look("crashed", "#f3b9b3", "cross", ALARM)
_WELL_KNOWN = (
    Look("undecided"),
    Look("unreached"),
    _filled("golden", "#f5c400", "hexagon"),
    _filled("marked", "#d55e00", "diamond"),
    _filled("in the MIS", "#0072b2", "square"),
    _grey_look("removed"),
    _grey_look("left"),
    _grey_look("follower"),
    _grey_look("None"),
    CRASHED,
)


class LookPalette:
    """Gives each name a look of its own while there are any left, and the same one every time."""

    def __init__(self) -> None:
        self._looks = {look.name: look for look in _WELL_KNOWN}

    def look(self, name: str) -> Look:
        if name not in self._looks:
            lap, hue = divmod(len(self._looks) - len(_WELL_KNOWN), len(_HUES))
            shape = _GROUP_SHAPES[(hue + lap) % len(_GROUP_SHAPES)]
            self._looks[name] = _filled(name, _HUES[hue], shape)
        return self._looks[name]

    def looks_of_groups(self, groups: Iterable[str]) -> dict[str, Look]:
        return {name: self.look(str(name)) for name in natural_order(set(groups))}


def in_legend_order(looks: Iterable[Look]) -> list[Look]:
    """Sort the looks that have a name: crashes, then numbers by size, then the others by name."""
    by_name = {look.name: look for look in looks if look.name}
    shades = {fill: place for place, fill in enumerate(_RAMP)}
    named = [by_name[name] for name in natural_order(by_name)]
    return sorted(named, key=lambda look: (look != CRASHED, shades.get(look.fill, len(shades))))


def page_looks() -> dict[str, object]:
    """List the looks that the page hands out itself, when the user colours by a variable."""
    palette = LookPalette()
    hues = [palette.look(str(i)) for i in range(len(_HUES) * len(_GROUP_SHAPES))]
    lists = {"ramp": [_filled("", fill) for fill in _RAMP], "hues": hues, "wellKnown": _WELL_KNOWN}
    return {
        "plain": attrs.asdict(Look("")),
        "crashed": attrs.asdict(CRASHED),
        **{name: [attrs.asdict(look) for look in looks] for name, looks in lists.items()},
    }


def looks_for(weights: Mapping[str, int], prefix: str = "") -> dict[str, Look]:
    """Give a look to each value's text. Numbers go from light to dark, and the rest get hues.

    A value's weight says how often it occurs. page/data/scales.js does the same for the variables
    that a user picks on the page.
    """
    numbers = sorted(filter(is_number, weights), key=Decimal)
    bins = _bins(numbers, weights)
    looks: dict[str, Look] = {}
    for i, members in enumerate(bins):
        ends = dict.fromkeys(map(shortened, (members[0], members[-1])))
        shade = int(i * (len(_RAMP) - 1) / (len(bins) - 1) + 0.5) if len(bins) > 1 else 2
        looks |= dict.fromkeys(members, _filled(prefix + " to ".join(ends), _RAMP[shade]))
    palette = LookPalette()
    for text in natural_order(weights.keys() - looks.keys()):
        look = palette.look("None" if _NOTHING_YET.fullmatch(text) else text)
        looks[text] = attrs.evolve(look, name=prefix + text)
    return looks


def _bins(numbers: list[str], weights: Mapping[str, int]) -> list[list[str]]:
    """Group sorted numbers into shades. Rare ones share a shade, so a common one has its own."""
    size = math.ceil(len(numbers) / _MOST_BINS_TO_MERGE) or 1
    bins = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    totals = [sum(weights[text] for text in members) for members in bins]
    while len(bins) > len(_RAMP):
        pairs = [a + b for a, b in itertools.pairwise(totals)]
        i = pairs.index(min(pairs))
        bins[i : i + 2], totals[i : i + 2] = [bins[i] + bins[i + 1]], [pairs[i]]
    return bins
