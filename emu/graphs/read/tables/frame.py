"""A line that only opens or closes a table, such as `Edges:` or `END`, whichever kind it is."""

import re

import attrs

from emu.graphs.read.document import Document

_LOOKED_AT = 2000
_OPENING = re.compile(
    r"(?:\s*+(?:#|%|//).*+)*+\s*+"
    r"\[?((un)?directed( graph)?|graph|edges|edge list|links|topology|adjacency lists?)[]:]? *\n",
    re.IGNORECASE,
)
_CLOSING = re.compile(r"\n *(end( of \w+)?|eof|-1|[$*.])[\s,;]*\Z", re.IGNORECASE)


def unframed(document: Document) -> tuple[Document, list[str]]:
    """The table alone, on the same lines, and notes. A word that recurs may be a node."""
    text, notes = document.text, []
    if (opening := _OPENING.match(text, 0, _LOOKED_AT)) and _stands_once(opening[1], text):
        line = document.line_at(opening.start(1))
        above = text.rfind("\n", 0, opening.start(1)) + 1
        text = text[:above] + text[opening.end() - 1 :]
        notes.append(f"took line {line} for a title")
    closing = _CLOSING.search(text, max(0, len(text) - _LOOKED_AT))
    if closing and _stands_once(closing[1], text):
        text = text[: closing.start() + 1]
        notes.append(f"took {closing[1]!r} for a mark that ends the table")
    return attrs.evolve(document, text=text) if notes else document, notes


def _stands_once(word: str, text: str) -> bool:
    return len(re.findall(rf"(?<![\w-]){re.escape(word)}(?!\w)", text)) == 1
