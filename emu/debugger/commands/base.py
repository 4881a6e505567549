"""The base class of the command groups, and parsers for their arguments."""

import re

from emu.debugger import screens
from emu.debugger.command_input import Script
from emu.debugger.expressions import Expression
from emu.debugger.prompt import Prompt
from emu.debugger.session import Session
from emu.debugger.whatif.branches import Branches
from emu.engine.errors import InputError


class Commands(Prompt):
    """A prompt that has a debugging session and can show its current stop."""

    def __init__(self, session: Session, branches: Branches, script: Script | None) -> None:
        super().__init__(script)
        self._session, self._branches = session, branches

    def show_stop(self, remark: str = "") -> None:
        self.remark(remark, "cyan")
        self.say(screens.stop(self._session, self._branches.sentences, self.width), crop=True)
        self.say(screens.ending(self._session))


def as_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", digits := text.strip().replace(",", "")):
        raise InputError(f"expected a whole number, 0 or more, not {text.strip()!r}.")
    return int(digits)


def as_expression(text: str) -> Expression:
    if not text.strip():
        raise InputError("an expression is missing, as in: print len(inbox)")
    return Expression.parse(text)
