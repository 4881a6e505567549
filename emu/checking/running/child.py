"""The child process in which the protocol runs, and the verdict when that process dies."""

import linecache
from collections.abc import Callable
from typing import TypeVar

from emu.checking.running.outcome import Failed, Kind
from emu.engine.errors import ProtocolError
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Died, Limits

Reply = TypeVar("Reply")

MEMORY_BYTES = 2**30

_ADVICE = {
    Kind.TIME: "Look for a loop that never awaits. If it is only slow, raise --time-limit.",
    Kind.MEMORY: f"It may take {MEMORY_BYTES >> 20:,} MB. Look for what grows without end.",
    Kind.EXIT: "A node stops by returning its output.",
}


class CaseProcess:
    """A child process with the check's limits on time and memory. It starts when first asked."""

    def __init__(self, time_limit: float) -> None:
        self._time_limit = time_limit
        # The parent never loads the protocol, so a copy of it is as clean as a new interpreter.
        self._process = Child(fork=True)

    def ask(
        self, work: Callable[[], Reply], spare_seconds: float = 0, cpu_seconds: float | None = None
    ) -> Reply | Failed:
        """Return what `work` returns in the child, or why it did not. An EmuError is raised."""
        seconds = cpu_seconds or self._time_limit
        limits = Limits(seconds, 1 + 3 * seconds + spare_seconds, MEMORY_BYTES)
        reply = self._process.ask(work, limits)
        return _failure(reply, seconds) if isinstance(reply, Died) else reply

    def renew(self) -> None:
        """Discard whatever earlier runs have left behind in the process."""
        self._process.renew()

    def stop(self) -> None:
        self._process.stop()


def _failure(died: Died, time_limit: float) -> Failed:
    """Explain why the process died, quoting the line of the user's code that was running."""
    kind = Kind[died.cause.name]
    problem = died.error if kind is Kind.ERROR else f"the code {died.describe(time_limit)}."
    linecache.checkcache()
    code = linecache.getline(died.place.file, died.place.line).strip() if died.place else ""
    error = ProtocolError(problem, *filter(None, [code, _ADVICE.get(kind)]))
    error.place = died.place
    return Failed(kind, str(error), died.place)
