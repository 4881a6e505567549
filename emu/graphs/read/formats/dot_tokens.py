"""The words of Graphviz's DOT language."""

import re
import reprlib

from emu.engine.errors import InputError
from emu.graphs.read.document import Document

NAME, END = "a name", "the end of the file"

_KEYWORDS = frozenset(["strict", "graph", "digraph", "subgraph", "node", "edge"])
# Graphviz also takes the # of C# or of color=#fff for a comment, and so loses the rest of the line.
_TOKEN = re.compile(
    r"""(?: \s++ | (?://|(?<![\w=])\#)[^\n]*+ | /\*.*?\*/ )*+
    (?: (?P<sign> -- | -> | [{}\[\];,:=+] )
      | (?P<word> -?(?:\d++\.?+\d*+|\.\d++)[eE][-+]\d++
                | (?:(?<!\w)-(?=[\d.]))?(?:[\w.]|[^\x00-\x7f\s])++ )
      | "(?P<quoted> (?:[^"\\]++|\\.)*+ )"
      | (?P<html> < )
      | (?P<end> \Z )
      | (?P<stray> /\* | . )
    )""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_ESCAPES = {'\\"': '"', "\\\n": ""}  # Any other backslash stays.
_ANGLE = re.compile("[<>]")
_UNCLOSED = {'"': "a quote", "/*": "a comment", "<": "an HTML string"}


class Tokens:
    """A cursor on one token. Its `kind` is a sign, a keyword, NAME or END."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.kind = self._text = ""
        self.place = self._end = 0
        self._advance()

    def accept(self, *kinds: str) -> bool:
        if found := self.kind in kinds:
            self._advance()
        return found

    def expect(self, *kinds: str) -> None:
        if not self.accept(*kinds):
            wanted = " or ".join(kind if kind == NAME else repr(kind) for kind in kinds)
            found = f"{END}. Is it cut off?" if self.kind == END else reprlib.repr(self._text)
            raise self._error(f"expected {wanted}, but found {found}")

    def name(self) -> str:
        parts: list[str] = []
        while not parts or self.accept("+"):
            parts.append(self._text)
            self.expect(NAME)
        return "".join(parts)

    def _advance(self) -> None:
        token = _TOKEN.match(self._document.text, self._end)
        assert token  # Every position has one, if only a stray one.
        group = token.lastgroup or "stray"
        self.kind, self._text = NAME, token[group]
        self.place, self._end = token.start(group), token.end()
        if group == "sign" or (group == "word" and self._text.lower() in _KEYWORDS):
            self.kind = self._text.lower()
        elif group == "quoted":
            self._text = _ESCAPE.sub(lambda pair: _ESCAPES.get(pair[0], pair[0]), self._text)
        elif group == "html":
            self._take_html()
        elif group == "end":
            self.kind = END
        elif group == "stray":
            raise self._stray()

    def _take_html(self) -> None:
        depth = 0
        for angle in _ANGLE.finditer(self._document.text, self.place):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self._text, self._end = self._document.text[self._end : angle.start()], angle.end()
                return
        raise self._stray()

    def _stray(self) -> InputError:
        if self._text in _UNCLOSED:
            return self._error(f"{_UNCLOSED[self._text]} never closes. Is the file cut off?")
        return self._error(f"unexpected {self._text!r}. A name that holds it needs quotes.")

    def _error(self, problem: str) -> InputError:
        return self._document.error(self._document.line_at(self.place), problem)
