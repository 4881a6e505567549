"""Finds protocols, scenarios and sweeps: in a user's file, or through entry points."""

import inspect
import os
from pathlib import Path
from types import FunctionType
from typing import TypeAlias

from emu.engine.errors import InputError
from emu.jobs.declaration import Protocol, ProtocolFunction, is_declared
from emu.support.loading.packages import folder_of, load_entry, registered
from emu.support.loading.usercode import load_module, split_reference
from emu.support.text.suggestions import unknown

ProtocolSource: TypeAlias = ProtocolFunction | str | os.PathLike[str]


class SeveralProtocols(InputError):
    """Raised if a file has several functions that could be its protocol."""

    names: tuple[str, ...] = ()


def protocol_names() -> list[str]:
    return sorted(registered("emu.protocols").names)


def synchronizer_names() -> list[str]:
    return sorted(registered("emu.synchronizers").names)


def registered_name(function: object) -> str | None:
    """Return the name under which a package offers this protocol or synchroniser, if one does."""
    place = (getattr(function, "__module__", None), getattr(function, "__name__", None))
    entries = [*registered("emu.protocols"), *registered("emu.synchronizers")]
    named = (entry for entry in entries if (entry.module, entry.attr) == place)
    return next((entry.name for entry in named if load_entry(entry) is function), None)


def scenario_files() -> dict[str, Path]:
    """Return the scenarios of the packages in the group `emu.scenarios`, by name."""
    return _shipped("*.toml")


def sweep_files() -> dict[str, Path]:
    """Return the sweeps in the folder `sweeps` of each such package, by name."""
    return _shipped("sweeps/*.toml")


def _shipped(pattern: str) -> dict[str, Path]:
    """Return the files of the scenario packages that match a pattern, by name."""
    folders = [folder_of(e.value) for e in registered("emu.scenarios")]
    files = [file for folder in folders for file in folder.glob(pattern)]
    return {file.stem: file for file in sorted(files, key=lambda file: file.stem)}


def find_protocol(source: ProtocolSource) -> Protocol:
    """Load the protocol that is given as a function, a registered name, or `FILE.py[:FUNCTION]`."""
    return _find("protocol", source)


def find_synchronizer(source: ProtocolSource) -> Protocol:
    """Load a synchroniser, which is a function of a node and its guest."""
    found = _find("synchronizer", source)
    if len(found.parameters) != 1:
        raise InputError(f"a synchroniser takes two arguments: async def {found.name}(node, guest)")
    return found


def _find(kind: str, source: ProtocolSource) -> Protocol:
    """Load a protocol or a synchroniser from a function, a file or an entry point."""
    if not isinstance(source, str | os.PathLike):
        return Protocol(getattr(source, "__name__", repr(source)), source)
    reference = os.fspath(source)
    if in_file := split_reference(reference):
        return protocol_in_file(*in_file)
    entries = registered(f"emu.{kind}s")
    for entry in entries.select(name=reference.casefold()):
        try:
            return Protocol(entry.name, load_entry(entry), registered=True)
        except (ImportError, AttributeError) as error:
            raise InputError(f"{entry.name} is registered, but does not load: {error}") from error
    raise unknown(kind, reference, sorted(entries.names))


def protocol_in_file(path: Path, name: str | None) -> Protocol:
    """Load the named function of a file, or else its main one."""
    module = load_module(path)
    functions = {
        key: value
        for key, value in vars(module).items()
        if inspect.isfunction(value) and value.__module__ == module.__name__
    }
    name = name or _main_function(path, functions)
    if not hasattr(module, name):
        raise unknown("function", name, functions, f"in {path}")
    return Protocol(name, getattr(module, name))


def _main_function(path: Path, functions: dict[str, FunctionType]) -> str:
    """Pick a file's one decorated function, or else the one async function that no other calls."""
    coroutines = [name for name, f in functions.items() if inspect.iscoroutinefunction(f)]
    called = {used for name, f in functions.items() for used in f.__code__.co_names if used != name}
    candidates = (
        [name for name, function in functions.items() if is_declared(function)]
        or [name for name in coroutines if name not in called]
        or coroutines
    )
    if not candidates:
        raise InputError(f"{path} has no protocol. Write one as `async def name(node): ...`.")
    if len(candidates) > 1:
        doubt = SeveralProtocols(
            f"{path} has several protocols: {', '.join(candidates)}. "
            f"Name one, as in {path}:{candidates[0]}"
        )
        doubt.names = tuple(candidates)
        raise doubt
    return candidates[0]
