"""Keeping runaway code in bounds, and finding the line at which it was stopped.

A Python signal handler would not do: it waits for `9**9**9` to end, and a bare `except` catches
what it raises. So the process is ended from outside the code, and `faulthandler` leaves its stack
in a file, as its last words. All this guards against mistakes, not against malice.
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
from time import process_time, sleep  # by name, out of reach of the audit's tripwires
from typing import NoReturn, Self

import attrs
import psutil

from emu.engine.errors import Place
from emu.support import system
from emu.support.isolation.memory import is_lack_of_memory
from emu.support.loading.libraries import user_line

_LOOK_EVERY = 0.02  # seconds
_SERVING_FILE = str(Path(__file__).with_name("worker.py"))
_FRAME = re.compile(r'^ +File "(.*)", line (\d+) in ', re.MULTILINE)
_ESCAPE = re.compile(r"\\(x[0-9a-f]{2}|u[0-9a-f]{4}|U[0-9a-f]{8})")
_exit = os._exit

MARK = struct.Struct("qq")
"""The last words begin with two numbers, which say how far the work had come."""


@attrs.frozen
class Limits:
    cpu_seconds: float = math.inf
    """Fair on a busy machine."""
    wall_seconds: float = math.inf
    """For code that sleeps or blocks."""
    memory_bytes: float = math.inf
    """On top of what the process has when the work starts."""


NO_LIMITS = Limits()


class Cause(enum.StrEnum):
    TIME = "Timeout"  # the word with which faulthandler begins
    MEMORY = "Memory"
    ERROR = "Error"
    EXIT = "Exit"


@attrs.frozen
class Died:
    """Why a process gave no answer."""

    cause: Cause
    place: Place | None = None
    """The user's line that was running."""
    status: int | None = None
    """Of an exit. Below zero, a signal."""
    error: str = ""
    """The exception that nothing caught."""
    mark: tuple[int, ...] = (0, 0)
    """The last that the work gave its warden."""

    @classmethod
    def of(cls, error: BaseException, mark: tuple[int, ...]) -> Self:
        cause = Cause.MEMORY if is_lack_of_memory(error) else Cause.ERROR
        text = traceback.format_exception_only(error)[-1].strip()
        return cls(cause, _origin(error), error=text, mark=mark)

    @classmethod
    def after(cls, written: bytes, status: int | None) -> Self:
        mark = MARK.unpack_from(written.ljust(MARK.size, b"\0"))
        crash_log = written[MARK.size :].decode("ascii", "replace")
        cause = Cause.TIME if system.ran_out_of_time(status) else Cause.EXIT
        cause = next((c for c in Cause if crash_log.startswith(c)), cause)
        # Of several threads, the main one comes last.
        main_thread = crash_log.rpartition("(most recent call first)")[2]
        stack = (Place(_unescaped(file), int(line)) for file, line in _FRAME.findall(main_thread))
        own_frames = itertools.takewhile(lambda place: place.file != _SERVING_FILE, stack)
        return cls(cause, user_line(own_frames), status, mark=mark)

    def describe(self, time_limit: float | None = None) -> str:
        """Say what the code did, in words that can follow a subject: "ran out of memory"."""
        limit = f" of {time_limit:g} s" if time_limit else ""
        return {
            Cause.TIME: f"was still running at the time limit{limit}",
            Cause.MEMORY: "ran out of memory",
            Cause.ERROR: f"raised {self.error}",
            Cause.EXIT: f"ended the Python process, with status {self.status}",
        }[self.cause]


class LimitEnforcer:
    """Ends this process when it goes beyond its limits. `crash_log` is a file's descriptor."""

    def __init__(self, crash_log: int) -> None:
        self._crash_log = crash_log
        self._ceilings = NO_LIMITS
        self._forget()
        self._mark = mmap.mmap(crash_log, MARK.size)
        os.lseek(crash_log, 0, os.SEEK_END)  # on Windows, mmap goes back to the start
        faulthandler.enable(crash_log)
        os._exit = self._leave_a_stack
        if system.PORTABLE:
            threading.Thread(target=self._keep_looking, daemon=True).start()

    @property
    def mark(self) -> tuple[int, ...]:
        return MARK.unpack(self._mark)

    @mark.setter
    def mark(self, numbers: tuple[int, ...]) -> None:
        MARK.pack_into(self._mark, 0, *numbers)

    def read_crash_report(self, status: int | None) -> Died:
        """Into the death of a fork, which wrote to the same file."""
        os.lseek(self._crash_log, 0, os.SEEK_SET)
        died = Died.after(os.read(self._crash_log, 2**20), status)
        self._forget()
        return died

    @contextlib.contextmanager
    def enforcing(self, limits: Limits) -> Iterator[None]:
        with contextlib.ExitStack() as undo:
            if limits != NO_LIMITS:
                self._process = psutil.Process()
                undo.callback(setattr, self, "_ceilings", NO_LIMITS)
                (self._watch if system.PORTABLE else self._have_the_kernel_watch)(limits, undo)
            yield

    def give_up(self, cause: Cause) -> NoReturn:
        os.write(self._crash_log, f"{cause}\n".encode())
        self._leave_a_stack(1)

    def _forget(self) -> None:
        os.ftruncate(self._crash_log, MARK.size)
        os.lseek(self._crash_log, 0, os.SEEK_SET)
        os.write(self._crash_log, bytes(MARK.size))

    def _leave_a_stack(self, status: int) -> NoReturn:
        faulthandler.dump_traceback(self._crash_log)
        _exit(status)

    def _watch(self, limits: Limits, undo: contextlib.ExitStack) -> None:
        most_memory = self._process.memory_info().rss + limits.memory_bytes
        self._ceilings = Limits(process_time() + limits.cpu_seconds, math.inf, most_memory)
        if limits.wall_seconds < math.inf:
            # Not for a fork, which would wait for ever to cancel a timer that its parent had set.
            faulthandler.dump_traceback_later(limits.wall_seconds, exit=True, file=self._crash_log)
            undo.callback(faulthandler.cancel_dump_traceback_later)

    def _have_the_kernel_watch(self, limits: Limits, undo: contextlib.ExitStack) -> None:
        # The kernel refuses one huge allocation. Many small ones are stopped sooner, by a look,
        # since with the last byte gone Python cannot even record the line.
        if limits.memory_bytes < math.inf:
            most_memory = self._process.memory_info().rss + limits.memory_bytes
            self._ceilings = Limits(memory_bytes=most_memory)
            system.call_while_busy(self._look, _LOOK_EVERY)
            undo.callback(system.call_while_busy, None)
        hard = limits.cpu_seconds, limits.wall_seconds, 1.25 * limits.memory_bytes
        undo.enter_context(system.kernel_limits(*hard, self._crash_log))

    def _keep_looking(self) -> None:
        while True:
            sleep(_LOOK_EVERY)
            self._look()

    def _look(self) -> None:
        ceilings = self._ceilings
        if process_time() > ceilings.cpu_seconds:
            self.give_up(Cause.TIME)
        most = ceilings.memory_bytes
        if most < math.inf and self._process.memory_info().rss > most:
            self.give_up(Cause.MEMORY)


def _origin(error: BaseException | None) -> Place | None:
    """Reporting an error may raise another, above all when memory is short."""
    while error:
        frames = reversed(list(traceback.walk_tb(error.__traceback__)))
        if place := user_line(Place(frame.f_code.co_filename, line) for frame, line in frames):
            return place
        error = error.__cause__ or error.__context__
    return None


def _unescaped(file: str) -> str:
    """faulthandler writes ASCII. A Windows path may hold what only looks like an escape."""
    plain = _ESCAPE.sub(lambda code: chr(min(int(code[1][1:], 16), 0x10FFFF)), file)
    return file if os.path.exists(file) else plain  # noqa: PTH110
