"""Random access to one node's stops. Earlier states are rebuilt by replaying from the start."""

import bisect
import contextlib
import functools
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from types import FrameType
from typing import Any, TypeAlias

from emu.debugger.expressions import Expression, Value, names_at
from emu.debugger.source import SourceIndex
from emu.engine.errors import (
    BitBudgetError,
    DeadlockError,
    InputError,
    MessageBudgetError,
    RoundLimitError,
)
from emu.engine.nodes.synchronizer import SYNCHRONIZER_STAGE, Guest
from emu.jobs.declaration import Protocol
from emu.trace.code import CodeUnavailable
from emu.trace.read import Trace
from emu.trace.records import Failure, Step
from emu.trace.replay import Diverged, Replay
from emu.trace.snapshot import Frame, own_frame, snapshot

Tracer: TypeAlias = Callable[[FrameType, str, Any], Any]
"""A function for `sys.settrace`."""

_CACHED_STOPS = 256
_ERRORS_WITHOUT_A_LINE = [
    e.__name__ for e in (DeadlockError, RoundLimitError, MessageBudgetError, BitBudgetError)
]


class Timeline:
    """One node's stops, numbered from 0: one for each time that the node ran."""

    def __init__(self, trace: Trace, code: Protocol | CodeUnavailable, node_id: int) -> None:
        self.trace, self.code, self.node_id = trace, code, node_id
        self.source = SourceIndex(code, node_id) if isinstance(code, Protocol) else None
        self._unread = trace.steps(node_id)
        self._steps: list[Step] = []
        self._stages: list[str] = []
        self._replay: Replay | None = None
        self._replayed = 0
        self._diverged: tuple[int, Diverged] | None = None
        # Without these, each step forward would replay again to compare with the stop before.
        self.frames = functools.lru_cache(_CACHED_STOPS)(self._snapshot_frames)
        self.value = functools.lru_cache(_CACHED_STOPS)(self._value)
        if not self.has(0):
            raise InputError(f"{trace.path} ends before its first whole round.")

    def __getitem__(self, index: int) -> Step:
        self.has(index)
        return self._steps[index]

    def has(self, index: int) -> bool:
        """Return whether the stop exists, reading no more of the trace than is needed."""
        try:
            while len(self._steps) <= index and (step := next(self._unread, None)):
                self._steps.append(step)
        except BaseException:  # after Ctrl-C the generator would seem to be at its end
            self._unread = itertools.islice(self.trace.steps(self.node_id), len(self._steps), None)
            raise
        return 0 <= index < len(self._steps)

    def nearest(self, index: int) -> int:
        """Return the number of the existing stop that is nearest to `index`."""
        self.has(index)
        return max(0, min(index, len(self._steps) - 1))

    def index_at(self, round: int, record: int = sys.maxsize) -> int:
        """Return the latest stop at or before a round and, within a tick, a record of the trace."""
        while _round_and_record(self._steps[-1]) < (round, record) and self.has(len(self._steps)):
            pass
        return max(0, bisect.bisect_right(self._steps, (round, record), key=_round_and_record) - 1)

    def stops_in(self, round: int) -> range:
        """Return the stops of a round. There is at most one, but a tick can have several."""
        last = self.index_at(round)
        first = bisect.bisect_left(self._steps, (round, 0), key=_round_and_record)
        return range(first, last + 1 if self[last].round <= round else first)

    def stage(self, index: int) -> str:
        """Return the stage of a stop. For a synchroniser's guest it is that of its last message."""
        if not self.trace.network.synchronized:
            return self[index].stage
        for step in map(self.__getitem__, range(len(self._stages), index + 1)):
            own = [s for *_, s in step.outbox if s.partition(" / ")[0] != SYNCHRONIZER_STAGE]
            self._stages.append((own or self._stages or [step.stage])[-1])
        return self._stages[index]

    def stages_at(self, index: int) -> set[str]:
        """Return the stage in which a stop ends, and the stages in which it sent something."""
        return {self.stage(index), self[index].stage, *(stage for *_, stage in self[index].outbox)}

    def stages(self) -> set[str]:
        self.has(sys.maxsize)
        return set().union(*map(self.stages_at, range(len(self._steps))))

    def missed(self, index: int) -> bool:
        """Return whether the node crashed before it could run this stop."""
        return self.trace.network.faults.has_crashed(self.node_id, self[index].round)

    def error_at(self, index: int) -> Failure | None:
        """Return the error that ended the run, if it arose at this stop."""
        error = self.trace.ending.error if self.trace.ending else None
        return error if error and error.node == self.node_id and not self.has(index + 1) else None

    def why_no_code(self, index: int) -> CodeUnavailable | None:
        """Return the reason why this stop has no variables, if there is one.

        That the replay diverges from the trace is known only once the stop has been replayed.
        """
        if isinstance(self.code, CodeUnavailable):
            return self.code
        return self._diverged[1] if self._diverged and self._diverged[0] <= index else None

    def stack(self, index: int) -> list[tuple[FrameType, int]]:
        """Return the live frames at a stop, which are valid until the replay moves on."""
        replay = self._replay_after(index + 1)
        return replay.stack if replay else []

    def guest(self, index: int) -> Guest | None:
        """Return the synchroniser's guest at a stop, which is valid until the replay moves on."""
        outermost = self.stack(index)[:1] if self.trace.network.synchronized else []
        held = (x for frame, _ in outermost for x in frame.f_locals.values())
        return next((x for x in held if isinstance(x, Guest)), None)

    def synchronizer_depth(self, files: Sequence[str]) -> int:
        """Count the synchroniser's frames at the start of a stack, given each frame's file."""
        main = self.source.main if self.source and self.trace.network.synchronized else None
        return files.index(main) if main and main in files else 0

    def default_frame(self, index: int) -> int:
        """Return the frame to select at a stop: the protocol's own, or the one that raised."""
        if not self.source:
            return 0
        files = [frame.f_code.co_filename for frame, _ in self.stack(index)]
        if (error := self.error_at(index)) and error.kind not in _ERRORS_WITHOUT_A_LINE:
            own = [depth for depth, file in enumerate(files) if file in self.source.files]
            return max(own, default=len(files) - 1)
        return own_frame(files, self.source.main)

    def names(self, index: int, selected: int | None = None) -> dict[str, Any]:
        """Return the namespace for an expression, which is valid until the replay moves on."""
        frames = [frame for frame, _ in self.stack(index)]
        selected = self.default_frame(index) if selected is None else selected
        hosts = self.synchronizer_depth([frame.f_code.co_filename for frame in frames])
        if selected >= hosts:
            # A synchroniser is no caller of its guest, so its names must hide none of ours.
            frames, selected = frames[hosts:] + frames[:hosts], selected - hosts
        given = self.added_names(index) | ({"guest": guest} if (guest := self.guest(index)) else {})
        return names_at(frames, selected, given, self[index].shown)

    def added_names(self, index: int) -> dict[str, Any]:
        """Return the names that the debugger adds. `inbox` uses the node's own ids or ports."""
        step, network = self[index], self.trace.network
        inbox = {network.address(self.node_id, u): message for u, message in step.inbox.items()}
        given = {"round": step.round, "stage": self.stage(index), "inbox": inbox}
        given |= {"requests": step.requests, "reports": step.reports, "timed_out": step.timed_out}
        return given | {network.clock: step.round}

    def evaluate(self, index: int, expression: Expression, selected: int | None = None) -> Value:
        value, state_is_dirty = expression.evaluate(self.names(index, selected))
        if state_is_dirty:
            self.close()
        return value

    def run_traced(self, index: int, tracer: Tracer) -> None:
        """Replay the round of this stop under `tracer`."""
        if self._replay_after(index):
            with tracing(tracer):
                self._replay_after(index + 1)

    @contextlib.contextmanager
    def borrow_before(self, index: int) -> Iterator[Replay]:
        """Yield a replay that stands just before this stop's round, and discard it afterwards."""
        if not (replay := self._replay_after(index)):
            raise InputError(f"there is no code to step through: {self.why_no_code(index)}.")
        try:
            yield replay
        finally:
            self.close()

    def close(self) -> None:
        if self._replay:
            self._replay.close()
        self._replay, self._replayed = None, 0

    def _snapshot_frames(self, index: int) -> list[Frame]:
        return snapshot(self.stack(index))

    def _value(self, index: int, expression: Expression) -> Value:
        return self.evaluate(index, expression)

    def _replay_after(self, count: int) -> Replay | None:
        """Return the replay once it has run `count` stops, or None if the code cannot run them."""
        if isinstance(self.code, CodeUnavailable) or self.why_no_code(count - 1):
            return None
        if not self._replay or self._replayed > count:
            self.close()
            self._replay = Replay(self.trace, self.code, self.node_id)
        try:
            while self._replayed < count:
                self._replay.advance(self[self._replayed])
                self._replayed += 1
        except Diverged as diverged:
            self._diverged = self._replayed, diverged
            self.close()
        except KeyboardInterrupt:  # it stands in the middle of a round
            self.close()
            raise
        return self._replay


def _round_and_record(step: Step) -> tuple[int, int]:
    return step.round, step.index


@contextlib.contextmanager
def tracing(tracer: Tracer) -> Iterator[None]:
    """Install a `sys.settrace` function for the duration of the block."""
    before = sys.gettrace()
    sys.settrace(tracer)
    try:
        yield
    finally:
        sys.settrace(before)
