"""The stack of what-if runs, each of which adds one fault to the run before, and saving one."""

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path

import attrs

from emu.debugger.session import Position
from emu.debugger.whatif.comparison import first_differences
from emu.debugger.whatif.rebuilding import job_of
from emu.engine.errors import EmuError, InputError
from emu.engine.fault_kinds import Fault
from emu.graphs import GraphSource, is_spec
from emu.inspection.recorded import Recorded, Watcher, recording
from emu.jobs.fault_plan import written_faults
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import read_scenario
from emu.saving.files import files_of, not_yet_written
from emu.support.files.atomic import write_files
from emu.support.files.temporary import temporary_folder
from emu.trace.read import Trace


@attrs.frozen
class Branch:
    """One what-if run, with the fault that it adds and the stop at which that was asked for."""

    run: Recorded
    fault: Fault
    asked_at: Position
    folder: contextlib.ExitStack
    """Closing it deletes the trace."""


class Branches:
    """The run that the debugger opened, and the what-if runs that are stacked on it."""

    def __init__(self, original: Recorded, watcher: Watcher) -> None:
        self._original, self._watcher = original, watcher
        self._written: set[Path] = set()
        """The only files that `save` may replace."""
        self._branches: list[Branch] = []

    @property
    def current(self) -> Recorded:
        return self._branches[-1].run if self._branches else self._original

    @property
    def sentences(self) -> list[str]:
        return [each.fault.describe(self.current.trace.network.clock) for each in self._branches]

    @contextlib.contextmanager
    def branching(self, fault: Fault, at: Position) -> Iterator[Recorded]:
        """Run the network again with one more fault. Keep that run, unless the block fails."""
        job = self._job().with_fault(fault)
        with contextlib.ExitStack() as folder:
            run = folder.enter_context(recording(job, watcher=self._watcher))
            yield run
            self._branches.append(Branch(run, fault, at, folder.pop_all()))

    @contextlib.contextmanager
    def undoing(self) -> Iterator[tuple[Branch, Recorded]]:
        """Yield the latest what-if and the run before it. Delete it, unless the block fails."""
        if not self._branches:
            raise InputError("there is no what-if to undo.")
        *earlier, latest = self._branches
        yield latest, earlier[-1].run if earlier else self._original
        self._branches.pop().folder.close()

    def save(self, path: Path) -> list[Path]:
        """Write the current run as a scenario, and return the files, the scenario first."""
        job = self._job()
        description = f"What if {' and '.join(self.sentences)}?" if self._branches else ""
        scenario = attrs.evolve(
            job.scenario, graph=_graph(job), params=_given_params(job), description=description
        )
        try:
            files = files_of(scenario, path)
            _verify(scenario, job, self.current.trace)
        except EmuError as error:
            raise InputError(
                f"no scenario can hold this run: {str(error).removesuffix('.')}. "
                f"In Python, give emu.run this: faults={written_faults(scenario.faults)}"
            ) from None
        new = not_yet_written(files)
        for file in new:
            if os.path.lexists(file) and file.resolve() not in self._written:
                raise InputError(f"{file} exists, and was left as it is. Choose another name.")
        write_files(new)
        self._written.update(file.resolve() for file in new)
        return list(files)

    def close(self) -> None:
        while self._branches:
            self._branches.pop().folder.close()

    def _job(self) -> Job:
        """Return the current run's job. A stored trace's is rebuilt, and checked by a rerun."""
        if job := self.current.job:
            return job
        trace = self._original.trace
        job = job_of(trace, self._original.code)
        with recording(job, watcher=self._watcher) as again:
            if differences := first_differences(trace, again.trace):
                v, round = next(iter(differences.items()))
                raise InputError(
                    f"when the run is repeated, node {trace.network.name(v)} does something else "
                    f"in {trace.network.clock} {round:,}. Is this the code that was recorded?"
                )
        self._original = attrs.evolve(self._original, job=job)
        return job


def _given_params(job: Job) -> dict[str, object]:
    """Return the parameters that the scenario sets to other values than their defaults."""
    given = job.protocol.without_defaults(job.params)
    return {name: given[name] for name in job.scenario.params if name in given}


def _graph(job: Job) -> GraphSource:
    """Return the graph's file or spec. A graph from networkx or a pipe is returned itself."""
    source = job.scenario.graph
    if isinstance(source, str | os.PathLike):
        if os.path.isfile(file := Path(source).expanduser()):  # noqa: PTH113 (a spec can be too long)
            return file
        if isinstance(source, str) and is_spec(source):
            return source
    return job.graph.graph


def _verify(scenario: Scenario, job: Job, trace: Trace) -> None:
    """Save to a temporary folder and read back. Unless that is plainly the same job, run it too."""
    with temporary_folder() as folder, contextlib.redirect_stdout(io.StringIO()):
        files = files_of(scenario, path := Path(folder, "trial.toml"))
        write_files(files)
        again = Job.prepare(read_scenario(path))
        if len(files) == 1 and (again.network, again.params) == (job.network, job.params):
            return
        with recording(again) as run:
            if _outcome(run.trace) != _outcome(trace):
                raise InputError("the saved files give a different result from this run")


def _outcome(trace: Trace) -> object:
    """Summarise how a run ended, in a form that can be compared with another run's."""
    if not (end := trace.ending):
        return None
    return (end.error.kind, end.error.node, end.error.round) if end.error else repr(end.result)
