"""The loop that runs inside a `Child` process: it receives work, runs it and sends the answer."""

import contextlib
import functools
import gc
import importlib
import os
import pickle
import sys
from collections.abc import Callable
from time import process_time  # by name, so that the audit's patches do not reach it
from typing import IO, Any, TypeVar

from emu.engine.errors import EmuError, InputError, ProtocolError
from emu.support import cgroups, system
from emu.support.isolation.interpreter_reset import InterpreterReset
from emu.support.isolation.limits import NO_LIMITS, Died, LimitEnforcer, Limits
from emu.support.isolation.memory import resident_bytes
from emu.support.isolation.processes import Fork
from emu.support.loading.usercode import keeping_working_folder

Reply = TypeVar("Reply")


class Worker:
    """Runs work within limits, inside a child process. `Worker.current` is the only instance."""

    current: "Worker"

    def __init__(self, crash_log: int) -> None:
        self.enforcer = LimitEnforcer(crash_log)
        self.needs_restart = False
        """Whether some work has changed this process in a way that `reset` cannot undo."""
        self._interpreter = InterpreterReset() if system.PORTABLE else None

    def run_isolated(self, work: Callable[[], Reply], limits: Limits = NO_LIMITS) -> Reply | Died:
        """Run `work` so that its side effects do not last: in a fork, or else with a reset after.

        Without a fork, a crash ends this process too, and the parent reads the crash log.
        """
        if self._interpreter:
            reply = self.run(work, limits)
            self.reset()
        else:
            kills_before = cgroups.out_of_memory_kills()
            fork = Fork(lambda _requests, answers: _send(self.run(work, limits), answers))
            answer = fork.communicate()
            if not answer:
                return self.enforcer.read_crash_report(fork.returncode, kills_before)
            reply = pickle.loads(answer)
        if isinstance(reply, EmuError):
            raise reply
        return reply

    def run(self, work: Callable[[], Reply], limits: Limits) -> Reply | Died | EmuError:
        """Run `work` within the limits, and return its result or a picklable form of its error."""
        spare = bytes(2**22)  # given up to make room for the answer, when memory runs out
        with self.enforcer.enforcing(limits), keeping_working_folder():
            try:
                return work()
            except EmuError as error:  # as plain text, since its cause may be anything
                return (InputError if isinstance(error, InputError) else ProtocolError)(str(error))
            except BaseException as error:  # such as a KeyboardInterrupt that a protocol raises
                del spare
                return Died.from_exception(error, self.enforcer.progress)

    def reset(self) -> None:
        """Undo what earlier work did to this interpreter, or set `needs_restart` if that fails."""
        if not (self._interpreter and self._interpreter.restore()):
            self.needs_restart = True

    def take_snapshot(self) -> None:
        """Make the present state of the interpreter the one that `reset` returns to."""
        if self._interpreter:
            self._interpreter.take_snapshot()


def reset_worker() -> None:
    Worker.current.reset()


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
    """Serve requests on the standard streams of a new interpreter. Stderr is its crash log."""
    preload()
    serve(os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), os.dup(2), announces=True)


def serve(requests: IO[bytes], answers: IO[bytes], crash_log: int, *, announces: bool) -> None:
    """Answer pickled requests, one at a time, until the parent closes the pipe.

    A process that `announces` sends its id and its usage so far when it begins each piece of work.
    """
    system.ignore_ctrl_c()
    _detach_standard_streams()
    gc.freeze()  # for speed: a collection in a fork would copy every page
    Worker.current = worker = Worker(crash_log)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while True:
            work, limits, isolated = pickle.loads(pickle.load(requests))
            if announces:  # on Windows the parent knows only the id of the venv's launcher
                _send((os.getpid(), process_time(), resident_bytes()), answers)
            if isolated:
                work, limits = functools.partial(_run_isolated, work, limits, answers), NO_LIMITS
            _send((worker.run(work, limits), worker.needs_restart), answers)


def _run_isolated(work: Callable[[], object], limits: Limits, answers: IO[bytes]) -> object:
    def isolated() -> object:
        if not system.PORTABLE:
            answers.close()  # in the fork, or the parent would not notice the worker's death
        return work()

    return Worker.current.run_isolated(isolated, limits)


def _send(message: Any, pipe: IO[bytes]) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def _detach_standard_streams() -> None:
    """Make standard input empty and discard all output, for the rest of the process."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for standard in (0, 1, 2):
        os.dup2(nowhere, standard)
    sys.stdin = os.fdopen(0, encoding="utf-8", closefd=False)
    sys.stdout = sys.stderr = os.fdopen(1, "w", encoding="utf-8", errors="replace", closefd=False)
