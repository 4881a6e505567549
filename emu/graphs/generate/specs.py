"""Parses a generator spec such as gnp:n=200,p=0.05,seed=7,weights=1..100 and builds its graph."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from random import Random
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import Graph, LoadedGraph
from emu.graphs.from_networkx import from_networkx
from emu.graphs.generate.generators import GENERATORS, Generator
from emu.graphs.options import ReadOptions
from emu.support.text.ordering import natural_order
from emu.support.text.patterns import parse_range
from emu.support.text.suggestions import unknown

_WHOLE = re.compile(r"[0-9]{1,100}")


def is_spec(text: str) -> bool:
    """Return whether text names a generator. Its parameters may still be wrong."""
    return _generator_name(text) in GENERATORS


def generate(spec: str, options: ReadOptions) -> LoadedGraph:
    """Build the graph that a spec describes, after checking its size against the limits."""
    name = _generator_name(spec)
    if name not in GENERATORS:
        raise unknown("generator", name, GENERATORS)
    generator = GENERATORS[name]
    settings = _settings(spec, generator)
    seed, weights = settings.pop("seed", 0), settings.pop("weights", None)

    nodes, edges = generator.size(**settings)
    options.check_size(spec, nodes, int(edges))
    try:
        graph = generator.build(Random(seed), **settings)
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None
    if weights:
        _draw_weights(graph, weights, Random(f"weights {seed}"))
    graph.name = spec

    loaded = from_networkx(graph, options, "generator")
    # No one else holds this graph, so there is no need for a read-only view of it.
    return loaded if options.weight else attrs.evolve(loaded, graph=graph)


def _generator_name(spec: str) -> str:
    return spec.partition(":")[0].strip().lower()


def _settings(spec: str, generator: Generator) -> dict[str, Any]:
    """Parse and check the `name=value` parameters of a spec."""

    def refusal(problem: str) -> InputError:
        return InputError(f"{spec}: {problem}. For example: {generator.example}")

    keys = [*generator.parameters, "seed", "weights"]
    settings: dict[str, Any] = {}
    for setting in filter(str.strip, spec.partition(":")[2].split(",")):
        key, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise refusal(f"{key!r} is not of the form name=value")
        if key not in keys:
            raise unknown("parameter", key, keys, f"in {spec}")
        if key in settings:
            raise refusal(f"{key} is given twice")
        try:
            settings[key] = _PARSERS[key](value)
        except ValueError as expected:
            raise refusal(f"{key} must be {expected}, not {value!r}") from None
    if missing := [key for key in generator.parameters if key not in settings]:
        raise refusal(f"give a value for {' and '.join(missing)}")
    return settings


def _draw_weights(graph: Graph, bounds: tuple[int, int], rng: Random) -> None:
    """Give each edge a random weight, in an order that does not depend on networkx's own."""
    rank = {label: i for i, label in enumerate(natural_order(graph))}
    for u in rank:
        for v in sorted(graph[u], key=rank.__getitem__):
            if rank[u] < rank[v]:
                graph.add_edge(u, v, weight=rng.randint(*bounds))


def _whole(text: str, least: int) -> int:
    digits = text.replace("_", "")
    if not _WHOLE.fullmatch(digits) or int(digits) < least:
        raise ValueError(f"a whole number from {least} up")
    return int(digits)


def _real(text: str, most: float, expected: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= most:
            return float(text)
    raise ValueError(expected)


def _range(text: str) -> tuple[int, int]:
    match parse_range(text):
        case (int(low), int(high)) if low <= high:
            return low, high
    raise ValueError("a rising range of whole numbers such as 1..100")


_PARSERS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(["n", "m", "rows", "cols"], partial(_whole, least=1)),
    **dict.fromkeys(["d", "seed"], partial(_whole, least=0)),
    "p": partial(_real, most=1, expected="a probability from 0 to 1"),
    "r": partial(_real, most=math.inf, expected="a distance from 0 up"),
    "weights": _range,
}
