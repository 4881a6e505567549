"""Reads Matrix Market, where an entry in row i and column j is an edge between nodes i and j."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import ends, whole
from emu.graphs.read.document import Document
from emu.graphs.weights import parse_weight

_BANNER = re.compile(r"\s*%+ *MatrixMarket(.*)", re.IGNORECASE)
_COMMENTED_SIZE = re.compile(r"\s*(?:%.*\n)*%+ *(\d{1,18}) +(\d{1,18}) +(\d{1,18}) *\n(?!%)")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")

_Entry = tuple[int, int, list[str]]  # A row, a column, and the parts of the value.


class _Matrix(NamedTuple):
    kinds: frozenset[str]  # The words of the banner.
    rows: int
    columns: int
    entries: int | None = None


def read(document: Document, builder: GraphBuilder) -> None:
    banner = _BANNER.match(document.text)
    kinds = frozenset(banner[1].lower().split() if banner else ())
    with document.scanning() as lines:
        matrix = _size(_size_in_a_comment(document, builder) or next(lines, "").split(), kinds)
        is_square = matrix.rows == matrix.columns
        nodes = matrix.rows if is_square else matrix.rows + matrix.columns
        builder.expect(nodes, min(matrix.entries or 0, document.most_lines))
        sparse = ((*ends(fields), fields[2:]) for fields in map(str.split, lines))
        _add_edges(_dense(lines, matrix) if "array" in kinds else sparse, matrix, builder)
    builder.is_directed = is_square and "general" in kinds
    if is_square:
        builder.add_declared_nodes(nodes)
    else:
        builder.notes.append("not square, so bipartite: rows are L1, L2, ..., columns R1, R2, ...")
        for side, count in ("L", matrix.rows), ("R", matrix.columns):
            for number in range(1, count + 1):
                builder.add_node(f"{side}{number}")
    builder.compare_with_header(edges=matrix.entries)


def _size_in_a_comment(document: Document, builder: GraphBuilder) -> list[str] | None:
    """Find a size line that was commented out, as some collections do to make an edge list."""
    size = _COMMENTED_SIZE.match(document.text)
    if not (size and document.sample) or document.sample[0].split()[:2] == [size[1], size[2]]:
        return None
    may_have_a_size = len(document.sample[0].split()) == 3
    if may_have_a_size and sum(1 for _ in document.data_lines()) != int(size[3]):
        return None
    builder.notes.append("took the size of the matrix from a comment")
    return list(size.groups())


def _size(fields: list[str], kinds: frozenset[str]) -> _Matrix:
    if "vector" in kinds:
        raise InputError("this is a vector, not a matrix")
    if len(fields) != (2 if "array" in kinds else 3) or not (kinds or fields[0] == fields[1]):
        problem = "its rows, columns and, if it is sparse, entries"
        raise InputError(f"expected the size of the matrix: {problem}")
    return _Matrix(kinds, *(whole(field, "the size of the matrix") for field in fields))


def _dense(lines: Iterator[str], matrix: _Matrix) -> Iterator[_Entry]:
    """Yield the non-zero entries of a dense matrix, listed by column. Symmetry omits a half."""
    is_half = bool(matrix.kinds & {"symmetric", "skew-symmetric", "hermitian"})
    below_diagonal = "skew-symmetric" in matrix.kinds
    for j in range(1, matrix.columns + 1):
        for i in range(j + below_diagonal if is_half else 1, matrix.rows + 1):
            if not (value := next(lines, "").split()):
                raise InputError(f"the matrix ends before row {i} of column {j}. Is it cut off?")
            if any(parse_weight(part.translate(_FORTRAN_EXPONENT)) for part in value):
                yield i, j, value
    if next(lines, None):
        raise InputError("the matrix has more entries than its size allows")


def _add_edges(entries: Iterator[_Entry], matrix: _Matrix, builder: GraphBuilder) -> None:
    unweighted = min(matrix.kinds & {"pattern", "complex"}, default=None)
    ignored_values = False
    for i, j, value in entries:
        weight = None
        if unweighted:
            ignored_values |= bool(value)
        elif len(value) > 1:
            raise InputError("an entry has a row, a column and one value")
        elif value:
            weight = builder.weight(value[0].translate(_FORTRAN_EXPONENT))
        if matrix.rows == matrix.columns:
            builder.add_edge(i, j, weight)
        elif 0 < i <= matrix.rows and 0 < j <= matrix.columns:
            builder.add_edge(f"L{i}", f"R{j}", weight)
        else:
            raise InputError(f"the entry is outside the {matrix.rows} by {matrix.columns} matrix")
    if ignored_values:
        builder.notes.append(f"ignored the values, as a {unweighted} matrix has no weights")
