"""Reads what stands around a table: the comments of SNAP and KONECT, a title, and an end mark."""

import re
from itertools import takewhile
from typing import Self

import attrs

from emu.graphs.read.document import COMMENT_MARKS, Document
from emu.graphs.read.tables.columns import may_name_the_ends, names_the_ends

_KONECT_KIND = re.compile(r"\s*% *(sym|asym|bip)\b[ \t]*(\w*)", re.IGNORECASE)
_KONECT_SIZE = re.compile(r"% *(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})")
_SNAP_SIZE = re.compile(r"# *Nodes: *(\d{1,18})\s+Edges: *(\d{1,18})\b.*", re.IGNORECASE)
_LOOKED_AT = 2000
_OPENING = re.compile(
    r"(?:\s*+(?:#|%|//).*+)*+\s*+"
    r"\[?((un)?directed( graph)?|graph|edges|edge list|links|topology|adjacency lists?)[]:]? *\n",
    re.IGNORECASE,
)
_TOTAL = r"(grand )?totale?|sum[am]?e?|somme|gesamt|average|mean|итого|всего|[合总總][计計]"
_CLOSING = re.compile(
    r"\n *(?:(end( of \w+)?|eof|-1|[$*.])[\s,;]*"
    rf"""|[,;\t]*"?(?P<total>{_TOTAL})s?:?"?[ ,;\t][-\d.,;'" \t\xa0]*\d[,;"\s]*)\Z""",
    re.IGNORECASE,
)


@attrs.define
class Preamble:
    """The facts that SNAP and KONECT state about a graph in the comments above its edges."""

    konect: bool = False
    bipartite: bool = False
    unweighted: bool = False
    dynamic: bool = False
    directed: bool = False
    nodes: int | None = None
    edges: int | None = None
    column_names: list[str] | None = None

    @classmethod
    def of(cls, document: Document) -> Self:
        preamble = cls()
        if kind := _KONECT_KIND.match(document.text):
            preamble.konect = True
            preamble.bipartite = kind[1].lower() == "bip"
            preamble.directed = kind[1].lower() == "asym"
            preamble.unweighted = kind[2].lower() == "unweighted"
            preamble.dynamic = kind[2].lower() == "dynamic"
        lines = filter(None, (line.strip() for _, line in document.lines()))
        for comment in takewhile(lambda line: line.startswith(COMMENT_MARKS), lines):
            preamble._learn(comment)
        return preamble

    def _learn(self, comment: str) -> None:
        if self.konect and (size := _KONECT_SIZE.fullmatch(comment)):
            self.edges, left, right = map(int, size.groups())
            self.nodes = left + right if self.bipartite else max(left, right)
        elif size := _SNAP_SIZE.fullmatch(comment):
            self.nodes, self.edges = map(int, size.groups())
        elif comment.startswith("# Directed"):
            self.directed = True
        elif _name_columns(words := re.findall(r"[^\s,;]+", comment.lstrip("#%/"))):
            self.column_names = words


def _name_columns(words: list[str]) -> bool:
    """Return whether a comment is a header. "# u v w" is not needed as one, so it is not."""
    return names_the_ends(words[:2]) or (len(words) > 3 and may_name_the_ends(words[:2]))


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
