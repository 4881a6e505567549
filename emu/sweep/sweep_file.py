"""Reading sweep files, and expanding their grids into scenarios.

A sweep file is TOML with a scenario's keys, `[[grid]]` tables and `[[plot]]` tables. A grid is a
scenario in which any value may be a list, and it stands for every combination of those values.
"""

import itertools
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS
from emu.graphs import split_function_spec
from emu.jobs.catalog import protocol_names, scenario_files, sweep_files
from emu.jobs.scenario import SETTINGS, Scenario, with_faults_gathered
from emu.jobs.scenario_file import (
    check_version,
    errors_prefixed_with,
    known_keys,
    read_toml,
    scenario_from,
)
from emu.jobs.settings import Shape
from emu.support.loading.usercode import split_reference
from emu.support.text.patterns import expand_range, names_matching
from emu.support.text.suggestions import unknown
from emu.sweep.plot import Plot, plot_from

VERSION = 1
_MOST_RUNS = 200_000
_KEYS = (*(key for key in SETTINGS if key != "description"), *FAULT_KINDS)

_SWITCHES = [name for name, row in SETTINGS.items() if row.shape is Shape.SWITCH]
_FIRST = ("protocol", "model", "problem", "graph", "params")


@attrs.frozen
class GridPoint:
    """One scenario of a grid. Its paths are absolute in `scenario`, and as typed in `written`."""

    scenario: Scenario
    written: Mapping[str, Any]
    origin: Mapping[str, Any]
    """The `grid` and the graph `pattern` that gave it, by which plots keep lines apart."""


@attrs.frozen
class Sweep:
    """The contents of a sweep file, with its grids expanded."""

    path: Path
    description: str
    points: list[GridPoint]
    plots: list[Plot]


def find_sweep(target: str) -> Sweep:
    """Read the sweep that `emu sweep TARGET` names, which is a file or a shipped sweep."""
    name, shipped = target.casefold(), sweep_files()
    if name in shipped:
        return read_sweep(shipped[name])
    if name in scenario_files() or name in protocol_names() or split_reference(target):
        raise InputError(
            f"{target} is one run: emu run {target}\n  To sweep, write a file with lines such as "
            'protocol = "det-mis" and graph = "ring:n={16,32,64}".'
        )
    if name.endswith(".toml") or Path(target).is_file():
        return read_sweep(Path(target))
    raise unknown("sweep", target, shipped)


def read_sweep(path: Path) -> Sweep:
    document = read_toml(path)
    with errors_prefixed_with(path):
        fields = known_keys(document, [*_KEYS, "description", "version", "grid", "plot"])
        check_version(fields.pop("version", VERSION), VERSION)
        description = str(fields.pop("description", ""))
        plots = [plot_from(table) for table in _tables("plot", fields.pop("plot", []))]
        for name, count in Counter(plot.name.casefold() for plot in plots).items():
            if count > 1:
                raise InputError(f"two plots are called {name}. Give each a name of its own.")
        points: list[GridPoint] = []
        for number, grid in enumerate(_tables("grid", fields.pop("grid", [])) or [{}], 1):
            own = known_keys(grid, [*_KEYS, "name"])
            label = str(own.pop("name")) if "name" in own else number
            points += _expand(_merged(fields, own), label, path.parent.absolute())
            _check_count(len(points))
        return Sweep(path, description, points, plots)


def _tables(key: str, value: object) -> list[dict[str, Any]]:
    """Return the value of `[[grid]]` or `[[plot]]` as a list of tables."""
    tables: list[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{key} has to be a table, with its keys below a line [[{key}]].")
    return tables


def _merged(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Combine a `[[grid]]` table with the keys at the top of the file, merging inner tables."""
    grid = with_faults_gathered(shared)
    for key, value in with_faults_gathered(own).items():
        both_tables = isinstance(value, dict) and isinstance(grid.get(key), dict)
        grid[key] = grid[key] | value if both_tables else value
    return grid


def _expand(grid: Mapping[str, Any], name: str | int, folder: Path) -> Iterator[GridPoint]:
    """Yield each scenario of a grid, with the protocol changing slowest and the seed fastest."""
    order = [*_FIRST, *(key for key in _KEYS if key not in (*_FIRST, "seed")), "seed"]
    choices = {key: _choices(key, grid[key]) for key in order if key in grid}
    if "graph" in choices:
        choices["graph"] = [pair for each in choices["graph"] for pair in _graphs(each, folder)]
    for chosen in _combinations(choices):
        chosen["graph"], pattern = chosen.get("graph", (False, ""))
        # TOML has no None, so `delay = [false, "1..10"]` is how to run with and without.
        written = {k: x for k, x in chosen.items() if x is not False or k in _SWITCHES}
        scenario = scenario_from(written, folder)
        file = Path(str(scenario.graph))
        if file.is_absolute() and not split_function_spec(scenario.graph):
            scenario = attrs.evolve(scenario, graph=file)
        yield GridPoint(scenario, written, {"grid": name, "pattern": pattern})


def _graphs(written: object, folder: Path) -> list[tuple[object, str]]:
    """Pair each graph that an entry stands for with its pattern, which is empty for one graph.

    A spec that varies only its seed counts as one graph.
    """
    if not isinstance(written, str):
        return [(written, "")]
    is_pattern = re.search(r"[*{]", re.sub(r"\bseed\s*=\s*\{[^{}]*\}", "", written))
    return [(graph, written if is_pattern else "") for graph in names_matching(written, folder)]


def _choices(key: str, value: object) -> list[Any]:
    """Return all the values that one key of a grid takes."""
    if isinstance(value, dict):
        return _combinations({name: _choices_in_table(key, name, x) for name, x in value.items()})
    values = _alternatives(key, value, takes_lists=SETTINGS[key].shape is Shape.LIST)
    if key == "seed":
        return [seed for x in values for seed in (expand_range(x) if isinstance(x, str) else [x])]
    return values


def _choices_in_table(table: str, name: str, value: object) -> list[Any]:
    """Return all the values that one entry of a table, such as `params.k`, takes."""
    kind = FAULT_KINDS.get(name.strip().casefold())
    is_fault_list = table == "faults" and not (kind and kind.is_probability)
    if table in ("inputs", "ports") and isinstance(value, list):  # false may be an input
        return value if value and isinstance(value[0], list) else [value]
    return _alternatives(name, value, takes_lists=is_fault_list)


def _alternatives(key: str, value: object, *, takes_lists: bool) -> list[Any]:
    """Return the values that the sweep tries for one setting.

    If a single value can be a list, as faults can, a list varies only if it holds a list or false.
    """
    if not isinstance(value, list):
        return [value]
    if takes_lists and not any(isinstance(each, list) or each is False for each in value):
        return [value]
    if value == []:
        raise InputError(f"{key} is an empty list, which leaves nothing to run.")
    return value


def _combinations(choices: Mapping[Any, Sequence[Any]]) -> list[dict[Any, Any]]:
    _check_count(math.prod(map(len, choices.values())))
    return [dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())]


def _check_count(runs: int) -> None:
    """Refuse a sweep that has too many runs."""
    if runs > _MOST_RUNS:
        raise InputError(f"it asks for {runs:,} runs or more; a sweep has at most {_MOST_RUNS:,}.")
