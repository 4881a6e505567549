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
from emu.graphs.builder import Graph, GraphBuilder, LoadedGraph
from emu.graphs.options import OverLimitError
from emu.graphs.read import signatures, tables
from emu.graphs.read.document import Document
from emu.graphs.read.formats import FORMATS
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
    **dict.fromkeys(["edgelist", "csv", "json"], "an edge list"),
    "pairs": "pairs, whose punctuation is no part of the names",
    "counted": "edges below their counts",
    "keyed": "edges after a time or an id in column 1",
    "triples": "edges whose ends are in columns 1 and 3",
    "transposed": "a row of sources above a row of targets",
    "adjlist": "lists of neighbours",
    "matrix": "an adjacency matrix",
}


def read_document(document: Document) -> LoadedGraph:
    """Read the lines of a text that `--lines` or a code fence selects."""
    if content := signatures.non_graph_content(document):
        raise InputError(f"{document.name} is {content}")
    options = document.options
    block = None if options.lines else signatures.code_block(document)
    if lines := options.lines or block:
        document = document.only_lines(lines)
    is_named = options.format == "yaml"
    if is_named or document.suffix in (".yaml", ".yml") or signatures.yaml(document):
        from emu.graphs.read.formats.yaml_text import as_json  # Speed: few files need PyYAML.

        document = as_json(document.with_options(format=None) if is_named else document)
    try:
        loaded = _read_with_advice(document)
    except RecursionError:  # Only where --max-depth was raised.
        raise InputError(f"{document.name} is nested too deeply to be read") from None
    loaded = loaded.with_notes(f"read only the code block in lines {block}") if block else loaded
    return attrs.evolve(loaded, format="yaml") if document.is_converted else loaded


def _read_with_advice(document: Document) -> LoadedGraph:
    """Read a text by its best interpretation. If that fails or is in doubt, try other flags."""
    # Of two interpretations that are equally good, the earlier wins.
    best, *others = sorted(_candidates(document), key=lambda each: -each.confidence)
    rivals, options = [each for each in others if each.format != best.format], document.options
    try:
        builder = _build(best, document)
        loaded = builder.finish(best.format)
    except OverLimitError:
        raise
    except InputError as error:
        trials = [{"format": each.format} for each in rivals if each.confidence >= WEAK]
        trials += [{"weight": "none"}] if isinstance(error, WeightError) else []
        raise InputError("\n  ".join([str(error), *_advice(best, trials, document)])) from None
    if builder.contradictions and not (options.format or options.columns):
        problem = f"{document.name} is not a plain list of edges, since {builder.contradictions[0]}"
        insist = f"if the first reading is right after all, pass --format {best.format}"
        advice = list(_advice(best, [], document))
        advice += [] if any(line.startswith("this gives") for line in advice) else [insist]
        raise InputError("\n  ".join([problem, *advice]))
    at_least = STRONG if best.confidence is SURE else FAIR
    for format in dict.fromkeys(each.format for each in rivals if each.confidence >= at_least):
        rival = _try_flags({"format": format}, document)
        if rival and not nx.utils.graphs_equal(rival.graph, loaded.graph):
            note = f"the file may also be {_describe(rival)}; for that, pass --format {format}"
            loaded = loaded.with_notes(note)
            break
    if builder.doubts and not options.columns:
        return loaded.with_notes(*builder.doubts, *_advice(best, [], document, loaded.graph))
    return loaded


def _candidates(document: Document) -> list[Interpretation]:
    """List the interpretations that the flags, a signature, the rows or the extension suggest."""
    options, text = document.options, document.text
    if options.format:
        return [_as_format(options.format, document)]
    signed = next((name for name, each in FORMATS.items() if each.recognizes(document)), None)
    has_records = "{" in text if signed == "json" else signed in ("graphml", "gexf", "gml", "dot")
    if options.columns and not has_records:
        return tables.interpretations(document)
    is_long_list = len(text) > _LONG_JSON and _SHORT_FIRST_ROW.match(text)
    if signed == "json" and not (options.columns or is_long_list or _NAMES_EDGES.search(text)):
        # Bare lists are edges, unless more speaks for a matrix or for lists of neighbours.
        is_valid = _is_valid(signed, document)
        outdone = ("csv", "edgelist", "pairs") if is_valid else ("csv", "edgelist")
        others = (each for each in tables.interpretations(document) if each.format not in outdone)
        return [_as_format(signed, document, GOOD if is_valid else FAIR), *others]
    if signed:
        return [_as_format(signed, document)]
    if refusal := signatures.unsupported(document, by_suffix=False):
        raise refusal

    as_tables = tables.interpretations(document)
    if refusal := signatures.unsupported(document, by_suffix=True):
        return [Interpretation("", SURE, refusal), *(t for t in as_tables if t.confidence >= GOOD)]
    named = next((name for name, each in FORMATS.items() if document.suffix in each.suffixes), None)
    if named is None:
        return as_tables
    # The extension counts for less than plain edges do, and for more than a doubtful table.
    if signatures.number_pairs(document) or looks_delimited(document):
        return [*as_tables, _as_format(named, document, FAIR)]
    return [_as_format(named, document, SURE if _is_valid(named, document) else STRONG), *as_tables]


def _as_format(name: str, document: Document, confidence: Confidence = SURE) -> Interpretation:
    """Return the interpretation that reads a document in the named format."""
    return Interpretation(name, confidence, partial(FORMATS[name].read, document))


def _is_valid(format: str, document: Document) -> bool:
    """Return whether the reader of this format accepts the text."""
    try:
        _build(_as_format(format, document), document)
    except OverLimitError:
        raise
    except InputError:
        return False
    return True


def _build(candidate: Interpretation, document: Document) -> GraphBuilder:
    """Check that the options apply to the format, and fill a new builder."""
    name, options = document.name, document.options
    if format := FORMATS.get(candidate.format):
        if not format.holds_several:
            options.check_index(name, 1)
        if options.columns and format.name not in _HAVE_COLUMNS:
            raise InputError(f"{name} is in the {format.name} format, which has no --columns")
        if not format.names_weights and options.weight not in (None, "none", *WEIGHT_NAMES):
            problem = "whose weights have no name, so --weight can only be 'none'"
            raise InputError(f"{name} is in the {format.name} format, {problem}")
    candidate.run(builder := GraphBuilder(name, options))
    return builder


def _advice(
    best: Interpretation, trials: list[Flags], document: Document, doubted: Graph | None = None
) -> Iterator[str]:
    """Show how the first rows were split, and a command with the first flags that prove to work."""
    if best.table and not document.is_converted:
        yield from show_split(best.table)
        if not (document.options.columns or document.options.lines):
            trials = [*trials, *possible_layouts(best.table)]
            trials += [{"columns": "1,2,3"}, {"columns": "1,2"}] if doubted else []
    for flags in trials:
        if loaded := _try_flags(flags, document, doubted):
            words = [word for key, value in flags.items() for word in (f"--{key}", value)]
            yield f"this gives {_describe(loaded)}: {command_line([*document.command, *words])}"
            return


def _try_flags(
    flags: Flags, document: Document, doubted: Graph | None = None
) -> LoadedGraph | None:
    """Return the graph that these flags give, if it is plausible or confirms the doubted one."""
    try:
        document = document.only_lines(flags["lines"]) if "lines" in flags else document
        document = document.with_options(**flags)
        best = max(_candidates(document), key=lambda each: each.confidence)
        loaded = (builder := _build(best, document)).finish(best.format)
    except InputError:
        return None
    confirms = doubted and "columns" in flags and nx.utils.graphs_equal(doubted, loaded.graph)
    # Of a row that is something else, --weight none or --columns would leave a single edge.
    is_enough = list(flags) == ["format"] or len(loaded.graph) > 2
    return loaded if confirms or (is_enough and is_plausible(builder)) else None


def _describe(loaded: LoadedGraph) -> str:
    size = f"{counted(len(loaded.graph), 'node')}, {counted(len(loaded.graph.edges), 'edge')}"
    return f"{_MEANINGS.get(loaded.format, f'a graph in {loaded.format}')} ({size})"
