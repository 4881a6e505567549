"""Runs users' code in a child process, so that a hang or a crash cannot take the caller down."""

import contextlib
import math
import os
import pickle
import select
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import IO, Any, Self, TypeAlias, TypeVar

import attrs
import psutil

from emu.engine.errors import EmuError, InputError
from emu.support import cgroups, system
from emu.support.isolation.limits import EMPTY_CRASH_LOG, NO_LIMITS, Cause, Died, Limits
from emu.support.isolation.processes import Fork
from emu.support.isolation.worker import preload, reset_worker, serve
from emu.support.loading.usercode import path_without_siblings

Reply = TypeVar("Reply")
_Process: TypeAlias = "Fork | subprocess.Popen[bytes]"

HAS_FIXED_SET_ORDER = not sys.flags.hash_randomization
"""Whether this interpreter has PYTHONHASHSEED=0, so that its sets of strings have one order."""

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {serve.__module__} import main; main()"
_POLL_SECONDS = 0.05
_GRACE_SECONDS = 10.0
_BROKEN_PIPE = (EOFError, OSError, ValueError, pickle.UnpicklingError)

_starting = threading.Lock()
"""Held while a child starts, or a fork would inherit pipes that another thread has to close."""


class Child:
    """A child process that runs functions on request. It is started, or restarted, when needed.

    It reads no input and prints nothing. It ends, with all that it has started, when this process
    does, however that comes about. With `fork` it is a fork where that is safe, which starts at
    once. Otherwise it is a new interpreter: multiprocessing would import the caller's `__main__`.
    """

    def __init__(
        self,
        *,
        fork: bool = False,
        environment: Mapping[str, str] | None = None,
        folder: str | None = None,
    ) -> None:
        self._fork = fork and not system.PORTABLE
        self._environment = environment
        self._folder = folder  # where a new interpreter starts
        self._resources = contextlib.ExitStack()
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
        """Run `work` in the child, and return its result or a `Died`. An EmuError is raised here.

        The work and its result have to pickle. A new interpreter's imports count for no limit.
        Work that is `isolated` leaves no side effects behind for later work.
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
        """Discard the side effects of all earlier work, by a reset or else by a restart."""
        if system.PORTABLE and self._process:
            self.ask(reset_worker)
        else:
            self.stop()

    def start(self) -> _Process:
        """Start the process if it is not running, without waiting for it to be ready."""
        with self._lock:
            if self._closed:
                raise CancelledError
            if not self._process:
                self._crash_log = self._resources.enter_context(_new_crash_log())
                self._kills_before = cgroups.out_of_memory_kills()
                with _starting:
                    process = self._spawn()
                    self._resources.callback(_kill, process)
                    self._resources.enter_context(system.killed_on_exit(process.pid))
                self._process = process
            return self._process

    def stop(self) -> None:
        """Kill the process. Any thread may call this, also while another is in `ask`."""
        with self._lock:
            self._process = None
            self._resources.close()

    def close(self) -> None:
        """Kill the process for good. A later `ask`, from any thread, raises CancelledError."""
        self._closed = True
        self.stop()

    def _spawn(self) -> _Process:
        if self._fork:
            preload()
            return Fork(self._serve_in_fork)
        return subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, *path_without_siblings()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._crash_log,
            env=self._environment,
            cwd=self._folder,
            start_new_session=True,
        )

    def _serve_in_fork(self, requests: IO[bytes], answers: IO[bytes]) -> None:
        _starting.release()
        serve(requests, answers, self._crash_log.fileno(), announces=False)

    def _exchange(self, process: _Process, request: bytes, limits: Limits) -> Any:
        """Send one request, and return the reply and whether the process needs a restart."""
        received: list[Any] = []
        if isinstance(process, Fork):
            # For speed: a check asks thousands of times, and most answers need no watchdog.
            _send(process, request)
            if _answers_at_once(process):
                with contextlib.suppress(*_BROKEN_PIPE):
                    return pickle.load(process.stdout)
            received.append(_usage(process.pid))
        # In a thread, since Windows can neither poll a pipe nor interrupt a read.
        arguments = process, request, received
        thread = threading.Thread(target=_send_and_receive, args=arguments, daemon=True)
        thread.start()
        watchdog = None
        while thread.is_alive():
            if received and not watchdog:
                watchdog = _Watchdog(received[0], limits)
            if watchdog and (cause := watchdog.cause()):
                died = Died.from_crash_log(_read_log(self._crash_log), None, self._kills_before)
                return attrs.evolve(died, cause=cause), True
            thread.join(_POLL_SECONDS)
        if len(received) == 2:
            return received[1]
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_SECONDS)
        log = _read_log(self._crash_log)
        return Died.from_crash_log(log, process.returncode, self._kills_before), True


def with_set_order(seed: int) -> dict[str, str]:
    """Return the environment for a new interpreter whose sets of strings have a fixed order."""
    return os.environ | {"PYTHONHASHSEED": str(seed)}


@contextlib.contextmanager
def _new_crash_log() -> Iterator[IO[bytes]]:
    """Create a child's crash log. On a full disk this fails here, and not as the child's death."""
    with contextlib.ExitStack() as files:
        try:
            log = files.enter_context(tempfile.TemporaryFile(buffering=0))
            log.write(EMPTY_CRASH_LOG)
        except OSError as error:
            raise InputError(f"cannot write a temporary file: {error.strerror}.") from None
        yield log


class _Watchdog:
    """Notices from the parent that a child is far past a limit that it failed to enforce."""

    def __init__(self, start: tuple[int, float, int], limits: Limits) -> None:
        self._pid, cpu_seconds, memory_bytes = start
        self._deadline = time.monotonic() + limits.wall_seconds + _GRACE_SECONDS
        # One long call, such as `9**9**9`, keeps the child's own checks from running.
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


def _send_and_receive(process: _Process, request: bytes, received: list[Any]) -> None:
    """Append the child's usage at the start of the work, and its answer, to `received`.

    If the usage is there already, the request has been sent too.
    """
    assert process.stdout
    with contextlib.suppress(*_BROKEN_PIPE):
        if not received:
            _send(process, request)
            received.append(pickle.load(process.stdout))
        received.append(pickle.load(process.stdout))


def _send(process: _Process, request: bytes) -> None:
    assert process.stdin
    with contextlib.suppress(*_BROKEN_PIPE):
        pickle.dump(request, process.stdin)
        process.stdin.flush()


def _answers_at_once(fork: Fork) -> bool:
    """Wait a moment, and return whether the fork has begun to answer, or has ended."""
    with contextlib.suppress(*_BROKEN_PIPE):  # select also refuses a very high descriptor
        return bool(select.select([fork.stdout], [], [], _POLL_SECONDS)[0])
    return False


def _usage(pid: int) -> tuple[int, float, int]:
    """Return a process's id, with the CPU seconds that it has used and the bytes that it holds."""
    with contextlib.suppress(psutil.Error):  # it has just ended
        process = psutil.Process(pid)
        return pid, sum(process.cpu_times()[:2]), process.memory_info().rss
    return pid, 0, 0


def _kill(process: _Process) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, [process.stdin, process.stdout]):
        with contextlib.suppress(OSError):
            pipe.close()


def _read_log(file: IO[bytes]) -> bytes:
    with contextlib.suppress(ValueError):  # another thread has stopped the child
        file.seek(0)
        return file.read()
    return b""
