"""The parts of a sweep that run in worker processes: runs, diameters and validation."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

import attrs

from emu.batch.pool import Task
from emu.batch.sources import SourceFiles
from emu.engine.errors import InputError, ProtocolError
from emu.engine.models import UNLIMITED
from emu.engine.nodes.node import Node
from emu.graphs import ReadOptions, load_graph
from emu.graphs.measure.diameter import diameter
from emu.graphs.options import OverLimitError
from emu.jobs.catalog import find_protocol, find_synchronizer
from emu.jobs.fault_plan import read_faults
from emu.jobs.job import Job
from emu.jobs.parameters import bind
from emu.jobs.scenario import Scenario
from emu.problems import find_problem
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
    """Find the files behind one of a scenario's `references`. A generator spec has none."""
    if isinstance(reference, Path):
        return SourceFiles.of_data(reference)
    if role == "graph" or not isinstance(reference, str):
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
    measures = jsonable(result.verdict.measures) if result.verdict else {}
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
    try:
        loaded = load_graph(scenario.graph, ReadOptions(**scenario.reading))
    except InputError:
        return {}  # each run on this graph says why
    return {"diameter": diameter(loaded.graph)}


def validate_protocols(scenarios: Sequence[Scenario]) -> list[tuple[str, dict[str, Any]]]:
    """Refuse what is misspelt. Return each one's model and parameters, defaults included."""
    choices = []
    for scenario in scenarios:
        # A setting that a protocol cannot take is a row of the table, not a slip in the file.
        plain = attrs.evolve(scenario, graph="karate", ids=None, ports=None, hide=None)
        _prepare_up_to_the_graph(attrs.evolve(plain, delay=None, slow=None, synchronizer=None))
        if scenario.synchronizer:
            find_synchronizer(scenario.synchronizer)
        protocol = find_protocol(scenario.protocol)
        named = scenario.problem or protocol.declaration.problem
        model = protocol.choose_model(
            scenario.model or (find_problem(named).model if named else None)
        )
        choices.append((str(model), jsonable(bind(protocol, scenario.params))))
    return choices


def validate_delays_and_ports(scenarios: Sequence[Scenario]) -> None:
    for each in scenarios:
        ports = each.ports if isinstance(each.ports, str) else None
        Job.prepare(Scenario(_idle, "ring:n=3", ids="none", ports=ports, delay=each.delay))


def validate_graphs(scenarios: Sequence[Scenario]) -> None:
    for scenario in scenarios:
        _prepare_up_to_the_graph(Scenario(_idle, scenario.graph, reading=scenario.reading))


def validate_faults_and_inputs(scenarios: Sequence[Scenario]) -> None:
    """These name nodes, so the graph has to be built."""
    for each in scenarios:
        bare = Scenario(_idle, each.graph, "clique", bandwidth=UNLIMITED, reading=each.reading)
        read_faults(each.faults, Job.prepare(bare.overridden(inputs=each.inputs)).network)


def _prepare_up_to_the_graph(scenario: Scenario) -> None:
    """With room for no node, all is checked that can be checked without building the graph."""
    ReadOptions(**scenario.reading)
    with contextlib.suppress(OverLimitError):
        Job.prepare(scenario.overridden(reading={"max_nodes": 0}))


async def _idle(node: Node) -> None:
    """Stands in for the protocol where only the rest of a scenario is checked."""
