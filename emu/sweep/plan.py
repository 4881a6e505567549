"""From a sweep file to its cells, refusing what is misspelt before anything runs."""

import functools
import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

import attrs

from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS
from emu.jobs.scenario import Scenario, with_faults_gathered
from emu.jobs.scenario_file import errors_prefixed_with, known_keys
from emu.support.isolation.limits import Died
from emu.support.loading.usercode import split_reference
from emu.support.text.jsonable import jsonable
from emu.sweep.columns import Row, quantities
from emu.sweep.grid import Entry
from emu.sweep.pool import Crew
from emu.sweep.sources import Source, references, resolved
from emu.sweep.sweep_file import Sweep
from emu.sweep.tasks import (
    Task,
    vet_delays_and_ports,
    vet_faults_and_inputs,
    vet_graphs,
    vet_protocols,
)

Reply = TypeVar("Reply")

_PROTOCOL_FIELDS = ("protocol", "model", "params", "problem", "bandwidth", "synchronizer")


@attrs.frozen
class Cell:
    """A row to be."""

    settings: Row
    run: Task
    diameter: Task | None
    """Shared by all cells with this graph, and there only if a plot asks for it."""


def plan(sweep: Sweep, crew: Crew) -> list[Cell]:
    """The cells in the file's order. One that the file names twice is there once."""
    with errors_prefixed_with(sweep.path):
        choices = _vet([entry.scenario for entry in sweep.entries], crew)
        wants_diameter = any(plot.needs_diameter for plot in sweep.plots)
        source_of = functools.cache(Source.of)
        cells = {}
        for entry in sweep.entries:
            settings = _settings(entry, *choices[_part(entry.scenario, _PROTOCOL_FIELDS)])
            scenario = resolved(entry.scenario)
            sources = {role: source_of(role, x) for role, x in references(scenario).items()}
            run = Task(_key(settings, sources.values()), scenario, sources)
            cells[run.key] = Cell(settings, run, _diameter(run) if wants_diameter else None)
        known = quantities({name: None for cell in cells.values() for name in cell.settings})
        for plot in sweep.plots:
            plot.check(known, {cell.settings["protocol"] for cell in cells.values()})
    return list(cells.values())


def _vet(scenarios: Sequence[Scenario], crew: Crew) -> dict[str, tuple[str, dict[str, Any]]]:
    """The user's code is loaded in a worker, a protocol at a time, and never in this process."""

    def ask(vet: Callable[[list[Scenario]], Reply], some: dict[str, Scenario]) -> Reply:
        reply = crew.ask(functools.partial(vet, list(some.values())))
        if isinstance(reply, Died):
            how = reply.error or f"it ended the process, with status {reply.status}"
            raise InputError(f"loading its files failed: {how}.")
        return reply

    choices: dict[str, tuple[str, dict[str, Any]]] = {}
    uses = _distinct(scenarios, *_PROTOCOL_FIELDS)
    for code in _distinct(uses.values(), "protocol", "problem"):
        own = {k: use for k, use in uses.items() if _part(use, ("protocol", "problem")) == code}
        choices.update(zip(own, ask(vet_protocols, own), strict=True))
    ask(vet_delays_and_ports, _distinct(scenarios, "delay", "ports"))
    ask(vet_graphs, _distinct(scenarios, "graph", "reading"))
    naming_nodes = (each for each in scenarios if each.faults or each.inputs)
    ask(vet_faults_and_inputs, _distinct(naming_nodes, "faults", "inputs"))
    return choices


def _distinct(scenarios: Iterable[Scenario], *fields: str) -> dict[str, Scenario]:
    """The first of each kind, by those fields."""
    found: dict[str, Scenario] = {}
    for scenario in scenarios:
        found.setdefault(_part(scenario, fields), scenario)
    return found


def _part(scenario: Scenario, fields: Iterable[str]) -> str:
    return repr([getattr(scenario, field) for field in fields])


def _settings(entry: Entry, model: str, params: dict[str, Any]) -> Row:
    scenario, written = attrs.evolve(entry.scenario, params=params), entry.written
    protocol = written["protocol"]
    settings = {
        "protocol": protocol if split_reference(protocol) else protocol.casefold(),
        "graph": written.get("graph", scenario.graph),
        "model": model,
        "seed": scenario.seed,
        "problem": written.get("problem"),
        "bandwidth": scenario.bandwidth,
        "max_rounds": scenario.max_rounds,
        "max_messages": scenario.max_messages,
        "max_bits": scenario.max_bits,
        "needs": scenario.needs or None,
        "ids": None if scenario.ids == "sorted" else scenario.ids,
        **{key: written.get(key) for key in ("ports", "hide", "delay", "slow", "synchronizer")},
        **dict(_flattened(attrs.evolve(scenario, faults=_faults(entry)))),
    }
    return {name: jsonable(value) for name, value in settings.items() if value is not None}


def _faults(entry: Entry) -> dict[str, Any]:
    """With a liar's file named as in the sweep, so that a row is the same in any folder."""
    written = known_keys(with_faults_gathered(entry.written).get("faults", {}), FAULT_KINDS)
    return {**entry.scenario.faults, **written}


def _flattened(scenario: Scenario) -> Iterator[tuple[str, object]]:
    for table in ("params", "inputs", "faults", "reading"):
        for name, value in getattr(scenario, table).items():
            yield f"{table}.{name}", value


def _diameter(run: Task) -> Task:
    graph, reading, source = run.scenario.graph, run.scenario.reading, run.sources["graph"]
    key = _key({"diameter": None if source.digests else graph, **reading}, [source])
    return Task(key, Scenario("", graph, reading=reading), {"graph": source}, is_run=False)


def _key(settings: Row, sources: Iterable[Source]) -> str:
    """Stored in journals: a change to what goes in would make every sweep start afresh."""
    text = json.dumps([settings, [source.digests for source in sources]], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:24]
