"""Writing a run as a scenario, with whatever of it has no file yet."""

import contextlib
import inspect
import io
import json
import os
import sys
from pathlib import Path
from typing import Any

import attrs

from emu.debugger.whatif.extraction import Extract
from emu.engine.errors import EmuError, InputError
from emu.graphs import is_spec
from emu.inspection.recorded import recording
from emu.jobs.fault_plan import written_faults
from emu.jobs.job import Job
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import read_scenario, scenario_toml
from emu.problems import Problem
from emu.problems.lookup import known_problems
from emu.support.files.atomic import write_files
from emu.support.files.temporary import temporary_folder
from emu.support.text.jsonable import jsonable
from emu.trace.read import Trace


class Saver:
    """It replaces no file but those that it wrote itself."""

    def __init__(self) -> None:
        self._written: set[Path] = set()

    def save(self, job: Job, trace: Trace, path: Path, description: str) -> list[Path]:
        """Return the files, the scenario first. `trace` is what it has to give."""
        try:
            files = _files(job, path, description)
            _try_out(job, trace)
        except EmuError as error:
            raise InputError(
                f"no scenario can hold this run: {str(error).removesuffix('.')}. "
                f"In Python, give emu.run this: faults={dict(written_faults(job.scenario.faults))}"
            ) from None
        new = {file: data for file, data in files.items() if not _holds(file, data)}
        for file in new:
            if os.path.lexists(file) and file.resolve() not in self._written:
                raise InputError(f"{file} exists, and was left as it is. Choose another name.")
        write_files(new)
        self._written.update(file.resolve() for file in new)
        return list(files)


def _holds(file: Path, data: bytes) -> bool:
    with contextlib.suppress(OSError):
        return file.is_file() and file.read_bytes() == data
    return False


def _files(job: Job, path: Path, description: str = "") -> dict[Path, bytes]:
    code_file, graph_file = (path.with_name(path.stem + end) for end in ("-code.py", "-graph.json"))
    extract, beside = Extract(), {}
    code: dict[str, Any] = {
        role: _reference(source, job, extract, code_file)
        for role, source in job.scenario.code().items()
        if source and not isinstance(source, str | os.PathLike)
    }
    if extract:
        beside[code_file] = extract.text
    scenario = attrs.evolve(
        job.scenario, **code, params=_given_params(job), description=description
    )
    if graph := _graph_source(scenario):
        scenario = attrs.evolve(scenario, graph=graph)
    else:
        scenario = attrs.evolve(scenario, graph=graph_file, reading={})
        beside[graph_file] = _node_link(job)
    try:
        texts = {path: scenario_toml(scenario, path.parent), **beside}
    except TypeError:
        raise InputError("a parameter or an input has a type that TOML lacks") from None
    return {file: text.encode() for file, text in texts.items()}


def _given_params(job: Job) -> dict[str, Any]:
    given = job.protocol.without_defaults(job.params)
    return {name: given[name] for name in job.scenario.params if name in given}


def _reference(source: Any, job: Job, extract: Extract, code_file: Path) -> str:
    """How a scenario names a function or a problem. What has no name there goes into `extract`."""
    if isinstance(source, Problem):
        if source is known_problems().get(source.name):
            return source.name
        for scope in (_scope(job.protocol.function), _scope(source.check), _scope(None)):
            for name in (name for name, value in scope.items() if value is source):
                extract.add(name, source, scope)
                return f"{code_file}:{name}"
        raise InputError(f"its problem, {source.name}, is in no global variable")
    name, scope = getattr(source, "__name__", repr(source)), _scope(source)
    # A script is not named: to load it would be to run it, and open the debugger again.
    if scope.get(name) is source and scope.get("__file__") and scope.get("__name__") != "__main__":
        return f"{scope['__file__']}:{name}"
    extract.add(name, source, scope)
    return f"{code_file}:{name}"


def _scope(function: Any) -> dict[str, Any]:
    """The global names of a function, or else those of the script or notebook."""
    return getattr(inspect.unwrap(function), "__globals__", vars(sys.modules["__main__"]))


def _graph_source(scenario: Scenario) -> str | Path | None:
    """None for a networkx graph, and for one that came through a pipe."""
    if not isinstance(graph := scenario.graph, str | os.PathLike):
        return None
    if os.path.isfile(file := Path(graph).expanduser()):  # noqa: PTH113 (a spec can be too long)
        return file
    return graph if isinstance(graph, str) and is_spec(graph) else None


def _node_link(job: Job) -> str:
    def label(v: object) -> object:
        return v if isinstance(v, int) else str(v)

    graph = job.graph.graph
    nodes = [
        {**jsonable({k: x for k, x in attributes.items() if k in job.inputs[v]}), "id": label(v)}
        for v, attributes in graph.nodes(data=True)
    ]
    edges = [
        [label(u), label(v), *([edge["weight"]] if job.graph.weighted else [])]
        for u, v, edge in graph.edges(data=True)
    ]
    return json.dumps({"nodes": nodes, "edges": edges}) + "\n"


def _try_out(job: Job, trace: Trace) -> None:
    """Read it back from a scratch folder. Unless it is plainly the same job, run it as well."""
    with (
        temporary_folder() as folder,
        contextlib.redirect_stdout(io.StringIO()),
    ):
        files = _files(job, path := Path(folder, "trial.toml"))
        write_files(files)
        again = Job.prepare(read_scenario(path))
        if len(files) == 1 and (again.network, again.params) == (job.network, job.params):
            return
        with recording(again) as run:
            if _outcome(run.trace) != _outcome(trace):
                raise InputError("read back from its files, it ends in another way")


def _outcome(trace: Trace) -> object:
    if not (end := trace.ending):
        return None
    return (end.error.kind, end.error.node, end.error.round) if end.error else repr(end.result)
