"""The process in which the protocol runs, and the verdict when it does not answer."""

import linecache
from collections.abc import Callable
from typing import TypeVar

from emu.checking.running.outcome import Failure, Kind
from emu.engine.errors import ProtocolError
from emu.support.isolation import child
from emu.support.isolation.limits import Cause, Died, Limits

Reply = TypeVar("Reply")

MEMORY_BYTES = 2**30


class Child:
    """Started when it is first asked, and again after each `stop`."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        # The parent never loads the protocol, so a copy of it is as clean as a new interpreter.
        self._process = child.Child(fork=True)

    def ask(
        self, work: Callable[[], Reply], spare_seconds: float = 0, cpu_seconds: float | None = None
    ) -> Reply | Failure:
        """What `work` returns there, or why it did not. An EmuError is raised here."""
        seconds = cpu_seconds or self._time_limit
        limits = Limits(seconds, 1 + 3 * seconds + spare_seconds, MEMORY_BYTES)
        reply = self._process.ask(work, limits)
        return _failure(reply, seconds) if isinstance(reply, Died) else reply

    def renew(self) -> None:
        """The next question finds the process as new."""
        self._process.renew()

    def stop(self) -> None:
        self._process.stop()


def _failure(died: Died, time_limit: float) -> Failure:
    kind, problem, advice = {
        Cause.TIME: (
            Kind.TIME,
            f"the code was still running at the time limit of {time_limit:g} s.",
            "Look for a loop that never awaits. If it is only slow, raise --time-limit.",
        ),
        Cause.MEMORY: (
            Kind.MEMORY,
            f"the code ran out of memory; it may take {MEMORY_BYTES >> 20:,} MB.",
            "Look for what grows without end.",
        ),
        Cause.EXIT: (
            Kind.EXIT,
            f"the code ended the Python process, with status {died.status}.",
            "A node stops by returning its output.",
        ),
        Cause.ERROR: (Kind.ERROR, died.error, ""),
    }[died.cause]
    linecache.checkcache()
    code = linecache.getline(died.place.file, died.place.line).strip() if died.place else ""
    error = ProtocolError(problem, *filter(None, [code, advice]))
    error.place = died.place
    return Failure(kind, str(error), died.place)
