"""Parses a generator spec such as gnp:n=200,p=0.05,seed=7,weights=1..100 and builds its graph."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from random import Random
from typing import Any

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.attributes import guess_value
from emu.graphs.builder import Graph, LoadedGraph
from emu.graphs.from_networkx import from_networkx
from emu.graphs.generate.generators import GENERATORS
from emu.graphs.options import ReadOptions
from emu.support.text.ordering import natural_order
from emu.support.text.patterns import parse_range
from emu.support.text.suggestions import unknown

_Parser = Callable[[str], object]

_FUNCTION_SPEC = re.compile(r"\s*(.+?\.py):(.*)", re.IGNORECASE)


def is_spec(text: str) -> bool:
    """Return whether text names a generator or a user's function. Its parameters may be wrong."""
    return split_spec(text)[0].lower() in GENERATORS or split_function_spec(text) is not None


def split_spec(spec: str) -> tuple[str, str]:
    """Split a spec into its family, such as `ring` or `family.py:ladder`, and its parameters."""
    file, rest = own.groups() if (own := _FUNCTION_SPEC.fullmatch(spec)) else ("", spec)
    name, _, parameters = rest.partition(":")
    return (f"{file}:{name.strip()}" if file else name.strip()), parameters


def split_function_spec(spec: object) -> tuple[Path, str] | None:
    """Split `family.py:ladder:n=32` into the file and the rest. Any other value gives None."""
    match = _FUNCTION_SPEC.fullmatch(spec) if isinstance(spec, str) else None
    return (Path(match[1]), match[2]) if match else None


def generate(spec: str, options: ReadOptions) -> LoadedGraph:
    """Build the graph that a spec describes."""
    if own := split_function_spec(spec):
        file, rest = own
        spec = f"{file.name}:{rest}"
        graph = _from_function(file, spec, options)
    else:
        graph = _from_generator(spec, options)
    graph.name = spec
    loaded = from_networkx(graph, options, "generator")
    # No one else holds a generator's graph, so there is no need for a read-only view of it.
    return loaded if options.weight or own else attrs.evolve(loaded, graph=graph)


def _from_generator(spec: str, options: ReadOptions) -> Graph:
    """Build the graph of a shipped generator, after checking its size against the limits."""
    name = split_spec(spec)[0].lower()
    if name not in GENERATORS:
        raise unknown("generator", name, GENERATORS)
    generator = GENERATORS[name]
    parsers = {key: _PARSERS[key] for key in [*generator.parameters, "seed", "weights"]}
    settings = _settings(spec, parsers, generator.parameters, generator.example)
    seed, weights = settings.pop("seed", 0), settings.pop("weights", None)

    nodes, edges = generator.size(**settings)
    options.check_size(spec, nodes, int(edges))
    try:
        graph = generator.build(Random(seed), **settings)
    except InputError as error:
        raise InputError(f"{spec}: {error}") from None
    return _with_weights(graph, weights, seed) if weights else graph


def _from_function(file: Path, spec: str, options: ReadOptions) -> Graph:
    """Build the graph of a user's function, which gets the parameters that it declares."""
    from emu.graphs.generate.user_function import GraphFunction  # Speed: few runs need it.

    family = split_spec(spec)[0]
    function = GraphFunction.load(file, family.rpartition(":")[2])
    parsers = {"weights": _PARSERS["weights"]} | dict.fromkeys(function.parameters, guess_value)
    example = f"{family}:{','.join(f'{key}=8' for key in function.required)}".rstrip(":")
    settings = _settings(spec, parsers | {"seed": _PARSERS["seed"]}, function.required, example)
    weights = None if "weights" in function.parameters else settings.pop("weights", None)
    seed = settings.pop("seed", function.default_seed)

    options.check_size(spec, nodes=1, edges=0)  # A sweep checks specs with a limit of no nodes.
    graph = function.call(settings, seed)
    return _with_weights(nx.Graph(graph), weights, seed) if weights else graph


def _settings(
    spec: str, parsers: Mapping[str, _Parser], required: list[str], example: str
) -> dict[str, Any]:
    """Parse and check the `name=value` parameters of a spec."""

    def refusal(problem: str) -> InputError:
        return InputError(f"{spec}: {problem}. For example: {example}")

    settings: dict[str, Any] = {}
    for setting in filter(str.strip, split_spec(spec)[1].split(",")):
        key, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise refusal(f"{key!r} is not of the form name=value")
        if key not in parsers:
            raise unknown("parameter", key, parsers, f"in {spec}")
        if key in settings:
            raise refusal(f"{key} is given twice")
        try:
            settings[key] = parsers[key](value)
        except ValueError as expected:
            raise refusal(f"{key} must be {expected}, not {value!r}") from None
    if missing := [key for key in required if key not in settings]:
        raise refusal(f"give a value for {' and '.join(missing)}")
    return settings


def _with_weights(graph: Graph, bounds: tuple[int, int], seed: int) -> Graph:
    """Give each edge a random weight, in an order that does not depend on networkx's own."""
    rng = Random(f"weights {seed}")
    rank = {label: i for i, label in enumerate(natural_order(graph))}
    for u in rank:
        for v in sorted(graph[u], key=rank.__getitem__):
            if rank[u] < rank[v]:
                graph.add_edge(u, v, weight=rng.randint(*bounds))
    return graph


def _whole(text: str, least: int = 1) -> int:
    """Parse an integer that is at least `least`."""
    digits = text.replace("_", "")
    if not re.fullmatch(r"[0-9]{1,100}", digits) or int(digits) < least:
        raise ValueError(f"a whole number from {least} up")
    return int(digits)


def _real(text: str, most: float, expected: str) -> float:
    """Parse a real number from 0 to `most`."""
    with suppress(ValueError):
        if 0 <= float(text) <= most:
            return float(text)
    raise ValueError(expected)


def _range(text: str) -> tuple[int, int]:
    match parse_range(text):
        case (int(low), int(high)) if low <= high:
            return low, high
    raise ValueError("a rising range of whole numbers such as 1..100")


_PARSERS: dict[str, _Parser] = {
    **dict.fromkeys(["n", "m", "rows", "cols", "arity", "clique", "left", "right"], _whole),
    **dict.fromkeys(["d", "tail", "seed"], partial(_whole, least=0)),
    "p": partial(_real, most=1, expected="a probability from 0 to 1"),
    "r": partial(_real, most=math.inf, expected="a distance from 0 up"),
    "weights": _range,
}
