"""The table of file formats. To add one, write a reader module and add a row to `FORMATS`."""

from collections.abc import Callable
from functools import partial

import attrs

from emu.graphs.builder import GraphBuilder
from emu.graphs.read import signatures, tables
from emu.graphs.read.document import Document
from emu.graphs.read.formats import dimacs, dot, gml, graph6, metis, mtx, node_link, pajek, xml


@attrs.frozen
class Format:
    """A file format, with how to recognise it by content and how to read it.

    `holds_several` and `names_weights` say whether `--index` and `--weight` apply.
    """

    name: str
    suffixes: tuple[str, ...]
    recognizes: Callable[[Document], bool]
    read: Callable[[Document, GraphBuilder], None]
    holds_several: bool = False
    names_weights: bool = False


def _table(name: str, recognizes: Callable[[Document], bool] = lambda _: False) -> Format:
    """Define a format that is read by the table reader, and that has no file extension."""
    read = partial(tables.read_as, name)
    return Format(name, (), recognizes, read, names_weights=name != "matrix")


_records = partial(Format, holds_several=True, names_weights=True)

# The first to recognize a file has it, so the surest signatures come first.
_ALL = [
    Format("mtx", (".mtx", ".mm"), signatures.matrix_market, mtx.read),
    _table("konect", signatures.konect),
    _records("graphml", (".graphml",), signatures.graphml, xml.read_graphml),
    _records("gexf", (".gexf",), signatures.gexf, xml.read_gexf),
    Format("pajek", (".net", ".paj"), signatures.pajek, pajek.read, holds_several=True),
    Format("pace", (), signatures.pace, dimacs.read),
    Format("dimacs", (".col", ".clq", ".gr", ".dimacs"), signatures.dimacs, dimacs.read),
    _records("dot", (".dot", ".gv"), signatures.dot, dot.read),
    _records("gml", (".gml",), signatures.gml, gml.read),
    _records("json", (".json", ".cyjs"), signatures.json, node_link.read),
    Format("graph6", (".g6", ".s6", ".d6"), graph6.recognizes, graph6.read, holds_several=True),
    Format("metis", metis.SUFFIXES, metis.recognizes, metis.read),
    _table("snap", signatures.snap),
    *(_table(name) for name in tables.FORMAT_NAMES if name not in ("konect", "snap")),
]
FORMATS = {each.name: each for each in _ALL}
