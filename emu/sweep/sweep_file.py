"""Reading sweep files: TOML with a scenario's keys, `[[grid]]` tables and `[[plot]]` tables."""

from collections import Counter
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.jobs.catalog import protocol_names, scenario_files, sweep_files
from emu.jobs.scenario_file import check_version, errors_prefixed_with, known_keys, read_toml
from emu.support.loading.usercode import split_reference
from emu.support.text.suggestions import unknown
from emu.sweep.grid import KEYS, GridPoint, check_count, expand, merged
from emu.sweep.plot import Plot, plot_from

VERSION = 1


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
        fields = known_keys(document, [*KEYS, "description", "version", "grid", "plot"])
        check_version(fields.pop("version", VERSION), VERSION)
        description = str(fields.pop("description", ""))
        plots = [plot_from(table) for table in _tables("plot", fields.pop("plot", []))]
        for name, count in Counter(plot.name.casefold() for plot in plots).items():
            if count > 1:
                raise InputError(f"two plots are called {name}. Give each a name of its own.")
        points: list[GridPoint] = []
        for grid in _tables("grid", fields.pop("grid", [])) or [{}]:
            points += expand(merged(fields, grid), path.parent.absolute())
            check_count(len(points))
        return Sweep(path, description, points, plots)


def _tables(key: str, value: object) -> list[dict[str, Any]]:
    """Return the value of `[[grid]]` or `[[plot]]` as a list of tables."""
    tables: list[Any] = value if isinstance(value, list) else [value]
    if not all(isinstance(table, dict) for table in tables):
        raise InputError(f"{key} has to be a table, with its keys below a line [[{key}]].")
    return tables
