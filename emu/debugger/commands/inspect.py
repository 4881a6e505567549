"""The commands that show the mail, the stack and the variables of the current stop."""

from collections.abc import Callable

from rich.text import Text

from emu.debugger import screens
from emu.debugger.commands.base import Commands, as_expression, as_number
from emu.debugger.line_stepper import RoundStepper
from emu.debugger.mail import Mail
from emu.debugger.text import plain
from emu.engine.errors import InputError

_LISTED_AROUND = 5


class InspectCommands(Commands):
    def do_inbox(self, arg: str) -> None:
        """inbox [LABEL|all]
        List what came in, with its bits.
        """
        self._list_mail(self._mail().inbox, arg)

    def do_outbox(self, arg: str) -> None:
        """outbox [LABEL|all]
        List what goes out, with its bits.
        """
        self._list_mail(self._mail().outbox, arg)

    def do_where(self, _arg: str) -> None:
        """where
        Show the stack, through sub-protocols.
        """
        self.say(screens.stack(self._session))

    def do_up(self, arg: str) -> None:
        """up [N]
        Select the caller's frame.
        """
        self._session.select_outer_frame(as_number(arg or "1"))
        self.say(screens.frame_rows(self._session.frame))

    def do_down(self, arg: str) -> None:
        """down [N]
        Select the frame that this one called.
        """
        self._session.select_outer_frame(-as_number(arg or "1"))
        self.say(screens.frame_rows(self._session.frame))

    def do_list(self, arg: str) -> None:
        """list [LINE[, LAST]]
        Show the source around the frame's line, or another.
        """
        first, _, last = arg.partition(",")
        line = as_number(first) if first else self._session.frame.line
        lines = (line, as_number(last)) if last else (line - _LISTED_AROUND, line + _LISTED_AROUND)
        self.say(list(screens.listing(self._session, *lines)) or [plain("no such lines")])

    def do_locals(self, _arg: str) -> None:
        """locals
        Show the frame's variables.
        """
        self.say(screens.variables(self._session.frame), crop=True)

    def do_print(self, arg: str) -> None:
        """print EXPR
        Evaluate an expression. Its side effects do not last.
        It sees the frame's variables, then the shown state, then the other frames' variables, and
        also `round`, `stage`, `inbox` and `shown`.
        """
        value = self._session.evaluate(expression := as_expression(arg))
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
