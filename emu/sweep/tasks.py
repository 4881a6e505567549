"""The parts of a sweep that run in worker processes: runs, diameters and validation."""

import contextlib
from pathlib import Path
from typing import Any, Self

import attrs

from emu.batch.pool import Task
from emu.batch.sources import SourceFiles
from emu.engine.errors import InputError, ProtocolError
from emu.graphs import ReadOptions, load_graph, split_function_spec
from emu.graphs.measure.diameter import diameter
from emu.graphs.options import OverLimitError
from emu.jobs.catalog import find_synchronizer
from emu.jobs.job import Job
from emu.jobs.parameters import bind
from emu.jobs.scenario import Scenario
from emu.jobs.setup import Setup
from emu.measures import load_measures
from emu.result import Result
from emu.runner import execute
from emu.support.isolation.memory import is_lack_of_memory
from emu.support.loading.packages import registered
from emu.support.loading.usercode import split_reference
from emu.support.text.jsonable import jsonable
from emu.sweep.table import COSTS, Row, Status

_LONGEST_DETAIL = 1000


@attrs.frozen
class SweepTask(Task):
    """A task that runs one scenario, or measures the diameter of its graph."""

    scenario: Scenario
    is_run: bool = True

    def __call__(self) -> Row:
        outcome = _run(self.scenario) if self.is_run else _diameter(self.scenario)
        named = references(self.scenario)
        for role, source in self.sources.items():
            if source_files(role, named[role]).digests != source.digests:
                raise InputError(
                    f"a worker's copy of the {role} {named[role]} is not the one "
                    "that the sweep began with. If it was edited, start the sweep again; on a "
                    "cluster, install the same release everywhere."
                )
        return outcome

    def relocated(self, folder: Path) -> Self:
        scenario = self.scenario.with_code_moved(lambda role, file: folder / role / file.name)
        if isinstance(scenario.graph, Path):
            scenario = scenario.overridden(graph=folder / "graph" / scenario.graph.name)
        return attrs.evolve(self, scenario=scenario)


def references(scenario: Scenario) -> dict[str, object]:
    """Return each part of a scenario that may name files, by its role."""
    return {**scenario.code(), "graph": scenario.graph}


def source_files(role: str, reference: object) -> SourceFiles:
    """Find the files behind one of a scenario's `references`. A shipped generator has none."""
    if isinstance(reference, Path):
        return SourceFiles.of_data(reference)
    if role == "graph":
        function = split_function_spec(reference)
        return SourceFiles.of_script(function[0]) if function else SourceFiles()
    if not isinstance(reference, str):
        return SourceFiles()
    if in_file := split_reference(reference):
        return SourceFiles.of_script(in_file[0])
    point = next(iter(registered(f"emu.{role}s").select(name=reference.casefold())), None)
    return SourceFiles.of_module(point.module) if point else SourceFiles()


def _run(scenario: Scenario) -> Row:
    """Run a scenario, and return the columns of its outcome. An error becomes a status."""
    facts: dict[str, int] = {}
    try:
        job = Job.prepare(scenario)
        degrees = [len(neighbors) for neighbors in job.network.weights]
        facts = {"nodes": len(degrees), "edges": sum(degrees) // 2, "max_degree": max(degrees)}
        return {**facts, **_outcome(execute(job))}
    except InputError as error:
        return {**facts, **status_columns(Status.REFUSED, str(error))}
    except BaseException as error:  # such as a KeyboardInterrupt that the protocol raises
        if is_lack_of_memory(error):
            return {**facts, **status_columns(Status.KILLED, "the run ran out of memory.")}
        kind = "" if isinstance(error, ProtocolError) else f"{type(error).__name__}: "
        return {**facts, **status_columns(Status.FAILED, f"{kind}{error}")}


def _outcome(result: Result) -> Row:
    """Return the columns for a run that gave an answer."""
    status = {True: Status.VALID, False: Status.WRONG, None: Status.UNCHECKED}[result.valid]
    measures = jsonable(result.measures)
    return {
        **status_columns(status, result.verdict.summary if result.verdict else ""),
        "valid": result.valid,
        **{cost: getattr(result, cost) for cost in COSTS},
        **{name if name == "size" else f"measures.{name}": x for name, x in measures.items()},
    }


def status_columns(status: Status, detail: str) -> Row:
    """Return the columns `status` and `detail`, with the detail on one line."""
    return {"status": str(status), "detail": " ".join(detail.split())[:_LONGEST_DETAIL]}


def _diameter(scenario: Scenario) -> Row:
    """Load a scenario's graph, and return the column `diameter`."""
    try:
        loaded = load_graph(scenario.graph, ReadOptions(**scenario.reading))
    except InputError:
        return {}  # each run on this graph says why
    return {"diameter": diameter(loaded.graph)}


def validate_code(scenario: Scenario) -> tuple[str, dict[str, Any]]:
    """Check that a scenario's code and parameters load, and return its model and parameters."""
    # A condition that a protocol cannot run under gives a refused row, and is no mistake.
    setup = Setup.load(scenario.without_conditions())
    if scenario.synchronizer:
        find_synchronizer(scenario.synchronizer)
    load_measures(scenario.measure)
    return str(setup.model), jsonable(bind(setup.protocol, scenario.params))


def validate_graph(scenario: Scenario) -> None:
    """Refuse a bad spec or file. A limit of no nodes stops the graph before it is built."""
    with contextlib.suppress(OverLimitError):
        load_graph(scenario.graph, attrs.evolve(ReadOptions(**scenario.reading), max_nodes=0))
