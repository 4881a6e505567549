"""The debugger's `save`: writes the run as a scenario, once that is known to give the same run."""

import contextlib
import io
import os
from pathlib import Path

import attrs

from emu.engine.errors import EmuError, InputError
from emu.graphs import GraphSource, is_spec
from emu.inspection.recorded import recording
from emu.jobs.fault_plan import written_faults
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import read_scenario
from emu.saving.files import files_of, not_yet_written
from emu.support.files.atomic import write_files
from emu.support.files.temporary import temporary_folder
from emu.trace.read import Trace


class Saver:
    """Saves runs, and replaces no file except those that it wrote itself."""

    def __init__(self) -> None:
        self._written: set[Path] = set()

    def save(self, job: Job, trace: Trace, path: Path, description: str) -> list[Path]:
        """Save the job that gave `trace`, and return the files, the scenario first."""
        scenario = attrs.evolve(
            job.scenario, graph=_graph(job), params=_given_params(job), description=description
        )
        try:
            files = files_of(scenario, path)
            _verify(scenario, job, trace)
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


def _given_params(job: Job) -> dict[str, object]:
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
    if not (end := trace.ending):
        return None
    return (end.error.kind, end.error.node, end.error.round) if end.error else repr(end.result)
