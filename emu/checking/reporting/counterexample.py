"""Saving a failure as a scenario, and the command that shows it again."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

from emu.checking.runner import Findings
from emu.checking.running.outcome import Failed, Kind
from emu.checking.running.to_scenario import scenario_of
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import scenario_toml
from emu.support.files.atomic import create_files
from emu.support.loading.usercode import split_reference
from emu.support.text.jsonable import jsonable
from emu.support.text.shell import command_line


@attrs.frozen
class Saved:
    scenario: Path
    command: str


def save(findings: Findings, folder: Path, temporary_files: Collection[Path] = ()) -> Saved:
    """As NAME-1.toml, or under the first number that harms no file.

    Beside it go the graph, unless a spec or a file gives it, and the `temporary_files`.
    """
    resolved, case, failure = findings.resolved, findings.case, findings.failure
    assert resolved
    assert case
    assert failure
    in_file = split_reference(resolved.spec.protocol)
    name = re.sub(r"[^\w-]", "_", in_file[0].stem if in_file else resolved.spec.protocol)
    unset = [name for name, value in case.params.items() if value is None]  # TOML has no None
    scenario = attrs.evolve(
        scenario_of(resolved, case, findings.drawn),
        params={name: value for name, value in case.params.items() if name not in unset},
        description="A counterexample from emu check.",
    )
    if case.given and case.given.source and scenario.graph is case.given.graph:
        scenario = attrs.evolve(scenario, graph=case.given.source)
    for number in itertools.count(1):
        path = folder / f"{name}-{number}.toml"
        files = _files(scenario, path, temporary_files)
        if create_files({file: data for file, data in files.items() if not _holds(file, data)}):
            break
    flags = [f"--set={name}=none" for name in unset]
    node = next(iter(failure.witness), case.label(0))
    return Saved(path, command_line([*_command(failure, path, node), *flags]))


def _files(scenario: Scenario, path: Path, temporary_files: Collection[Path]) -> dict[Path, bytes]:
    files = {}

    def kept(role: str, code: Path) -> Path:
        if code not in temporary_files:
            return code
        files[copy := path.with_name(f"{path.stem}-{role}.py")] = code.read_bytes()
        return copy

    scenario = scenario.with_code_moved(kept)
    if isinstance(scenario.graph, nx.Graph):
        files[path.with_suffix(".json")] = _node_link(scenario.graph).encode()
        scenario = attrs.evolve(scenario, graph=path.with_suffix(".json"))
    return {path: scenario_toml(scenario, path.parent).encode(errors="replace"), **files}


def _node_link(graph: nx.Graph[Any]) -> str:
    def more(edge: dict[str, Any]) -> list[Any]:
        return [edge["weight"]] if edge.keys() == {"weight"} else [edge] if edge else []

    name = {v: v if type(v) is int else str(v) for v in graph}
    nodes = [{**given, "id": name[v]} if given else name[v] for v, given in graph.nodes(data=True)]
    edges = [[name[u], name[v], *more(edge)] for u, v, edge in graph.edges(data=True)]
    return json.dumps(jsonable({"nodes": nodes, "edges": edges})) + "\n"


def _holds(file: Path, data: bytes) -> bool:
    """A file that has these very bytes already counts as written."""
    try:
        return file.is_file() and file.read_bytes() == data
    except OSError:
        return False


def _command(failure: Failed, scenario: Path, node: object) -> list[object]:
    if failure.kind is Kind.AUDIT:
        return ["emu", "audit", scenario]
    if failure.round is None:  # the run does not get far enough to leave a trace
        return ["emu", "run", scenario]
    return ["emu", "debug", scenario, "--node", node, "--round", failure.round]
