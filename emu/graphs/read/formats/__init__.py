"""The file formats. A new one is a reader module and a row of `FORMATS`."""

import re
from collections.abc import Callable
from functools import partial

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder, LoadedGraph
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read import tables
from emu.graphs.read.document import Document
from emu.graphs.read.formats import (
    dimacs,
    dot,
    foreign,
    gexf,
    gml,
    graph6,
    graphml,
    matrix_market,
    metis,
    node_link,
    pajek,
    signatures,
)
from emu.graphs.read.tables.delimited import looks_delimited
from emu.graphs.read.tables.detect import Contest
from emu.graphs.read.tables.interpretation import Fit, Reading
from emu.graphs.weights import WEIGHT_NAMES


@attrs.frozen
class Format:
    """`recognizes` judges by content. The two flags say if `--index` and `--weight` apply."""

    name: str
    suffixes: tuple[str, ...]
    recognizes: Callable[[Document], bool]
    read: Callable[[Document, GraphBuilder], None]
    holds_several: bool = False
    names_weights: bool = False

    def reading(self, document: Document, fit: Fit = Fit.SURE) -> Reading:
        return Reading(self.name, fit, partial(self.read, document))


def _table(name: str, recognizes: Callable[[Document], bool] = lambda _: False) -> Format:
    read = partial(tables.read_as, name)
    return Format(name, (), recognizes, read, names_weights=name != "matrix")


_records = partial(Format, holds_several=True, names_weights=True)

# The first to recognize a file has it, so the surest signatures come first.
FORMATS = {
    each.name: each
    for each in [
        Format("mtx", (".mtx", ".mm"), signatures.matrix_market, matrix_market.read),
        _table("konect", signatures.konect),
        _records("graphml", (".graphml",), signatures.graphml, graphml.read),
        _records("gexf", (".gexf",), signatures.gexf, gexf.read),
        Format("pajek", (".net", ".paj"), signatures.pajek, pajek.read, holds_several=True),
        Format("pace", (), signatures.pace, dimacs.read),
        Format("dimacs", (".col", ".clq", ".gr", ".dimacs"), signatures.dimacs, dimacs.read),
        _records("dot", (".dot", ".gv"), signatures.dot, dot.read),
        _records("gml", (".gml",), signatures.gml, gml.read),
        _records("json", (".json", ".cyjs"), signatures.json, node_link.read),
        Format("graph6", (".g6", ".s6", ".d6"), graph6.recognizes, graph6.read, holds_several=True),
        Format("metis", metis.SUFFIXES, metis.recognizes, metis.read),
        _table("snap", signatures.snap),
        *(_table(name) for name in tables.FORMAT_NAMES if name not in ("konect", "snap")),
    ]
}

_NAMES_EDGES = re.compile(r'"(links|edges|elements|source|from|src)"\s*:', re.IGNORECASE)
_SHORT_FIRST_ROW = re.compile(r"\s*\[\s*\[[^,\]]*(,[^,\]]*){1,2}\]")
_LONG_JSON = 1_000_000


def read_document(document: Document, options: ReadOptions) -> LoadedGraph:
    if impostor := signatures.impostor(document):
        raise InputError(f"{document.name} is {impostor}")
    contest = Contest(options, partial(_build, document), partial(_named, document))
    if options.format:
        return contest.decide([_named(document, options.format)])
    return contest.decide(_readings(document, options))


def _readings(document: Document, options: ReadOptions) -> list[Reading]:
    signed = next((each for each in FORMATS.values() if each.recognizes(document)), None)
    if signed and signed.name == "json" and _may_be_a_table(document.text):
        # Bare lists are edges, unless more speaks for a matrix or for lists of neighbours.
        is_valid = _builds(document, signed, options)
        outdone = ("csv", "edgelist", "pairs") if is_valid else ("csv", "edgelist")
        others = (r for r in tables.readings(document, options) if r.format not in outdone)
        return [signed.reading(document, Fit.GOOD if is_valid else Fit.FAIR), *others]
    if signed:
        return [signed.reading(document)]
    if refusal := foreign.by_signature(document):
        raise refusal

    as_tables = tables.readings(document, options)
    if refusal := foreign.by_suffix(document):
        return [Reading.refusal(refusal, Fit.SURE), *(r for r in as_tables if r.fit >= Fit.GOOD)]
    named = next((each for each in FORMATS.values() if document.suffix in each.suffixes), None)
    if named is None:
        return as_tables
    # The extension counts for less than plain edges do, and for more than a doubtful table.
    if signatures.number_pairs(document) or looks_delimited(document):
        return [*as_tables, named.reading(document, Fit.FAIR)]
    fit = Fit.SURE if _builds(document, named, options) else Fit.STRONG
    return [named.reading(document, fit), *as_tables]


def _may_be_a_table(json: str) -> bool:
    is_long_list_of_edges = len(json) > _LONG_JSON and _SHORT_FIRST_ROW.match(json)
    return not (is_long_list_of_edges or _NAMES_EDGES.search(json))


def _named(document: Document, name: str) -> Reading:
    return FORMATS[name.lower()].reading(document)


def _builds(document: Document, format: Format, options: ReadOptions) -> bool:
    try:
        _build(document, format.reading(document), options)
    except OverLimitError:
        raise
    except InputError:
        return False
    return True


def _build(document: Document, reading: Reading, options: ReadOptions) -> GraphBuilder:
    builder = GraphBuilder(document.name, options)
    if format := FORMATS.get(reading.format):
        if not format.holds_several:
            builder.choose_among(1)
        if not format.names_weights and options.weight not in (None, "none", *WEIGHT_NAMES):
            raise InputError(
                f"{document.name} is in the {format.name} format, whose weights have no name,"
                " so --weight can only be 'none'"
            )
    try:
        reading.fill(builder)
    except RecursionError:  # Only where --max-depth was raised.
        raise InputError(f"{document.name} is nested too deeply to be read") from None
    return builder
