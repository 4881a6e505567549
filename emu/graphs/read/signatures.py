"""Recognises file formats by their content, since nearly any text can pass for an edge list."""

import re
from collections.abc import Callable
from itertools import dropwhile, islice

from emu.engine.errors import InputError
from emu.graphs.read.document import Document

_HEAD = 1 << 14
_UNSUPPORTED_HEAD = 2000


def _head_has(pattern: str) -> Callable[[Document], bool]:
    compiled = re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    return lambda document: compiled.search(document.text, 0, _HEAD) is not None


def _data_starts(pattern: str) -> Callable[[Document], bool]:
    """Make a predicate for whether a document's data lines start with this pattern."""
    compiled = re.compile(pattern, re.IGNORECASE | re.DOTALL)
    return lambda document: compiled.match("\n".join(document.sample) + "\n") is not None


def _first_statement(pattern: str) -> Callable[[Document], bool]:
    """Make a test of the first lines below DIMACS's `c` comments, however many those are."""
    compiled = re.compile(pattern, re.IGNORECASE)

    def recognizes(document: Document) -> bool:
        lines = (line.strip() for _, line in document.data_lines())
        statements = islice(dropwhile(lambda line: line[0] in "cC", lines), 3)
        return bool(compiled.match("\n".join(statements).replace("\t", " ")))

    return recognizes


matrix_market = _head_has(r"\A\s*%+ *MatrixMarket")
konect = _head_has(r"\A\s*% *(sym|asym|bip)\b")
snap = _head_has(r"^# *(Nodes: *\d+\s+Edges:|FromNodeId)")
graphml = _head_has(r"\A\s*(<[\s\S]*)?<(\w+:)?graphml\b")
gexf = _head_has(r"\A\s*(<[\s\S]*)?<(\w+:)?gexf\b")
pajek = _data_starts(r"\* *(vertices|network|arcs|edges)|([^\n]*\n){1,5}\* *vertices +\d")
pace = _first_statement(r"p +(tw|td|tdp|ds|cep|tww|ocr) +\d+ +\d+")
dimacs = _first_statement(r"p +(edges? +\d|[a-z]+ +\d+ +\d)|(\d+ +\d+\ne +\d+ +\d+.*\n)?e +\d+ +\d")
gml = _data_starts(r'((?!graph\b)\w++\s++("[^"]*+"|\S++)\s++)*+graph\s*\[')
dot = _data_starts(r'(/\*.*?\*/\s*)*+(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s=]+)?\s*\{|/\*')
json = _data_starts(r'\{\s*["}]|\[\s*[\[{\]]')
_KEY = r"""[\w"'-]+:"""
_NESTED = rf"({_KEY} .*\n)*{_KEY} *\n( *- | +{_KEY})|- ([\[{{]|- .*\n +- |\w+:)"
yaml = _head_has(rf"\A(---.*\n|#.*\n|\n)*+({_NESTED})")

_html = _head_has(r"\A\s*(<[\s\S]*)?<(!doctype html|html|head|body)[\s>]")
_xml = _head_has(r"\A\s*<[?!]")
_git_lfs = _head_has(r"\Aversion https://git-lfs\.")
_git_annex = _head_has(r"\A[./]*(git/)?annex/objects/")
_http_error = _head_has(r"\A[45]\d\d:? (Not Found|Forbidden|Unauthorized|Too Many Requests)\s*\Z")

_NUMBER_PAIR = re.compile(r"\d+\s+\d+")

# Formats that are not read, since each would pass for an edge list and give a wrong graph.
# Each has its extensions, and a pattern for its start if it has a signature.
_UNSUPPORTED = {
    "Cytoscape's SIF": (".sif", r"(\S+[ \t]+(pp|pd)[ \t]+\S+\s+){2}"),
    "Trivial Graph Format": (".tgf", r"(\d+ .*\n)+#\n\d+ \d+"),
    "LGL": (".lgl", ""),
    "GDF": (".gdf", r"nodedef>"),
    "UCINET's DL": (".dl", r"dl[\s,]+n[rc]? *="),
    "Netdraw's VNA": (".vna", r"\*(node|tie) (data|properties)"),
    "LEDA's format": ("", r"(#.*\n)*LEDA\.GRAPH"),
    "Tulip's TLP": (".tlp", r"\(tlp\s"),
    "SteinLib's STP": (".stp", r"33D32945|SECTION (Graph|Comment)"),
    "TSPLIB's format": (".tsp .hcp", r"NAME *:.*\n(COMMENT|TYPE) *:"),
    "TNTP": (".tntp", r"<NUMBER OF "),
    "SNDlib's format": ("", r"\?SNDlib|(#.*\n|\n)*(META|NODES) \(\n"),
    "a Rocketfuel map": (".cch", r"(#.*\n)*-?\d+ +@\S+.*\(\d+\).*->"),
    "BRITE's format": (".brite", r"Topology: *\( *\d+ Nodes"),
    "Inet's format": (".inet", ""),
    "RDF": (".nt .ttl", r'@prefix |(<[^>\s]+> +){2}[<"].* \.\n'),
    "a Mermaid diagram": (
        ".mmd .mermaid",
        r"(```mermaid\s+|%%.*\s+|---\n(.*\n){1,9}---\s+)*+"
        r"((graph|flowchart) +(TB|TD|BT|LR|RL) *[;\n]|flowchart *\n)",
    ),
}


def unsupported(document: Document, by_suffix: bool) -> InputError | None:
    """Make the refusal of a format that is not read, if the extension or the start shows one."""
    head = document.text[:_UNSUPPORTED_HEAD].lstrip()
    for name, (suffixes, start) in _UNSUPPORTED.items():
        is_signed = start and re.match(start, head, re.IGNORECASE)
        if document.suffix in suffixes.split() if by_suffix else is_signed:
            advice = "Save it as GraphML, GML or CSV, or find its edges with --lines and --columns."
            return InputError(f"{document.name} looks like {name}, which is not read. {advice}")
    return None


def non_graph_content(document: Document) -> str | None:
    """Describe the file if it is what a failed download gives, such as an HTML page."""
    if not document.text or document.text.isspace():
        return "empty"
    if _git_lfs(document):
        return "a Git LFS pointer, not the file itself. Fetch that with `git lfs pull`."
    if _git_annex(document):
        return "a git-annex pointer, not the file itself. Fetch that with `git annex get`."
    if _http_error(document):
        return f"a web server's error message ({document.text.strip()}). Download it again."
    if graphml(document) or gexf(document):
        return None
    if _html(document):
        return "an HTML page, not a graph. Download the raw file instead."
    if _xml(document):
        return "XML, but neither GraphML nor GEXF"
    return None


def code_block(document: Document) -> str | None:
    """Return the lines between two code fences, as a chat or a README has them around a table."""
    is_possible = "```" in document.text and not _xml(document)
    fences = [i for i, line in document.lines() if line.startswith("```")] if is_possible else []
    return f"{fences[0] + 1}..{fences[1] - 1}" if len(fences) == 2 else None


def number_pairs(document: Document) -> bool:
    """Return whether each of the first lines holds exactly two whole numbers."""
    return all(map(_NUMBER_PAIR.fullmatch, document.sample))
