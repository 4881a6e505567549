"""Writes a result as JSON, CSV or GraphML, for `emu run --out`."""

import io
import json
import re
from collections.abc import Callable, Hashable, Iterator, Mapping
from pathlib import Path
from typing import Any

import networkx as nx

from emu.engine.errors import InputError
from emu.result import Result
from emu.support.files.atomic import check_writable
from emu.support.text.jsonable import jsonable
from emu.support.text.ordering import natural_order
from emu.support.text.spreadsheet import csv_bytes
from emu.support.text.suggestions import unknown

_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_RUN_FACTS = ("protocol", "model", "seed", "rounds", "messages", "bits", "valid")
_LONG = range(-(2**63), 2**63)


def check_export(path: Path) -> None:
    """Refuse a bad destination before the run starts."""
    if path.suffix.casefold() not in _WRITERS:
        raise unknown("extension", path.suffix, _WRITERS, f"of {path}")
    check_writable(path)


def exported(result: Result, path: Path) -> bytes:
    """Return the contents of the file, in the format that its extension names."""
    return _WRITERS[path.suffix.casefold()](result)


def _as_json(result: Result) -> bytes:
    return (json.dumps(result.to_json(), indent=2) + "\n").encode()


def _as_csv(result: Result) -> bytes:
    labels = natural_order(result.graph)
    columns = {
        "node": [label if type(label) is int else str(label) for label in labels],
        "output": [result.outputs.get(label) for label in labels],
    }
    names = [result.graph.nodes[label].get("label") for label in labels]
    if any(name is not None for name in names):
        columns["label"] = names
    return csv_bytes([columns, *zip(*columns.values(), strict=True)])


def _as_graphml(result: Result) -> bytes:
    ids = {label: _xml_text(str(label)) for label in natural_order(result.graph)}
    if len(set(ids.values())) < len(ids):
        raise InputError("two labels differ only in what XML cannot hold. Write JSON instead.")
    graph: nx.Graph[str] = nx.Graph()
    for name in _RUN_FACTS:
        graph.graph.update(_of_one_type({name: getattr(result, name)}))
    graph.add_nodes_from(ids.values())
    for name, column in _node_columns(result).items():
        for label, value in _of_one_type(column):
            graph.nodes[ids[label]][_xml_text(name)] = value

    weights = {(u, v): edge.get("weight") for u, v, edge in result.graph.edges(data=True)}
    graph.add_edges_from((ids[u], ids[v]) for u, v in weights)
    graph.add_weighted_edges_from((ids[u], ids[v], w) for (u, v), w in _of_one_type(weights))
    file = io.BytesIO()
    nx.write_graphml_xml(graph, file)
    return file.getvalue()


def _node_columns(result: Result) -> dict[str, Mapping[Hashable, Any]]:
    """Collect the nodes' attributes and their outputs, as one column for each."""
    columns: dict[str, dict[Hashable, Any]] = {}
    for label, given in result.graph.nodes(data=True):
        attributes = dict(given)
        if position := attributes.pop("pos", None):
            attributes["x"], attributes["y"] = position
        for name, value in attributes.items():
            columns.setdefault(str(name), {})[label] = value
    return {**columns, "output": result.outputs}


def _of_one_type(column: Mapping[Any, object]) -> Iterator[tuple[Any, Any]]:
    """Convert a column to a single type, as GraphML requires. Text is the last resort."""
    values = {key: jsonable(value) for key, value in column.items() if value is not None}
    types = {type(value) for value in values.values()}
    fits = all(value in _LONG for value in values.values() if type(value) is int)
    for key, value in values.items():
        if fits and types in ({bool}, {int}):
            yield key, value
        elif fits and types <= {int, float}:
            yield key, float(value)
        else:
            text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
            yield key, _xml_text(text)


def _xml_text(text: str) -> str:
    """Spell out the characters that XML cannot hold, even as entities."""
    return _NOT_IN_XML.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


_WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".json": _as_json,
    ".csv": _as_csv,
    ".graphml": _as_graphml,
}
