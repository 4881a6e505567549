"""Finding the line of protocol code to point at, past the emulator's and libraries' frames."""

import inspect
import itertools
import sys
import traceback
from collections.abc import Iterable
from types import FrameType

from emu.engine.errors import Place
from emu.engine.notebook import cell_name

_MACHINERY = frozenset({"emu", "trio", "asyncio", "contextlib"})


def protocol_frames(stack: Iterable[tuple[FrameType, int]]) -> list[tuple[FrameType, int]]:
    """The frames, outermost first, that are in a file whose async functions the node is running.

    A notebook counts as one file.
    """
    frames = [
        (frame, line)
        for frame, line in stack
        if str(frame.f_globals.get("__name__")).partition(".")[0] not in _MACHINERY
    ]
    files = {_file(f) for f, _ in frames if f.f_code.co_flags & inspect.CO_COROUTINE}
    return [(frame, line) for frame, line in frames if _file(frame) in files]


def _file(frame: FrameType) -> str:
    return "<notebook>" if cell_name(file := frame.f_code.co_filename) else file


def innermost_place(stack: Iterable[tuple[FrameType, int]]) -> Place | None:
    """A module that sets `__tracebackhide__` is a library, and so is all that it alone calls."""
    frames = protocol_frames(stack)
    if not frames:
        return None
    callers = itertools.takewhile(lambda f: not f[0].f_globals.get("__tracebackhide__"), frames)
    files = {_file(frame) for frame, _ in callers}
    frame, line = ([each for each in frames if _file(each[0]) in files] or frames)[-1]
    return Place(frame.f_code.co_filename, line)


def node_stack(innermost: FrameType) -> list[tuple[FrameType, int]]:
    """The running node's frames, without whatever started the run, such as a notebook's kernel."""
    stack = traceback.walk_stack(innermost)
    return [*itertools.takewhile(lambda each: each[0].f_code.co_name != "run_program", stack)][::-1]


def current_place() -> Place | None:
    return innermost_place(node_stack(sys._getframe()))
