"""Formats that are not read. Each would pass for an edge list, and give a wrong graph."""

import re

import attrs

from emu.engine.errors import InputError
from emu.graphs.read.document import Document

_HEAD = 2000


@attrs.frozen
class _Foreign:
    name: str
    suffixes: tuple[str, ...]
    start: str | None = None  # A pattern, where the format has a signature.


_FOREIGN = [
    _Foreign("Cytoscape's SIF", (".sif",), r"(\S+[ \t]+(pp|pd)[ \t]+\S+\s+){2}"),
    _Foreign("Trivial Graph Format", (".tgf",), r"(\d+ .*\n)+#\n\d+ \d+"),
    _Foreign("LGL", (".lgl",)),
    _Foreign("GDF", (".gdf",), r"nodedef>"),
    _Foreign("UCINET's DL", (".dl",), r"dl[\s,]+n[rc]? *="),
    _Foreign("Netdraw's VNA", (".vna",), r"\*(node|tie) (data|properties)"),
    _Foreign("LEDA's format", (), r"(#.*\n)*LEDA\.GRAPH"),
    _Foreign("Tulip's TLP", (".tlp",), r"\(tlp\s"),
    _Foreign("SteinLib's STP", (".stp",), r"33D32945|SECTION (Graph|Comment)"),
    _Foreign("TSPLIB's format", (".tsp", ".hcp"), r"NAME *:.*\n(COMMENT|TYPE) *:"),
    _Foreign("TNTP", (".tntp",), r"<NUMBER OF "),
    _Foreign("SNDlib's format", (), r"\?SNDlib|(#.*\n|\n)*(META|NODES) \(\n"),
    _Foreign("a Rocketfuel map", (".cch",), r"(#.*\n)*-?\d+ +@\S+.*\(\d+\).*->"),
    _Foreign("BRITE's format", (".brite",), r"Topology: *\( *\d+ Nodes"),
    _Foreign("Inet's format", (".inet",)),
    _Foreign("RDF", (".nt", ".ttl"), r'@prefix |(<[^>\s]+> +){2}[<"].* \.\n'),
    _Foreign(
        "nested YAML", (), r"(---\n|#.*\n|\n)*+([\w-]+: .*\n)*[\w-]+: *\n( *- | +[\w-]+: *\n)"
    ),
    _Foreign(
        "a Mermaid diagram",
        (".mmd", ".mermaid"),
        r"(```mermaid\s+|%%.*\s+|---\n(.*\n){1,9}---\s+)*+"
        r"((graph|flowchart) +(TB|TD|BT|LR|RL) *[;\n]|flowchart *\n)",
    ),
]


def by_signature(document: Document) -> InputError | None:
    head = document.text[:_HEAD].lstrip()
    signed = (each for each in _FOREIGN if each.start and re.match(each.start, head, re.IGNORECASE))
    return _refusal(document, next(signed, None))


def by_suffix(document: Document) -> InputError | None:
    return _refusal(document, next((f for f in _FOREIGN if document.suffix in f.suffixes), None))


def _refusal(document: Document, format: _Foreign | None) -> InputError | None:
    if format is None:
        return None
    return InputError(
        f"{document.name} looks like {format.name}, which is not read."
        " Save the graph as GraphML, GML or CSV."
    )
