"""The screens that show the call stack, a frame's source and its variables."""

import linecache
from collections.abc import Iterator

from rich.text import Text

from emu.debugger.breakpoints import AtLine
from emu.debugger.session import Session
from emu.debugger.text import QUIET, plain
from emu.engine.errors import Place
from emu.support.text.terminal import printable
from emu.trace.snapshot import Frame


def stack(session: Session) -> Iterator[Text]:
    for depth, frame in enumerate(session.frames):
        yield from frame_rows(frame, selected=depth == session.selected)


def frame_rows(frame: Frame, *, selected: bool = True) -> Iterator[Text]:
    yield Text.assemble("> " if selected else "  ", function_and_place(frame))
    yield Text.assemble("    ", plain(source_line(frame), "bold" if selected else ""))


def listing(session: Session, first: int, last: int) -> Iterator[Text]:
    """Yield numbered source lines, marking breakpoints and the current line."""
    frame = session.frame
    marked = {p.place for p in session.breakpoints.numbered.values() if isinstance(p, AtLine)}
    first = max(first, 1)
    for number, line in enumerate(linecache.getlines(frame.file)[first - 1 : last], first):
        here = number == frame.line
        marks = f"{'B' if Place(frame.file, number) in marked else ' '}{'->' if here else '  '}"
        code = plain(line.rstrip().expandtabs(), "bold" if here else "")
        yield Text.assemble((f"{number:>4} ", QUIET), (marks, "bold cyan"), " ", code)


def variables(frame: Frame) -> Iterator[Text]:
    yield function_and_place(frame)
    for name, value in frame.variables.items():
        yield Text.assemble("  ", plain(name, "bold"), " = ", plain(value))


def function_and_place(frame: Frame) -> Text:
    place = printable(Place(frame.file, frame.line))
    return Text.assemble(plain(frame.function, "green"), (f", {place}", QUIET))


def source_line(frame: Frame) -> str:
    return linecache.getline(frame.file, frame.line).strip()
