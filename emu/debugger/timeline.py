"""One node's stops, in any order. The past is rebuilt by replaying from the start."""

import bisect
import contextlib
import functools
import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from types import FrameType
from typing import Any, TypeAlias

from emu.debugger.expressions import Expression, Value, names_at
from emu.debugger.source import Source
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
from emu.trace.records import Step
from emu.trace.replay import Diverged, Replay
from emu.trace.snapshot import Frame, own_frame, snapshot

Tracer: TypeAlias = Callable[[FrameType, str, Any], Any]
"""A function for `sys.settrace`."""

_REMEMBERED = 256
_OF_THE_RUN = [
    e.__name__ for e in (DeadlockError, RoundLimitError, MessageBudgetError, BitBudgetError)
]
"""The errors that no line raises."""


class Timeline:
    """Stops are numbered from 0: one for each round that the node ran, or for each delivery."""

    def __init__(self, trace: Trace, code: Protocol | CodeUnavailable, node_id: int) -> None:
        self.trace, self.code, self.node_id = trace, code, node_id
        self.source = Source(code, node_id) if isinstance(code, Protocol) else None
        self._unread = trace.steps(node_id)
        self._steps: list[Step] = []
        self._stages: list[str] = []
        self._replay: Replay | None = None
        self._replayed = 0
        self._diverged: tuple[int, Diverged] | None = None
        # Without these, each step forward would replay again to compare with the stop before.
        self.frames = functools.lru_cache(_REMEMBERED)(self._frames)
        self.value = functools.lru_cache(_REMEMBERED)(self._value)
        if not self.has(0):
            raise InputError(f"{trace.path} ends before its first whole round.")

    def __getitem__(self, index: int) -> Step:
        self.has(index)
        return self._steps[index]

    def has(self, index: int) -> bool:
        """Reads the trace as far as it has to, and no further."""
        try:
            while len(self._steps) <= index and (step := next(self._unread, None)):
                self._steps.append(step)
        except BaseException:  # after Ctrl-C the generator would seem to be at its end
            self._unread = itertools.islice(self.trace.steps(self.node_id), len(self._steps), None)
            raise
        return 0 <= index < len(self._steps)

    def nearest(self, index: int) -> int:
        self.has(index)
        return max(0, min(index, len(self._steps) - 1))

    def index_at(self, round: int, record: int = sys.maxsize) -> int:
        """The latest stop at or before this round and, within a tick, this record of the trace."""
        while _when(self._steps[-1]) < (round, record) and self.has(len(self._steps)):
            pass
        return max(0, bisect.bisect_right(self._steps, (round, record), key=_when) - 1)

    def stops_in(self, round: int) -> range:
        """Only a tick can have several."""
        last = self.index_at(round)
        first = bisect.bisect_left(self._steps, (round, 0), key=_when)
        return range(first, last + 1 if self[last].round <= round else first)

    def stage(self, index: int) -> str:
        """A synchroniser's guest counts as being in the stage of its latest message."""
        if not self.trace.network.synchronized:
            return self[index].stage
        for step in map(self.__getitem__, range(len(self._stages), index + 1)):
            own = [s for *_, s in step.outbox if s.partition(" / ")[0] != SYNCHRONIZER_STAGE]
            self._stages.append((own or self._stages or [step.stage])[-1])
        return self._stages[index]

    def stages_at(self, index: int) -> set[str]:
        """The stage in which the stop ends, and those in which it sent something."""
        return {self.stage(index), self[index].stage, *(stage for *_, stage in self[index].outbox)}

    def stages(self) -> set[str]:
        self.has(sys.maxsize)
        return set().union(*map(self.stages_at, range(len(self._steps))))

    def missed(self, index: int) -> bool:
        """Whether the node crashed before it could run this stop."""
        return self.trace.network.faults.has_crashed(self.node_id, self[index].round)

    def why_no_code(self, index: int) -> CodeUnavailable | None:
        """A divergence is known only once that stop has been asked for its frames."""
        if isinstance(self.code, CodeUnavailable):
            return self.code
        return self._diverged[1] if self._diverged and self._diverged[0] <= index else None

    def stack(self, index: int) -> list[tuple[FrameType, int]]:
        """The live frames at this stop, until the replay moves on. Empty without the code."""
        replay = self._after(index + 1)
        return replay.stack if replay else []

    def guest(self, index: int) -> Guest | None:
        """The one that a synchroniser holds, until the replay moves on."""
        outermost = self.stack(index)[:1] if self.trace.network.synchronized else []
        held = (x for frame, _ in outermost for x in frame.f_locals.values())
        return next((x for x in held if isinstance(x, Guest)), None)

    def hosting(self, files: Sequence[str]) -> int:
        """How many frames at the start of a stack, given by their files, are a synchroniser's."""
        main = self.source.main if self.source and self.trace.network.synchronized else None
        return files.index(main) if main and main in files else 0

    def home(self, index: int) -> int:
        """The frame that a stop opens in: the protocol's own, or where its author's code raised."""
        if not self.source:
            return 0
        files = [frame.f_code.co_filename for frame, _ in self.stack(index)]
        error = self.trace.ending and self.trace.ending.error
        has_failed = error and error.kind not in _OF_THE_RUN and error.node == self.node_id
        if has_failed and not self.has(index + 1):
            return max(own_frame(files, file) for file in {*files} & {*self.source.files} or [""])
        return own_frame(files, self.source.main)

    def names(self, index: int, selected: int | None = None) -> dict[str, Any]:
        """What an expression sees from a frame, until the replay moves on."""
        frames = [frame for frame, _ in self.stack(index)]
        selected = self.home(index) if selected is None else selected
        if selected >= (hosts := self.hosting([frame.f_code.co_filename for frame in frames])):
            # A synchroniser is no caller of its guest, so its names must hide none of ours.
            frames, selected = frames[hosts:] + frames[:hosts], selected - hosts
        given = self.given(index) | ({"guest": guest} if (guest := self.guest(index)) else {})
        return names_at(frames, selected, given, self[index].shown)

    def given(self, index: int) -> dict[str, Any]:
        """The names that the debugger adds. Senders go by the ids or ports that the code sees."""
        step, network = self[index], self.trace.network
        inbox = {network.address(self.node_id, u): message for u, message in step.inbox.items()}
        given = {"round": step.round, "stage": self.stage(index), "inbox": inbox}
        return given | {network.clock: step.round}

    def evaluate(self, index: int, expression: Expression, selected: int | None = None) -> Value:
        value, spoilt = expression.evaluate(self.names(index, selected))
        if spoilt:
            self.close()
        return value

    def run_traced(self, index: int, tracer: Tracer) -> None:
        """Replay the round of this stop under `tracer`."""
        if self._after(index):
            with tracing(tracer):
                self._after(index + 1)

    @contextlib.contextmanager
    def borrow_before(self, index: int) -> Iterator[Replay]:
        """A replay that stands just before this stop's round, and is thrown away afterwards."""
        if not (replay := self._after(index)):
            raise InputError(f"there is no code to step through: {self.why_no_code(index)}.")
        try:
            yield replay
        finally:
            self.close()

    def close(self) -> None:
        if self._replay:
            self._replay.close()
        self._replay, self._replayed = None, 0

    def _frames(self, index: int) -> list[Frame]:
        return snapshot(self.stack(index))

    def _value(self, index: int, expression: Expression) -> Value:
        return self.evaluate(index, expression)

    def _after(self, count: int) -> Replay | None:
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


def _when(step: Step) -> tuple[int, int]:
    return step.round, step.index


@contextlib.contextmanager
def tracing(tracer: Tracer) -> Iterator[None]:
    before = sys.gettrace()
    sys.settrace(tracer)
    try:
        yield
    finally:
        sys.settrace(before)
