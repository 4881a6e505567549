"""The result of a run: its outputs, its verdict and its costs."""

from __future__ import annotations

import importlib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import networkx as nx

from emu.engine.costs import Cost
from emu.engine.history import Event
from emu.engine.models import Model
from emu.problems import Verdict
from emu.support.text.jsonable import jsonable


@attrs.frozen(kw_only=True)
class Result:
    """A finished run. Nodes go by the graph's own labels."""

    protocol: str
    model: Model
    seed: int
    params: Mapping[str, Any]
    graph: nx.Graph[Any] = attrs.field(repr=False, eq=False)
    """The simple undirected graph that was run."""
    outputs: Mapping[Hashable, Any] = attrs.field(repr=False)
    rounds: int
    messages: int
    bits: int
    max_message_bits: int
    bandwidth_bits: int | None
    """The limit on one message; None in the local model."""
    stages: Mapping[str, Cost] = attrs.field(repr=False)
    verdict: Verdict | None
    notes: tuple[str, ...] = attrs.field(repr=False)
    """What the nodes remarked with `node.note`."""
    lost_messages: int = attrs.field(default=0, repr=False)
    crashed: tuple[Hashable, ...] = attrs.field(default=(), repr=False)
    """The nodes that crashed before they returned. Their outputs are None."""
    byzantine: tuple[Hashable, ...] = attrs.field(default=(), repr=False)
    """The traitors. Their outputs are None too."""
    ticks: int | None = attrs.field(default=None, repr=False)
    """Under delays: when the run ended. `rounds` is then that in units of the longest delay."""
    settings: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    """The conditions that were not the usual ones, such as `ids`, `hide` and `delay`."""
    history: tuple[Event, ...] = attrs.field(default=(), repr=False)
    """The requests as nodes received them, and the nodes' reports."""
    measures: Mapping[str, Any] = attrs.field(factory=dict, repr=False)
    """The checker's figures, such as `size`, and those that the setting `measure` asked for."""
    ports: Mapping[Hashable, Sequence[Hashable]] = attrs.field(factory=dict, repr=False)
    """For each anonymous node, the neighbour behind each of its ports."""

    @property
    def valid(self) -> bool | None:
        """Whether the answer is right; None if no problem was named."""
        return None if self.verdict is None else self.verdict.valid

    def _repr_html_(self) -> str:
        # The viewer is a higher layer, and is loaded only when a notebook asks for a picture.
        return str(importlib.import_module("emu.viewer.figures.answer").summary(self))

    def to_json(self) -> dict[str, Any]:
        """Return the object that `emu run --json` prints."""
        verdict = self.verdict
        return {
            "protocol": self.protocol,
            "model": str(self.model),
            "seed": self.seed,
            "params": jsonable(self.params),
            "nodes": self.graph.number_of_nodes(),
            "edges": self.graph.number_of_edges(),
            "rounds": self.rounds,
            "messages": self.messages,
            "bits": self.bits,
            "max_message_bits": self.max_message_bits,
            "bandwidth_bits": self.bandwidth_bits,
            "valid": self.valid,
            "verdict": verdict.summary if verdict else None,
            "witness": [str(label) for label in verdict.witness] if verdict else [],
            "measures": jsonable(self.measures),
            "notes": list(self.notes),
            "lost_messages": self.lost_messages,
            "crashed": [str(label) for label in self.crashed],
            "byzantine": [str(label) for label in self.byzantine],
            "ticks": self.ticks,
            "settings": jsonable(self.settings),
            "stages": {name: attrs.asdict(cost) for name, cost in self.stages.items()},
            "outputs": jsonable(self.outputs),
            "history": [
                {"node": str(e.node), "kind": e.kind, "value": jsonable(e.value), "time": e.time}
                for e in self.history
            ],
            "events": [event.index for event in verdict.events] if verdict else [],
        }
