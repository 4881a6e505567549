"""XML a piece at a time, with line numbers and without namespaces, which files often get wrong."""

from collections.abc import Callable, Iterator, Mapping
from xml.parsers import expat

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import GraphBuilder
from emu.graphs.labels import parse_label
from emu.graphs.options import OverLimitError
from emu.graphs.read.document import Document

_ENDS_EARLY = {
    expat.errors.codes[message]
    for message in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN)
}


@attrs.frozen
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = attrs.Factory(list)
    pieces: list[str] = attrs.Factory(list)

    @property
    def text(self) -> str:
        return "".join(self.pieces).strip()

    def find(self, tag: str) -> Iterator["Element"]:
        """The elements of that name anywhere inside this one."""
        for child in self.children:
            if child.tag == tag:
                yield child
            yield from child.find(tag)

    def take_label(self, attribute: str) -> int | str:
        if attribute not in self.attributes:
            raise InputError(f"this <{self.tag}> has no {attribute}")
        return parse_label(self.attributes.pop(attribute))


Handler = Callable[[Element], None]


def parse(document: Document, builder: GraphBuilder, handlers: Mapping[str, Handler]) -> None:
    """Pass each element that `handlers` names, as "parent/tag", to its handler, and forget it."""
    text = document.text.lstrip()  # A blank line above the declaration is not valid, but harmless.
    lines_above = document.line_at(len(document.text) - len(text)) - 1
    parser = expat.ParserCreate()
    stack = [Element("", {}, 0)]

    def start(tag: str, attributes: dict[str, str]) -> None:
        builder.check_depth(len(stack))
        line = lines_above + parser.CurrentLineNumber
        stack.append(Element(tag.rpartition(":")[2], attributes, line))

    def end(_: str) -> None:
        element = stack.pop()
        if not (handler := handlers.get(f"{stack[-1].tag}/{element.tag}")):
            stack[-1].children.append(element)
            return
        try:
            handler(element)
        except OverLimitError:
            raise
        except InputError as error:
            raise document.error(element.line, error) from None

    def refuse_entity(name: str, *_: object) -> None:
        raise document.error(
            lines_above + parser.CurrentLineNumber,
            f"the XML entity {name!r} is refused: entities can expand without limit or read"
            " other files. Write its text in its place.",
        )

    parser.buffer_text = parser.specified_attributes = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda piece: stack[-1].pieces.append(piece)
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        problem = f"this is not valid XML: {expat.ErrorString(error.code)}"
        if error.code in _ENDS_EARLY:
            problem = "the XML ends early. Is the file cut off?"
        raise document.error(lines_above + error.lineno, problem) from None
