"""The debugger's shell, which combines all the commands and chooses the first stop."""

import contextlib
from collections.abc import Hashable
from typing import ClassVar

from emu.debugger import screens
from emu.debugger.command_input import Script
from emu.debugger.commands.base import as_expression
from emu.debugger.commands.breakpoints import BreakpointCommands
from emu.debugger.commands.inspect import InspectCommands
from emu.debugger.commands.navigate import NavigateCommands
from emu.debugger.commands.whatif import WhatIfCommands
from emu.debugger.completion import Completions, complete_argument, complete_expression, offer
from emu.debugger.session import Session
from emu.debugger.whatif.branches import Branches
from emu.engine.errors import InputError
from emu.inspection.recorded import Recorded, Watcher, unwatched
from emu.support.text.suggestions import unknown
from emu.trace.read import Trace


def open_shell(
    run: Recorded,
    node: Hashable | None,
    round: int | None,
    script: Script | None,
    watcher: Watcher = unwatched,
) -> None:
    """Run the debugger on a recorded run. `watcher` shows the progress of what-if runs."""
    trace = run.trace
    node_id, first_round = _opening_stop(trace) if node is None else (trace.id_of(node), 0)
    with (
        contextlib.closing(Branches(run, watcher)) as branches,
        contextlib.closing(Session(trace, run.code, node_id)) as session,
    ):
        shell = Shell(session, branches, script)
        shell.say(screens.greeting(trace))
        shell.show_stop(session.go_to(first_round if round is None else round))
        shell.interact()


class Shell(NavigateCommands, InspectCommands, BreakpointCommands, WhatIfCommands):
    """The command interpreter that has all of the debugger's commands."""

    aliases: ClassVar = {
        "n": "next", "s": "next", "step": "next", "c": "continue", "cont": "continue",
        "rc": "reverse-continue", "b": "break", "cl": "clear", "delete": "clear", "p": "print",
        "pp": "print", "w": "where", "bt": "where", "l": "list", "u": "up", "d": "down",
        "h": "help", "?": "help", "q": "quit", "exit": "quit",
    }  # fmt: skip
    repeatable = frozenset({"next", "back", "continue", "reverse-continue", "up", "down"})

    def default(self, line: str) -> None:
        """Evaluate a line that is not a command as an expression, as pdb does."""
        word = line.split()[0]
        if word.replace("-", "").isalpha():
            try:
                self._session.check_names(as_expression(line))
            except InputError:
                if word not in self._session.names_here():
                    raise unknown("command", word, self.commands()) from None
        self.do_print(line.removeprefix("!"))

    def complete(self, line: str) -> Completions:
        command, rest = self.parse(line)
        if command == "help" and rest:
            return offer(rest.lstrip(), self.commands())
        if command in self.commands() and rest:
            return complete_argument(self._session, command, rest.lstrip())
        typed, commands = offer(line.lstrip(), (f"{name} " for name in self.commands()))
        return (typed, commands) if commands else complete_expression(self._session, line)


def _opening_stop(trace: Trace) -> tuple[int, int]:
    """Return the node id and the round at which the run went wrong, or else the start."""
    end = trace.ending
    if end and end.error and end.error.node is not None:
        return end.error.node, end.error.round or 0
    if end and end.result and end.result["valid"] is False:
        return next(iter(end.witness), 0), end.result[f"{trace.network.clock}s"]
    return 0, 0
