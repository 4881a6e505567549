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
from emu.graphs.read.tables.advice import Flags, possible_layouts, show_split
from emu.graphs.read.tables.confidence import FAIR, GOOD, STRONG, SURE, WEAK, Confidence
from emu.graphs.read.tables.fields import looks_delimited
from emu.graphs.read.tables.sanity_checks import is_plausible
from emu.graphs.read.tables.table import Interpretation
from emu.graphs.weights import WEIGHT_NAMES, WeightError
from emu.support.text.formatting import counted
from emu.support.text.shell import command_line

_NAMES_EDGES = re.compile(r'"(links|edges|elements|source|from|src)"\s*:', re.IGNORECASE)
_SHORT_FIRST_ROW = re.compile(r"\s*\[\s*\[[^,\]]*(,[^,\]]*){1,2}\]")
_LONG_JSON = 1_000_000
_HAVE_COLUMNS = ("edgelist", "csv", "snap", "konect", "pairs", "counted", "adjlist", "json")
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
    """Read the lines of a text that `--lines` or a code fence selects."""
    if content := signatures.non_graph_content(document):
        raise InputError(f"{document.name} is {content}")
    notes = []
    if options.lines:
        document = document.only_lines(options.lines)
    elif block := signatures.code_block(document):
        document = document.only_lines([block])
        notes.append(f"read only the code block in lines {block[0]} to {block[-1]}")
    is_named = (options.format or "").lower() == "yaml"
    if is_named or document.suffix in (".yaml", ".yml") or signatures.yaml(document):
        from emu.graphs.read.formats.yaml_text import to_json  # Speed: few files need PyYAML.

        options = attrs.evolve(options, format=None) if is_named else options
        if json := to_json(document, options):
            document = attrs.evolve(document, text=json, suffix=".json", is_converted=True)
    loaded = _read_with_advice(document, options).with_notes(*notes)
    return attrs.evolve(loaded, format="yaml") if document.is_converted else loaded


def _read_with_advice(document: Document, options: ReadOptions) -> LoadedGraph:
    """Read a text by its best interpretation. If that fails or is in doubt, try other flags."""
    best, *others = _ranked(document, options)
    rivals, insist = [each for each in others if each.format != best.format], []
    try:
        builder = _build(best, document, options)
        loaded = builder.finish(best.format)
        if builder.contradictions and not (options.format or options.columns):
            rivals, insist = [], [f"if the file is meant that way, pass --format {best.format}"]
            problem = builder.contradictions[0]
            raise InputError(f"{document.name} is not a plain list of edges, since {problem}")
    except OverLimitError:
        raise
    except InputError as error:
        trials = [{"format": each.format} for each in rivals if each.confidence >= WEAK]
        trials += [{"weight": "none"}] if isinstance(error, WeightError) else []
        advice = _advice(best, trials, document, options, insist)
        raise InputError("\n  ".join([str(error), *advice])) from None
    at_least = STRONG if best.confidence is SURE else FAIR
    for format in dict.fromkeys(each.format for each in rivals if each.confidence >= at_least):
        rival = _try_flags({"format": format}, document, options)
        if rival and not nx.utils.graphs_equal(rival.graph, loaded.graph):
            note = f"the file may also be {_describe(rival)}; for that, pass --format {format}"
            loaded = loaded.with_notes(note)
            break
    if builder.doubts and not options.columns:
        return loaded.with_notes(*builder.doubts, *_advice(best, [], document, options, [], loaded))
    return loaded


def _ranked(document: Document, options: ReadOptions) -> list[Interpretation]:
    """List the interpretations, the best first. Of two that are equally good, the earlier wins."""
    return sorted(_candidates(document, options), key=lambda each: -each.confidence)


def _candidates(document: Document, options: ReadOptions) -> list[Interpretation]:
    """List the interpretations that --format, a signature, the rows or the extension suggest."""
    if options.format:
        return [_as_format(options.format.lower(), document)]
    signed = next((name for name, each in FORMATS.items() if each.recognizes(document)), None)
    is_structured = signed in ("graphml", "gexf", "gml", "dot", "json") and (
        signed != "json" or "{" in document.text
    )
    if options.columns and not is_structured:
        return tables.interpretations(document, options)
    if signed == "json" and not options.columns and _may_be_a_table(document.text):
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
    advice = "Save it as GraphML, GML or CSV, or point at its edges with --lines and --columns."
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
        if options.columns and format.name not in _HAVE_COLUMNS:
            raise InputError(f"--columns does not apply to {document.name}, which is {format.name}")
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


def _advice(
    best: Interpretation,
    trials: list[Flags],
    document: Document,
    options: ReadOptions,
    otherwise: list[str],
    doubted: LoadedGraph | None = None,
) -> Iterator[str]:
    """Show how the first rows were split, and a command with the first flags that prove to work."""
    if best.table and not document.is_converted:
        yield from show_split(best.table)
        if not (options.columns or options.lines):
            trials = [*trials, *possible_layouts(best.table)]
            trials += [{"columns": "1,2,3"}, {"columns": "1,2"}] if doubted else []
    for flags in trials:
        if loaded := _try_flags(flags, document, options, doubted):
            words = [word for key, value in flags.items() for word in (f"--{key}", value)]
            yield f"this gives {_describe(loaded)}: {command_line([*document.command, *words])}"
            return
    yield from otherwise


def _try_flags(
    flags: Flags, document: Document, options: ReadOptions, doubted: LoadedGraph | None = None
) -> LoadedGraph | None:
    """Return the graph that these flags give, if it is plausible or confirms the doubted one."""
    try:
        options = attrs.evolve(options, **flags)
        document = document.only_lines(options.lines) if "lines" in flags else document
        best = _ranked(document, options)[0]
        loaded = (builder := _build(best, document, options)).finish(best.format)
    except InputError:
        return None
    confirms = doubted and "columns" in flags and nx.utils.graphs_equal(doubted.graph, loaded.graph)
    # Of a row that is something else, --weight none or --columns would leave a single edge.
    is_enough = "format" in flags or len(loaded.graph) > 2
    return loaded if confirms or (is_enough and is_plausible(builder)) else None


def _describe(loaded: LoadedGraph) -> str:
    size = f"{counted(len(loaded.graph), 'node')}, {counted(len(loaded.graph.edges), 'edge')}"
    return f"{_MEANINGS.get(loaded.format, f'a graph in {loaded.format}')} ({size})"
