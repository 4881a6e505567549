"""Loads and calls the user's function that a spec such as family.py:ladder:n=32 names."""

import inspect
import random
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any, Self

import attrs
import networkx as nx
import numpy as np

from emu.engine.errors import InputError
from emu.graphs.builder import Graph
from emu.support.loading.user_functions import (
    functions_among,
    line_that_raised,
    names_in_file,
    signature_of,
)
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown


@attrs.frozen
class GraphFunction:
    """A user's function that returns a networkx graph, or its edges as pairs or triples."""

    name: str
    function: Callable[..., Any]
    parameters: Mapping[str, inspect.Parameter]

    @classmethod
    def load(cls, file: Path, name: str) -> Self:
        found = names_in_file(file.expanduser())
        functions = functions_among(found)
        if not name.isidentifier():
            example = f"{file.name}:{next(iter(functions), 'ladder')}:n=32"
            raise InputError(f"a spec names a function after its file, as in {example}")
        if not callable(found.get(name)):
            raise unknown("function", name, functions, f"in {file}")
        declared = signature_of(found[name]).parameters.values()
        named = {p.name: p for p in declared if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)}
        return cls(name, found[name], named)

    @property
    def required(self) -> list[str]:
        return [key for key, p in self.parameters.items() if p.default is p.empty and key != "seed"]

    @property
    def default_seed(self) -> int:
        default = getattr(self.parameters.get("seed"), "default", 0)
        return default if isinstance(default, int) else 0

    def call(self, settings: dict[str, Any], seed: int) -> Graph:
        """Call the function. An exception becomes an error that names the user's line."""
        if "seed" in self.parameters:
            settings = settings | {"seed": seed}
        try:
            # What the function prints must not end up in the output of --json.
            with _seeded(seed), redirect_stdout(sys.stderr):
                result = self.function(**settings)
                result = list(result) if isinstance(result, Iterator) else result
        except MemoryError:
            raise
        except (Exception, SystemExit) as error:
            place = line_that_raised(error)
            problem = f"{self.name} raised {type(error).__name__}: {error}"
            raise InputError(f"{place}: {problem}" if place else problem) from None
        return result.copy() if isinstance(result, nx.Graph) else self._from_edges(result)

    def _from_edges(self, edges: Any) -> Graph:
        graph: Graph = nx.MultiGraph()  # The common rules then merge repeated edges.
        try:
            for u, v, *weight in edges:
                graph.add_edge(u, v, **({"weight": weight[0]} if weight else {}))
        except (TypeError, ValueError):
            advice = "Return a networkx graph, or a list of edges such as (0, 1) or (0, 1, 2.5)."
            raise InputError(f"{self.name} returned {brief(edges)}. {advice}") from None
        return graph


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global random generators for a while, so that a spec always gives one graph."""
    states = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(states[0])
        np.random.set_state(states[1])
