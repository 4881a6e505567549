"""A pool of worker processes that runs tasks on this machine."""

import abc
import contextlib
import math
import queue
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from pathlib import Path
from typing import Any, Self, TypeAlias, TypeVar

import attrs

from emu.batch.sources import SourceFiles
from emu.engine.errors import EmuError, InputError
from emu.support import system
from emu.support.isolation.child import Child, with_set_order
from emu.support.isolation.limits import NO_LIMITS, Cause, Died, Limits

_ENVIRONMENT = {
    "PYTHONDONTWRITEBYTECODE": "1",  # a cache can miss an edit that is made within a second
    "OPENBLAS_NUM_THREADS": "1",  # each core has a task of its own
}
_PROGRESS_SECONDS = 0.2
_MOST_SUBMITTED = 5000  # enough for a large cluster, and little for its scheduler to hold


@attrs.frozen
class Task(abc.ABC):
    """A piece of work that is pickled and run in a worker process."""

    key: str
    """Identifies the task in a journal."""
    sources: Mapping[str, SourceFiles]
    """The files that the task reads, by role. A cluster's workers are sent copies."""

    @abc.abstractmethod
    def __call__(self) -> Mapping[str, Any]:
        """Do the work, and return its outcome, which has to pickle."""

    @abc.abstractmethod
    def relocated(self, folder: Path) -> Self:
        """Return a copy of the task that finds each role's files in `folder / role`."""


@attrs.frozen
class Aborted:
    """Why a task gave no outcome."""

    reason: str
    killed: bool = True
    """False if the task raised an exception, so that trying again would not help."""


Reply = TypeVar("Reply")
SomeTask = TypeVar("SomeTask", bound=Task)
TaskResult: TypeAlias = Mapping[str, Any] | Aborted
Submit: TypeAlias = Callable[[Task], Future[TaskResult]]


class Pool:
    """Worker processes that start on demand. Calls from several threads each get their own."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._workers: list[Child] = []
        self._idle: list[Child] = []
        self._closed = False

    def run(self, task: Task, time_limit: float | None) -> TaskResult:
        """Run a task in a worker, within the machine's memory and `time_limit` CPU seconds."""
        limits = Limits(time_limit or math.inf)
        reply = self.ask(task, limits)
        if isinstance(reply, Died) and reply.cause is Cause.EXIT:
            reply = self.ask(task, limits)  # another program may have killed the worker
        if isinstance(reply, Died):
            return Aborted(f"the run {reply.describe(time_limit)}.", reply.cause is not Cause.ERROR)
        return reply

    def ask(self, work: Callable[[], Reply], limits: Limits = NO_LIMITS) -> Reply | Died:
        """Call `work` in a worker, where it cannot affect later work, and return its result."""
        worker = self._take_worker()
        try:
            return worker.ask(work, limits, isolated=True)
        finally:
            self._idle.append(worker)

    def close(self) -> None:
        """End every worker, even in the middle of a task."""
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.close()

    def _take_worker(self) -> Child:
        with self._lock:
            if self._closed:
                raise CancelledError
            if not self._idle:
                self._workers.append(Child(environment=with_set_order(0) | _ENVIRONMENT))
                return self._workers[-1]
            return self._idle.pop()


@contextlib.contextmanager
def on_this_machine(pool: Pool, jobs: int | None, time_limit: float | None) -> Iterator[Submit]:
    """Yield a function that submits tasks to the pool, which runs `jobs` of them at a time."""
    threads = ThreadPoolExecutor(jobs or system.cores())
    try:
        yield lambda task: threads.submit(pool.run, task, time_limit)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)


def as_finished(
    tasks: Sequence[SomeTask], submit: Submit
) -> Iterator[tuple[SomeTask, TaskResult] | None]:
    """Submit the tasks, and yield each with its result as it finishes.

    While all workers are busy this yields None now and then, so that progress can be shown.
    """
    waiting = list(reversed(tasks))
    submitted: dict[Future[TaskResult], SomeTask] = {}
    finished: queue.SimpleQueue[Future[TaskResult]] = queue.SimpleQueue()
    while waiting or submitted:
        try:
            while waiting and len(submitted) < _MOST_SUBMITTED and finished.empty():
                future = submit(task := waiting.pop())
                submitted[future] = task
                future.add_done_callback(finished.put)
            future = finished.get(timeout=_PROGRESS_SECONDS)
            result = future.result()
        except queue.Empty:
            yield None
        except EmuError:
            raise
        except CancelledError:
            raise InputError("the scheduler is gone. The same command resumes.") from None
        except Exception as error:
            raise InputError(
                f"the workers cannot go on: {error!r}. The same command resumes. "
                "On a cluster, the scheduler and each worker need congest-emu installed."
            ) from None
        else:
            yield submitted.pop(future), result
