"""Stepping line by line through one round of one node, with pdb."""

import inspect
import pdb
import sys
import traceback
from collections.abc import Collection
from types import FrameType, TracebackType
from typing import IO, Any, cast

from emu.debugger.command_input import Script
from emu.debugger.timeline import tracing
from emu.engine.diagnostics.source_lines import protocol_frames
from emu.engine.notebook import cell_name
from emu.trace.records import Step
from emu.trace.replay import Diverged, Replay


class RoundStepper(pdb.Pdb):
    """A pdb that stays in the protocol's code and hides how coroutines are resumed."""

    def __init__(self, files: Collection[str], script: Script | None) -> None:
        stdin, stdout = (cast(IO[str], script), sys.stdout) if script else (None, None)
        super().__init__(stdin=stdin, stdout=stdout, nosigint=True)
        self._files = files
        self._suspended: list[FrameType] = []

    def step_through(self, replay: Replay, step: Step, what: str) -> str:
        """Replay one step under pdb, and return a remark on how it ended. `what` names the step."""
        self._suspended = [frame for frame, _ in replay.stack]
        self.reset()
        self.botframe = sys._getframe()
        try:
            with tracing(self.trace_dispatch):
                replay.advance(step, quiet=False)
        except Diverged as diverged:
            if not self.quitting:
                return f"left pdb. This time {diverged.difference}. The record stays as it was."
        return "left pdb." if self.quitting else f"left pdb at the end of {what}."

    def trace_dispatch(self, frame: FrameType, event: str, arg: Any) -> Any:
        if not self._is_protocol(frame):
            return None
        if frame.f_code.co_flags & inspect.CO_COROUTINE:
            if event == "call" and self._suspended[-1:] == [frame]:
                self._suspended = []
                return self.dispatch_line(frame)  # the `await` at which the round begins
            if event == "return" and frame is self.stopframe:
                self._stop_in_caller(frame)
            if event in ("call", "return") or (event == "exception" and arg[0] is StopIteration):
                return self.trace_dispatch
        return super().trace_dispatch(frame, event, arg)

    def get_stack(
        self, f: FrameType | None, t: TracebackType | None
    ) -> tuple[list[tuple[FrameType, int]], int]:
        stack = [entry for entry in super().get_stack(f, t)[0] if self._is_protocol(entry[0])]
        return stack, next((i for i, entry in enumerate(stack) if entry[0] is f), len(stack) - 1)

    def format_stack_entry(self, frame_lineno: tuple[FrameType, int], lprefix: str = ": ") -> str:
        entry = super().format_stack_entry(frame_lineno, lprefix)
        file = frame_lineno[0].f_code.co_filename
        return entry.replace(self.canonic(file), cell, 1) if (cell := cell_name(file)) else entry

    def _stop_in_caller(self, frame: FrameType) -> None:
        """Stop at the caller's next line, where pdb would report an "Internal StopIteration"."""
        callers = (caller for caller, _ in traceback.walk_stack(frame.f_back))
        if caller := next(filter(self._is_protocol, callers), None):
            self.set_next(caller)

    def _is_protocol(self, frame: FrameType) -> bool:
        return frame.f_code.co_filename in self._files or bool(protocol_frames([(frame, 0)]))
