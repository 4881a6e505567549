"""Stops code that exceeds its limits on time and memory, and finds the line that it was running.

Raising an exception would not be enough: Python waits for a call such as `9**9**9` to end, and a
bare `except` catches the exception. So the whole process is ended, after `faulthandler` has
written its stack to a file, the crash log. All this guards against mistakes, not against malice.
"""

import contextlib
import enum
import faulthandler
import itertools
import math
import mmap
import os
import re
import struct
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from time import process_time, sleep  # by name, so that the audit's patches do not reach them
from typing import NoReturn, Self

import attrs

from emu.engine.errors import Place
from emu.support import cgroups, system
from emu.support.isolation import memory
from emu.support.loading.libraries import user_line

_WORKER_FILE = str(Path(__file__).with_name("worker.py"))
_FRAME = re.compile(r'^ +File "(.*)", line (\d+) in ', re.MULTILINE)
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U[0-9a-f]{8})")
_PROGRESS = struct.Struct("qq")  # the start of a crash log
EMPTY_CRASH_LOG = bytes(_PROGRESS.size)


@attrs.frozen
class Limits:
    """The time and memory that one piece of work may take."""

    cpu_seconds: float = math.inf
    """The main limit on time, since it is fair on a busy machine."""
    wall_seconds: float = math.inf
    """The limit that stops code which sleeps or blocks."""
    memory_bytes: float = math.inf
    """The memory that the work may add to what the process has at its start."""


NO_LIMITS = Limits()


class Cause(enum.StrEnum):
    """Why work in a child process gave no answer. The value is the first word of a crash log."""

    TIME = "Timeout"  # faulthandler's own word
    MEMORY = "Memory"
    ERROR = "Error"
    EXIT = "Exit"


@attrs.frozen
class Died:
    """A report on work in a child process that gave no answer: why it stopped, and where."""

    cause: Cause
    place: Place | None = None
    """The user's line that was running."""
    status: int | None = None
    """The exit status of the process. A negative one is the number of a signal."""
    error: str = ""
    """The exception that nothing caught."""
    progress: tuple[int, ...] = (0, 0)
    """The last value that the work gave to `LimitEnforcer.progress`."""

    @classmethod
    def from_exception(cls, error: BaseException, progress: tuple[int, ...]) -> Self:
        cause = Cause.MEMORY if memory.is_lack_of_memory(error) else Cause.ERROR
        text = traceback.format_exception_only(error)[-1].strip()
        return cls(cause, _raising_line(error), error=text, progress=progress)

    @classmethod
    def from_crash_log(cls, log: bytes, status: int | None, kills_before: int) -> Self:
        """Explain a death. `kills_before` is `cgroups.out_of_memory_kills` at the start."""
        progress = _PROGRESS.unpack_from(log.ljust(_PROGRESS.size, b"\0"))
        text = log[_PROGRESS.size :].decode("ascii", "replace")
        cause = Cause.TIME if system.ran_out_of_time(status) else Cause.EXIT
        if system.was_killed(status) and cgroups.out_of_memory_kills() > kills_before:
            cause = Cause.MEMORY
        cause = next((each for each in Cause if text.startswith(each)), cause)
        # The main thread is the last one listed. From Python 3.14 on, a C stack follows it.
        main_thread = text.partition("C stack trace")[0].rpartition("(most recent call first)")[2]
        stack = (Place(_unescape(file), int(line)) for file, line in _FRAME.findall(main_thread))
        # The frames beyond the worker's are the parent's, inherited through a fork.
        own_frames = itertools.takewhile(lambda place: place.file != _WORKER_FILE, stack)
        return cls(cause, user_line(own_frames), status, progress=progress)

    def describe(self, time_limit: float | None = None) -> str:
        """Say what the code did, in words that can follow a subject: "ran out of memory"."""
        if self.cause is Cause.EXIT and system.was_killed(self.status):
            return "was killed by the system or by another program, perhaps for lack of memory"
        limit = f" of {time_limit:g} s" if time_limit else ""
        return {
            Cause.TIME: f"was still running at the time limit{limit}",
            Cause.MEMORY: "ran out of memory",
            Cause.ERROR: f"raised {self.error}",
            Cause.EXIT: f"ended the Python process, with status {self.status}",
        }[self.cause]


class LimitEnforcer:
    """Ends this process when its work exceeds a limit, or when the machine runs out of memory."""

    def __init__(self, crash_log: int) -> None:
        self._crash_log = crash_log  # a file descriptor
        self._ceilings: Limits | None = None  # totals for the process, while work is running
        self._gauge = memory.MemoryGauge()
        self._clear_crash_log()
        self._progress = mmap.mmap(crash_log, _PROGRESS.size)
        os.lseek(crash_log, 0, os.SEEK_END)  # on Windows, mmap goes back to the start
        faulthandler.enable(crash_log)
        if system.PORTABLE:
            threading.Thread(target=self._check_for_ever, daemon=True).start()

    @property
    def progress(self) -> tuple[int, ...]:
        """Two numbers that the work sets to say how far it has come. They survive a crash."""
        return _PROGRESS.unpack(self._progress)

    @progress.setter
    def progress(self, numbers: tuple[int, ...]) -> None:
        _PROGRESS.pack_into(self._progress, 0, *numbers)

    def read_crash_report(self, status: int | None, kills_before: int) -> Died:
        """Return why a fork of this process died, and clear the crash log that the two share."""
        os.lseek(self._crash_log, 0, os.SEEK_SET)
        died = Died.from_crash_log(os.read(self._crash_log, 2**20), status, kills_before)
        self._clear_crash_log()
        return died

    @contextlib.contextmanager
    def enforcing(self, limits: Limits) -> Iterator[None]:
        """Hold the code in the block to the limits."""
        cpu, wall, size = limits.cpu_seconds, limits.wall_seconds, limits.memory_bytes
        self._ceilings = Limits(process_time() + cpu, memory_bytes=memory.resident_bytes() + size)
        with contextlib.ExitStack() as undo:
            undo.callback(setattr, self, "_ceilings", None)
            if not system.PORTABLE:
                system.call_while_busy(self._check, memory.CHECK_SECONDS)  # forks inherit no timer
                # The kernel refuses one huge allocation. `_check` has to stop many small ones
                # sooner, since with the last byte gone Python cannot even record the line.
                undo.enter_context(system.kernel_limits(cpu, wall, 1.25 * size, self._crash_log))
            elif wall < math.inf:
                # Not for a fork, which would wait for ever to cancel a timer that its parent set.
                faulthandler.dump_traceback_later(wall, exit=True, file=self._crash_log)
                undo.callback(faulthandler.cancel_dump_traceback_later)
            yield

    def _check_for_ever(self) -> None:
        while True:
            sleep(memory.CHECK_SECONDS)
            self._check()

    def _check(self) -> None:
        """End the process if it is over its CPU time or memory limit."""
        ceilings = self._ceilings
        if ceilings and process_time() > ceilings.cpu_seconds:
            self._give_up(Cause.TIME)
        if ceilings and self._gauge.is_low(ceilings.memory_bytes):
            self._give_up(Cause.MEMORY)

    def _give_up(self, cause: Cause) -> NoReturn:
        """Write the cause and the stack to the crash log, and end the process."""
        os.write(self._crash_log, f"{cause}\n".encode())
        faulthandler.dump_traceback(self._crash_log)
        os._exit(1)

    def _clear_crash_log(self) -> None:
        os.ftruncate(self._crash_log, _PROGRESS.size)
        os.lseek(self._crash_log, 0, os.SEEK_SET)
        os.write(self._crash_log, EMPTY_CRASH_LOG)


def _raising_line(error: BaseException | None) -> Place | None:
    """Return the user's line that raised the error, or an earlier error that led to it."""
    while error:
        frames = reversed(list(traceback.walk_tb(error.__traceback__)))
        if place := user_line(Place(frame.f_code.co_filename, line) for frame, line in frames):
            return place
        error = error.__cause__ or error.__context__
    return None


def _unescape(file: str) -> str:
    """Undo faulthandler's ASCII escapes in a path, unless it exists as it is, as on Windows."""
    plain = _ESCAPE.sub(lambda code: chr(min(int(code[1][1:], 16), 0x10FFFF)), file)
    return file if os.path.exists(file) else plain  # noqa: PTH110
