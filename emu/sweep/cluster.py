"""Running tasks on a Dask cluster, whose workers share no disk with the caller."""

import contextlib
import functools
import logging
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.support.files.temporary import temporary_folder
from emu.support.text.formatting import counted
from emu.sweep.columns import Row, Status
from emu.sweep.pool import Crew, Submit
from emu.sweep.sources import read_source, relocated
from emu.sweep.tasks import Task, ended

_CONNECT_SECONDS = 10

_crews: dict[str, Crew] = {}
"""On a Dask worker: the processes that it has started for each sweep."""


@contextlib.contextmanager
def on_cluster(
    address: str, time_limit: float | None, note: Callable[[str], None]
) -> Iterator[Submit]:
    sweep_id = uuid.uuid4().hex
    with _quietly(), _connect(address) as client:
        if not client.nthreads():
            note(f"{address} has no workers yet. The sweep starts when one joins.")
        executor = client.get_executor(pure=False)

        @functools.cache
        def upload(file: Path) -> object:
            # As a task, which the scheduler keeps. Scattered data would die with its worker.
            return client.submit(bytes, read_source(file))

        def submit(task: Task) -> Future[Row]:
            files = {
                f"{role}/{name}": upload(source.folder / name)
                for role, source in task.sources.items()
                if not source.installed
                for name in source.digests
            }
            perform = functools.partial(_perform, sweep_id, task, time_limit)
            future: Future[Row] = executor.submit(perform, list(files), list(files.values()))
            return _surviving(future)

        try:
            yield submit
        finally:
            with contextlib.suppress(Exception):  # the cluster may be what went wrong
                if client.status == "running":
                    client.run(_dismiss, sweep_id, on_error="ignore", callback_timeout=5)


def _surviving(future: Future[Row]) -> Future[Row]:
    """Dask gives a task up once it has been on several workers as they died. That is a row."""
    from distributed import KilledWorker

    row: Future[Row] = Future()

    def settle(_done: object) -> None:
        try:
            row.set_result(future.result())
        except KilledWorker as error:
            deaths = counted(error.allowed_failures + 1, "Dask worker")
            row.set_result(ended(Status.KILLED, f"{deaths} died during the run."))
        except BaseException as error:
            row.set_exception(error)

    future.add_done_callback(settle)
    return row


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    """Dask logs tracebacks of what it also raises, and that is reported in words."""
    logging.disable()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logging.disable(logging.NOTSET)


def _connect(address: str) -> Any:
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


def _perform(
    sweep_id: str, task: Task, time_limit: float | None, names: list[str], contents: list[bytes]
) -> Row:
    with temporary_folder() as folder:
        _unpack(dict(zip(names, contents, strict=True)), Path(folder))
        here = attrs.evolve(task, scenario=relocated(task.scenario, Path(folder)))
        return _crews.setdefault(sweep_id, Crew()).perform(here, time_limit)


def _unpack(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def _dismiss(sweep_id: str) -> None:
    _crews.setdefault(sweep_id, Crew()).dismiss()  # it stays, to turn away a late task
