"""What goes on inside a `Child`."""

import contextlib
import functools
import gc
import importlib
import os
import pickle
import sys
from collections.abc import Callable
from time import process_time  # by name, out of reach of the audit's tripwires
from typing import IO, Any, TypeVar

import psutil

from emu.engine.errors import EmuError, InputError, ProtocolError
from emu.support import system
from emu.support.isolation.interpreter_reset import InterpreterReset
from emu.support.isolation.limits import NO_LIMITS, Died, LimitEnforcer, Limits
from emu.support.isolation.processes import Fork

Reply = TypeVar("Reply")


class Worker:
    """The one of this process is `Worker.current`."""

    current: "Worker"

    def __init__(self, crash_log: int) -> None:
        self.enforcer = LimitEnforcer(crash_log)
        self.needs_restart = False
        """Whether some work has left what only a new process would be rid of."""
        self._reset = InterpreterReset() if system.PORTABLE else None

    def run_isolated(self, work: Callable[[], Reply], limits: Limits = NO_LIMITS) -> Reply | Died:
        """Do `work` so that nothing that it changes lasts: in a fork, or else wiped afterwards.

        Without a fork, a death may take this process along. Then the parent hears of it.
        """
        if self._reset:
            reply = self.reply(work, limits)
            self.wipe()
        else:
            fork = Fork(lambda _requests, answers: _send(self.reply(work, limits), answers))
            answer = fork.communicate()
            reply = (
                pickle.loads(answer) if answer else self.enforcer.read_crash_report(fork.returncode)
            )
        if isinstance(reply, EmuError):
            raise reply
        return reply

    def reply(self, work: Callable[[], Reply], limits: Limits) -> Reply | Died | EmuError:
        spare = bytes(2**22)  # given up to make room for the answer, when memory runs out
        with self.enforcer.enforcing(limits):
            try:
                return work()
            except EmuError as error:  # as plain text, since its cause may be anything
                return (InputError if isinstance(error, InputError) else ProtocolError)(str(error))
            except BaseException as error:  # such as a KeyboardInterrupt that a protocol raises
                del spare
                return Died.of(error, self.enforcer.mark)

    def wipe(self) -> None:
        self.needs_restart = self.needs_restart or not (self._reset and self._reset.wipe())

    def settle(self) -> None:
        """Take the process as it is now for clean."""
        if self._reset:
            self._reset.settle()


def wipe() -> None:
    Worker.current.wipe()


def preload() -> None:
    """Import what emu otherwise loads on first use.

    A worker needs this first: each of its forks would repeat the imports, at the cost of the
    user's limits, and `InterpreterReset` has to see the exported classes before the user's code.
    """
    for module in ("numpy", "emu.graphs.read.unpacking"):
        importlib.import_module(module)
    package = importlib.import_module("emu")
    for name in package.__all__:
        getattr(package, name)


def main() -> None:
    """A new interpreter serves on its standard streams, with stderr for its last words."""
    preload()
    serve(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), os.dup(2))


def serve(requests: IO[bytes], answers: IO[bytes], crash_log: int) -> None:
    system.leave_the_terminal()
    _silence()
    gc.freeze()  # for speed: a collection in a fork would copy every page
    Worker.current = worker = Worker(crash_log)
    process = psutil.Process()
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            work, limits, isolated = pickle.loads(pickle.load(requests))
            # The id is news on Windows, where a venv's python.exe only launches the real one.
            _send((process.pid, process_time(), process.memory_info().rss), answers)
            if isolated:
                work, limits = functools.partial(_run_isolated, work, limits, answers), NO_LIMITS
            _send((worker.reply(work, limits), worker.needs_restart), answers)


def _run_isolated(work: Callable[[], object], limits: Limits, answers: IO[bytes]) -> object:
    def forked() -> object:
        answers.close()  # or the death of the serving process would go unnoticed
        return work()

    return Worker.current.run_isolated(work if system.PORTABLE else forked, limits)


def _send(message: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _silence() -> None:
    """For good: standard input is empty, and all output is discarded."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(nowhere, standard)
    sys.stdin = os.fdopen(0, encoding="utf-8", closefd=False)
    sys.stdout = sys.stderr = os.fdopen(1, "w", encoding="utf-8", errors="replace", closefd=False)
