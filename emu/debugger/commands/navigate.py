"""The commands that go to another stop."""

from emu.debugger.commands.base import Commands, as_number


class NavigateCommands(Commands):
    def do_next(self, arg: str) -> None:
        """next [N]
        Go N stops forward, past rounds of sleep.
        A stop is the end of a round: the node has read its inbox and filled its outbox.
        Under delays, each message that is delivered makes a stop.
        """
        self.show_stop(self._session.move(as_number(arg or "1")))

    def do_back(self, arg: str) -> None:
        """back [N]
        Go N stops back.
        """
        self.show_stop(self._session.move(-as_number(arg or "1")))

    def do_goto(self, arg: str) -> None:
        """goto ROUND
        Go to the latest stop at or before a round, or tick.
        """
        self.show_stop(self._session.go_to(as_number(arg)))

    def do_continue(self, _arg: str) -> None:
        """continue
        Go to the next hit of a break or watch, or the end.
        """
        self.show_stop(self._session.run_forward())

    def do_reverse_continue(self, _arg: str) -> None:
        """reverse-continue
        Go to the hit before, or the start.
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
