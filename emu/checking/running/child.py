"""Asks the child process to run users' code, and gives the verdict when that process dies."""

import functools
import linecache
from collections.abc import Callable
from typing import TypeVar

import psutil

from emu.checking.running.outcome import Failed, Kind
from emu.checking.spec import CheckSpec
from emu.engine.errors import InputError, ProtocolError
from emu.support import cgroups, system
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Died, Limits
from emu.support.loading.usercode import split_reference

Reply = TypeVar("Reply")

_USUAL_MEMORY, _LEAST_MEMORY = 2**30, 2**25
_OWN_MEMORY = 2**28  # for the processes of a check, before any run has begun
_MEMORY_SLACK = 1.25  # a run may go this far over its limit before it is stopped

_UNFINISHED = "the problem's own code did not finish."
_ADVICE = {
    Kind.TIME: "Look for a loop that never awaits. If it is only slow, raise --time-limit.",
    Kind.MEMORY: "It may take {megabytes:,} MB. Look for what grows without end.",
    Kind.EXIT: "A node stops by returning its output.",
}


def checks_at_once() -> int:
    """Return how many checks to run side by side: one for each core, if memory has room for that.

    A run has the same limit however many run beside it, so that no mark depends on their number.
    """
    room = min(cgroups.memory_limit(), psutil.virtual_memory().total)
    return max(1, min(system.cores(), int(room / (_OWN_MEMORY + _MEMORY_SLACK * _USUAL_MEMORY))))


def memory_for_a_run() -> int:
    """Return the bytes that one run may take: 1 GB, or less if the container has no such room."""
    room = (cgroups.memory_limit() - _OWN_MEMORY) / _MEMORY_SLACK
    return int(max(_LEAST_MEMORY, min(_USUAL_MEMORY, room)))


def ask(child: Child, work: Callable[[], Reply], seconds: float, spare: int = 0) -> Reply | Failed:
    """Return what `work` returns in the child, or why it did not. An EmuError is raised here.

    The work may take `seconds` of CPU, and on the clock three times that and `spare` seconds more.
    In a container with a fraction of a core, the time on the clock is longer in proportion.
    """
    memory, share_of_a_core = _capacity()
    reply = child.ask(work, Limits(seconds, (1 + 3 * seconds + spare) / share_of_a_core, memory))
    return _failure(reply, seconds) if isinstance(reply, Died) else reply


@functools.cache
def _capacity() -> tuple[int, float]:
    """Return the memory for a run, and the share of a core that it can count on."""
    return memory_for_a_run(), min(1, cgroups.cpu_limit())


def ask_problem(
    judge: Child, work: Callable[[], Reply], seconds: float = 60.0, *, if_slow: Reply | None = None
) -> Reply:
    """Return what `work` returns in the judge's process, which runs only the problem's code.

    If the work meets a limit on time or memory, return `if_slow`, or else raise an InputError.
    """
    reply = ask(judge, functools.partial(_in_a_tuple, work), seconds)
    if isinstance(reply, Failed):
        if if_slow is not None and reply.kind in (Kind.TIME, Kind.MEMORY):
            return if_slow
        raise InputError(f"{_UNFINISHED} {reply.message}")
    return reply[0]


def _in_a_tuple(work: Callable[[], Reply]) -> tuple[Reply]:
    """Wrap a reply, so that a verdict of `Failed` is not taken for the death of the judge."""
    return (work(),)


def blame_solution(failure: Failed, spec: CheckSpec) -> Failed:
    """Return `failure`, unless the process was stopped in the teacher's file. Then raise."""
    problem, solution = split_reference(spec.problem or ""), split_reference(spec.protocol)
    if not problem or (solution and solution[0].resolve() == problem[0].resolve()):
        return failure
    if failure.kind.is_fatal and failure.place and failure.place.file == str(problem[0].resolve()):
        raise InputError(f"{_UNFINISHED} {failure.message}")
    return failure


def _failure(died: Died, time_limit: float) -> Failed:
    """Explain why the process died, quoting the line of the user's code that was running."""
    kind = Kind[died.cause.name]
    problem = died.error if kind is Kind.ERROR else f"the code {died.describe(time_limit)}."
    linecache.checkcache()
    code = linecache.getline(died.place.file, died.place.line).strip() if died.place else ""
    advice = _ADVICE.get(kind, "").format(megabytes=_capacity()[0] >> 20)
    if kind is Kind.EXIT and system.was_killed(died.status):
        advice = "Give the check more memory, and run it again."
    error = ProtocolError(problem, *filter(None, [code, advice]))
    error.place = died.place
    return Failed(kind, str(error), died.place)
