"""Decides which format a text is in, and reads it.

Every interpretation of the text has a confidence, and the highest wins. A note names a close
second. A flag is only advised if it was tried and gave a plausible graph.
"""

import re
from collections.abc import Iterator
from functools import partial

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder, LoadedGraph
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read import tables
from emu.graphs.read.document import Document
from emu.graphs.read.formats import FORMATS, signatures
from emu.graphs.read.tables.confidence import FAIR, GOOD, STRONG, SURE, WEAK, Confidence
from emu.graphs.read.tables.fields import looks_delimited
from emu.graphs.read.tables.sanity_checks import is_plausible
from emu.graphs.read.tables.table import Interpretation
from emu.graphs.weights import WEIGHT_NAMES, WeightError
from emu.support.text.formatting import counted

_NAMES_EDGES = re.compile(r'"(links|edges|elements|source|from|src)"\s*:', re.IGNORECASE)
_SHORT_FIRST_ROW = re.compile(r"\s*\[\s*\[[^,\]]*(,[^,\]]*){1,2}\]")
_LONG_JSON = 1_000_000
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


def read_document(document: Document, options: ReadOptions) -> LoadedGraph:
    """Read a text by its best interpretation. Of two that are equally good, the earlier wins."""
    if content := signatures.non_graph_content(document):
        raise InputError(f"{document.name} is {content}")
    candidates = _candidates(document, options)
    best, *others = sorted(candidates, key=lambda each: -each.confidence)
    others = [each for each in others if each.format != best.format]
    try:
        loaded = _build(best, document, options).finish(best.format)
    except OverLimitError:
        raise
    except InputError as error:
        if rival := next(_plausible_rivals(others, WEAK, document, options), None):
            advice = f"The file may be {_offer(rival)}."
        elif isinstance(error, WeightError) and _reads_without_weights(best, document, options):
            advice = "--weight none ignores the weights."
        else:
            raise
        raise InputError(f"{str(error).removesuffix('.')}. {advice}") from None
    at_least = STRONG if best.confidence is SURE else FAIR
    for rival in _plausible_rivals(others, at_least, document, options):
        if not nx.utils.graphs_equal(rival.graph, loaded.graph):
            note = f"the file may also be {_offer(rival)}"
            return attrs.evolve(loaded, notes=(*loaded.notes, note))
    return loaded


def _candidates(document: Document, options: ReadOptions) -> list[Interpretation]:
    """List the interpretations that --format, a signature, the rows or the extension suggest."""
    if options.format:
        return [_as_format(options.format.lower(), document)]
    signed = next((name for name, each in FORMATS.items() if each.recognizes(document)), None)
    if signed == "json" and _may_be_a_table(document.text):
        # Bare lists are edges, unless more speaks for a matrix or for lists of neighbours.
        is_valid = _is_valid(signed, document, options)
        outdone = ("csv", "edgelist", "pairs") if is_valid else ("csv", "edgelist")
        others = (r for r in tables.interpretations(document, options) if r.format not in outdone)
        return [_as_format(signed, document, GOOD if is_valid else FAIR), *others]
    if signed:
        return [_as_format(signed, document)]
    if unsupported := signatures.unsupported_by_content(document):
        raise _not_supported(unsupported, document)

    as_tables = tables.interpretations(document, options)
    if unsupported := signatures.unsupported_by_suffix(document):
        refusal = Interpretation.refusal(_not_supported(unsupported, document), SURE)
        return [refusal, *(each for each in as_tables if each.confidence >= GOOD)]
    named = next((name for name, each in FORMATS.items() if document.suffix in each.suffixes), None)
    if named is None:
        return as_tables
    # The extension counts for less than plain edges do, and for more than a doubtful table.
    if signatures.number_pairs(document) or looks_delimited(document):
        return [*as_tables, _as_format(named, document, FAIR)]
    confidence = SURE if _is_valid(named, document, options) else STRONG
    return [_as_format(named, document, confidence), *as_tables]


def _may_be_a_table(json: str) -> bool:
    is_long_list_of_edges = len(json) > _LONG_JSON and _SHORT_FIRST_ROW.match(json)
    return not (is_long_list_of_edges or _NAMES_EDGES.search(json))


def _not_supported(format: str, document: Document) -> InputError:
    advice = "Save the graph as GraphML, GML or CSV."
    return InputError(f"{document.name} looks like {format}, which is not read. {advice}")


def _as_format(name: str, document: Document, confidence: Confidence = SURE) -> Interpretation:
    return Interpretation(name, confidence, partial(FORMATS[name].read, document))


def _is_valid(format: str, document: Document, options: ReadOptions) -> bool:
    """Return whether the reader of this format accepts the text."""
    try:
        _build(_as_format(format, document), document, options)
    except OverLimitError:
        raise
    except InputError:
        return False
    return True


def _build(candidate: Interpretation, document: Document, options: ReadOptions) -> GraphBuilder:
    """Check that the options apply to the format, and fill a new builder."""
    builder = GraphBuilder(document.name, options)
    if format := FORMATS.get(candidate.format):
        if not format.holds_several:
            builder.check_index(1)
        if not format.names_weights and options.weight not in (None, "none", *WEIGHT_NAMES):
            raise InputError(
                f"{document.name} is in the {format.name} format, whose weights have no name,"
                " so --weight can only be 'none'"
            )
    try:
        candidate.fill(builder)
    except RecursionError:  # Only where --max-depth was raised.
        raise InputError(f"{document.name} is nested too deeply to be read") from None
    return builder


def _plausible_rivals(
    others: list[Interpretation], at_least: Confidence, document: Document, options: ReadOptions
) -> Iterator[LoadedGraph]:
    """Yield the plausible graphs that --format would give for the losing interpretations."""
    for format in dict.fromkeys(each.format for each in others if each.confidence >= at_least):
        if rival := _try_format(format, document, options):
            yield rival


def _reads_without_weights(best: Interpretation, document: Document, options: ReadOptions) -> bool:
    loaded = _try_format(best.format, document, attrs.evolve(options, weight="none"))
    # Of one long row that is something else, the flag would leave a single edge.
    return loaded is not None and len(loaded.graph) > 2


def _try_format(format: str, document: Document, options: ReadOptions) -> LoadedGraph | None:
    """Return the graph that --format gives, or None if it is refused or implausible."""
    options = attrs.evolve(options, format=format)
    try:
        builder = _build(_as_format(format, document), document, options)
        return builder.finish(format) if is_plausible(builder) else None
    except InputError:
        return None


def _offer(rival: LoadedGraph) -> str:
    meaning = _MEANINGS.get(rival.format, "what its extension says")
    size = f"{counted(len(rival.graph), 'node')}, {counted(len(rival.graph.edges), 'edge')}"
    return f"{meaning} ({size}); for that, pass --format {rival.format}"
