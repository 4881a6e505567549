"""Planning the runs of a sweep, and refusing mistakes in its file before anything runs."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import attrs

from emu.batch.pool import Pool
from emu.batch.sources import SourceFiles
from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS
from emu.graphs import split_function_spec
from emu.jobs.job import check_node_names
from emu.jobs.scenario import SETTINGS, Scenario
from emu.jobs.scenario_file import errors_prefixed_with, known_keys, read_toml
from emu.jobs.settings import Shape
from emu.support.isolation.limits import Died
from emu.support.loading.usercode import split_reference
from emu.support.text.jsonable import jsonable
from emu.sweep.sweep_file import GridPoint, Sweep
from emu.sweep.table import Row
from emu.sweep.tasks import (
    SweepTask,
    references,
    source_files,
    validate_code,
    validate_graph,
)

Reply = TypeVar("Reply")

_CODE_FIELDS = ("protocol", "problem")
_PROTOCOL_FIELDS = (*_CODE_FIELDS, "model", "params", "bandwidth", "synchronizer", "measure")
REVISIONS_FILE = "revisions.toml"
_RELEASED_FILE = "released_digests.json"


@attrs.frozen
class PlannedRun:
    """One planned run of a sweep, which becomes a row of results.csv."""

    settings: Row
    task: SweepTask
    diameter: SweepTask | None
    """Shared by all runs with this graph, and there only if a plot asks for it."""
    revisions: dict[str, int]
    """The revisions of its installed code, by name, where they are not 1."""
    origins: list[Row] = attrs.field(factory=list)
    """The grid and the pattern of each place in the sweep file that names this run."""

    @property
    def code(self) -> str:
        """A digest of the installed code, which the key may not cover."""
        installed = [files.digests for files in self.task.sources.values() if files.package]
        return _key(installed) if installed else ""


def plan(sweep: Sweep, pool: Pool) -> list[PlannedRun]:
    """Validate a sweep, and list its runs in the file's order. A repeated run is listed once."""
    with errors_prefixed_with(sweep.path):
        choices = _validate([point.scenario for point in sweep.points], pool)
        wants_diameter = any(plot.needs_diameter for plot in sweep.plots)
        find_files = functools.cache(_track)
        runs: dict[str, PlannedRun] = {}
        for point in sweep.points:
            settings = _settings(point, *choices[_values_of(point.scenario, _PROTOCOL_FIELDS)])
            # A linked file imports the siblings of its target.
            scenario = point.scenario.with_code_moved(lambda _role, file: file.resolve())
            found = {role: find_files(role, x) for role, x in references(scenario).items()}
            sources = {role: code.files for role, code in found.items()}
            key = _key([settings, [code.in_key for code in found.values()]])
            task = SweepTask(key, sources, scenario)
            revisions = dict(code.revision for code in found.values() if code.revision)
            run = PlannedRun(settings, task, _diameter(task) if wants_diameter else None, revisions)
            runs.setdefault(key, run).origins.append(point.origin)
        rows = [{**run.settings, **origin} for run in runs.values() for origin in run.origins]
        for plot in sweep.plots:
            plot.check(rows)
    return list(runs.values())


def _validate(scenarios: Sequence[Scenario], pool: Pool) -> dict[str, tuple[str, dict[str, Any]]]:
    """Check the scenarios in worker processes, so that users' code never loads in this one."""

    def ask(validate: Callable[[Scenario], Reply], some: dict[str, Scenario]) -> dict[str, Reply]:
        replies = pool.ask(functools.partial(_for_each, validate, list(some.values())))
        if isinstance(replies, Died):
            raise InputError(f"its code {replies.describe()} while it was being loaded.")
        return dict(zip(some, replies, strict=True))

    choices: dict[str, tuple[str, dict[str, Any]]] = {}
    uses = _distinct(scenarios, *_PROTOCOL_FIELDS)
    for code in _distinct(uses.values(), *_CODE_FIELDS):
        own = {key: use for key, use in uses.items() if _values_of(use, _CODE_FIELDS) == code}
        choices |= ask(validate_code, own)
    ask(validate_graph, _distinct(scenarios, "graph", "reading"))
    naming_nodes = (each for each in scenarios if each.faults or each.inputs)
    ask(check_node_names, _distinct(naming_nodes, "faults", "inputs"))
    return choices


def _for_each(function: Callable[[Scenario], Reply], scenarios: list[Scenario]) -> list[Reply]:
    return [function(scenario) for scenario in scenarios]


def _distinct(scenarios: Iterable[Scenario], *fields: str) -> dict[str, Scenario]:
    """Keep the first scenario for each combination of values in `fields`."""
    found: dict[str, Scenario] = {}
    for scenario in scenarios:
        found.setdefault(_values_of(scenario, fields), scenario)
    return found


def _values_of(scenario: Scenario, fields: Iterable[str]) -> str:
    """Return some fields of a scenario as text, which can be the key of a dict."""
    return repr([getattr(scenario, field) for field in fields])


def _settings(point: GridPoint, model: str, params: dict[str, Any]) -> Row:
    """Return the columns that say what a run is. They are also part of its key.

    Files are named as in the sweep, so that a row is the same in any folder. A setting that has
    its default is left out, so that a new setting changes no stored key.
    """
    scenario = point.scenario
    faults = known_keys(point.written.get("faults", {}), FAULT_KINDS)
    tables = {"params": params, "faults": faults}
    settings: dict[str, Any] = {"graph": scenario.graph, "model": model, "seed": scenario.seed}
    for name, value in (scenario.given() | tables).items():
        row = SETTINGS[name]
        if not row.affects_result or name == "model" or (name, value) == ("ids", "sorted"):
            continue
        if row.shape is Shape.TABLE:
            settings |= {f"{name}.{key}": each for key, each in value.items()}
        else:
            is_normalized = row.shape in (Shape.NUMBER, Shape.LIST) and name != "measure"
            settings[name] = value if is_normalized else point.written[name]
    if not split_reference(protocol := point.written["protocol"]):
        settings["protocol"] = protocol.casefold()
    return {name: jsonable(value) for name, value in settings.items() if value is not None}


def _diameter(run: SweepTask) -> SweepTask:
    """Make the task that measures the diameter of a run's graph."""
    graph, reading, source = run.scenario.graph, run.scenario.reading, run.sources["graph"]
    spec = None if source.digests else graph
    if function := split_function_spec(graph):
        spec = function[1]  # without the path, which differs from one machine to another
    key = _key([{"diameter": spec, **reading}, [source.digests]])
    return SweepTask(key, {"graph": source}, Scenario("", graph, reading=reading), is_run=False)


def _key(data: object) -> str:
    """Hash JSON data. Journals store these keys, so any change would run every sweep again."""
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:24]


class _Tracked(NamedTuple):
    """The files behind a piece of code or a graph, and how a sweep notices a change to them."""

    files: SourceFiles
    in_key: object
    revision: tuple[str, int] | None = None
    """Its name and revision, if that is not 1."""


def _track(role: str, reference: object) -> _Tracked:
    """Find the files behind a piece of code or a graph, and what stands for them in a row's key.

    That is usually their digests, so that an edit runs the row again. The rows of a package that
    has a file of revisions outlast its edits. Its author raises a revision when results change.
    """
    files, name = source_files(role, reference), str(reference).casefold()
    package = files.folder / (files.package or "")
    if not (files.package and (package / REVISIONS_FILE).is_file()):
        return _Tracked(files, files.digests)
    in_key: dict[str, str] = {}
    if (package / _RELEASED_FILE).is_file():
        # Release 0.2.0 keyed its protocols by their source, so its digests stay in their keys.
        released = json.loads((package / _RELEASED_FILE).read_bytes())
        in_key = {file: released["digests"][file] for file in released["imports"].get(name, ())}
    revision = read_toml(package / REVISIONS_FILE).get(name, 1)
    return _Tracked(files, in_key, None if revision == 1 else (name, revision))
