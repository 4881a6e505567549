"""Asks the child process to run users' code, and gives the verdict when that process dies."""

import linecache
from collections.abc import Callable
from typing import TypeVar

from emu.checking.running.outcome import Failed, Kind
from emu.checking.spec import CheckSpec
from emu.engine.errors import InputError, ProtocolError
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Died, Limits
from emu.support.loading.usercode import split_reference

Reply = TypeVar("Reply")

MEMORY_BYTES = 2**30

_PROBLEMS_SECONDS = 60.0
_UNFINISHED = "the problem's own code did not finish."
_ADVICE = {
    Kind.TIME: "Look for a loop that never awaits. If it is only slow, raise --time-limit.",
    Kind.MEMORY: f"It may take {MEMORY_BYTES >> 20:,} MB. Look for what grows without end.",
    Kind.EXIT: "A node stops by returning its output.",
}


def ask(child: Child, work: Callable[[], Reply], seconds: float, spare: int = 0) -> Reply | Failed:
    """Return what `work` returns in the child, or why it did not. An EmuError is raised here.

    The work may take `seconds` of CPU, and on the clock three times that and `spare` seconds more.
    """
    reply = child.ask(work, Limits(seconds, 1 + 3 * seconds + spare, MEMORY_BYTES))
    return _failure(reply, seconds) if isinstance(reply, Died) else reply


def ask_problem(child: Child, work: Callable[[], Reply]) -> Reply:
    """Return what `work` returns in the child. It runs the problem's code, but not the protocol."""
    if isinstance(reply := ask(child, work, _PROBLEMS_SECONDS), Failed):
        raise InputError(f"{_UNFINISHED} {reply.message}")
    return reply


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
    error = ProtocolError(problem, *filter(None, [code, _ADVICE.get(kind)]))
    error.place = died.place
    return Failed(kind, str(error), died.place)
