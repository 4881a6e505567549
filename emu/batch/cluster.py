"""Running tasks on a Dask cluster, whose workers share no disk with the caller."""

import contextlib
import functools
import logging
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from typing import Any

from emu.batch.pool import Aborted, Pool, Submit, Task, TaskResult
from emu.batch.sources import read_source
from emu.engine.errors import InputError
from emu.support.files.temporary import temporary_folder
from emu.support.text.formatting import counted

_CONNECT_SECONDS = 10

_pools: dict[str, Pool] = {}
"""On a Dask worker: the processes that it has started for each batch of tasks."""


@contextlib.contextmanager
def on_cluster(
    address: str, time_limit: float | None, note: Callable[[str], None]
) -> Iterator[Submit]:
    """Connect to a Dask scheduler, and yield a function that submits tasks to it."""
    batch_id = uuid.uuid4().hex
    with _without_dask_logs(), _connect_to_scheduler(address) as client:
        if not client.nthreads():
            note(f"{address} has no workers yet. The work starts when one joins.")
        executor = client.get_executor(pure=False)

        @functools.cache
        def upload(file: Path) -> object:
            # As a task, which the scheduler keeps. Scattered data would die with its worker.
            return client.submit(bytes, read_source(file))

        def submit(task: Task) -> Future[TaskResult]:
            files = {
                f"{role}/{name}": upload(source.folder / name)
                for role, source in task.sources.items()
                if not source.package
                for name in source.digests
            }
            run = functools.partial(_run_on_worker, batch_id, task, time_limit)
            future: Future[TaskResult] = executor.submit(run, list(files), list(files.values()))
            return _with_deaths_as_result(future)

        try:
            yield submit
        finally:
            with contextlib.suppress(Exception):  # the cluster may be what went wrong
                if client.status == "running":
                    client.run(_close_pool, batch_id, on_error="ignore", callback_timeout=5)


def _with_deaths_as_result(future: Future[TaskResult]) -> Future[TaskResult]:
    """Return a future that gives `Aborted` if Dask gives the task up because its workers died."""
    from distributed import KilledWorker

    result: Future[TaskResult] = Future()

    def settle(_done: object) -> None:
        try:
            result.set_result(future.result())
        except KilledWorker as error:
            deaths = counted(error.allowed_failures + 1, "Dask worker")
            result.set_result(Aborted(f"{deaths} died during the run."))
        except BaseException as error:
            result.set_exception(error)

    future.add_done_callback(settle)
    return result


@contextlib.contextmanager
def _without_dask_logs() -> Iterator[None]:
    """Silence Dask's log, which repeats as tracebacks the errors that we report in words."""
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(logging.NOTSET)


def _connect_to_scheduler(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'congest-emu[cluster]'") from None
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {address}: {str(error).rstrip('.')}. "
            "`dask scheduler` prints its address, which looks like tcp://HOST:8786."
        ) from None


def _run_on_worker(
    batch_id: str, task: Task, time_limit: float | None, names: list[str], contents: list[bytes]
) -> TaskResult:
    """Write the task's files to a temporary folder on a Dask worker, and run the task there."""
    with temporary_folder() as folder:
        for name, content in zip(names, contents, strict=True):
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        return _pools.setdefault(batch_id, Pool()).run(task.relocated(Path(folder)), time_limit)


def _close_pool(batch_id: str) -> None:
    _pools.setdefault(batch_id, Pool()).close()  # the closed pool stays, to refuse a late task
