"""Reads plain tables, which have no signature: edge lists, matrices and lists of neighbours.

`splits` cuts the text into rows in each way that its punctuation suggests. Each of `_READERS` then
rates how well those rows fit its kind of table.
"""

from collections.abc import Iterable
from functools import partial

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.read.document import Document
from emu.graphs.read.tables import counted, edges, literals, matrix, neighbors, rearranged, splits
from emu.graphs.read.tables.confidence import FAIR, SURE
from emu.graphs.read.tables.layout import EdgeLayout
from emu.graphs.read.tables.table import Interpretation

_LONG_LINE = 3_000_000

# Ties go to the earlier, and so to plain edges.
_READERS = {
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


def interpretations(document: Document) -> list[Interpretation]:
    """List every interpretation of a table, and last the error to raise if none is good enough."""
    found, errors = _run_readers(["pairs"] if document.options.columns else _READERS, document)
    error = errors[0] if errors else InputError(f"{document.name} holds no graph")
    table = splits.usual(document)
    return [*found, Interpretation(table.edge_format or "", FAIR, error, table)]


def read_as(format: str, document: Document, builder: GraphBuilder) -> None:
    """Read a table in the format that the user named."""
    if format in _EDGE_SPLITS:
        document, notes = splits.strip_frame(document)
        table = _EDGE_SPLITS[format](document)
        fill = partial(edges.fill, EdgeLayout.of(table))
        return Interpretation(format, SURE, fill, table, notes).run(builder)
    found, errors = _run_readers([format], document)
    if not (named := [each for each in found if each.format == format]):
        raise errors[-1] if errors else InputError(f"{document.name} is no {format} table")
    return max(named, key=lambda each: each.confidence).run(builder)


def _run_readers(
    formats: Iterable[str], document: Document
) -> tuple[list[Interpretation], list[InputError]]:
    """Run each reader on each split of the text, and collect their interpretations and errors."""
    found, errors, is_settled = [], [], False
    document, notes = splits.strip_frame(document)
    literal = literals.table_of(document)
    starts = range(0, len(document.text) - _LONG_LINE, _LONG_LINE)
    has_long_line = any("\n" not in document.text[at : at + _LONG_LINE] for at in starts)
    if has_long_line and not (literal or document.options.format):  # Each split would take long.
        raise InputError(f"{document.name} has a line of megabytes. To read it, name its --format.")
    tables = [literal] if literal else list(splits.splits(document))
    for format in formats:
        for table in tables:
            try:
                for each in _READERS[format](table):
                    found.append(attrs.evolve(each, table=table, notes=[*each.notes, *notes]))
                    is_settled |= each.confidence is SURE and not table.is_all_sampled
            except InputError as error:
                errors.append(error)
        if is_settled:  # Speed: a long file with a sure reading leaves no room for a close second.
            break
    return found, errors
