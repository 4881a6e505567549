"""Loads the entry points of installed packages, also when a user's module has the name of ours.

A student may well have a `protocols.py` or a `scenarios/`. The student's imports find theirs first
and ours behind it, while a registered protocol always loads from ours. Our packages cannot be
renamed, since programs import `protocols.derandomize`. No order of `sys.path` lets one name stand
for both, and loading theirs in advance would run a file that nobody imported. So this takes an
import finder, which is installed only while a user's folder has such a namesake.
"""

import contextlib
import functools
import importlib
import sys
from collections.abc import Iterator
from importlib import machinery, metadata, resources, util
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs

_OURS = ("protocols", "scenarios")
_HOME = Path(__file__).resolve().parents[3]


def registered(group: str) -> metadata.EntryPoints:
    """Return the entry points that installed packages declare in a group."""
    folders = [Path(folder) for folder in sys.path if Path(folder).is_dir()]
    state = tuple((folder, folder.stat().st_mtime_ns) for folder in folders)
    return _entry_points(state).select(group=group)


@functools.lru_cache(maxsize=8)
def _entry_points(_state_of_the_folders: object) -> metadata.EntryPoints:
    """Search for emu's entry points. It is slow, so it is cached until a folder changes."""
    everything = metadata.entry_points()
    groups = [group for group in everything.groups if group.startswith("emu.")]
    return metadata.EntryPoints(e for group in groups for e in everything.select(group=group))


def package_of(module: object) -> str:
    """Return the first part of a module's name, which users' code may have set to anything."""
    return str(module).partition(".")[0]


def packages_of_protocols() -> set[str]:
    """Return the top-level packages that register a protocol or a synchroniser."""
    entries = (*registered("emu.protocols"), *registered("emu.synchronizers"))
    return {package_of(entry.module) for entry in entries}


def load_entry(entry: metadata.EntryPoint) -> Any:
    """Import the object that an entry point names, past any user's module of the same name."""
    package = package_of(entry.module)
    with _importing_only_ours(package) if _has_a_namesake(package) else contextlib.nullcontext():
        return entry.load()


def folder_of(package: str) -> Path:
    return _HOME / package if package in _OURS else Path(str(resources.files(package)))


def home_of(package: str) -> Path | None:
    """Return the folder from which an installed package or module is imported."""
    if package in _OURS:
        return _HOME
    spec = util.find_spec(package)
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).parent
    is_source = spec and isinstance(spec.loader, machinery.SourceFileLoader)
    return Path(spec.origin).parent if is_source and spec and spec.origin else None


def prefer_namesakes_in(folder: Path) -> None:
    """Make `import protocols` and `import scenarios` find the user's, if `folder` has or is one."""
    finders = []
    for name in _OURS:
        parent = folder.parent if folder.name == name else folder
        if parent != _HOME and machinery.PathFinder.find_spec(name, [str(parent)]):
            finders.append(_NamesakeFinder(name, parent))
    earlier = [finder for finder in sys.meta_path if isinstance(finder, _NamesakeFinder)]
    for finder in earlier + finders:
        _unload(finder.name)
    sys.meta_path[:] = [*finders, *(finder for finder in sys.meta_path if finder not in earlier)]


def hiding_ours(error: BaseException) -> Path | None:
    """Return the user's file that caused an ImportError by hiding one of our modules, if any."""
    parts = (error.name or "").split(".") if isinstance(error, ImportError) else [""]
    ours = _HOME.joinpath(*parts)
    if parts[0] not in _OURS or not (ours.is_dir() or ours.with_suffix(".py").is_file()):
        return None
    for depth in range(len(parts), 0, -1):
        file = getattr(sys.modules.get(".".join(parts[:depth])), "__file__", None)
        if file and not Path(file).resolve().is_relative_to(_HOME / parts[0]):
            return Path(file)
    return None


@attrs.frozen
class _NamesakeFinder:
    """Finds the user's module `name` in `parent`, as a package that also has our submodules."""

    name: str
    parent: Path

    def find_spec(self, name: str, *_path_and_target: object) -> machinery.ModuleSpec | None:
        spec = name == self.name and machinery.PathFinder.find_spec(name, [str(self.parent)])
        if not spec:
            return None
        spec.submodule_search_locations = [str(self.parent / name), str(_HOME / name)]
        return spec


def _has_a_namesake(package: str) -> bool:
    """Return whether importing one of our packages would reach a user's module of that name."""
    if package not in _OURS:
        return False
    spec = getattr(sys.modules.get(package), "__spec__", None) or util.find_spec(package)
    if not (spec and spec.origin and Path(spec.origin).resolve().parent == _HOME / package):
        return True
    return len(importlib.import_module(package).__path__) > 1


@contextlib.contextmanager
def _importing_only_ours(package: str) -> Iterator[None]:
    """Set the user's package of this name aside, so that imports in the block find ours."""
    theirs = _unload(package)
    ours = sys.modules[package] = ModuleType(package)
    ours.__path__ = []
    machinery.SourceFileLoader(package, str(_HOME / package / "__init__.py")).exec_module(ours)
    ours.__path__ = [str(_HOME / package)]  # without the user's folders, which it has just added
    try:
        yield
    finally:
        _unload(package)
        sys.modules.update(theirs)


def _unload(package: str) -> dict[str, ModuleType]:
    """Remove a package and its submodules from `sys.modules`, and return them."""
    names = [name for name in sys.modules if package_of(name) == package]
    return {name: sys.modules.pop(name) for name in names}
