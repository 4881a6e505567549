"""Scenario files: TOML whose keys are the fields of `Scenario`."""

import contextlib
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.graphs import ReadOptions, read_text
from emu.jobs.catalog import protocol_names, scenario_files, sweep_files
from emu.jobs.parameters import CommandLineText
from emu.jobs.scenario import FAULT_KINDS, Scenario, with_faults_gathered
from emu.support.loading.usercode import split_reference
from emu.support.text.shell import command_line
from emu.support.text.suggestions import unknown

VERSION = 1

_SYNONYMS = {"parameters": "params", "synchroniser": "synchronizer"}
_TEXTS = ("protocol", "graph", "model", "problem", "description", "hide", "synchronizer")
_SPEC = re.compile(r"\w\w+(:.*)?")  # a generator, even a misspelt one; not C:\roads.txt
_NUMBERS = ("seed", "bandwidth", "max_rounds", "max_messages", "max_bits")
# What a word processor or a web page does to a scenario that is pasted from it.
_TYPOGRAPHY = str.maketrans("\u00a0\u201c\u201d\u2018\u2019", " \"\"''")
_TABLES = ("params", "inputs", "faults", "reading")


def find_scenario(target: str) -> Scenario:
    """What `emu run TARGET` means: a scenario file, a protocol, or a shipped scenario."""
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
    """Whether this is something that only a sweep file has."""
    if isinstance(value, str):
        return (key == "seed" and ".." in value) or (key == "graph" and "={" in value)
    single = (*_TEXTS, *_NUMBERS, "ids", "delay", "slow", "ports")
    return key in ("grid", "plot") or (isinstance(value, list) and key in single)


def _is_a_sweep(target: str) -> InputError:
    command = command_line(["emu", "sweep", target, "--out", "results"])
    return InputError(f"{target} is a sweep of many runs, not a scenario. Run it with: {command}")


def read_toml(path: Path) -> dict[str, Any]:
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
    """Say which file an input error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def scenario_from(document: Mapping[str, Any], folder: Path) -> Scenario:
    """The scenario in a parsed file. Paths in it are relative to `folder`."""
    fields = known_keys(document, [*attrs.fields_dict(Scenario), *FAULT_KINDS, "version"])
    check_version(fields.pop("version", VERSION), VERSION)
    if "protocol" not in fields:
        raise InputError('it names no protocol. Add a line such as: protocol = "det-mis"')
    for key, value in fields.items():
        if key in _TEXTS and not isinstance(value, str):
            raise InputError(f"{key} has to be text in quotes, not {value!r}.")
        if key in _NUMBERS and isinstance(value, str):
            fields[key] = CommandLineText(value).guess()
        if key in _TABLES and not isinstance(value, dict):
            raise InputError(f"{key} has to be a table, with its keys below a line [{key}].")
    fields["reading"] = known_keys(fields.get("reading", {}), attrs.fields_dict(ReadOptions))
    fields["faults"] = known_keys(fields.get("faults", {}), FAULT_KINDS)
    if "graph" in fields:
        file = _beside(folder, fields["graph"])
        if not _SPEC.fullmatch(fields["graph"].strip()) or Path(file).is_file():
            fields["graph"] = file
    scenario = Scenario(**with_faults_gathered(fields))
    return scenario.with_code_moved(lambda _role, path: _beside(folder, str(path)))


def check_version(written: object, known: int) -> None:
    if written not in (known, str(known)):
        raise InputError(f"it has format version {written!r}; this release reads {known}.")


def known_keys(table: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """`table` under the known spelling of its keys, whatever their letter case."""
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
    return str(folder / Path(written.strip().replace("\\", "/")).expanduser())
