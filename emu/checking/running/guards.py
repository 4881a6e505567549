"""Refuses a solution that imports what it may not, or that replaces a part of emu.

These guards live in the solution's own process. They stop the obvious ways, and are no sandbox.
"""

import builtins
import contextlib
import functools
import importlib
import importlib.metadata
import importlib.util
import inspect
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import FrameType
from typing import Any

import attrs

from emu.batch.sources import SourceFiles
from emu.checking.spec import CheckSpec
from emu.support.loading.libraries import is_library
from emu.support.loading.packages import folder_of, package_of
from emu.support.loading.usercode import split_reference

# These modules import on behalf of whoever calls them.
_LOADERS = ("importlib", "importlib_metadata", "emu.jobs.catalog", "emu.support.loading.packages")


class RefusedImport(ImportError):
    """Raised in a solution that imports a forbidden module, or another submission."""


def install_guards(spec: CheckSpec) -> None:
    """Guard this process from now on. Call it before the solution is loaded."""
    _emu_as_loaded()
    if spec.classmates:
        _refuse_files(spec.classmates)
    if spec.forbid:
        _refuse_modules(spec.problem, spec.traitors).forbidden = spec.forbid


def replaced_part_of_emu() -> str | None:
    """Return the name of something in emu that has been replaced since the guards went up."""
    for owner, names, before in _emu_as_loaded():
        for name, value in before.items():
            if names.get(name, before) is not value:
                return f"{owner}.{name}"
    return None


@functools.cache
def _emu_as_loaded() -> list[tuple[str, Mapping[str, object], dict[str, object]]]:
    """List emu's modules and classes, each with its name, its namespace and a copy of that."""
    namespaces: dict[str, Mapping[str, object]] = {}
    for name, module in list(sys.modules.items()):
        if package_of(name) == "emu":
            namespaces[name] = vars(module)
            for value in vars(module).values():
                if isinstance(value, type) and value.__module__ == name:
                    namespaces[f"{name}.{value.__name__}"] = vars(value)
    return [(owner, names, dict(names)) for owner, names in namespaces.items()]


@functools.cache
def _refuse_files(paths: tuple[str, ...]) -> None:
    """Make it an error to open these files, or any file in these folders, by whatever means."""
    refused = {Path(path).resolve() for path in paths}

    def on_event(event: str, arguments: tuple[Any, ...]) -> None:
        if event != "open" or isinstance(arguments[0], int):
            return
        file = os.fsdecode(arguments[0])
        with contextlib.suppress(ValueError):  # it is not a file of cached bytecode
            file = importlib.util.source_from_cache(file)
        if not is_library(file):
            path = Path(file).resolve()
            if other := next((x for x in (path, *path.parents) if x in refused), None):
                raise RefusedImport(f"{other.name} is another submission, and may not be used.")

    sys.addaudithook(on_event)


@attrs.define
class _ImportGuard:
    """Refuses the forbidden modules to the solution's files, but not to libraries or the task."""

    teachers_files: frozenset[str]
    """Their digests, since a student may have a copy of the problem's file."""
    forbidden: tuple[str, ...] = ()

    def guarding(self, plain_import: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap `__import__` or `importlib.import_module`."""

        def guarded_import(name: str, *arguments: Any, **options: Any) -> Any:
            module = plain_import(name, *arguments, **options)
            wanted = options.get("fromlist") or (arguments[2] if len(arguments) > 2 else None)
            for origin in _origins(name, module, wanted or ()):
                for forbidden in self.forbidden:
                    is_inside = f"{origin}.".startswith(f"{forbidden}.")
                    if is_inside and self._is_the_solution(sys._getframe(1)):
                        raise RefusedImport(f"this task does not allow importing {forbidden}.")
            return module

        return guarded_import

    def _is_the_solution(self, frame: FrameType | None) -> bool:
        """Return whether the code that asked for an import is the solution's."""
        while frame and _imports_for_its_caller(frame):
            frame = frame.f_back
        if not frame or is_library(file := frame.f_code.co_filename):
            return False
        if any(Path(file).is_relative_to(folder_of(x)) for x in ("emu", "protocols")):
            return False
        digests = SourceFiles.of_data(Path(file)).digests if Path(file).is_file() else {}
        return self.teachers_files.isdisjoint(digests.values())


@functools.cache
def _refuse_modules(problem: str | None, traitors: tuple[str, ...]) -> _ImportGuard:
    files = filter(None, map(split_reference, [problem or "", *traitors]))
    digests = (x for file, _ in files for x in SourceFiles.of_script(file).digests.values())
    guard = _ImportGuard(frozenset(digests))
    builtins.__import__ = guard.guarding(builtins.__import__)
    # Once it is imported, as by Dask, the backport of `importlib.metadata` loads all entry points.
    backport = sys.modules.get("importlib_metadata")
    for module in filter(None, (importlib, importlib.metadata, backport)):
        vars(module)["import_module"] = guard.guarding(vars(module)["import_module"])
    return guard


def _origins(name: str, module: Any, wanted: Any) -> Iterator[str]:
    """Yield the names of the modules from which an import takes something."""
    yield name
    yield str(getattr(module, "__name__", ""))
    for each in getattr(module, "__all__", ()) if "*" in wanted else wanted:
        value = getattr(module, "__dict__", {}).get(each)
        if inspect.ismodule(value):
            yield value.__name__
        elif inspect.isfunction(value) or inspect.isclass(value):
            yield str(value.__module__)


def _imports_for_its_caller(frame: FrameType) -> bool:
    """Return whether a frame is in a loader, in a module's lazy `__getattr__`, or in `exec`."""
    code, module = frame.f_code, str(frame.f_globals.get("__name__"))
    if code.co_filename in ("<string>", __file__):
        return True
    is_loader = module in _LOADERS or package_of(module) in _LOADERS
    return code.co_name == "__getattr__" or (is_loader and code.co_name != "<module>")
