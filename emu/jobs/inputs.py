"""Per-node inputs: the graph's node attributes, overridden by the scenario's."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, TypeVar

import networkx as nx

from emu.graphs.labels import LabelIndex
from emu.problems.base import Label
from emu.problems.needs import Inputs
from emu.support.loading.libraries import is_numpy

T = TypeVar("T")


def gather_inputs(
    graph: nx.Graph[Any], labels: Sequence[Label], overrides: Mapping[str, object]
) -> Inputs:
    """Return each node's inputs: its attributes in the graph, and then the scenario's overrides.

    An override is a table from label to value, or names the nodes at which that input is True.
    """
    attributes = dict(graph.nodes(data=True))
    inputs = {v: _plain(attributes[v]) for v in labels}
    for name, given in overrides.items():
        if isinstance(given, Mapping):
            values = {v: _frozen(value) for v, value in by_label(given, labels).items()}
        else:
            named = dict.fromkeys(map(str, given if isinstance(given, list) else [given]), True)
            values = dict.fromkeys(labels, False) | by_label(named, labels)
        for v, value in values.items():
            inputs[v][name] = value
    return inputs


def by_label(table: Mapping[Any, T], labels: Collection[Label]) -> dict[Label, T]:
    """Replace the keys of a table, which name nodes as people write them, by those labels."""
    index = LabelIndex(labels)
    return {index.find(str(key)): value for key, value in table.items()}


def add_missing(inputs: Inputs, drawn: Mapping[Label, Mapping[str, Any]]) -> None:
    """Add the inputs that a problem has drawn, wherever the user has not given that input."""
    for v, given in inputs.items():
        given |= {name: _frozen(x) for name, x in drawn.get(v, {}).items() if name not in given}


def _plain(attributes: Mapping[Any, object]) -> dict[str, Any]:
    """Keep the values that can be frozen. Two nodes could communicate through a shared object."""
    return {str(name): _frozen(value) for name, value in attributes.items() if _is_plain(value)}


def _is_plain(value: object) -> bool:
    """Say whether a value consists only of numbers, text, None, lists and tuples."""
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | float | str | bytes | None) or is_numpy(value, "bool_", "number")


def _frozen(value: Any) -> Any:
    """Return an immutable copy, with tuples in place of lists and mappings."""
    if is_numpy(value, "generic"):
        return value.item()
    if isinstance(value, Mapping):
        return _frozen(list(value.items()))
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
