"""Cuts a text into rows in several ways: at spaces, at a delimiter, or at any punctuation."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice

import attrs

from emu.engine.errors import InputError
from emu.graphs.read.document import Document
from emu.graphs.read.tables import fields, punctuation
from emu.graphs.read.tables.columns import find_header, starts_with_names
from emu.graphs.read.tables.table import MOST_COUNT_LINES, OPENING_ROWS, Row, Table

_Split = Callable[[str], list[str]]

_NOT_NUMERIC = re.compile(r"[^-+.0-9eE \t\n]")
_NAME_TABS_NUMBER = re.compile(r"[^\W\d][^\t]*(\t+)[-+.,0-9]+\s*")
_PUNCTUATION = re.compile(r"[,;:=|(\[{>→↔]|--|\s#\s")
_HEADED = re.compile(r"[^:\t,{]+:(\s|[^:]*$)")
_PHRASE_IN_A_LIST = re.compile(r":.*([^\W\d] \w+ *[,;]|[,;] *[^\W\d]\w* \w)")
_ATTRIBUTES = re.compile(r"(?<=[^:=\s])\s\{('[^{}\n]*)?\}$", re.MULTILINE)  # Of networkx's edges.
_BRACKET = re.compile(r"[][(){}]")
_BITS = re.compile(r"[01]{3,}")
_LOOKED_AT = 2000
_OPENING = re.compile(
    r"(?i)(?:\s*+(?:#|%|//).*+)*+\s*+"
    r"\[?((un)?directed( graph)?|graph|edges|edge list|links|topology|adjacency lists?)[]:]? *\n"
)
_TOTAL = r"(grand )?totale?|sum[am]?e?|somme|gesamt|average|mean|итого|всего|[合总總][计計]"
_CLOSING = re.compile(
    r"(?i)\n *(?:(end( of \w+)?|eof|-1|[$*.])[\s,;]*"
    rf"""|[,;\t]*"?(?P<total>{_TOTAL})s?:?"?[ ,;\t][-\d.,;'" \t\xa0]*\d[,;"\s]*)\Z"""
)


def strip_frame(document: Document) -> tuple[Document, list[str]]:
    """Blank out a first line such as `Edges:` and a last one such as `END`, and note that.

    A word that recurs in the table stays, since it may be a node.
    """
    text, notes = document.text, []
    if (opening := _OPENING.match(text, 0, _LOOKED_AT)) and _occurs_once(opening[1], text):
        line = document.line_at(opening.start(1))
        above = text.rfind("\n", 0, opening.start(1)) + 1
        text = text[:above] + text[opening.end() - 1 :]
        notes.append(f"took line {line} for a title")
    closing = _CLOSING.search(text, max(0, len(text) - _LOOKED_AT))
    if closing and _occurs_once(word := closing[1] or closing["total"], text):
        text = text[: closing.start() + 1]
        what = "the start of a row of totals" if closing["total"] else "a mark that ends the table"
        notes.append(f"took {word!r} for {what}, and skipped that line")
    return attrs.evolve(document, text=text) if notes else document, notes


def _occurs_once(word: str, text: str) -> bool:
    return len(re.findall(rf"(?<![\w-]){re.escape(word)}(?!\w)", text)) == 1


def splits(document: Document) -> Iterator[Table]:
    """Yield each split that the text suggests, with the usual one first.

    For speed, a split is left out if it starts just like an earlier one.
    """
    seen = []
    for table in _candidates(document):
        try:
            look = table.top, table.has_heads, not table.edge_format, table.edge_format == "pairs"
        except InputError:  # It is for the readings to report.
            yield table
            continue
        if look not in seen:
            seen.append(look)
            yield table


def _candidates(document: Document) -> Iterator[Table]:
    """Yield a table for each plausible way to split the document's lines into fields."""
    if punctuation.is_drawn(document.sample):
        yield attrs.evolve(_by_lines(document, punctuation.split_drawn, "pairs"), usual=True)
        return
    first = usual(document)
    yield first
    sample = _ATTRIBUTES.sub("", "\n".join(document.sample))
    # Speed: uncut rows of a large CSV file would be rated as lists of one node each.
    if first.edge_format == "csv" and any(fields.split_fields(x)[1:] for x in document.sample):
        yield _by_lines(document, fields.split_fields, "edgelist")
    delimiter = fields.find_delimiter(document)
    if delimiter in sample:
        if first.edge_format != "csv":
            yield as_csv(document)
        padded = partial(fields.delimited_rows, document, delimiter, is_padded=True)
        yield Table(document, padded, None, delimiter)
    if has_pairs(document):
        yield in_pairs(document)
    elif runs := _runs_of_pairs(document):
        yield Table(document, runs.__iter__, "pairs")
    if 2 * sum(map(bool, map(_HEADED.match, document.sample))) > len(document.sample):
        has_phrases = _PHRASE_IN_A_LIST.search(sample) is not None
        split = partial(punctuation.split_list, has_phrases=has_phrases)
        yield attrs.evolve(_by_lines(document, split), has_heads=True)
    if _PUNCTUATION.search(sample):
        for split_all in punctuation.split_words, punctuation.split_phrases:
            yield _by_lines(document, split_all)
            if '"' in sample:  # A whole list in one cell.
                unquoted = attrs.evolve(document, text=document.text.replace('"', " "))
                yield _by_lines(unquoted, split_all)
    if _BITS.fullmatch(sample.rpartition("\n")[2]) or " - " in sample:  # A dash may be a cell.
        yield _by_lines(document, _split_bits)


def usual(document: Document) -> Table:
    """Split the text as CSV if it looks like CSV, and otherwise at spaces."""
    table = as_csv(document) if fields.looks_delimited(document) else at_spaces(document)
    return attrs.evolve(table, usual=True)


def as_csv(document: Document, edge_format: str = "csv") -> Table:
    delimiter = fields.find_delimiter(document)
    rows = partial(fields.delimited_rows, document, delimiter)
    return Table(document, rows, edge_format, delimiter)


def at_spaces(document: Document) -> Table:
    opening = list(islice(document.data_lines(), OPENING_ROWS))
    if _is_tabbed_table([line for _, line in opening]):
        return as_csv(document, "edgelist")
    data = document.text[document.text.find(opening[0][1]) :] if opening else ""
    has_gaps_or_arrows = any(sign in data for sign in ("\t\t", "\n\t", "- ", "-\t"))
    if not (has_gaps_or_arrows or _NOT_NUMERIC.search(data)):
        return _by_lines(document, str.split, "edgelist")  # Speed: most large files need no care.

    def rows() -> Iterator[Row]:  # The choice may fail, which is then one reading's objection.
        return _by_lines(document, _choose_split(document, opening)).rows()

    return Table(document, rows, "edgelist")


def in_pairs(document: Document) -> Table:
    are_bracketed = punctuation.are_bracketed(document.sample)

    def split(line: str) -> list[str]:
        if pair := punctuation.split_pair(line):
            return pair
        # A damaged line among pairs in brackets stays one field, so that it is refused.
        return [line] if are_bracketed and _BRACKET.search(line) else punctuation.split_words(line)

    return _by_lines(document, split, "pairs")


def _runs_of_pairs(document: Document) -> list[Row]:
    """Split lines such as `a-b, b-c, c-d` into edges, if the first line holds three or more."""
    rows: list[Row] = []
    if len(document.sample) == 1 or "-" in "".join(document.sample[:1]):
        for number, line in document.data_lines():
            rows += [(number, pair) for pair in punctuation.split_pairs(line) or [[line]]]
            if len(rows) < 3:
                return []
    return rows


def _by_lines(document: Document, split: _Split, edge_format: str | None = None) -> Table:
    """Make a table whose rows are the document's data lines, each divided by `split`."""

    def rows() -> Iterator[Row]:
        return ((i, row) for i, line in document.data_lines() if (row := split(line)))

    return Table(document, rows, edge_format)


def _split_bits(line: str) -> list[str]:
    """Split a line such as `0110` into single digits, and any other line at whitespace."""
    return list(line.strip()) if _BITS.fullmatch(line.strip()) else line.split()


def has_pairs(document: Document) -> bool:
    """Return whether the lines are pairs, but for counts above and a word or a query below."""
    lines = document.sample
    others = [i for i, line in enumerate(lines) if not punctuation.split_pair(line)]
    at_the_ends = all(i < MOST_COUNT_LINES or i == len(lines) - 1 for i in others)
    are_short = all(re.fullmatch(r"[\d\s,]+|\w+|\W", lines[i]) for i in others)
    are_pairs = len(others) < len(lines) and at_the_ends and are_short
    return are_pairs or punctuation.are_bracketed(lines)


def _is_tabbed_table(lines: list[str]) -> bool:
    """Return whether the lines have a header and single tabs. Several tabs only align columns."""
    header = find_header(list(map(fields.split_cells, lines)))
    body = lines[header or 0 :]  # A title has no tabs.
    if not body or not all("\t" in line for line in body) or "\t\t" in body[0].strip():
        return False
    return header is not None or starts_with_names(list(map(fields.split_cells, body)))


def _choose_split(document: Document, opening: list[tuple[int, str]]) -> _Split:
    """Choose how to split lines with tabs, where a space may be in a name and a cell empty."""
    lines = [line for _, line in opening]
    gaps = {len(match[1]) for line in lines if (match := _NAME_TABS_NUMBER.fullmatch(line))}
    # Tabs that line columns up would vary in number.
    if gaps == {2} or any(len(fields.split_fields(line)) > 2 for line in lines):
        return fields.split_weighted
    if not all(map(fields.is_pair_and_number, lines)):
        return fields.split_fields
    firsts, seconds, numbers = zip(*map(str.split, lines), strict=True)
    if set(firsts) & set(seconds) or not all(map(str.isdecimal, numbers)):
        return fields.split_weighted
    raise document.error(
        opening[0][0],
        "this may be two nodes and a weight, or a name with a space and a numbered node."
        " Put a tab between two nodes, or quotes around a name.",
    )
