"""The commands `break`, `watch` and `clear`, which decide where `continue` stops."""

import re

from emu.debugger.breakpoints import AtLine, AtStage, Breakpoint, Watch, When
from emu.debugger.commands.base import Commands, as_expression, as_number
from emu.debugger.expressions import Expression
from emu.debugger.text import plain
from emu.engine.errors import InputError
from emu.support.text.suggestions import unknown


class BreakpointCommands(Commands):
    def do_watch(self, arg: str) -> None:
        """watch EXPR
        Show a value at each stop, and break when it changes.
        """
        self._add(Watch(as_expression(arg)))

    def do_break(self, arg: str) -> None:
        """break [WHERE]
        Break at a line, a `stage NAME` or `if EXPR`; or list.
        break [FILE:]LINE [if EXPR]   in each round that runs the line
        break FUNCTION [if EXPR]      the same, for its first line
        break stage NAME              in each round that enters the stage
        break if EXPR                 at each stop where EXPR is true
        """
        if arg:
            self._add(self._breakpoint(arg))
            return
        points = self._session.breakpoints.numbered.items()
        self.say([plain(f"#{n}, {point}") for n, point in points] or [plain("nothing is set")])

    def do_clear(self, arg: str) -> None:
        """clear [NUMBER...]
        Remove these breaks and watches, or all.
        """
        points = self._session.breakpoints
        for number in [as_number(n.lstrip("#")) for n in arg.split()] or list(points.numbered):
            points.remove(number)
            self.remark(f"cleared #{number}")

    def _breakpoint(self, arg: str) -> Breakpoint:
        """Parse the argument of `break`."""
        session = self._session
        kind, _, rest = arg.partition(" ")
        if kind == "if":
            return When(as_expression(rest))
        if kind == "stage":
            point, stages = AtStage(rest.strip().strip("'\"")), session.stages()
            if not any(map(point.covers, stages)):
                raise unknown("stage", point.name, stages)
            return point
        if not (parts := re.fullmatch(r"([\w./:\\\[\]-]+)(?:(?: *,| +if\b)(.+))?", arg)):
            raise InputError("break takes LINE, FILE:LINE, FUNCTION, `stage NAME` or `if EXPR`.")
        if not session.source:
            raise InputError(f"there are no lines to break at: {session.timeline.code}.")
        file = session.frame.file if session.timeline.frames(session.index) else session.source.main
        condition = as_expression(parts[2]) if parts[2] else None
        return AtLine(session.source.find(parts[1], file), condition)

    def _add(self, point: Breakpoint) -> None:
        """Check the names in a breakpoint, add it, and print it with its current value."""
        session, now = self._session, ""
        match point:
            case AtLine(condition=Expression() as condition):
                session.check_names(condition)
            case Watch(expression) | When(expression):
                session.check_names(expression)
                value = session.timeline.value(session.index, expression)
                now = f" ({value.text})" if value.unset else f" (here: {value.text})"
        self.say([plain(f"#{session.breakpoints.add(point)}, {point}{now}")], crop=True)
