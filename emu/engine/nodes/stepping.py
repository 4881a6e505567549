"""Runs one node's code a step at a time, without trio and without a network."""

import contextlib
import traceback
import types
from collections.abc import Generator, Iterator
from types import FrameType
from typing import Any, NoReturn

from emu.engine.diagnostics.source_lines import FrameLine
from emu.engine.errors import ProtocolError
from emu.engine.mail import Inbox, Letter
from emu.engine.network import Network
from emu.engine.nodes.backend import Halt, NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program, run_program
from emu.engine.wire import Wire


@types.coroutine
def pause() -> Generator[None, None, None]:
    """Suspend a coroutine that is stepped by hand, until its next step."""
    yield


class Stepper(NodeBackend):
    """Runs a node one step for each call of `resume`. Replays and code inside code use it."""

    __slots__ = ("_coroutine", "_outermost", "_program", "output", "returned")

    def __init__(self, network: Network, node_id: int, wire: Wire, program: Program) -> None:
        super().__init__(network, node_id, wire, recording=False)
        self._program = program
        self._coroutine: Any = None
        self._outermost: FrameType | None = None
        self.alarm = 0
        self.returned = False
        self.output: object = None

    def resume(self, round: int, inbox: Inbox) -> None:
        """Run until the code waits again. An asynchronous node's inbox has at most one letter."""
        self.round, self.inbox, self.alarm = round, inbox, None
        self._coroutine = self._coroutine or run_program(self._start, self)
        try:
            if self._coroutine.send(None) is not None:
                self.blame(ProtocolError("here a protocol can await nothing but its node."))
        except StopIteration as end:
            self.returned, self.output = not self.error, self.final_output(end.value)

    def close(self) -> None:
        if self._coroutine:
            with contextlib.suppress(RuntimeError):
                self._coroutine.close()  # a protocol may await in a `finally`

    def stack(self) -> list[FrameLine]:
        """Return the code's frames and lines, outermost first. It also works after the end."""
        if self.error and (raised := (self.error.__cause__ or self.error).__traceback__):
            return list(traceback.walk_tb(raised))
        frames = list(_await_chain(self._coroutine)) or filter(None, [self._outermost])
        return [*((frame, frame.f_lineno) for frame in frames), *self.guest_stack()]

    async def end_round(self, timeout_rounds: int | None) -> Inbox:
        """Suspend the node's code until the next call of `resume`, and return the new inbox."""
        if self.asynchronous:
            self.refuse_clock()
        self.alarm = None if timeout_rounds is None else self.round + timeout_rounds
        await pause()
        return self.inbox

    async def next_letter(self, timeout: int | None) -> Letter | None:
        if not self.asynchronous:
            return await super().next_letter(timeout)
        self.alarm = timeout and self.round + timeout
        await pause()
        return next(iter(self.inbox.items()), None)

    def _start(self, node: Node) -> Any:
        """Call the program, and keep its frame for `stack`."""
        coroutine: Any = self._program(node)
        self._outermost = coroutine.cr_frame  # holding a frame keeps its variables past its return
        return coroutine


class HostedStepper(Stepper):
    """Runs code in rounds inside a host node, which shows, notes and reports in its name."""

    __slots__ = ("_host",)

    def __init__(self, host: NodeBackend, program: Program) -> None:
        super().__init__(host.network, host.id, host.wire, program)
        self._host = host
        self.asynchronous, self.shown, self.captions = False, host.shown, host.captions

    def resume(self, round: int, inbox: Inbox) -> None:
        super().resume(round, inbox)
        self._host.notes, self.notes = self._host.notes + self.notes, ()
        for value in self.take_reports():
            self._host.report(value)

    def fail(self, *advice: str) -> NoReturn:
        """Make this code's error the error of the host, and stop the host."""
        host = self._host
        host.stage, host.refused = self.stage, self.refused
        if isinstance(self.error, ProtocolError):
            self.error.advice += advice
            host.blame(self.error)
        host.error = host.error or self.error
        raise Halt


def _await_chain(coroutine: Any) -> Iterator[FrameType]:
    """Yield the frames of a suspended coroutine and of those that it awaits."""
    while frame := getattr(coroutine, "cr_frame", None):
        yield frame
        coroutine = coroutine.cr_await
