"""Gives nodes their ids or ports, as `--ids`, `--ports` and `--hide` ask."""

from __future__ import annotations

import random
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx

from emu.engine.errors import InputError
from emu.engine.models import Model
from emu.engine.network import Naming
from emu.jobs.declaration import Protocol
from emu.jobs.inputs import by_label
from emu.jobs.scenario import Scenario
from emu.problems.base import Label
from emu.support.text.ordering import natural_order


def check_naming(scenario: Scenario, model: Model, who: str) -> None:
    """Refuse ids, ports and hidden knowledge that do not go with the model or each other."""
    dense = _are_dense(scenario.ids)
    if model.has_all_links and (scenario.hides("n") or not dense):
        culprit = "--hide n" if dense else _as_written(scenario.ids)
        raise InputError(
            f"{who} runs in {model} here, where each node has a link to each of the "
            f"ids 0..n-1. So {culprit} goes with congest and local only."
        )
    if scenario.ports is not None and scenario.ids != "none":
        raise InputError("only anonymous nodes have ports. Add --ids none.")


def check_uses(scenario: Scenario, protocol: Protocol) -> None:
    """Refuse settings that withhold something which the protocol declares that it uses."""
    ids, uses = scenario.ids, protocol.declaration.uses
    dense, setting = _are_dense(ids), _as_written(ids)
    if scenario.hides("n") and "n" in uses:
        raise InputError(f"{protocol.name} has to know n, so it does not run with --hide n.")
    if scenario.hides("n") and dense and "id_bound" in uses:
        raise InputError(
            f"{protocol.name} needs a bound on the ids, which would give n away. Add --ids sparse."
        )
    if not dense and "dense ids" in uses:
        raise InputError(f"{protocol.name} needs the ids 0..n-1, which {setting} does not give.")
    if ids == "none" and {"id", "id_bound"}.intersection(uses):
        raise InputError(f"{protocol.name} needs ids, so it does not run with --ids none.")


def _as_written(ids: object) -> str:
    """Name the setting `ids` for an error's text."""
    return "its table of ids" if isinstance(ids, Mapping) else f"--ids {ids}"


def _are_dense(ids: str | Mapping[Any, int] | None) -> bool:
    """Say whether the ids are 0..n-1, and refuse a table with wrong ids."""
    if not isinstance(ids, Mapping):
        return ids in (None, "sorted", "shuffled")
    values = list(ids.values())
    if any(type(x) is not int or x < 0 for x in values) or len(set(values)) < len(values):
        raise InputError("the ids in a table have to be distinct whole numbers, from 0 up.")
    return max(values, default=0) < len(values)


def name_nodes(
    scenario: Scenario, graph: nx.Graph[Any], labels: Sequence[Label]
) -> tuple[list[Label], Naming]:
    """Return the labels in the engine's order, and the ids or ports that the code sees.

    `labels` are in natural order.
    """
    order, hides_n = list(labels), scenario.hides("n")
    rng = random.Random(f"ids/{scenario.seed}")
    if scenario.ids in ("shuffled", "sparse"):
        rng.shuffle(order)
    match scenario.ids:
        case Mapping() as table:
            given = by_label(table, labels)
            if missing := [label for label in labels if label not in given]:
                raise InputError(f"the table of ids has none for node {missing[0]}.")
            order.sort(key=given.__getitem__)
            if not _are_dense(table):
                ids = sorted(given.values())
                bound = sparse_bound(len(ids))
                bound = bound if ids[-1] < bound else _power_above(ids[-1])
                return order, Naming(ids, bound, hides_n=hides_n)
        case "sparse":
            bound = sparse_bound(len(order))
            ids = sorted(rng.sample(range(bound), len(order)))
            return order, Naming(ids, bound, hides_n=hides_n)
        case "labels":
            ids = [_as_id(label) for label in order]
            return order, Naming(ids, _power_above(ids[-1]), hides_n=hides_n)
        case "none":
            numbers = {label: number for number, label in enumerate(order)}
            behind = _ports(scenario.ports, graph, numbers, rng)
            ports = [[numbers[u] for u in behind[v]] for v in order]
            withheld = sorted(_identifying_attributes(graph) - scenario.inputs.keys())
            return order, Naming(ports=ports, hides_n=hides_n, withheld=withheld)
    return order, Naming(hides_n=hides_n)


def sparse_bound(n: int) -> int:
    """Return the number below which `--ids sparse` draws the ids of n nodes."""
    return max(n, 4) ** 3


def _power_above(largest: int) -> int:
    """Return the least power of two that is greater than `largest`."""
    return 1 << largest.bit_length()


def _as_id(label: Label) -> int:
    """Return a label as an id, and refuse one that is no whole number."""
    if type(label) is not int or label < 0:
        raise InputError(
            f"--ids labels needs whole numbers from 0 up, and a node is called {label!r}. "
            "Try --ids sparse."
        )
    return label


def _ports(
    numbering: str | Mapping[Any, Any] | None,
    graph: nx.Graph[Any],
    numbers: Mapping[Label, int],
    rng: random.Random,
) -> dict[Label, list[Label]]:
    """List each anonymous node's neighbours in the order of its ports."""
    if numbering == "symmetric":
        return _symmetric_ring_ports(graph, next(iter(numbers)))
    ports = {
        v: rng.sample(sorted(graph[v], key=numbers.__getitem__), len(graph[v])) for v in numbers
    }
    table = by_label(numbering, numbers) if isinstance(numbering, Mapping) else {}
    for v, listed in table.items():
        neighbors = {str(u): u for u in graph[v]}
        if not isinstance(listed, list | tuple) or sorted(map(str, listed)) != sorted(neighbors):
            raise InputError(
                f"the ports of node {v} have to list each of its neighbours once "
                f"({', '.join(neighbors) or 'it has none'}), not {listed!r}."
            )
        ports[v] = [neighbors[str(u)] for u in listed]
    return ports


def _symmetric_ring_ports(graph: nx.Graph[Any], start: Label) -> dict[Label, list[Label]]:
    """Number the ports of a ring so that port 0 leads onward at every node, and port 1 back."""
    if any(len(graph[v]) != 2 for v in graph) or not nx.is_connected(graph):
        raise InputError("--ports symmetric is for a ring. Try --graph ring:n=16")
    ring = list(nx.dfs_preorder_nodes(graph, start, sort_neighbors=natural_order))
    return {v: [ring[(i + 1) % len(ring)], ring[i - 1]] for i, v in enumerate(ring)}


def _identifying_attributes(graph: nx.Graph[Any]) -> set[str]:
    """Return the attributes that would tell anonymous nodes apart, such as coordinates."""
    values: dict[str, set[str]] = {}
    for _, attributes in graph.nodes(data=True):
        for name, value in attributes.items():
            values.setdefault(str(name), set()).add(repr(value))
    distinct = {name for name, seen in values.items() if len(seen) == len(graph) > 2}
    return (distinct | {"pos", "id", "label", "name"}.intersection(values)) - {"parent"}
