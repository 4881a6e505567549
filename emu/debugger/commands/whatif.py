"""The commands `why`, `whatif`, `undo` and `save`, which explore causes and alternative runs."""

import os
from pathlib import Path

from rich.text import Text

from emu.debugger import causes
from emu.debugger.commands.base import Commands
from emu.debugger.text import QUIET, plain
from emu.debugger.whatif.comparison import comparison
from emu.debugger.whatif.parse import parse_what_if
from emu.engine.errors import InputError
from emu.inspection.recorded import Recorded
from emu.support.text.shell import command_line


class WhatIfCommands(Commands):
    def do_why(self, arg: str) -> None:
        """why [LABEL]
        Show whom this node can have heard of, or by what way.
        That is its causal past: all from which a chain of messages leads to this stop.
        """
        session = self._session
        rows = (
            causes.chain(session, session.trace.id_of(arg)) if arg else causes.whole_past(session)
        )
        self.say(rows, crop=True)

    def do_whatif(self, arg: str) -> None:
        """whatif [FAULT]
        Run again with a `drop`, `replace` or `crash`; or list.
        whatif drop [SENDER]          its message in this inbox is lost
        whatif replace SENDER VALUE   it reads VALUE, which may be an expression
        whatif crash [LABEL]          this node, or that one, does not run this round
        whatif crash [LABEL]:A,B      it runs this round as its last, and only A and B hear it
        """
        session, branches = self._session, self._branches
        if not arg:
            self.say([*map(plain, branches.sentences)] or [plain("this is the run as it was")])
            return
        fault, place = parse_what_if(session, arg), session.position

        def enter(run: Recorded) -> tuple[list[Text], str]:
            rows = list(comparison(session.trace, run.trace, self.width))
            return rows, session.switch(run.trace, run.code, place)

        differences, remark = branches.push(fault, place, enter)
        self.show_stop(remark)
        self.say([plain("-- the whole run, against the one before", QUIET), *differences])

    def do_undo(self, _arg: str) -> None:
        """undo
        Take back the last what-if, and go to where it was asked.
        """
        branch = self._branches.pop()
        run = self._branches.current
        self._session.switch(run.trace, run.code, branch.asked_at)
        self.show_stop(f"undone: {branch.fault.describe(self._session.clock)}")

    def do_save(self, arg: str) -> None:
        """save FILE
        Write this run, with its what-ifs, as a scenario.
        A graph or a function that has no file is written beside it.
        """
        files = self._branches.save(path := _scenario_path(arg))
        self.remark(f"wrote {', '.join(map(str, files))}", "")
        self.remark(f"Run it with: {command_line(['emu', 'run', path])}", "")


def _scenario_path(typed: str) -> Path:
    """Return the path for `save`, adding `.toml` if it is missing."""
    path = Path(os.path.expanduser(typed.strip("\"'")))  # noqa: PTH111 (pathlib raises)
    if not path.stem.strip(".") or not typed.isprintable():
        raise InputError("a file's name is missing, as in: save branch.toml")
    return path if path.suffix.casefold() == ".toml" else path.with_name(f"{path.name}.toml")
