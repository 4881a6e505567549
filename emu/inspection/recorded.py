"""Opens a stored trace, or records a new one, for the debugger or the viewer."""

import contextlib
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TypeAlias

import attrs

from emu.engine.errors import InputError, ProtocolError
from emu.engine.observer import Observer
from emu.graphs import GraphSource, find_label
from emu.jobs.catalog import ProtocolSource, find_protocol
from emu.jobs.declaration import Protocol
from emu.jobs.job import Job
from emu.jobs.keywords import Options
from emu.result import Result
from emu.runner import TraceFile, execute, job_from
from emu.support.files.temporary import temporary_folder
from emu.trace.code import CodeUnavailable, find_code, with_recorded_synchronizer
from emu.trace.read import Trace, names_a_trace, read_trace

Watcher: TypeAlias = Callable[[Job], AbstractContextManager[Sequence[Observer]]]
"""Makes a context that lasts while a job runs, and gives the observers of that run."""


@attrs.frozen
class Recorded:
    """A trace, together with the code that can replay it."""

    trace: Trace
    code: Protocol | CodeUnavailable
    """The protocol to replay, or the reason why there is none."""
    job: Job | None = None
    """What was run. None for a trace that was only opened."""


def unwatched(_job: Job) -> AbstractContextManager[Sequence[Observer]]:
    """Act as a `Watcher` that adds no observers to a run."""
    return contextlib.nullcontext(())


def opened(
    trace: Trace, code: ProtocolSource | None, synchronizer: ProtocolSource | None = None
) -> Recorded:
    """Find the code for a stored trace, using the functions or files that the user named."""
    if synchronizer is not None and not trace.synchronizer:
        raise InputError(f"{trace.path} is a run that had no synchroniser, so it takes none.")
    try:
        if callable(code):
            protocol = find_protocol(code)  # another function's replay will diverge
        else:
            file = None if code is None else os.fspath(code)
            protocol = find_code(trace.protocol, trace.code, file)
        return Recorded(
            trace, with_recorded_synchronizer(protocol, trace.synchronizer, synchronizer)
        )
    except CodeUnavailable as reason:
        return Recorded(trace, reason)


@contextlib.contextmanager
def recording(
    job: Job, nodes: Iterable[Hashable] = (), watcher: Watcher = unwatched, keep: TraceFile = None
) -> Iterator[Recorded]:
    """Run `job` into a trace, which lasts as long as the block, unless `keep` names its file.

    A run that fails is recorded like any other: its error is in `trace.ending`. `nodes` are the
    labels that the user has typed. A misspelt one is refused before the run.
    """
    for node in nodes:
        find_label(job.network.labels, str(node))
    with temporary_folder() as folder:
        path = keep or Path(folder, "run.trace")
        with watcher(job) as observers, contextlib.suppress(ProtocolError):
            execute(job, observers, path)
        yield Recorded(read_trace(path), job.protocol, job)


def recorded_call(
    protocol: ProtocolSource | Trace,
    graph: GraphSource | None,
    options: Options,
    *,
    nodes: Iterable[Hashable],
    code: ProtocolSource | None,
    keep: TraceFile,
) -> AbstractContextManager[Recorded]:
    """Open the trace that a Python call names, or record the run that its arguments describe."""
    if isinstance(protocol, str | os.PathLike) and names_a_trace(Path(protocol)):
        protocol = read_trace(protocol)
    if isinstance(protocol, Trace):
        if graph is not None or keep is not None or options.keys() - {"synchronizer"}:
            raise InputError("a trace is a run that has already happened, so it takes no settings.")
        return contextlib.nullcontext(opened(protocol, code, options.get("synchronizer")))
    if isinstance(protocol, Result):
        raise InputError("a result holds no rounds. Give the arguments of emu.run in its place.")
    if code is not None:
        raise InputError("`code` goes with a trace, and this is a new run.")
    return recording(job_from(protocol, graph, options), nodes, keep=keep)
