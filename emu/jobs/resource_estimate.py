"""Compares the memory and time that a protocol declares with this machine, before a run."""

from __future__ import annotations

import functools
from collections import UserDict
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.measure.formula import Formula
from emu.support.isolation import memory
from emu.support.text.formatting import amount_of_memory, length_of_time

Estimate: TypeAlias = str | Callable[[Mapping[str, Any]], float]
"""A formula, or a function of the names that a formula may use."""

Advice: TypeAlias = Callable[[Mapping[str, Any]], str | None]
"""A function of those names, which returns a warning if the protocol does not suit the graph."""

_LONG_WAIT = 60  # seconds; an estimate may be off by half
_MARKERS_A_SECOND = 4e4  # with the protocol's own messages among them
_USUAL_ROUNDS = "4 * log2(n)"  # for a protocol that does not declare its rounds
_ROUNDS_MARGIN = 10  # an estimate is for a usual run, and the limit is for the worst


def _rough_diameter(graph: nx.Graph[Any]) -> int:
    """Find at least half the diameter, by two searches. The exact value could outlast the run."""
    longest = 0
    for component in nx.connected_components(graph):
        *_, farthest = nx.bfs_layers(graph, next(iter(component)))
        longest = max(longest, sum(1 for _ in nx.bfs_layers(graph, farthest[0])) - 1)
    return longest


_MEASURES: dict[str, Callable[[nx.Graph[Any]], int]] = {
    "n": len,
    "m": lambda graph: graph.number_of_edges(),
    "degree": lambda graph: max(len(graph[v]) for v in graph),
    "wedges": lambda graph: sum(len(graph[v]) ** 2 for v in graph),
    "diameter": _rough_diameter,
}


class Measures(UserDict[str, Any]):
    """The given values, and the graph's measures, each worked out when it is first read."""

    def __init__(self, graph: nx.Graph[Any], given: Mapping[str, Any]) -> None:
        super().__init__({**given, **dict.fromkeys(_MEASURES)})
        self._measure = functools.cache(lambda name: _MEASURES[name](graph))

    def __getitem__(self, name: str) -> Any:
        return self._measure(name) if name in _MEASURES else super().__getitem__(name)


@attrs.frozen
class ResourceEstimate:
    """The bytes and seconds that a protocol expects to take, and a protocol that takes fewer."""

    memory: Estimate | None = None
    seconds: Estimate | None = None
    instead: str | None = None
    warning: Advice | None = None
    rounds: Estimate | None = None

    def check(self, who: str, measures: Measures, *, force: bool) -> list[str]:
        """Refuse a run that cannot fit, and return the warnings for one that can."""
        needed, seconds = _value(self.memory, who, measures), _value(self.seconds, who, measures)
        if measures["synchronized"]:  # it sends a marker on each link in each round
            n, is_clique = measures["n"], measures["model"].has_all_links
            links = n * (n - 1) if is_clique else 2 * measures["m"]
            rounds = _value(self.rounds or _USUAL_ROUNDS, who, measures)
            seconds += rounds * links / _MARKERS_A_SECOND
        way_out = f" Try {self.instead} instead." if self.instead else ""
        warnings = []
        if needed and needed > (room := memory.room()):
            too_much = (
                f"{who} would need about {amount_of_memory(needed)} of memory on this graph, "
                f"and there is room for {amount_of_memory(room)}.{way_out}"
            )
            if not force:
                raise InputError(f"{too_much} To run it all the same, add --force.")
            warnings.append(too_much)
        if seconds >= _LONG_WAIT:
            space = f" and {amount_of_memory(needed)}" if needed else ""
            wait = length_of_time(seconds)
            warnings.append(f"{who} will take roughly {wait}{space} on this graph.{way_out}")
        if self.warning and (advice := self.warning(measures)):
            warnings.append(advice)
        return warnings

    def rounds_to_allow(self, who: str, measures: Measures) -> float:
        """Return the rounds that the default limit has to allow, or 0 if none are declared."""
        return _ROUNDS_MARGIN * _value(self.rounds, who, measures)


def _value(estimate: Estimate | None, who: str, measures: Measures) -> float:
    """Evaluate a declared resource estimate, which is a function or a formula."""
    if estimate is None:
        return 0
    try:
        return float(
            estimate(measures) if callable(estimate) else Formula(estimate).value(measures)
        )
    except OverflowError:
        return float("inf")
    except (ArithmeticError, ValueError):  # a parameter out of range, which the protocol explains
        return 0
    except (TypeError, LookupError, AttributeError) as error:
        raise InputError(f"the estimate that {who} declares has no value: {error!r}") from error
