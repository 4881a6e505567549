"""The worker processes of one machine, started as they are needed."""

import contextlib
import functools
import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import TypeAlias, TypeVar

from emu.support import system
from emu.support.isolation import memory
from emu.support.isolation.child import Child
from emu.support.isolation.limits import NO_LIMITS, Cause, Died, Limits
from emu.support.isolation.worker import Worker
from emu.sweep.columns import Row, Status
from emu.sweep.tasks import OUT_OF_MEMORY, Task, ended

Reply = TypeVar("Reply")
Submit: TypeAlias = Callable[[Task], Future[Row]]

_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # a set of strings has one order on every worker
    "PYTHONDONTWRITEBYTECODE": "1",  # a cache can miss an edit that is made within a second
    "OPENBLAS_NUM_THREADS": "1",  # each core has a run of its own
}


class Crew:
    """Any thread may ask. Each question that is open at the same time has its own worker."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._workers: list[Child] = []
        self._idle: list[Child] = []
        self._dismissed = False

    def perform(self, task: Task, time_limit: float | None) -> Row:
        work, limits = functools.partial(_minding_memory, task), Limits(time_limit or math.inf)
        reply = self.ask(work, limits)
        if isinstance(reply, Died) and reply.cause is Cause.EXIT:
            reply = self.ask(work, limits)  # the blow may have come from outside
        match reply:
            case Died(cause=Cause.TIME):
                return ended(Status.KILLED, f"the run was at the time limit of {time_limit:g} s.")
            case Died(cause=Cause.MEMORY):
                return ended(Status.KILLED, OUT_OF_MEMORY)
            case Died(cause=Cause.ERROR):
                return ended(Status.FAILED, reply.error)
            case Died(status=status):
                return ended(
                    Status.KILLED, f"the run ended its process twice, with status {status}."
                )
        return reply

    def ask(self, work: Callable[[], Reply], limits: Limits = NO_LIMITS) -> Reply | Died:
        """What `work` returns in another process, where it leaves no mark on later work."""
        worker = self._hire()
        try:
            return worker.ask(work, limits, isolated=True)
        finally:
            self._idle.append(worker)

    def dismiss(self) -> None:
        """End every worker, also in the middle of a run."""
        with self._lock:
            self._dismissed = True
        for worker in self._workers:
            worker.close()

    def _hire(self) -> Child:
        with self._lock:
            if self._dismissed:
                raise CancelledError
            if not self._idle:
                self._workers.append(Child(environment=os.environ | _ENVIRONMENT))
                return self._workers[-1]
            return self._idle.pop()


def _minding_memory(task: Task) -> Row:
    memory.watch(lambda: Worker.current.enforcer.give_up(Cause.MEMORY))
    try:
        return task()
    finally:
        memory.stop_watching()


@contextlib.contextmanager
def hired() -> Iterator[Crew]:
    crew = Crew()
    try:
        yield crew
    finally:
        crew.dismiss()


@contextlib.contextmanager
def on_this_machine(crew: Crew, jobs: int | None, time_limit: float | None) -> Iterator[Submit]:
    threads = ThreadPoolExecutor(jobs or system.cores())
    try:
        yield lambda task: threads.submit(crew.perform, task, time_limit)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
