"""Chooses the colours and shapes of nodes, for the page and for figures.

The hues are Okabe and Ito's, which stay apart for colour-blind readers. Shapes say the same again,
for a projector that washes colours out.
"""

import math
from collections.abc import Iterable, Mapping

import attrs

from emu.trace.snapshot import describe

INK, PAPER = "#1b2330", "#ffffff"
EDGE, CHOSEN_EDGE, ALARM = "#aab2bd", "#1b2330", "#c4281c"

SHAPES = {
    "circle": "M-1 0A1 1 0 1 0 1 0A1 1 0 1 0-1 0Z",
    "square": "M-.92-.92H.92V.92H-.92Z",
    "diamond": "M0-1.3L1.3 0L0 1.3L-1.3 0Z",
    "hexagon": "M-1.12 0L-.56-.97H.56L1.12 0L.56 .97H-.56Z",
    "cross": "M0-.5L.6-1.1L1.1-.6L.5 0L1.1 .6L.6 1.1L0 .5L-.6 1.1L-1.1 .6L-.5 0L-1.1-.6L-.6-1.1Z",
}
"""SVG paths with a radius of about 1."""

_HUES = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442", "#3b3f4a")
_GROUP_SHAPES = ("circle", "square", "hexagon", "diamond")
_RAMP = ("#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154")  # viridis
_DARK = {"#0072b2", "#009e73", "#d55e00", "#3b3f4a", *_RAMP[3:]}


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
    """Return a node style with this fill colour and a text colour that contrasts with it."""
    return Look(name, fill, shape, ink=PAPER if fill in _DARK else INK)


def _faded(name: str) -> Look:
    return Look(name, "#dfe3e8", outline="#a3abb6", ink="#555e6b")


CRASHED = Look("crashed", "#f3b9b3", "cross", ALARM)
_WELL_KNOWN = (
    Look("undecided"),
    Look("unreached"),
    _filled("golden", "#f5c400"),
    _filled("marked", "#d55e00", "diamond"),
    _filled("in the MIS", "#0072b2", "square"),
    _faded("removed"),
    _faded("left"),
    _faded("follower"),
    _faded("None"),
    CRASHED,
)


class LookPalette:
    """Gives each name a look of its own while there are any left, and the same one every time."""

    def __init__(self) -> None:
        self._looks = {look.name: look for look in _WELL_KNOWN}

    def look(self, name: str) -> Look:
        if name not in self._looks:
            lap, hue = divmod(len(self._looks) - len(_WELL_KNOWN), len(_HUES))
            self._looks[name] = _filled(name, _HUES[hue], _GROUP_SHAPES[lap % len(_GROUP_SHAPES)])
        return self._looks[name]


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


def as_text(value: object) -> str:
    """Write a shown value or an output as text, with no quotes around a plain string."""
    return value if isinstance(value, str) and 0 < len(value) <= 240 else describe(value)


def as_number(value: object) -> float | None:
    """Return `value` if it is a finite number that fits on a scale, or else None."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return value if abs(value) < 1e300 else None


def looks_for(values: Mapping[str, object], prefix: str = "") -> dict[str, Look]:
    """Give a look to each value's text. Numbers go from light to dark, and the rest get hues."""
    numbers = {text: x for text, value in values.items() if (x := as_number(value)) is not None}
    palette = LookPalette()
    others = {text: palette.look(text) for text in sorted(values.keys() - numbers.keys())}
    looks = dict(_ramp(numbers)) | others
    return {text: attrs.evolve(look, name=prefix + look.name) for text, look in looks.items()}


def _ramp(numbers: Mapping[str, float]) -> Iterable[tuple[str, Look]]:
    texts = sorted(numbers, key=numbers.__getitem__)
    size = math.ceil(len(texts) / len(_RAMP)) or 1
    bins = [texts[start : start + size] for start in range(0, len(texts), size)]
    for i, members in enumerate(bins):
        ends = dict.fromkeys(_short(numbers[text]) for text in (members[0], members[-1]))
        shade = round(i * (len(_RAMP) - 1) / (len(bins) - 1)) if len(bins) > 1 else 2
        look = _filled(" to ".join(ends), _RAMP[shade])
        yield from ((text, look) for text in members)


def _short(number: float) -> str:
    return str(number) if isinstance(number, int) and abs(number) < 10**12 else f"{number:.4g}"
