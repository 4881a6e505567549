"""Finds the line of protocol code that an error should point at, among all frames of a stack."""

import inspect
import itertools
import linecache
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from types import CodeType, FrameType
from typing import Any, TypeAlias, TypeVar

from emu.engine.errors import Place
from emu.engine.notebook import cell_name

F = TypeVar("F", bound=Callable[..., Any])
FrameLine: TypeAlias = tuple[FrameType, int]

_MACHINERY = frozenset({"emu", "trio", "asyncio", "contextlib"})
_NODE_ENTRIES: set[CodeType] = set()


def node_entry(function: F) -> F:
    """Mark a function as the one that calls a node's code. `current_place` looks no further out."""
    _NODE_ENTRIES.add(function.__code__)
    return function


def protocol_frames(stack: Iterable[FrameLine]) -> list[FrameLine]:
    """Keep only the frames in files whose async functions the node is running.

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


def innermost_place(stack: Iterable[FrameLine]) -> Place | None:
    """Return the innermost line of protocol code in `stack`, which is given outermost first.

    A module that sets `__tracebackhide__` is skipped, and so are the files that only it calls.
    A package that sets it is skipped as a whole, if the stack has code from outside it.
    """
    frames = protocol_frames(stack)
    frames = [each for each in frames if not _in_hidden_package(each[0])] or frames
    if not frames:
        return None
    callers = itertools.takewhile(lambda f: not f[0].f_globals.get("__tracebackhide__"), frames)
    files = {_file(frame) for frame, _ in callers}
    frame, line = ([each for each in frames if _file(each[0]) in files] or frames)[-1]
    return Place(frame.f_code.co_filename, line)


def _in_hidden_package(frame: FrameType) -> bool:
    """Say whether the `__init__.py` of the frame's top-level package sets `__tracebackhide__`.

    This reads the file, since a worker may have unloaded the package while its code still runs.
    """
    package, folders = frame.f_globals.get("__package__"), Path(frame.f_code.co_filename).parents
    if not (isinstance(package, str) and package and package.count(".") < len(folders)):
        return False
    lines = linecache.getlines(str(folders[package.count(".")] / "__init__.py"))
    return any(line.startswith("__tracebackhide__ = True") for line in lines)


def current_stack() -> list[FrameLine]:
    """Return the running node's frames, outermost first, without the code that started the run."""
    outwards = traceback.walk_stack(sys._getframe())
    return [*itertools.takewhile(lambda each: each[0].f_code not in _NODE_ENTRIES, outwards)][::-1]


def current_place() -> Place | None:
    """Return the line of protocol code that is running."""
    return innermost_place(current_stack())
