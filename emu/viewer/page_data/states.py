"""Collects what the nodes showed and returned, as histories of changes for the page."""

import collections
from collections.abc import Mapping
from typing import Any, TypeAlias

import attrs

from emu.engine.nodes.backend import MAIN_STAGE
from emu.support.text.ordering import natural_order
from emu.trace.read import Trace
from emu.trace.records import RecordedRound
from emu.viewer.palette import Look, LookPalette, as_text, looks_for

History: TypeAlias = list[tuple[int, Any]]
"""(index of the round, value) for each change."""

_EDGE_KEYS = ("parent", "edges")
_COLOUR_KEYS = ("state", "color", "cluster", "group")


class StateLog:
    """Collects the nodes' states. Rounds before the page's first are added at negative indices."""

    def __init__(self, trace: Trace, drawn: set[int]) -> None:
        self._trace, self._network, self._drawn = trace, trace.network, drawn
        self._texts: dict[str, dict[int, History]] = collections.defaultdict(dict)
        self._ends: dict[str, dict[int, History]] = {key: {} for key in _EDGE_KEYS}
        self._colours: dict[str, dict[str, object]] = collections.defaultdict(dict)
        self._stages: dict[int, History] = {v: [(-1, MAIN_STAGE)] for v in sorted(drawn)}
        self._outputs: dict[int, History] = {}
        self._output_values: dict[str, object] = {}
        self._verb = "returned"
        self._returned: dict[int, int] = {}
        self._crashed: dict[int, dict[str, int]] = {}
        self._phases: dict[str, int] = {}

    def add_round(self, index: int, round: RecordedRound) -> None:
        for v, shown in round.shown.items():
            if v in self._drawn:
                self._add_shown(index, v, shown)
        for v in self._drawn.intersection(round.stages):
            _add_change(self._stages[v], index, round.stages[v])
        for v, output in {**round.decided, **round.returned}.items():
            if v in self._drawn:
                self._output_values[text := as_text(output)] = output
                _add_change(self._outputs.setdefault(v, []), index, text)
        if round.decided.keys() - round.returned.keys():
            self._verb = "decided"
        self._returned |= dict.fromkeys(self._drawn.intersection(round.returned), index)
        for v in round.crashed:
            has_read = not self._network.faults.has_crashed(v, round.number)
            self._crashed[v] = {"index": index, "number": round.number, "byMistake": has_read}

    def to_json(self) -> dict[str, Any]:
        palette = LookPalette()  # shared by all legends of the automatic colouring
        groups = self._trace.ending.groups if self._trace.ending else {}
        answer = {name: palette.look(str(name)) for name in natural_order({*groups.values()})}
        return {
            "shown": list(self._texts.items()),
            "ends": self._ends,
            "stages": self._stages,
            "outputs": self._outputs,
            "returned": self._returned,
            "crashed": self._crashed,
            "phases": [(index, name) for name, index in self._phases.items()],
            "legends": [(key, _legend_json(self._legend(key, palette))) for key in self._colours],
            "answerLegend": _legend_json(answer),
            "outputLegend": _legend_json(looks_for(self._output_values, f"{self._verb} ")),
        }

    def _add_shown(self, index: int, v: int, shown: Mapping[str, Any]) -> None:
        for key, value in shown.items():
            text = as_text(value)
            _add_change(self._texts[key].setdefault(v, []), index, text)
            if key in _COLOUR_KEYS:
                self._colours[key][text] = value
            elif key in _EDGE_KEYS:
                named = value if isinstance(value, tuple | dict) else [value]
                ends = [u for name in named if (u := self._network.resolve(v, name)) is not None]
                _add_change(self._ends[key].setdefault(v, []), index, ends)
            elif key == "phase" and value is not None:
                self._phases.setdefault(text, index)

    def _legend(self, key: str, palette: LookPalette) -> dict[str, Look]:
        histories = self._texts[key].values()
        values = {text: self._colours[key][text] for history in histories for _, text in history}
        # There may be more values than looks. Those that nodes move to last need them most.
        last_taken = {text: index for index, text in sorted(c for h in histories for c in h)}
        order = natural_order(values)
        if key == "cluster":
            order.sort(key=lambda text: -last_taken[text])
        return {text: palette.look(self._legend_entry(key, values[text])) for text in order}

    def _legend_entry(self, key: str, value: Any) -> str:
        """Word a legend entry. A cluster is named by its centre's id, if that is no label."""
        text, network = as_text(value), self._network
        if key == "state" or value is None:
            return text
        names_a_node = key == "cluster" and network.naming.ports is None
        centre = network.resolve(0, value) if names_a_node else None
        if centre is not None and str(network.labels[centre]) != text:
            return f"cluster of id {text}"
        return f"{'colour' if key == 'color' else key} {text}"


def _add_change(history: History, index: int, value: object) -> None:
    """Append a value if it has changed. Before the page's first round, keep only the latest."""
    if index < 0:
        history.clear()
    if not history or history[-1][1] != value:
        history.append((index, value))


def _legend_json(looks: Mapping[str, Look]) -> dict[str, Any]:
    """Encode a legend with each look listed once, since many values can share a look."""
    places = {look: i for i, look in enumerate(dict.fromkeys(looks.values()))}
    return {
        "looks": [attrs.asdict(look) for look in places],
        "values": [(text, places[look]) for text, look in looks.items()],
    }
