"""A process for users' code, so that nothing that the code does can take the caller down."""

import contextlib
import math
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import CancelledError
from typing import IO, Any, Self, TypeAlias, TypeVar

import attrs
import psutil

from emu.engine.errors import EmuError
from emu.support import system
from emu.support.isolation.limits import NO_LIMITS, Cause, Died, Limits
from emu.support.isolation.processes import Fork
from emu.support.isolation.worker import preload, serve, wipe
from emu.support.loading.usercode import path_without_siblings

Reply = TypeVar("Reply")
_Process: TypeAlias = "Fork | subprocess.Popen[bytes]"

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from emu.support.isolation.worker import main; main()"
)
_LOOK_EVERY = 0.05  # seconds
_GRACE_SECONDS = 10.0

_starting = threading.Lock()
"""One at a time, or a fork would keep open the pipes that another thread is about to close."""


class Child:
    """Started when it is first asked, and again after `stop` or a death.

    It reads no input and prints nothing. It ends, with all that it has started, when this process
    does, however that comes about. With `copy` it is a fork where there is one, which starts at
    once. Otherwise it is a new interpreter: multiprocessing would import the caller's `__main__`.
    """

    def __init__(self, *, fork: bool = False, environment: Mapping[str, str] | None = None) -> None:
        self._fork = fork and not system.PORTABLE
        self._environment = environment
        self._life = contextlib.ExitStack()
        self._lock = threading.Lock()
        self._process: _Process | None = None
        self._closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        self.close()

    def ask(
        self, work: Callable[[], Reply], limits: Limits = NO_LIMITS, *, isolated: bool = False
    ) -> Reply | Died:
        """What `work` returns there, or why it did not. An EmuError is raised here.

        The work and its answer have to pickle. A new interpreter's imports count for no limit.
        Work that is done `isolated` leaves nothing behind for the next.
        """
        request, process = pickle.dumps((work, limits, isolated)), self.start()
        try:
            answer: tuple[Reply | Died | EmuError, bool] = self._exchange(process, request, limits)
        except BaseException:  # its answer must not be taken for the next one
            self.stop()
            raise
        reply, needs_restart = answer
        if needs_restart or (isinstance(reply, Died) and (system.PORTABLE or not isolated)):
            self.stop()
        if isinstance(reply, EmuError):
            raise reply
        return reply

    def renew(self) -> None:
        """The next question finds it as new. Without a fork, that is faster than `stop`."""
        if system.PORTABLE and self._process:
            self.ask(wipe)
        else:
            self.stop()

    def start(self) -> _Process:
        """Without waiting for it, so that it can get ready while the caller does something else."""
        with self._lock:
            if self._closed:
                raise CancelledError
            if not self._process:
                self._crash_log = self._life.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                with _starting:
                    self._process = process = self._spawn()
                    self._life.callback(_end, process)
                    self._life.enter_context(system.killed_on_exit(process.pid))
            return self._process

    def stop(self) -> None:
        """Any thread may call this, also in the middle of a question."""
        with self._lock:
            self._process = None
            self._life.close()

    def close(self) -> None:
        """`stop`, for good: a question that another thread is about to ask is cancelled."""
        self._closed = True
        self.stop()

    def _spawn(self) -> _Process:
        if self._fork:
            preload()
            return Fork(self._serve_as_a_copy)
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *path_without_siblings()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._crash_log,
            env=self._environment,
            start_new_session=True,
        )

    def _serve_as_a_copy(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        _starting.release()
        serve(requests, answers, self._crash_log.fileno())

    def _exchange(self, process: _Process, request: bytes, limits: Limits) -> Any:
        # In a thread, since Windows can neither poll a pipe nor interrupt a read.
        heard: list[Any] = []
        talk = threading.Thread(target=_talk, args=(process, request, heard), daemon=True)
        talk.start()
        overrun = None
        while talk.is_alive():
            overrun = overrun or (_Overrun(heard[0], limits) if heard else None)
            if overrun and (cause := overrun.cause()):
                return attrs.evolve(Died.after(_read(self._crash_log), None), cause=cause), True
            talk.join(_LOOK_EVERY)
        if len(heard) == 2:
            return heard[1]
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_SECONDS)
        return Died.after(_read(self._crash_log), process.returncode), True


class _Overrun:
    """A child keeps its own limits, so that it can leave a stack. This is for when it cannot."""

    def __init__(self, start: tuple[int, float, int], limits: Limits) -> None:
        self._pid, cpu_seconds, memory_bytes = start
        self._deadline = time.monotonic() + limits.wall_seconds + _GRACE_SECONDS
        # One long call, such as `9**9**9`, keeps its watchful thread from running.
        leeway = limits.cpu_seconds if limits.wall_seconds == math.inf else math.inf
        self._most_cpu = cpu_seconds + leeway + 1
        self._most_memory = memory_bytes + 1.5 * limits.memory_bytes

    def cause(self) -> Cause | None:
        if time.monotonic() > self._deadline:
            return Cause.TIME
        if min(self._most_cpu, self._most_memory) < math.inf:
            with contextlib.suppress(psutil.Error):  # it has just ended
                process = psutil.Process(self._pid)
                if process.memory_info().rss > self._most_memory:
                    return Cause.MEMORY
                if sum(process.cpu_times()[:2]) > self._most_cpu:
                    return Cause.TIME
        return None


def _talk(process: _Process, request: bytes, heard: list[Any]) -> None:
    """The child says that it starts, and then answers."""
    assert process.stdin
    assert process.stdout
    with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
        pickle.dump(request, process.stdin)
        process.stdin.flush()
        heard.append(pickle.load(process.stdout))
        heard.append(pickle.load(process.stdout))


def _end(process: _Process) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, [process.stdin, process.stdout]):
        with contextlib.suppress(OSError):
            pipe.close()


def _read(file: IO[bytes]) -> bytes:
    with contextlib.suppress(ValueError):  # another thread has stopped the child
        file.seek(0)
        return file.read()
    return b""
