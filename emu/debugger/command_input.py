"""Reading commands from a terminal, a notebook's input box or a script."""

import builtins
import codecs
import contextlib
import inspect
import io
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TypeAlias

import click
from prompt_toolkit import PromptSession
from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document
from prompt_toolkit.history import FileHistory, History, InMemoryHistory
from prompt_toolkit.shortcuts import CompleteStyle

from emu.engine.errors import InputError
from emu.graphs.read.text import decode
from emu.support.text.terminal import printable

Complete: TypeAlias = Callable[[str], tuple[str, list[str]]]
"""Takes the line so far, and returns its unfinished last word and that word's completions."""


class Script(io.TextIOBase):
    """A source of commands that echoes each one, so that the output reads like a typed session."""

    def __init__(self, lines: Iterable[str]) -> None:
        self._lines = iter(lines)

    def readline(self, _size: int = -1, /) -> str:  # type: ignore[override]
        line = next(self._lines, None)
        print(printable((line or "").rstrip("\r\n")))
        return "" if line is None else line.rstrip("\r\n") + "\n"

    def ask(self, prompt: str) -> str:
        """Print the prompt and return the next command, as `input` does."""
        print(prompt, end="", flush=True)
        if line := self.readline():
            return line
        raise EOFError


def piped_script() -> Script | None:
    """Return standard input as a script, or None if a person can be asked for commands."""
    has_input_box = not inspect.isbuiltin(builtins.input)  # a notebook's kernel puts in its own
    if has_input_box or (sys.stdin and sys.stdin.isatty()):
        return None
    pipe = getattr(sys.stdin, "buffer", None)
    return Script(_decoded(pipe) if pipe else sys.stdin or ())


def _decoded(pipe: BinaryIO) -> Iterator[str]:
    """Decode a pipe line by line, since the program that writes it may wait for each answer.

    UTF-16 cannot be split into lines as bytes, so it is read whole.
    """
    for line in pipe:
        rest = pipe.read() if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else b""
        yield from decode(line + rest, "standard input").removesuffix("\n").split("\n")


def line_editor(complete: Complete) -> Callable[[str], str]:
    """Return a replacement for `input` that has history and completion in a terminal."""
    if not (sys.stdin.isatty() and sys.stdout.isatty() and sys.stdin is sys.__stdin__):
        return _plain_input
    session = PromptSession[str](
        history=_history(),
        completer=_Completer(complete),
        complete_style=CompleteStyle.READLINE_LIKE,  # a menu would push the stop off the screen
    )
    return session.prompt


def _plain_input(prompt: str) -> str:
    """Call `input`, and end the session at a notebook's stop button or if nobody can be asked."""
    try:
        return input(prompt)
    except (KeyboardInterrupt, NotImplementedError):
        raise EOFError from None


def _history() -> History:
    """Open the file of earlier commands, or keep them in memory if it cannot be written."""
    file = Path(click.get_app_dir("congest-emu"), "history")
    with contextlib.suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.open("ab").close()
        return _TolerantHistory(file)
    return InMemoryHistory()


class _TolerantHistory(FileHistory):
    def store_string(self, string: str) -> None:
        with contextlib.suppress(OSError):  # a full disk is no reason to lose the session
            super().store_string(string)


class _Completer(Completer):
    def __init__(self, complete: Complete) -> None:
        self._complete = complete

    def get_completions(self, document: Document, _event: CompleteEvent) -> Iterator[Completion]:
        with contextlib.suppress(InputError):
            typed, options = self._complete(document.text_before_cursor)
            yield from (Completion(option, -len(typed)) for option in options)
