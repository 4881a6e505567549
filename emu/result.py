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
    """The name of the protocol."""
    model: Model
    """The model that it ran in."""
    seed: int
    """The seed of the run."""
    params: Mapping[str, Any]
    """The protocol's parameters, with their defaults."""
    graph: nx.Graph[Any] = attrs.field(repr=False, eq=False)
    """The simple undirected graph that was run."""
    outputs: Mapping[Hashable, Any] = attrs.field(repr=False)
    """Each node's output, by its label."""
    rounds: int
    """The number of rounds that the run took."""
    messages: int
    """The number of messages that were sent, lost ones too."""
    bits: int
    """The size of all those messages together."""
    max_message_bits: int
    """The size of the largest message."""
    bandwidth_bits: int | None
    """The limit on one message; None in the local model."""
    stages: Mapping[str, Cost] = attrs.field(repr=False)
    """The `rounds`, `messages` and `bits` of each stage, by its name."""
    verdict: Verdict | None
    """What the problem says of the outputs; None if no problem was named."""
    notes: tuple[str, ...] = attrs.field(repr=False)
    """What the nodes remarked with `node.note`."""
    lost_messages: int = attrs.field(default=0, repr=False)
    """The number of messages that faults kept from arriving."""
    crashed: tuple[Hashable, ...] = attrs.field(default=(), repr=False)
    """The nodes that crashed before they returned. Their outputs are None."""
    byzantine: tuple[Hashable, ...] = attrs.field(default=(), repr=False)
    """The traitors. Their outputs are None too."""
    ticks: int | None = attrs.field(default=None, repr=False)
    """Under delays, the tick in which the run ended. `rounds` then counts longest delays."""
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
        """Return the object that `emu run --json` prints.

        Labels become strings. Most keys are the attributes of the same names. The others are:

        - `nodes`: The number of nodes of the graph.
        - `edges`: The number of its edges.
        - `verdict`: The verdict's summary; null if no problem was named.
        - `witness`: The labels of the nodes that prove a wrong answer wrong.
        - `history`: The requests and reports, each with its `node`, `kind`, `value` and `time`.
        - `events`: The positions in `history` of the events that the verdict points at.
        """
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
