"""The best reading of a file wins, and a close second is named. No flag is advised untried."""

from collections.abc import Callable, Iterable, Iterator

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder, LoadedGraph
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read.tables.interpretation import Fit, Reading
from emu.graphs.read.tables.sanity_checks import is_plausible
from emu.graphs.weights import WeightError
from emu.support.text.formatting import counted

_MEANINGS = {
    "edgelist": "an edge list",
    "csv": "an edge list",
    "json": "an edge list",
    "pairs": "pairs, whose punctuation is no part of the names",
    "counted": "edges below their counts",
    "keyed": "edges after a time or an id in column 1",
    "triples": "edges whose ends are in columns 1 and 3",
    "transposed": "a row of sources above a row of targets",
    "adjlist": "lists of neighbours",
    "matrix": "an adjacency matrix",
}


@attrs.frozen
class Contest:
    """`build` fills a new builder. `named` gives the reading that --format would pick."""

    options: ReadOptions
    build: Callable[[Reading, ReadOptions], GraphBuilder]
    named: Callable[[str], Reading]

    def decide(self, readings: Iterable[Reading]) -> LoadedGraph:
        """Of two readings that fit equally well, the earlier wins."""
        best, *others = sorted(readings, key=lambda reading: -reading.fit)
        others = [each for each in others if each.format != best.format]
        try:
            loaded = self.build(best, self.options).finish(best.format)
        except OverLimitError:
            raise
        except InputError as error:
            raise self._with_advice(error, best, others) from None
        rivals = self._plausible(others, at_least=Fit.STRONG if best.fit is Fit.SURE else Fit.FAIR)
        notes = (
            f"the file may also be {_offer(rival)}"
            for rival in rivals
            if not _are_alike(rival, loaded)
        )
        note = next(notes, None)
        return attrs.evolve(loaded, notes=(*loaded.notes, note)) if note else loaded

    def _with_advice(self, error: InputError, best: Reading, others: list[Reading]) -> InputError:
        advice = ""
        if rival := next(self._plausible(others, at_least=Fit.WEAK), None):
            advice = f" The file may be {_offer(rival)}."
        unweighted = self._try(best.format, "none") if isinstance(error, WeightError) else None
        # Of one long row that is something else, the flag would leave a single edge.
        if unweighted and len(unweighted.graph) > 2 and not advice:
            advice += " --weight none ignores the weights."
        return InputError(f"{str(error).removesuffix('.')}.{advice}") if advice else error

    def _plausible(self, readings: list[Reading], at_least: Fit) -> Iterator[LoadedGraph]:
        formats = dict.fromkeys(each.format for each in readings if each.fit >= at_least)
        return filter(None, (self._try(format, self.options.weight) for format in formats))

    def _try(self, format: str, weight: str | None) -> LoadedGraph | None:
        options = attrs.evolve(self.options, format=format, weight=weight)
        try:
            builder = self.build(self.named(format), options)
            return builder.finish(format) if is_plausible(builder) else None
        except InputError:
            return None


def _are_alike(one: LoadedGraph, other: LoadedGraph) -> bool:
    return bool(nx.utils.graphs_equal(one.graph, other.graph))


def _offer(rival: LoadedGraph) -> str:
    meaning = _MEANINGS.get(rival.format, "what its extension says")
    size = f"{counted(len(rival.graph), 'node')}, {counted(len(rival.graph.edges), 'edge')}"
    return f"{meaning} ({size}); for that, pass --format {rival.format}"
