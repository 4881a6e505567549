"""Telling formats apart by content. Nearly any text can be misread as an edge list."""

import re
from collections.abc import Callable
from itertools import dropwhile, islice

from emu.graphs.read.document import Document

_HEAD = 1 << 14


def _head_has(pattern: str) -> Callable[[Document], bool]:
    compiled = re.compile(pattern, re.IGNORECASE | re.MULTILINE)
    return lambda document: compiled.search(document.text, 0, _HEAD) is not None


def _data_starts(pattern: str) -> Callable[[Document], bool]:
    compiled = re.compile(pattern, re.IGNORECASE | re.DOTALL)
    return lambda document: compiled.match("\n".join(document.sample) + "\n") is not None


def _first_statement(pattern: str) -> Callable[[Document], bool]:
    """A test of the first lines below DIMACS's `c` comments, however many of them there are."""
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

_html = _head_has(r"\A\s*(<[\s\S]*)?<(!doctype html|html|head|body)[\s>]")
_xml = _head_has(r"\A\s*<[?!]")
_git_lfs = _head_has(r"\Aversion https://git-lfs\.")
_git_annex = _head_has(r"\A[./]*(git/)?annex/objects/")
_http_error = _head_has(r"\A[45]\d\d:? (Not Found|Forbidden|Unauthorized|Too Many Requests)\s*\Z")

_NUMBER_PAIR = re.compile(r"\d+\s+\d+")


def impostor(document: Document) -> str | None:
    """What the file is, if it is one of the things that people get in place of a graph."""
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


def number_pairs(document: Document) -> bool:
    return all(map(_NUMBER_PAIR.fullmatch, document.sample))
