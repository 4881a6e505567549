"""A grid: a scenario in which any value may be a list, and which stands for every combination."""

import glob
import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS
from emu.jobs.scenario import Scenario, with_faults_gathered
from emu.jobs.scenario_file import known_keys, scenario_from

MOST_RUNS = 200_000
KEYS = (*(key for key in attrs.fields_dict(Scenario) if key != "description"), *FAULT_KINDS)

_BRACES = re.compile(r"\{([^{}]*)\}")
_RANGE = re.compile(r"\s*(\d{1,18})\s*\.\.\s*(\d{1,18})\s*")
_ORDER = ("protocol", "model", "problem", "graph", "params", "seed")


@attrs.frozen
class Entry:
    """One combination. Its paths are absolute in `scenario`, and as typed in `written`."""

    scenario: Scenario
    written: Mapping[str, Any]


def merged(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """A `[[grid]]` table with what it inherits. Tables are merged key by key."""
    grid = with_faults_gathered(shared)
    for key, value in with_faults_gathered(known_keys(own, KEYS)).items():
        both_tables = isinstance(value, dict) and isinstance(grid.get(key), dict)
        grid[key] = grid[key] | value if both_tables else value
    return grid


def expand(grid: Mapping[str, Any], folder: Path) -> Iterator[Entry]:
    """Every combination, with the protocol changing most slowly and the seed fastest."""
    keys = [key for key in _ORDER[:-1] if key in grid]
    keys += [key for key in KEYS if key in grid and key not in _ORDER] + ["seed"] * ("seed" in grid)
    for chosen in _combinations({key: _choices(key, grid[key], folder) for key in keys}):
        # TOML has no None, so `delay = [false, "1..10"]` is how to run with and without.
        written = {key: value for key, value in chosen.items() if value is not False}
        scenario = scenario_from(written, folder)
        if (file := Path(str(scenario.graph))).is_absolute():
            scenario = attrs.evolve(scenario, graph=file)
        yield Entry(scenario, written)


def _choices(key: str, value: object, folder: Path) -> list[Any]:
    if isinstance(value, dict):
        return _combinations({name: _in_table(key, name, each) for name, each in value.items()})
    values = _varied(key, value, takes_lists=key == "needs")
    if key == "graph":
        return [file for each in values for name in _braced(each) for file in _files(name, folder)]
    return [seed for each in values for seed in _ranged(each)] if key == "seed" else values


def _in_table(table: str, name: str, value: object) -> list[Any]:
    is_fault = table == "faults" and name.strip().casefold() != "loss"
    return _varied(name, value, takes_lists=is_fault or table in ("inputs", "ports"))


def _varied(key: str, value: object, *, takes_lists: bool) -> list[Any]:
    """A list of nodes, faults or needs is one value, as in a scenario; a list of lists varies."""
    if takes_lists and isinstance(value, list) and not (value and isinstance(value[0], list)):
        return [value]
    if value == []:
        raise InputError(f"{key} is an empty list, which leaves nothing to run.")
    return value if isinstance(value, list) else [value]


def _combinations(choices: Mapping[Any, Sequence[Any]]) -> list[dict[Any, Any]]:
    check_count(math.prod(map(len, choices.values())))
    return [dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())]


def check_count(runs: int) -> None:
    if runs > MOST_RUNS:
        raise InputError(f"it asks for {runs:,} runs or more; a sweep has at most {MOST_RUNS:,}.")


def _ranged(value: object) -> Sequence[object]:
    """`0..4` is five numbers."""
    if not (ends := isinstance(value, str) and _RANGE.fullmatch(value)):
        return [value]
    if not (numbers := range(int(ends[1]), int(ends[2]) + 1)):
        raise InputError(f"the range {value} ends before it begins.")
    check_count(len(numbers))
    return numbers


def _braced(graph: object) -> list[Any]:
    """`ring:n={8,16}` is two graphs."""
    if not isinstance(graph, str):
        return [graph]
    pieces: list[list[object]] = [[piece] for piece in _BRACES.split(graph)]
    pieces[1::2] = [
        [each for option in listed.split(",") for each in _ranged(option.strip())]
        for listed in _BRACES.findall(graph)
    ]
    return ["".join(map(str, each.values())) for each in _combinations(dict(enumerate(pieces)))]


def _files(graph: object, folder: Path) -> list[Any]:
    """`roads/*.txt` is each file that matches."""
    if not isinstance(graph, str) or "*" not in graph:
        return [graph]
    pattern = "*".join(map(glob.escape, graph.strip().replace("\\", "/").split("*")))
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder)  # noqa: PTH207
    if not (files := sorted(Path(m).as_posix() for m in matches if (folder / m).is_file())):
        raise InputError(f"no file matches {graph}.")
    return files
