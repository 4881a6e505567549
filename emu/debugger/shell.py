"""The debugger's commands. The docstring of each is its help text."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import ClassVar

from rich.text import Text

from emu.debugger.breakpoints import AtLine, Breakpoint, Watch, When
from emu.debugger.command_input import Script
from emu.debugger.completion import Completions, complete_argument, complete_expression, offer
from emu.debugger.expressions import Expression
from emu.debugger.line_stepper import RoundStepper
from emu.debugger.parse_breakpoint import parse_breakpoint
from emu.debugger.prompt import Prompt
from emu.debugger.screens import code, history
from emu.debugger.screens.mail import Mail
from emu.debugger.screens.stop import ending, stop
from emu.debugger.session import Session
from emu.debugger.text import QUIET, plain
from emu.debugger.whatif.branches import Branches
from emu.debugger.whatif.comparison import comparison
from emu.debugger.whatif.parse import parse_what_if
from emu.engine.errors import InputError
from emu.support.text.shell import command_line
from emu.support.text.suggestions import unknown

_LISTED_AROUND = 5


class Shell(Prompt):
    """The command interpreter of a debugging session."""

    aliases: ClassVar = {
        "n": "next", "s": "next", "step": "next", "c": "continue", "cont": "continue",
        "rc": "reverse-continue", "b": "break", "cl": "clear", "delete": "clear", "p": "print",
        "pp": "print", "w": "where", "bt": "where", "l": "list", "u": "up", "d": "down",
        "h": "help", "?": "help", "q": "quit", "exit": "quit",
    }  # fmt: skip
    repeatable = frozenset({"next", "back", "continue", "reverse-continue", "up", "down"})

    def __init__(self, session: Session, branches: Branches, script: Script | None) -> None:
        super().__init__(script)
        self._session, self._branches = session, branches

    def show_stop(self, remark: str = "") -> None:
        self.remark(remark, "cyan")
        self.say(stop(self._session, self._branches.sentences, self.width), crop=True)
        self.say(ending(self._session))

    def default(self, line: str) -> None:
        """Evaluate a line that is not a command as an expression, as pdb does."""
        word = line.split()[0]
        if word.replace("-", "").isalpha():
            try:
                self._session.check_names(Expression.parse(line))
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

    # Going to another stop

    def do_next(self, arg: str) -> None:
        """next [N]
        Go N stops forward, past rounds of sleep.
        A stop is the end of a round: the node has read its inbox and filled its outbox.
        Under delays, each message, request or timeout that wakes the node makes a stop.
        """
        self.show_stop(self._session.move(_parse_number(arg or "1")))

    def do_back(self, arg: str) -> None:
        """back [N]
        Go N stops back.
        """
        self.show_stop(self._session.move(-_parse_number(arg or "1")))

    def do_goto(self, arg: str) -> None:
        """goto ROUND
        Go to the latest stop at or before a round, or tick.
        """
        self.show_stop(self._session.go_to(_parse_number(arg)))

    def do_continue(self, _arg: str) -> None:
        """continue
        Go to the next stop that hits a breakpoint or a watch.
        """
        self.show_stop(self._session.run_forward())

    def do_reverse_continue(self, _arg: str) -> None:
        """reverse-continue
        Go back to the last stop that hit one.
        """
        self.show_stop(self._session.run_back())

    def do_node(self, arg: str) -> None:
        """node [LABEL]
        Go to another node in this round, or show this stop.
        """
        self.show_stop(self._session.visit(self._session.trace.id_of(arg)) if arg else "")

    def do_from(self, arg: str) -> None:
        """from [SENDER]
        Go to where a message in the inbox was sent.
        With only one message there, the sender can be left out.
        """
        self.show_stop(self._session.follow(self._session.sender(arg)))

    # Looking into the current stop

    def do_inbox(self, arg: str) -> None:
        """inbox [LABEL|all]
        List the messages that the node read, with their sizes.
        """
        self._list_mail(self._mail().inbox, arg)

    def do_outbox(self, arg: str) -> None:
        """outbox [LABEL|all]
        List the messages that it sent, with their sizes.
        """
        self._list_mail(self._mail().outbox, arg)

    def do_where(self, _arg: str) -> None:
        """where
        Show the stack, through sub-protocols.
        """
        self.say(code.stack(self._session))

    def do_up(self, arg: str) -> None:
        """up [N]
        Select the caller's frame.
        """
        self._session.select_outer_frame(_parse_number(arg or "1"))
        self.say(code.frame_rows(self._session.frame))

    def do_down(self, arg: str) -> None:
        """down [N]
        Select the frame that this one called.
        """
        self._session.select_outer_frame(-_parse_number(arg or "1"))
        self.say(code.frame_rows(self._session.frame))

    def do_list(self, arg: str) -> None:
        """list [LINE[, LAST]]
        Show the source around the current line, or around LINE.
        """
        first, _, last = arg.partition(",")
        line = _parse_number(first) if first else self._session.frame.line
        if last:
            rows = code.listing(self._session, line, _parse_number(last))
        else:
            rows = code.listing(self._session, line - _LISTED_AROUND, line + _LISTED_AROUND)
        self.say(list(rows) or [plain("no such lines")])

    def do_locals(self, _arg: str) -> None:
        """locals
        Show the frame's variables.
        """
        self.say(code.variables(self._session.frame), crop=True)

    def do_print(self, arg: str) -> None:
        """print EXPR
        Evaluate an expression. Its side effects do not last.
        It sees the frame's variables, then the shown state, then the other frames' variables, and
        also `round`, `stage`, `inbox`, `shown`, `requests`, `reports` and `timed_out`.
        """
        value = self._session.evaluate(expression := Expression.parse(arg))
        if value.unset:
            self._session.check_names(expression)
            raise InputError(
                f"{value.text}. `watch {value.unset}` and `continue` go to where it is."
            )
        if value.failed:
            raise InputError(value.text)
        self.say([plain(value.text)])

    def do_pdb(self, _arg: str) -> None:
        """pdb
        Go through this stop's round line by line, in pdb.
        The end of the round, or pdb's `quit`, leads back here.
        """
        session = self._session
        timeline, now = session.timeline, f"{session.clock} {session.step.round:,}"
        if timeline.missed(session.index):
            raise InputError(f"{session.name} crashed, and did not run {now}.")
        what = f"this delivery in {now}" if session.step.delivery else now
        with timeline.borrow_before(session.index) as replay:
            self.remark(f"pdb, at the start of {what}; `quit` leads back.")
            stepper = RoundStepper(session.source.files if session.source else (), self.script)
            self.remark(stepper.step_through(replay, session.step, what))

    def _mail(self) -> Mail:
        return Mail(self._session.timeline, self._session.index)

    def _list_mail(self, listing: Callable[..., list[Text]], arg: str) -> None:
        only = self._session.trace.id_of(arg) if arg not in ("", "all") else None
        self.say(listing(only=only, whole=arg == "all"), crop=not arg)

    # Breakpoints and watches

    def do_watch(self, arg: str) -> None:
        """watch EXPR
        Show a value at each stop, and break when it changes.
        """
        self._add(Watch(Expression.parse(arg)))

    def do_break(self, arg: str) -> None:
        """break [WHERE]
        Set a breakpoint, or list the breakpoints and watches.
        break [FILE:]LINE [if EXPR]   in each round that runs the line
        break FUNCTION [if EXPR]      the same, for its first line
        break stage NAME              in each round that enters the stage
        break if EXPR                 at each stop where EXPR is true
        """
        if arg:
            self._add(parse_breakpoint(self._session, arg))
            return
        points = self._session.breakpoints.numbered.items()
        self.say([plain(f"#{n}, {point}") for n, point in points] or [plain("nothing is set")])

    def do_clear(self, arg: str) -> None:
        """clear [NUMBER...]
        Remove these breakpoints and watches, or all.
        """
        points = self._session.breakpoints
        for number in [_parse_number(n.lstrip("#")) for n in arg.split()] or list(points.numbered):
            points.remove(number)
            self.remark(f"cleared #{number}")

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

    # Causes and what-ifs

    def do_why(self, arg: str) -> None:
        """why [LABEL]
        Show this stop's causal past.
        That is every node from which a chain of messages leads to this stop.
        With LABEL, show the chain that brings the latest news of that node.
        """
        session = self._session
        if arg:
            self.say(history.causal_chain(session, session.trace.id_of(arg)), crop=True)
        else:
            self.say(history.causal_summary(session), crop=True)

    def do_events(self, arg: str) -> None:
        """events [NUMBER|all]
        List the requests and reports, or go to one of them.
        Without `all`, the list has only the events around this stop.
        """
        if arg in ("", "all"):
            self.say(history.events(self._session, whole=bool(arg)), crop=True)
        else:
            self.show_stop(self._session.go_to_event(_parse_number(arg.lstrip("#"))))

    def do_schedule(self, _arg: str) -> None:
        """schedule
        List the moves of the run's schedule.
        """
        self.say(history.schedule(self._session.trace), crop=True)

    def do_whatif(self, arg: str) -> None:
        """whatif [FAULT]
        Run again with one more fault, or list the what-ifs.
        whatif drop [SENDER]          its message in this inbox is lost
        whatif replace SENDER VALUE   it reads VALUE, which may be an expression
        whatif crash [LABEL]          this node, or that one, does not run this round
        whatif crash [LABEL]:A,B      it runs this round as its last, and only A and B hear it
        """
        session, branches = self._session, self._branches
        if not arg:
            self.say([*map(plain, branches.sentences)] or [plain("this is the run as it was")])
            return
        place = session.position
        with branches.branching(parse_what_if(session, arg), place) as run:
            differences = list(comparison(session.trace, run.trace, self.width))
            remark = session.switch(run.trace, run.code, place)
        self.show_stop(remark)
        self.say([plain("-- the whole run, against the one before", QUIET), *differences])

    def do_undo(self, _arg: str) -> None:
        """undo
        Take back the last what-if, and go to where it was asked.
        """
        with self._branches.undoing() as (branch, run):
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


def _parse_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", digits := text.strip().replace(",", "")):
        raise InputError(f"expected a whole number, 0 or more, not {text.strip()!r}.")
    return int(digits)


def _scenario_path(typed: str) -> Path:
    """Return the path for `save`, adding `.toml` if it is missing."""
    path = Path(os.path.expanduser(typed.strip("\"'")))  # noqa: PTH111 (pathlib raises)
    if not path.stem.strip(".") or not typed.isprintable():
        raise InputError("a file's name is missing, as in: save branch.toml")
    return path if path.suffix.casefold() == ".toml" else path.with_name(f"{path.name}.toml")
