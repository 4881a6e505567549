"""A command loop with aliases, repetition, help and handling of Ctrl-C."""

import abc
import inspect
import re
from collections.abc import Iterable, Mapping
from typing import ClassVar

from rich.console import Console
from rich.text import Text
from rich.theme import Theme

from emu.debugger.command_input import Script, line_editor
from emu.debugger.text import QUIET, plain
from emu.engine.errors import InputError
from emu.support.text.suggestions import unknown
from emu.support.text.terminal import console

_WIDTH_WITHOUT_A_TERMINAL = 100


class Prompt(abc.ABC):
    """A command interpreter in which each `do_` method is a command.

    A command's docstring is its help: a line of usage, a line of summary, and then any details.
    """

    aliases: ClassVar[Mapping[str, str]] = {}
    repeatable: ClassVar[frozenset[str]] = frozenset()
    """The commands that an empty line repeats."""

    def __init__(self, script: Script | None) -> None:
        self.script = script
        self._console = _console(plain_text=script is not None)
        self._repeated = ""

    @abc.abstractmethod
    def default(self, line: str) -> None:
        """Handle a line that does not begin with a command."""

    @abc.abstractmethod
    def complete(self, line: str) -> tuple[str, list[str]]:
        """Return the unfinished word at the end of `line`, and its possible completions."""

    @property
    def width(self) -> int:
        return self._console.width

    def say(self, rows: Iterable[Text], *, crop: bool = False) -> None:
        """Print the rows. With `crop`, cut each to the width of the terminal."""
        rows = list(rows)  # an error on the way leaves no half of a screen
        if crop and not self.script:
            for row in rows:
                row.truncate(self.width, overflow="ellipsis")
        if rows:
            self._console.print(Text("\n").join(rows), soft_wrap=True)

    def remark(self, text: str, style: str = QUIET) -> None:
        self.say([plain(text, style)] if text else [])

    def interact(self) -> None:
        """Read and execute commands until the input ends. Ctrl-C only ends a script."""
        ask = self.script.ask if self.script else line_editor(self.complete)
        while True:
            try:
                self.execute(ask("(emu) ").strip() or self._repeated)
            except EOFError:
                return
            except KeyboardInterrupt:
                if self.script:
                    raise
                self.remark("interrupted; `quit` leaves")

    def execute(self, line: str) -> None:
        """Execute one line of input, and print the error if it is a mistake."""
        if not line or line.startswith("#"):
            return
        command, argument = self.parse(line)
        self._repeated = line if command in self.repeatable else ""
        try:
            if command in self.commands():
                getattr(self, _method_name(command))(argument.strip())
            else:
                self.default(line)
        except InputError as error:
            self.remark(f"*** {error}", "red")

    def parse(self, line: str) -> tuple[str, str]:
        """Split a line into its command, with any alias expanded, and the rest."""
        word, rest = re.split(r"(?![\w?-])", line.lstrip(), maxsplit=1)
        return self.aliases.get(word, word.replace("_", "-")), rest

    def commands(self) -> list[str]:
        """List the commands in the order in which they are defined."""
        names = [name for kind in type(self).__mro__ for name in vars(kind)]
        return [name[3:].replace("_", "-") for name in names if name.startswith("do_")]

    def do_help(self, arg: str) -> None:
        """help [COMMAND]
        List the commands, or explain one.
        """
        if not arg:
            self.say(map(self._summary_row, self.commands()))
            self.remark("An empty line repeats a move. Tab completes. `help COMMAND` says more.")
        elif (name := self.aliases.get(arg, arg)) in self.commands():
            usage, *explanation = self._help_lines(name)
            self.say([Text(usage, "bold"), *(Text(f"  {line}".rstrip()) for line in explanation)])
        else:
            raise unknown("command", arg, self.commands())

    def do_quit(self, _arg: str) -> None:
        """quit
        Leave. Ctrl-D does, too.
        """
        raise EOFError

    def _help_lines(self, command: str) -> list[str]:
        return (inspect.getdoc(getattr(self, _method_name(command))) or "").split("\n")

    def _summary_row(self, command: str) -> Text:
        """Format a command's line in the help: its alias, its usage and its summary."""
        usage, gist, *_ = self._help_lines(command)
        short = next((alias for alias, name in self.aliases.items() if name == command), "")
        return Text.assemble((f"{short:>2}  ", QUIET), (f"{usage:<20}", "bold"), gist)


def _method_name(command: str) -> str:
    return f"do_{command.replace('-', '_')}"


def _console(*, plain_text: bool) -> Console:
    """Choose the console for a terminal, a script or a notebook."""
    if (usual := console()).is_jupyter:
        # As HTML, each answer would be a box of its own. A notebook shows ANSI colours as well.
        return Console(
            force_jupyter=False,
            force_terminal=True,
            color_system="standard",
            theme=Theme({"cyan": "blue"}),  # its cyan is too pale to read
            width=_WIDTH_WITHOUT_A_TERMINAL,
        )
    return Console(color_system=None, width=_WIDTH_WITHOUT_A_TERMINAL) if plain_text else usual
