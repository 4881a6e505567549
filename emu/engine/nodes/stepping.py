"""Running one node's code by hand, a step at a time, off the network."""

import contextlib
import traceback
import types
from collections.abc import Generator, Iterator
from types import FrameType
from typing import Any

from emu.engine.errors import ProtocolError
from emu.engine.mail import Inbox, Letter
from emu.engine.network import Network
from emu.engine.nodes.backend import NodeBackend
from emu.engine.nodes.node import Node
from emu.engine.nodes.program import Program, run_program
from emu.engine.wire import Wire


@types.coroutine
def _pause() -> Generator[None, None, None]:
    yield


class Stepper(NodeBackend):
    """A port that is driven by calls of `resume`. Replays, synchronisers and twins are."""

    __slots__ = ("_life", "_outermost", "_program", "alarm", "output", "returned")

    def __init__(self, network: Network, node_id: int, wire: Wire, program: Program) -> None:
        super().__init__(network, node_id, wire, recording=False)
        self._program = program
        self._life: Any = None
        self._outermost: FrameType | None = None
        self.alarm: int | None = 0
        """The round in which it wakes without mail."""
        self.returned = False
        self.output: object = None

    def resume(self, round: int, inbox: Inbox) -> None:
        """Run until the code waits again. An asynchronous node's inbox is one message."""
        self.round, self.inbox, self.alarm = round, inbox, None
        self._life = self._life or run_program(self._start, self)
        try:
            if self._life.send(None) is not None:
                self.blame(ProtocolError("here a protocol can await nothing but its node."))
        except StopIteration as end:
            self.returned, self.output = not self.error, self.answer(end.value)

    def close(self) -> None:
        if self._life:
            with contextlib.suppress(RuntimeError):
                self._life.close()  # a protocol may await in a `finally`

    def stack(self) -> list[tuple[FrameType, int]]:
        """Its frames and their lines, outermost first, also after it has ended."""
        if self.error and (raised := (self.error.__cause__ or self.error).__traceback__):
            return list(traceback.walk_tb(raised))
        frames = list(_awaiting(self._life)) or filter(None, [self._outermost])
        return [*((frame, frame.f_lineno) for frame in frames), *self.guest_stack()]

    async def end_round(self, timeout_rounds: int | None) -> Inbox:
        if self.asynchronous:
            self.refuse_clock()
        self.alarm = None if timeout_rounds is None else self.round + timeout_rounds
        await _pause()
        return self.inbox

    async def next_letter(self) -> Letter:
        if not self.asynchronous:
            self.refuse_receive()
        await _pause()
        [letter] = self.inbox.items()
        return letter

    def _start(self, node: Node) -> Any:
        coroutine: Any = self._program(node)
        self._outermost = coroutine.cr_frame  # holding a frame keeps its variables past its return
        return coroutine


def _awaiting(coroutine: Any) -> Iterator[FrameType]:
    while frame := getattr(coroutine, "cr_frame", None):
        yield frame
        coroutine = coroutine.cr_await
