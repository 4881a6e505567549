"""Runs a function in a fork of this process, on systems that can fork safely."""

import contextlib
import os
import pickle
import signal
import warnings
from collections.abc import Callable
from typing import IO, TypeVar

from emu.support import system

CAN_FORK = not system.PORTABLE

T = TypeVar("T")


class Fork:
    """A fork of this process that runs `main(stdin, stdout)`, with the interface of a Popen."""

    def __init__(self, main: Callable[[IO[bytes], IO[bytes]], object]) -> None:
        (their_in, our_out), (our_in, their_out) = os.pipe(), os.pipe()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # BLAS threads
            self.pid = system.fork()
        if not self.pid:
            try:
                os.close(our_in)
                os.close(our_out)
                with os.fdopen(their_out, "wb") as answers:
                    main(os.fdopen(their_in, "rb"), answers)
            finally:
                os._exit(0)
        os.close(their_in)
        os.close(their_out)
        self.stdin, self.stdout = os.fdopen(our_out, "wb"), os.fdopen(our_in, "rb")
        self.returncode: int | None = None

    def communicate(self) -> bytes:
        """Wait for the process to end, and return all that it wrote."""
        with self.stdin, self.stdout:
            try:
                return self.stdout.read()
            except KeyboardInterrupt:
                self.kill()
                raise
            finally:
                self.wait()

    def wait(self, _timeout: float | None = None) -> None:
        if self.returncode is None:
            with contextlib.suppress(ChildProcessError):  # another thread has waited
                self.returncode = os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])

    def kill(self) -> None:
        if self.returncode is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)


def in_fork(work: Callable[[], T], *, if_it_dies: T) -> T:
    """Run `work` in a fork and return its result, so that none of its side effects last."""
    answer = Fork(lambda _requests, answers: answers.write(pickle.dumps(work()))).communicate()
    return pickle.loads(answer) if answer else if_it_dies
