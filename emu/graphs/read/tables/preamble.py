"""What SNAP and KONECT say about a graph in the comments above its edges."""

import re
from itertools import takewhile
from typing import Self

import attrs

from emu.graphs.read.document import COMMENT_MARKS, Document
from emu.graphs.read.tables.columns import may_name_the_ends, names_the_ends

_KONECT_KIND = re.compile(r"\s*% *(sym|asym|bip)\b[ \t]*(\w*)", re.IGNORECASE)
_KONECT_SIZE = re.compile(r"% *(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})")
_SNAP_SIZE = re.compile(r"# *Nodes: *(\d{1,18})\s+Edges: *(\d{1,18})\b.*", re.IGNORECASE)


@attrs.define
class Preamble:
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
        lines = filter(None, map(str.strip, document.lines()))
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
    """Below "# u v w" the third column is the weight; in a wider table it may be anything."""
    return names_the_ends(words[:2]) or (len(words) > 3 and may_name_the_ends(words[:2]))
