"""What both searches share: making and stepping nodes, and the plain record of how a run ended."""

import contextlib
import math
import mmap
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from emu.engine.costs import Cost
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Fault
from emu.engine.history import HistoryStep, build_history
from emu.engine.mail import Letter
from emu.engine.nodes.backend import GuestLog
from emu.engine.nodes.direct import DirectNode, Effects
from emu.engine.nodes.synchronizer import wrong_inbox
from emu.jobs.job import Job
from emu.jobs.programs import programs
from emu.runner import judge_run

COUNTER_BYTES = 8
_STEPS_BETWEEN_LOOKS = 64  # at the clock


class UsesTimeouts(Exception):
    """A node waits with a timeout, and so may rely on bounds on delay that a search ignores."""


class OutOfBudget(Exception):
    """The search has used up its states, its steps or its time."""


class Suspended(Exception):
    """The search has come to the step before which it was told to stop."""


@attrs.define
class StepCounter:
    """Steps nodes and counts the steps, also in a file that outlives the process.

    If a node's code hangs or ends the process, the file tells at which step. A second search with
    that number as `stop_before` then yields the schedule that leads there.
    """

    seconds: float = math.inf
    stop_before: int | None = None
    steps: int = 0
    _record: Any = attrs.field(factory=lambda: memoryview(bytearray(COUNTER_BYTES)).cast("Q"))
    _started: float = attrs.field(factory=time.process_time)

    @contextlib.contextmanager
    def recorded_in(self, path: Path) -> Iterator[None]:
        with (
            path.open("r+b") as file,
            mmap.mmap(file.fileno(), COUNTER_BYTES) as mapped,
            memoryview(mapped).cast("Q") as self._record,
        ):
            yield

    @property
    def seconds_used(self) -> float:
        return time.process_time() - self._started

    def check_time(self) -> None:
        if self.seconds_used > self.seconds:
            raise OutOfBudget

    def step(self, node: DirectNode, letter: Letter | None = None) -> Effects:
        """Start the node, or give it a letter."""
        self.steps = self._record[0] = self.steps + 1
        if self.steps == self.stop_before:
            raise Suspended
        if not self.steps % _STEPS_BETWEEN_LOOKS:
            self.check_time()
        effects = node.step(letter)
        if effects.timeout is not None:
            raise UsesTimeouts
        return effects


def node_maker(job: Job) -> Callable[[int], DirectNode]:
    """Return a function that makes a new copy of a node of the job, not yet started."""
    network, program_at = job.network, programs(job.protocol, job.params, job.network)
    user = job.problem.user if job.problem else None
    return lambda v: DirectNode(network, v, program_at(v), user, log_guest=network.synchronized)


class ScheduleEnding(NamedTuple):
    """How one schedule ended, as plain data. Nodes go by the engine's numbers."""

    plan: Callable[[], Sequence[Fault]]
    """Returns the moves and crashes that lead here. Call it before the search goes on."""
    outputs: Mapping[int, Any] | None = None
    """The outputs of the honest survivors, or None if the run broke a rule or did not end."""
    messages: int = 0
    bits: int = 0
    steps: Sequence[HistoryStep] = ()


def final_outputs(
    job: Job,
    last: Mapping[int, Effects],
    logs: Sequence[GuestLog | None],
    *,
    unread_requests: bool,
) -> dict[int, Any] | None:
    """Return the outputs once nothing is under way, or None if the engine would reject the run.

    `last` has the last step of each honest node that has not crashed.
    """
    has_users = job.problem and job.problem.user
    is_deadlocked = not has_users and not all(effects.decision for effects in last.values())
    if unread_requests or is_deadlocked or (any(logs) and wrong_inbox(job.network, logs)):
        return None
    return {v: effects.decision[0] if effects.decision else None for v, effects in last.items()}


def looks_wrong(job: Job, ending: ScheduleEnding) -> bool:
    """Return whether the schedule is worth a run on the real engine, which has the last word."""
    network = job.network
    budgets = ((ending.messages, network.max_messages), (ending.bits, network.max_bits))
    if ending.outputs is None or any(most is not None and used > most for used, most in budgets):
        return True
    cost = Cost(0, ending.messages, ending.bits)
    try:
        _, verdict = judge_run(
            job, ending.outputs, cost, build_history(network.labels, ending.steps)
        )
    except InputError:  # the problem's checker raised
        return True
    return not (verdict and verdict.valid)
