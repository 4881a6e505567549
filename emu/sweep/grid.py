"""Expanding a grid, which is a scenario whose values may be lists, into all its scenarios."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS
from emu.jobs.scenario import SETTINGS, Scenario, with_faults_gathered
from emu.jobs.scenario_file import known_keys, scenario_from
from emu.jobs.settings import Shape
from emu.support.text.patterns import expand_range, names_matching

MOST_RUNS = 200_000
KEYS = (*(key for key in SETTINGS if key != "description"), *FAULT_KINDS)

_FIRST = ("protocol", "model", "problem", "graph", "params")


@attrs.frozen
class GridPoint:
    """One scenario of a grid. Its paths are absolute in `scenario`, and as typed in `written`."""

    scenario: Scenario
    written: Mapping[str, Any]


def merged(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Combine a `[[grid]]` table with the keys at the top of the file, merging inner tables."""
    grid = with_faults_gathered(shared)
    for key, value in with_faults_gathered(known_keys(own, KEYS)).items():
        both_tables = isinstance(value, dict) and isinstance(grid.get(key), dict)
        grid[key] = grid[key] | value if both_tables else value
    return grid


def expand(grid: Mapping[str, Any], folder: Path) -> Iterator[GridPoint]:
    """Yield each scenario of a grid, with the protocol changing slowest and the seed fastest."""
    order = [*_FIRST, *(key for key in KEYS if key not in (*_FIRST, "seed")), "seed"]
    keys = [key for key in order if key in grid]
    for chosen in _combinations({key: _choices(key, grid[key], folder) for key in keys}):
        # TOML has no None, so `delay = [false, "1..10"]` is how to run with and without.
        written = {key: value for key, value in chosen.items() if value is not False}
        scenario = scenario_from(written, folder)
        if (file := Path(str(scenario.graph))).is_absolute():
            scenario = attrs.evolve(scenario, graph=file)
        yield GridPoint(scenario, written)


def _choices(key: str, value: object, folder: Path) -> list[Any]:
    """Return all the values that one key of a grid takes."""
    if isinstance(value, dict):
        return _combinations(
            {name: _choices_in_table(key, name, each) for name, each in value.items()}
        )
    values = _alternatives(key, value, takes_lists=SETTINGS[key].shape is Shape.LIST)
    if key == "graph":
        return _expanded(values, lambda pattern: names_matching(pattern, folder))
    return _expanded(values, expand_range) if key == "seed" else values


def _expanded(values: list[Any], expand: Callable[[str], Sequence[object]]) -> list[Any]:
    return [x for each in values for x in (expand(each) if isinstance(each, str) else [each])]


def _choices_in_table(table: str, name: str, value: object) -> list[Any]:
    kind = FAULT_KINDS.get(name.strip().casefold())
    is_fault_list = table == "faults" and not (kind and kind.is_probability)
    return _alternatives(name, value, takes_lists=is_fault_list or table in ("inputs", "ports"))


def _alternatives(key: str, value: object, *, takes_lists: bool) -> list[Any]:
    """Return the values that a list stands for.

    If a single value is itself a list, such as a list of faults, only a list of lists varies.
    """
    if takes_lists and isinstance(value, list) and not (value and isinstance(value[0], list)):
        return [value]
    if value == []:
        raise InputError(f"{key} is an empty list, which leaves nothing to run.")
    return value if isinstance(value, list) else [value]


def _combinations(choices: Mapping[Any, Sequence[Any]]) -> list[dict[Any, Any]]:
    check_count(math.prod(map(len, choices.values())))
    return [dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())]


def check_count(runs: int) -> None:
    """Refuse a sweep that has too many runs."""
    if runs > MOST_RUNS:
        raise InputError(f"it asks for {runs:,} runs or more; a sweep has at most {MOST_RUNS:,}.")
