"""Decides how the nodes look, and what is written beside them, until the user picks a variable.

The page and the figures both take this from here, so they agree.
"""

import collections
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

from emu.trace.read import Trace
from emu.trace.records import Ending
from emu.viewer.excerpt import Excerpt
from emu.viewer.page_data.code import own_variables
from emu.viewer.page_data.states import COLOUR_KEYS, History, StateLog, add_change, value_at
from emu.viewer.palette import CRASHED, Look, LookPalette, looks_for
from emu.viewer.values import shortened

_KEYS_DRAWN_OTHERWISE = {"parent", "edges", "phase", *COLOUR_KEYS}
_KEYS_DRAWN_OTHERWISE |= {"seed", "expectation", "estimator", "candidate", "scale"}
_LONGEST_PLAIN_VALUE = 14


@attrs.frozen
class _Quantity:
    """A shown value or a variable, with its history at each node."""

    name: str
    histories: Mapping[int, History]
    is_shown: bool = True

    @property
    def key(self) -> str:
        """The name under which page/data/quantities.js knows this quantity."""
        return f"show.{self.name}" if self.is_shown else f".{self.name}"

    @property
    def is_plain(self) -> bool:
        """Whether all values are short enough to stand beside a node, and no collections."""
        texts = (
            shortened(text) for history in self.histories.values() for _, text in history if text
        )
        return all(len(text) <= _LONGEST_PLAIN_VALUE and text[0] not in "[{<" for text in texts)

    @property
    def differs(self) -> bool:
        """Whether the nodes differ in it, which they do not in a loop's counter."""
        first, *others = self.histories.values()
        return any(history != first for history in others)


def automatic_colouring(
    trace: Trace, excerpt: Excerpt, states: StateLog, code: Mapping[str, Any]
) -> dict[str, Any]:
    """Return each node's history of looks, the caption of the nodes, and the legends."""
    ending, palette = trace.ending or Ending(), LookPalette()
    answers = palette.looks_of_groups(ending.groups.values())
    legends = {f"show.{key}": legend for key, legend in states.legends(palette).items()}
    legends["output"] = states.output_legend()
    colours = [_Quantity(key, states.shown[key]) for key in COLOUR_KEYS if key in states.shown]
    extras = [_Quantity(k, x) for k, x in states.shown.items() if k not in _KEYS_DRAWN_OTHERWISE]

    guess = None
    if not colours:
        variables = own_variables(code).items()
        own = [
            _Quantity(k, x, is_shown=False) for k, x in variables if k not in {"_", *trace.params}
        ]
        guess = _most_informative([*extras, *own], states.outputs, excerpt)
    if guess:
        legends[guess.key] = looks_for(_rounds_held(guess, len(excerpt.rounds)))

    # A node takes the first look that these offer. Only a guess gives a look to None.
    layers = [(each.histories, legends[each.key]) for each in ([guess] if guess else colours)]
    if not guess:
        layers = [(x, {k: look for k, look in looks.items() if k != "None"}) for x, looks in layers]
    if not (ending.edges or ending.arrows):  # the outputs would only repeat those
        layers.append((states.outputs, legends["output"]))
    last = excerpt.index(excerpt.last)
    layers.insert(0, ({v: [(last, group)] for v, group in ending.groups.items()}, answers))
    places = _places_of_looks(look for _, legend in layers for look in legend.values())

    caption = guess or _caption(colours, extras)
    if caption and not caption.is_plain:
        caption = None
    return {
        "automatic": {
            "looks": [attrs.asdict(look) for look in places],
            "histories": {v: _look_history(v, layers, places) for v in excerpt.nodes},
            "guess": guess and {"key": guess.key, "name": guess.name},
            "caption": caption and {"key": caption.key, **attrs.asdict(caption, recurse=False)},
        },
        "legends": [(key, _legend_json(legend)) for key, legend in legends.items()],
    }


def look_at(run: Mapping[str, Any], v: int, index: int) -> Look:
    """Return a node's look at the end of a round, given the data of a page."""
    if v in run["crashed"] and run["crashed"][v]["index"] <= index:
        return CRASHED
    place = value_at(run["automatic"]["histories"][v], index)
    return Look("") if place is None else Look(**run["automatic"]["looks"][place])


def _most_informative(
    candidates: Iterable[_Quantity], outputs: Mapping[int, History], excerpt: Excerpt
) -> _Quantity | None:
    """Pick what to colour by: a shown value, or else the variable that turns into the output."""
    end, n = len(excerpt.rounds) - 1, len(excerpt.nodes)

    def score(each: _Quantity) -> float:
        histories = each.histories.items()
        output = sum(value_at(x, end) == value_at(outputs.get(v), end) for v, x in histories) / n
        if not each.differs:
            return output if output > 0.5 else 0  # as in a vote that all nodes begin alike
        changing = sum(len(history) > 1 for _, history in histories) / n
        return 1 + 16 * each.is_plain + 8 * each.is_shown + 4 * output + 2 * changing

    best = max(candidates, key=score, default=None)
    return best if best and score(best) else None


def _caption(colours: list[_Quantity], extras: list[_Quantity]) -> _Quantity | None:
    """Pick the number of a colour, or else the only other shown value in which nodes differ."""
    if colours and colours[0].name == "color":
        return colours[0]
    telling = [each for each in extras if each.is_plain and each.differs]
    return telling[0] if len(telling) == 1 else None


def _rounds_held(quantity: _Quantity, end: int) -> Mapping[str, int]:
    """Count for how many rounds each value is held, over all nodes."""
    held: collections.Counter[str] = collections.Counter()
    for history in quantity.histories.values():
        stops = [*(index for index, _ in history[1:]), end]
        for (start, text), stop in zip(history, stops, strict=True):
            if text is not None:
                held[text] += stop - max(start, 0)
    return held


def _look_history(
    v: int,
    layers: list[tuple[Mapping[int, History], dict[str, Look]]],
    places: Mapping[Look, int],
) -> History:
    """List the changes of a node's look, each look by its place in the page's list."""
    own = [(histories[v], legend) for histories, legend in layers if v in histories]
    changes: History = []
    for index in sorted({index for history, _ in own for index, _ in history}):
        offered = (legend.get(value_at(history, index)) for history, legend in own)
        add_change(changes, index, next((places[look] for look in offered if look), None))
    return changes


def _places_of_looks(looks: Iterable[Look]) -> dict[Look, int]:
    """Number the distinct looks in the order of their first appearance."""
    return {look: place for place, look in enumerate(dict.fromkeys(looks))}


def _legend_json(looks: Mapping[str, Look]) -> dict[str, Any]:
    """Encode a legend with each look listed once, since many values can share a look."""
    places = _places_of_looks(looks.values())
    return {
        "looks": [attrs.asdict(look) for look in places],
        "values": [(text, places[look]) for text, look in looks.items()],
    }
