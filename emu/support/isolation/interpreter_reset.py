"""Resets a used interpreter between two pieces of work, on systems that cannot fork safely.

This wraps `__import__`, and isolates less than a new process would. It is kept because a fresh
worker for each small run, or for each audited node, takes over ten times the CPU time, even when
it is started in advance. The benchmark `portable:fresh_workers` measures that.
"""

import builtins
import importlib.machinery
import operator
import os
import sys
import threading
from collections.abc import Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from emu.support.loading.libraries import is_library
from emu.support.loading.packages import package_of, packages_of_protocols

_EXTENSIONS = tuple(importlib.machinery.EXTENSION_SUFFIXES)


class InterpreterReset:
    """Unloads the modules of users and protocols, and notices changes to the other modules.

    Libraries take too long to load, and some cannot be loaded twice, so they are only watched. A
    name that is set in one of them, or on a class that emu exports, makes the reset fail. A
    deeper change, such as an item added to a library's own list, is not noticed.
    """

    def __init__(self) -> None:
        self._packages = packages_of_protocols()
        plain_import = builtins.__import__

        def import_and_watch(name: str, importer: Any = None, *more: Any, **options: Any) -> Any:
            module = plain_import(name, importer, *more, **options)
            if importer and self._is_disposable(importer):
                self._watch_libraries()  # before the importer can write to them
            return module

        builtins.__import__ = import_and_watch  # type: ignore[assignment]
        self.take_snapshot()

    def take_snapshot(self) -> None:
        """Make the present state of the interpreter the one that `restore` returns to."""
        self._kept: set[str] = set()
        self._watched: list[tuple[Mapping[str, object], dict[str, object]]] = []
        self._process_state = _process_state()
        self._keep(set(sys.modules))

    def restore(self) -> bool:
        """Unload the disposable modules. Return False if only a new interpreter would be clean."""
        self._watch_libraries()
        for name in sys.modules.keys() - self._kept:
            del sys.modules[name]
        if _process_state() != self._process_state:
            return False
        return all(_is_unchanged(names, before) for names, before in self._watched)

    def _is_disposable(self, names: Mapping[str, Any]) -> bool:
        """Return whether a module's namespace is a user's or a protocol's, not a library's."""
        package = package_of(names.get("__name__"))
        file = names.get("__file__") or next(iter(names.get("__path__") or ()), None)
        if package == "emu" or package in self._kept or not file:
            return False
        return package in self._packages or not is_library(file)

    def _watch_libraries(self) -> None:
        """Take a snapshot of each library that has been imported since the last call."""
        new = {name: _namespace(sys.modules[name]) for name in sys.modules.keys() - self._kept}
        staying = {
            package_of(name)
            for name, names in new.items()
            if str(names.get("__file__")).endswith(_EXTENSIONS) or not self._is_disposable(names)
        }
        self._keep({name for name in new if package_of(name) in staying})

    def _keep(self, modules: set[str]) -> None:
        """Keep these modules loaded across resets, and copy their globals to detect changes."""
        self._kept |= modules
        for name in modules:
            names = _namespace(sys.modules[name])
            self._watched.append((names, dict(names)))
            if name == "emu":  # every node can reach the exported classes
                classes = [vars(value) for value in names.values() if isinstance(value, type)]
                self._watched += [(each, dict(each)) for each in classes]


def _namespace(module: object) -> Mapping[str, Any]:
    return getattr(module, "__dict__", {})


def _process_state() -> object:
    return dict(os.environ), Path.cwd(), sys.getrecursionlimit(), threading.active_count()


def _is_unchanged(names: Mapping[str, object], before: dict[str, object]) -> bool:
    if len(names) == len(before) and all(map(operator.is_, names.values(), before.values())):
        return True
    changed = [name for name, value in names.items() if before.get(name, before) is not value]
    if not before.keys() <= names.keys():
        return False
    return all(_is_harmless(name, names[name], before) for name in changed)


def _is_harmless(name: str, value: object, before: Mapping[str, object]) -> bool:
    """Return whether Python or the library itself would set this name, as on first use."""
    if name in before:
        return before[name] is None or name.startswith("_")
    if callable(value) and "__name__" in before:
        # networkx files each function that it has decorated under a new name.
        return package_of(getattr(value, "__module__", "")) == package_of(before["__name__"])
    return isinstance(value, ModuleType) or name.startswith("__")
