"""Reads Graphviz's DOT language."""

import re
from itertools import pairwise, product

import attrs

from emu.engine.errors import InputError
from emu.graphs.attributes import Attributes, guess_value
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.read.document import Document
from emu.graphs.read.formats.records import Records
from emu.support.text.formatting import brief

_NAME, _END = "a name", "the end of the file"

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
_Nodes = dict[int | str, None]  # A set that keeps its order.


class _Tokens:
    """A cursor over the tokens of a DOT file. `kind` is a sign, a keyword, a name or the end."""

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
            wanted = " or ".join(kind if kind == _NAME else repr(kind) for kind in kinds)
            found = f"{_END}. Is it cut off?" if self.kind == _END else brief(self._text)
            raise self._error(f"expected {wanted}, but found {found}")

    def name(self) -> str:
        parts: list[str] = []
        while not parts or self.accept("+"):
            parts.append(self._text)
            self.expect(_NAME)
        return "".join(parts)

    def _advance(self) -> None:
        token = _TOKEN.match(self._document.text, self._end)
        assert token  # Every position has one, if only a stray one.
        group = token.lastgroup or "stray"
        self.kind, self._text = _NAME, token[group]
        self.place, self._end = token.start(group), token.end()
        if group == "sign" or (group == "word" and self._text.lower() in _KEYWORDS):
            self.kind = self._text.lower()
        elif group == "quoted":
            self._text = _ESCAPE.sub(lambda pair: _ESCAPES.get(pair[0], pair[0]), self._text)
        elif group == "end":
            self.kind = _END
        elif group == "stray" or (group == "html" and not self._take_html()):
            if self._text in _UNCLOSED:
                raise self._error(f"{_UNCLOSED[self._text]} never closes. Is the file cut off?")
            raise self._error(f"unexpected {self._text!r}. A name that holds it needs quotes.")

    def _take_html(self) -> bool:
        """Move past the angle bracket that closes an HTML string, if there is one."""
        depth = 0
        for angle in _ANGLE.finditer(self._document.text, self.place):
            depth += 1 if angle[0] == "<" else -1
            if not depth:
                self._text, self._end = self._document.text[self._end : angle.start()], angle.end()
                return True
        return False

    def _error(self, problem: str) -> InputError:
        return self._document.error(self._document.line_at(self.place), problem)


@attrs.frozen
class _Scope:
    """A graph or a subgraph: its nodes, and the attributes that new nodes and edges start with."""

    depth: int = 1
    nodes: _Nodes = attrs.Factory(dict)
    node_defaults: Attributes = attrs.Factory(dict)
    edge_defaults: Attributes = attrs.Factory(dict)


def read(document: Document, builder: GraphBuilder) -> None:
    tokens, graphs = _Tokens(document), 0
    while tokens.kind != _END:
        is_chosen = graphs == builder.options.index
        into = builder if is_chosen else GraphBuilder(builder.name, builder.options)
        _Parser(tokens, Records(document, into, document.line_at)).graph(is_chosen)
        graphs += 1
    builder.check_index(graphs)


class _Parser:
    """Parses one graph. Each method follows one rule of the DOT grammar."""

    def __init__(self, tokens: _Tokens, records: Records) -> None:
        self._tokens = tokens
        self._records = records
        self._nodes: dict[int | str, Attributes] = {}
        self._subgraphs: dict[str, _Nodes] = {}

    def graph(self, is_chosen: bool) -> None:
        self._tokens.accept("strict")
        self._records.builder.is_directed = self._tokens.kind == "digraph"
        self._tokens.expect("graph", "digraph")
        if self._tokens.kind == _NAME:
            self._tokens.name()
        self._block(_Scope())
        self._tokens.accept(";")
        if not is_chosen:
            return
        for label, attributes in self._nodes.items():
            if attributes.get("label") == r"\N":  # Stands for the node's name.
                del attributes["label"]
            self._records.add_node(label, attributes)
        self._records.finish()

    def _block(self, scope: _Scope) -> None:
        self._records.document.check_depth(scope.depth)
        self._tokens.expect("{")
        while self._tokens.kind not in ("}", _END):
            if not self._tokens.accept(";"):
                self._statement(scope)
        self._tokens.expect("}")

    def _statement(self, scope: _Scope) -> None:
        tokens = self._tokens
        if tokens.accept("node"):
            scope.node_defaults.update(self._attributes(required=True))
        elif tokens.accept("edge"):
            scope.edge_defaults.update(self._attributes(required=True))
        elif tokens.accept("graph"):
            self._attributes(required=True)
        elif tokens.kind in ("subgraph", "{"):
            self._edges(self._subgraph(scope), scope)
        else:
            name = tokens.name()
            if tokens.accept("="):  # An attribute of the graph.
                tokens.name()
                tokens.accept(",")
                return
            nodes = self._node_list(name, scope)
            if tokens.kind in ("--", "->"):
                self._edges(nodes, scope)
            elif attributes := self._attributes():
                for label in nodes:
                    self._nodes[label].update(attributes)

    def _edges(self, first: _Nodes, scope: _Scope) -> None:
        """Parse a chain such as `a -- {b c}`, which links each node of a group to the next one."""
        tokens, place, groups = self._tokens, self._tokens.place, [first]
        while tokens.accept("--", "->"):
            if tokens.kind in ("subgraph", "{"):
                groups.append(self._subgraph(scope))
            else:
                groups.append(self._node_list(tokens.name(), scope))
        attributes = scope.edge_defaults | self._attributes()
        self._records.expect_edges(sum(len(a) * len(b) for a, b in pairwise(groups)))
        for sources, targets in pairwise(groups):
            for u, v in product(sources, targets):
                self._records.add_edge(u, v, attributes, place)

    def _subgraph(self, outer: _Scope) -> _Nodes:
        nodes: _Nodes = {}
        if self._tokens.accept("subgraph") and self._tokens.kind == _NAME:
            nodes = self._subgraphs.setdefault(self._tokens.name(), nodes)
        if self._tokens.kind == "{":
            inner = _Scope(outer.depth + 1, {}, {**outer.node_defaults}, {**outer.edge_defaults})
            self._block(inner)
            nodes.update(inner.nodes)
            outer.nodes.update(inner.nodes)
        return nodes

    def _node_list(self, first: str, scope: _Scope) -> _Nodes:
        nodes = {self._node(first, scope): None}
        while self._tokens.accept(",") and self._tokens.kind == _NAME:
            nodes[self._node(self._tokens.name(), scope)] = None
        return nodes

    def _node(self, name: str, scope: _Scope) -> int | str:
        """Skip any ports after a node's name, add the node to the scope, and return its label."""
        while self._tokens.accept(":"):  # A port says only where on the node an edge is drawn.
            self._tokens.name()
        label = parse_label(name)
        if label not in self._nodes:
            self._nodes[label] = {**scope.node_defaults}
            self._records.builder.expect(len(self._nodes))
        scope.nodes[label] = None
        return label

    def _attributes(self, required: bool = False) -> Attributes:
        tokens = self._tokens
        attributes: Attributes = {}
        if required and tokens.kind != "[":
            tokens.expect("[")
        while tokens.accept("["):
            while not tokens.accept("]"):
                key = tokens.name()
                text = tokens.name() if tokens.accept("=") else "true"
                attributes[key] = text if key == "label" else guess_value(text)
                tokens.accept(",", ";")
        return attributes
