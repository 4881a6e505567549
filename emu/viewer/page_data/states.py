"""Collects what the nodes showed and returned, as histories of changes for the page."""

import bisect
import collections
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, TypeAlias

from emu.engine.network import Network
from emu.engine.nodes.backend import MAIN_STAGE
from emu.support.text.ordering import natural_order
from emu.trace.records import RecordedRound
from emu.viewer.palette import Look, LookPalette, looks_for
from emu.viewer.values import as_text

History: TypeAlias = list[tuple[int, Any]]
"""(index of the round, value) for each change."""

_EDGE_KEYS = ("parent", "edges")
COLOUR_KEYS = ("color", "cluster", "state", "group")
"""The shown keys that colour a node. The first of them that has a value counts."""


class StateLog:
    """Collects the nodes' states. Rounds before the page's first are added at negative indices."""

    def __init__(self, network: Network, drawn: set[int]) -> None:
        self._network, self._drawn = network, drawn
        self.shown: dict[str, dict[int, History]] = collections.defaultdict(dict)
        self._ends: dict[str, dict[int, History]] = {key: {} for key in _EDGE_KEYS}
        self._colours: dict[str, dict[str, object]] = collections.defaultdict(dict)
        self._stages: dict[int, History] = {v: [(-1, MAIN_STAGE)] for v in sorted(drawn)}
        self.outputs: dict[int, History] = {}
        self._leaders: dict[int, History] = {}
        self._verb = "returned"
        self._returned: dict[int, int] = {}
        self._crashed: dict[int, dict[str, int]] = {}
        self._phases: dict[str, int] = {}

    def add_round(self, index: int, round: RecordedRound) -> None:
        for v, shown in round.shown.items():
            if v in self._drawn:
                self._add_shown(index, v, shown)
        for v in self._drawn.intersection(round.stages):
            add_change(self._stages[v], index, round.stages[v])
        for v, output in {**round.decided, **round.returned}.items():
            if v in self._drawn:
                add_change(self.outputs.setdefault(v, []), index, as_text(output))
        if round.decided.keys() - round.returned.keys():
            self._verb = "decided"
        self._returned |= dict.fromkeys(self._drawn.intersection(round.returned), index)
        for v in round.crashed:
            has_read = not self._network.faults.has_crashed(v, round.number)
            self._crashed[v] = {"index": index, "number": round.number, "byMistake": has_read}

    def to_json(self) -> dict[str, Any]:
        return {
            "shown": list(self.shown.items()),
            "ends": self._ends,
            "stages": self._stages,
            "outputs": self.outputs,
            "returned": self._returned,
            "crashed": self._crashed,
            "phases": [(index, name) for name, index in self._phases.items()],
            "leaders": self._leaders,
        }

    def legends(self, palette: LookPalette) -> dict[str, dict[str, Look]]:
        """Map each colouring key that was shown to the looks of its values' texts."""
        return {key: self._looks_of_values(key, palette) for key in self._colours}

    def output_legend(self) -> dict[str, Look]:
        texts = (text for history in self.outputs.values() for _, text in history)
        return looks_for(collections.Counter(texts), f"{self._verb} ")

    def _add_shown(self, index: int, v: int, shown: Mapping[str, Any]) -> None:
        """Record the values that node `v` passed to `node.show` in the round at `index`."""
        for key, value in shown.items():
            text = as_text(value)
            add_change(self.shown[key].setdefault(v, []), index, text)
            if key in COLOUR_KEYS:
                self._colours[key][text] = value
            elif key in _EDGE_KEYS:
                named = value if isinstance(value, tuple | dict) else [value]
                ends = [u for name in named if (u := self._network.resolve(v, name)) is not None]
                add_change(self._ends[key].setdefault(v, []), index, ends)
            elif key == "phase" and value is not None:
                self._phases.setdefault(text, index)
            elif key == "leader":
                leads = value is True or self._network.resolve(v, value) == v
                add_change(self._leaders.setdefault(v, []), index, leads)

    def _looks_of_values(self, key: str, palette: LookPalette) -> dict[str, Look]:
        """Assign a look from the palette to each value that nodes showed under this key."""
        histories = self.shown[key].values()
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


def add_change(history: History, index: int, value: object) -> None:
    """Append a value if it has changed. Before the page's first round, keep only the latest."""
    if index < 0:
        history.clear()
    if not history or history[-1][1] != value:
        history.append((index, value))


def value_at(history: History | None, index: int) -> Any:
    """Return a history's value at the end of a round, or None if it has none yet."""
    changes = bisect.bisect_right(history or [], index, key=itemgetter(0))
    return history[changes - 1][1] if history and changes else None
