"""Making a used interpreter as good as new, where there is no fork to throw away."""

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
    """Users' and protocols' modules are forgotten, so that they load afresh.

    Libraries take too long to load, and some cannot do it twice, so they are only watched. A
    name that is set in one of them, or on a class that emu exports, cannot be wiped off. What is
    put deeper, say into a library's own list, is not noticed.
    """

    def __init__(self) -> None:
        self._packages = packages_of_protocols()
        plain_import = builtins.__import__

        def watchful_import(name: str, importer: Any = None, *more: Any, **options: Any) -> Any:
            module = plain_import(name, importer, *more, **options)
            if importer and self._is_disposable(importer):
                self._watch_libraries()  # before the importer can write to them
            return module

        builtins.__import__ = watchful_import  # type: ignore[assignment]
        self.settle()

    def settle(self) -> None:
        """Take the interpreter as it is now for clean."""
        self._kept: set[str] = set()
        self._watched: list[tuple[Mapping[str, object], dict[str, object]]] = []
        self._settings = _settings()
        self._keep(set(sys.modules))

    def wipe(self) -> bool:
        """False if that was not enough, and only a new interpreter would be clean."""
        self._watch_libraries()
        for name in sys.modules.keys() - self._kept:
            del sys.modules[name]
        return _settings() == self._settings and all(_is_unmarked(*w) for w in self._watched)

    def _is_disposable(self, names: Mapping[str, Any]) -> bool:
        package = package_of(names.get("__name__"))
        file = names.get("__file__") or next(iter(names.get("__path__") or ()), None)
        if package == "emu" or package in self._kept or not file:
            return False
        return package in self._packages or not is_library(file)

    def _watch_libraries(self) -> None:
        new = {name: _names(sys.modules[name]) for name in sys.modules.keys() - self._kept}
        staying = {
            package_of(name)
            for name, names in new.items()
            if str(names.get("__file__")).endswith(_EXTENSIONS) or not self._is_disposable(names)
        }
        self._keep({name for name in new if package_of(name) in staying})

    def _keep(self, modules: set[str]) -> None:
        self._kept |= modules
        for name in modules:
            names = _names(sys.modules[name])
            self._watched.append((names, dict(names)))
            if name == "emu":  # a node has one of these in hand
                classes = [vars(value) for value in names.values() if isinstance(value, type)]
                self._watched += [(each, dict(each)) for each in classes]


def _names(module: object) -> Mapping[str, Any]:
    return getattr(module, "__dict__", {})


def _settings() -> object:
    return dict(os.environ), Path.cwd(), sys.getrecursionlimit(), threading.active_count()


def _is_unmarked(names: Mapping[str, object], before: dict[str, object]) -> bool:
    if len(names) == len(before) and all(map(operator.is_, names.values(), before.values())):
        return True
    changed = [name for name, value in names.items() if before.get(name, before) is not value]
    return before.keys() <= names.keys() and all(_is_routine(n, names[n], before) for n in changed)


def _is_routine(name: str, value: object, before: Mapping[str, object]) -> bool:
    """Python adds submodules and notes, and a library fills in its own blanks on first use."""
    if name in before:
        return before[name] is None or name.startswith("_")
    if callable(value) and "__name__" in before:
        # networkx files each function that it has decorated under a new name.
        return package_of(getattr(value, "__module__", "")) == package_of(before["__name__"])
    return isinstance(value, ModuleType) or name.startswith("__")
