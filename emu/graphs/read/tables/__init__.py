"""Plain tables, which have no signature: edge lists, matrices and lists of neighbours.

`splits` cuts the text into rows, in each way that it gives a reason for. Each of `_READERS` then
says how well those rows fit it. A new kind of table is one more reader.
"""

from collections.abc import Callable, Iterable
from functools import partial

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.options import ReadOptions
from emu.graphs.read.document import Document
from emu.graphs.read.tables import counted, edges, literals, matrix, neighbors, rearranged, splits
from emu.graphs.read.tables import sanity_checks as doubts
from emu.graphs.read.tables.delimited import looks_delimited
from emu.graphs.read.tables.frame import unframed
from emu.graphs.read.tables.interpretation import Fit, Reading
from emu.graphs.read.tables.layout import Layout
from emu.graphs.read.tables.table import Table

_Reader = Callable[[Table, ReadOptions], Iterable[Reading]]

_LONG = 10_000

# Ties go to the earlier, and so to plain edges.
_READERS: dict[str, _Reader] = {
    "pairs": edges.readings,
    "counted": counted.readings,
    "matrix": matrix.readings,
    "adjlist": neighbors.readings,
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


def readings(document: Document, options: ReadOptions) -> list[Reading]:
    """Every reading, and last the refusal that stands if none of them fits."""
    found, objections = _weigh(_READERS.values(), document, options)
    usual = "csv" if looks_delimited(document) else "edgelist"
    error = objections[0] if objections else InputError(f"{document.name} holds no graph")
    return [*found, Reading.refusal(error, Fit.FAIR, usual)]


def read_as(format: str, document: Document, builder: GraphBuilder) -> None:
    options = builder.options
    if format in _EDGE_SPLITS:
        document, notes = unframed(document)
        layout = Layout.of(_EDGE_SPLITS[format](document), options)
        return _fill(partial(edges.fill, layout), notes, builder)
    found, objections = _weigh([_READERS[format]], document, options)
    named = (reading for reading in found if reading.format == format)
    if best := max(named, key=lambda reading: reading.fit, default=None):
        return best.fill(builder)
    raise objections[-1] if objections else InputError(f"{document.name} is no {format} table")


def _weigh(
    readers: Iterable[_Reader], document: Document, options: ReadOptions
) -> tuple[list[Reading], list[InputError]]:
    found: list[Reading] = []
    objections: list[InputError] = []
    document, notes = unframed(document)
    literal = literals.table_of(document, options)
    tables = [literal] if literal else list(splits.splits(document))
    for reader in readers:
        for table in tables:
            try:
                found += reader(table, options)
            except InputError as error:
                objections.append(error)
        # Speed: nothing beats what is sure, and a long file leaves no room for a close second.
        if document.most_lines > _LONG and any(each.fit is Fit.SURE for each in found):
            break
    return [attrs.evolve(r, fill=partial(_fill, r.fill, notes)) for r in found], objections


def _fill(fill: Callable[[GraphBuilder], None], notes: list[str], builder: GraphBuilder) -> None:
    fill(builder)
    builder.notes += [*notes, *doubts.odd_names(builder.graph)]
    builder.doubts += doubts.about(builder.graph)
