"""Reads plain tables, which have no signature: edge lists, matrices and lists of neighbours.

`splits` cuts the text into rows in each way that its punctuation suggests. Each of `_READERS` then
rates how well those rows fit its kind of table.
"""

from collections.abc import Callable, Iterable
from functools import partial

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.options import ReadOptions
from emu.graphs.read.document import Document
from emu.graphs.read.tables import (
    counted,
    edges,
    literals,
    matrix,
    neighbors,
    rearranged,
    sanity_checks,
    splits,
)
from emu.graphs.read.tables.confidence import FAIR, SURE
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.preamble import strip_frame
from emu.graphs.read.tables.table import Interpretation, Table

_Reader = Callable[[Table, ReadOptions], Iterable[Interpretation]]

_LONG = 10_000
_LONG_LINE = 3_000_000

# Ties go to the earlier, and so to plain edges.
_READERS: dict[str, _Reader] = {
    "pairs": edges.interpretations,
    "counted": counted.interpretations,
    "matrix": matrix.interpretations,
    "adjlist": neighbors.interpretations,
    "keyed": rearranged.keyed,
    "triples": rearranged.triples,
    "transposed": rearranged.transposed,
}
_EDGE_SPLITS = {
    "edgelist": splits.at_spaces,
    "csv": splits.as_csv,
    "snap": splits.usual,  # Mirrors keep the comments, but may put commas between the names.
    "konect": splits.usual,
}
FORMAT_NAMES = (*_EDGE_SPLITS, *_READERS)


def interpretations(document: Document, options: ReadOptions) -> list[Interpretation]:
    """List every interpretation of a table, and last the error to raise if none is good enough."""
    readers = [edges.interpretations] if options.columns else _READERS.values()
    found, errors = _run_readers(readers, document, options)
    error = errors[0] if errors else InputError(f"{document.name} holds no graph")
    table = splits.usual(document)
    refusal = Interpretation.refusal(error, FAIR, table.edge_format or "")
    return [*found, attrs.evolve(refusal, table=table)]


def read_as(format: str, document: Document, builder: GraphBuilder) -> None:
    """Read a table in the format that the user named."""
    options = builder.options
    if format in _EDGE_SPLITS:
        document, notes = strip_frame(document)
        layout = EdgeLayout.of(_EDGE_SPLITS[format](document), options)
        return _fill(partial(edges.fill, layout), notes, builder)
    found, errors = _run_readers([_READERS[format]], document, options)
    named = (each for each in found if each.format == format)
    if best := max(named, key=lambda each: each.confidence, default=None):
        return best.fill(builder)
    raise errors[-1] if errors else InputError(f"{document.name} is no {format} table")


def _run_readers(
    readers: Iterable[_Reader], document: Document, options: ReadOptions
) -> tuple[list[Interpretation], list[InputError]]:
    """Run each reader on each split of the text, and collect their interpretations and errors."""
    found: list[Interpretation] = []
    errors: list[InputError] = []
    document, notes = strip_frame(document)
    literal = literals.table_of(document, options)
    starts = range(0, len(document.text) - _LONG_LINE, _LONG_LINE)
    has_long_line = any(document.text.find("\n", at, at + _LONG_LINE) < 0 for at in starts)
    if has_long_line and not (literal or options.format):  # Each split of it would take seconds.
        raise InputError(
            f"{document.name} has a line of millions of characters. Name its --format."
        )
    tables = [literal] if literal else list(splits.splits(document))
    for reader in readers:
        for table in tables:
            try:
                for each in reader(table, options):
                    fill = partial(_fill, each.fill, notes)
                    found.append(attrs.evolve(each, fill=fill, table=table))
            except InputError as error:
                errors.append(error)
        # Speed: nothing beats what is sure, and a long file leaves no room for a close second.
        if document.most_lines > _LONG and any(each.confidence is SURE for each in found):
            break
    return found, errors


def _fill(fill: Callable[[GraphBuilder], None], notes: list[str], builder: GraphBuilder) -> None:
    """Fill the builder, and then run the sanity checks on its graph."""
    fill(builder)
    sanity_checks.refuse_error_values(builder)
    builder.contradictions += sanity_checks.contradictions(builder.graph)
    builder.notes += [*notes, *sanity_checks.check_names(builder.graph)]
    builder.doubts += sanity_checks.check_graph(builder.graph)
