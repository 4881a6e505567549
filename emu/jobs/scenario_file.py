"""Reads and writes scenario files, which are TOML with the names of the settings as keys."""

import contextlib
import os
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.engine.fault_kinds import FAULT_KINDS
from emu.graphs import ReadOptions, read_text, split_function_spec
from emu.jobs.catalog import protocol_names, scenario_files, sweep_files
from emu.jobs.fault_plan import written_faults
from emu.jobs.parameters import CommandLineText
from emu.jobs.scenario import SETTINGS, Scenario, with_faults_gathered
from emu.jobs.settings import Shape
from emu.support.loading.usercode import split_reference
from emu.support.text.shell import command_line
from emu.support.text.suggestions import unknown

VERSION = 1

_SYNONYMS = {"parameters": "params", "synchroniser": "synchronizer"}
_SPEC = re.compile(r"\w\w+(:.*)?")  # a generator, even a misspelt one; not C:\roads.txt
# What a word processor or a web page does to a scenario that is pasted from it.
_TYPOGRAPHY = str.maketrans("\u00a0\u201c\u201d\u2018\u2019", " \"\"''")


def find_scenario(target: str) -> Scenario:
    """Find what `emu run TARGET` names: a scenario file, a protocol, or a shipped scenario."""
    if target.casefold().endswith(".toml"):
        return read_scenario(Path(target))
    if split_reference(target) or target.casefold() in protocol_names():
        return Scenario(target)
    shipped = scenario_files()
    if target.casefold() in shipped:
        return read_scenario(shipped[target.casefold()])
    if target.casefold() in sweep_files():
        raise _is_a_sweep(target)
    for suffix in (".py", ".toml"):
        if Path(target + suffix).is_file():
            raise unknown("protocol or scenario", target, [target + suffix])
    if Path(target).is_file():
        raise InputError(
            f"{target} is neither a protocol (.py) nor a scenario (.toml). "
            f"If it is a graph, run a protocol on it: emu run det-mis --graph {target}"
        )
    raise unknown("protocol or scenario", target, [*protocol_names(), *shipped])


def read_scenario(path: Path) -> Scenario:
    document = read_toml(path)
    if any(_varies(key.strip().casefold(), value) for key, value in document.items()):
        raise _is_a_sweep(str(path))
    with errors_prefixed_with(path):
        return scenario_from(document, path.parent)


def _varies(key: str, value: object) -> bool:
    """Say whether this key and value can stand only in a sweep file."""
    if isinstance(value, str):
        return (key == "seed" and ".." in value) or (key == "graph" and "={" in value)
    is_single = key in SETTINGS and SETTINGS[key].shape not in (Shape.LIST, Shape.TABLE)
    return key in ("grid", "plot") or (isinstance(value, list) and is_single)


def _is_a_sweep(target: str) -> InputError:
    command = command_line(["emu", "sweep", target, "--out", "results"])
    return InputError(f"{target} is a sweep of many runs, not a scenario. Run it with: {command}")


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, also if it was pasted from a page with typographic quotes."""
    text = read_text(path)
    try:
        with contextlib.suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(text)
        return tomllib.loads(text.translate(_TYPOGRAPHY))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text goes in quotes, "
            "and a path with backslashes in single ones: graph = 'data\\roads.txt'"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} holds a value that is too long or nested too deeply.") from None


@contextlib.contextmanager
def errors_prefixed_with(path: Path) -> Iterator[None]:
    """Put the path before the message of any input error that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def scenario_from(document: Mapping[str, Any], folder: Path) -> Scenario:
    """Build the scenario that a parsed file describes. Paths in it are relative to `folder`."""
    fields = known_keys(document, [*SETTINGS, *FAULT_KINDS, "version"])
    check_version(fields.pop("version", VERSION), VERSION)
    if "protocol" not in fields:
        raise InputError('it names no protocol. Add a line such as: protocol = "det-mis"')
    for key, value in fields.items():
        shape = SETTINGS[key].shape if key in SETTINGS else None
        if shape in (Shape.TEXT, Shape.CODE) and not isinstance(value, str):
            raise InputError(f"{key} has to be text in quotes, not {value!r}.")
        if shape is Shape.NUMBER and isinstance(value, str):
            fields[key] = CommandLineText(value).guess()
        if shape is Shape.TABLE and not isinstance(value, dict):
            raise InputError(f"{key} has to be a table, with its keys below a line [{key}].")
    fields["reading"] = known_keys(fields.get("reading", {}), attrs.fields_dict(ReadOptions))
    fields["faults"] = known_keys(fields.get("faults", {}), FAULT_KINDS)
    if "graph" in fields and not split_function_spec(fields["graph"]):
        file = _beside(folder, fields["graph"])
        if not _SPEC.fullmatch(fields["graph"].strip()) or Path(file).is_file():
            fields["graph"] = file
    scenario = Scenario(**with_faults_gathered(fields))
    return scenario.with_code_moved(lambda _role, path: _beside(folder, str(path)))


def check_version(written: object, known: int) -> None:
    if written not in (known, str(known)):
        raise InputError(f"it has format version {written!r}; this release reads {known}.")


def known_keys(table: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """Return the table with its keys spelt as in `known`, and refuse any other key."""
    fields = {}
    for written, value in table.items():
        key = written.strip().casefold().replace("-", "_")
        key = _SYNONYMS.get(key, key)
        if key not in known:
            raise unknown("key", written, known)
        if key in fields:
            raise InputError(f"{key} is given twice.")
        fields[key] = value
    return fields


def _beside(folder: Path, written: str) -> str:
    """Resolve a path that a file in `folder` gives, with either kind of slash."""
    return str(folder / Path(written.strip().replace("\\", "/")).expanduser())


def scenario_toml(scenario: Scenario, folder: Path) -> str:
    """Write a scenario as the text of a file in `folder`, without the keys that have defaults.

    Its code has to be given by names or files, and its graph by a spec or a `Path`.
    """
    import tomli_w  # here, since most commands write no scenario

    document = scenario.with_code_moved(lambda _role, path: _seen_from(folder, path)).given()
    if isinstance(scenario.graph, Path):
        document["graph"] = _seen_from(folder, scenario.graph)
    if "faults" in document:
        document["faults"] = written_faults(document["faults"])
    return tomli_w.dumps(_with_text_keys(document))


def _with_text_keys(value: Any) -> Any:
    """Turn the keys of nested mappings into text, as TOML needs them."""
    if isinstance(value, Mapping):
        return {str(key): _with_text_keys(item) for key, item in value.items()}
    return value


def _seen_from(folder: Path, path: Path) -> str:
    """Write a path relative to `folder`, if it can be."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # they are on different drives
        return path.resolve().as_posix()
