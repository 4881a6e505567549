"""Installed packages: their entry points, and ours beside users' files of the same name.

`protocols` and `scenarios` are names that a student would choose too. Their own imports find
theirs first and ours behind it. What is registered always loads from ours.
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

_OURS = ("protocols", "scenarios")
_HOME = Path(__file__).resolve().parents[3]


def registered(group: str) -> metadata.EntryPoints:
    folders = [Path(folder) for folder in sys.path if Path(folder).is_dir()]
    state = tuple((folder, folder.stat().st_mtime_ns) for folder in folders)
    return _entry_points(state).select(group=group)


@functools.lru_cache(maxsize=8)
def _entry_points(_state_of_the_folders: object) -> metadata.EntryPoints:
    """For speed: a search takes longer than a small run. Installing a package changes a folder."""
    everything = metadata.entry_points()
    groups = [group for group in everything.groups if group.startswith("emu.")]
    return metadata.EntryPoints(e for group in groups for e in everything.select(group=group))


def package_of(module: object) -> str:
    """The first part of a module's name, which users' code may have set to anything."""
    return str(module).partition(".")[0]


def packages_of_protocols() -> set[str]:
    entries = (*registered("emu.protocols"), *registered("emu.synchronizers"))
    return {package_of(entry.module) for entry in entries}


def load_entry(entry: metadata.EntryPoint) -> Any:
    package = package_of(entry.module)
    with _ours_alone(package) if _has_a_namesake(package) else contextlib.nullcontext():
        return entry.load()


def folder_of(package: str) -> Path:
    return _HOME / package if package in _OURS else Path(str(resources.files(package)))


def home_of(package: str) -> Path | None:
    """The folder from which an installed package, or module, is imported."""
    if package in _OURS:
        return _HOME
    spec = util.find_spec(package)
    if spec and spec.submodule_search_locations:
        return Path(next(iter(spec.submodule_search_locations))).parent
    is_source = spec and isinstance(spec.loader, machinery.SourceFileLoader)
    return Path(spec.origin).parent if is_source and spec and spec.origin else None


def prefer_namesakes_in(folder: Path) -> None:
    """From now on, `import protocols` finds the one that is in `folder`, or that is `folder`."""
    before, _Namesakes.found = _Namesakes.found, {}
    for name in _OURS:
        place = folder.parent if folder.name == name else folder
        if place != _HOME and machinery.PathFinder.find_spec(name, [str(place)]):
            _Namesakes.found[name] = place
    for name in before | _Namesakes.found:
        _take_out(name)
    if _Namesakes.found and _Namesakes not in sys.meta_path:
        sys.meta_path.insert(0, _Namesakes)


def hiding_ours(error: BaseException) -> Path | None:
    """The user's file that stands in the place of what could not be imported."""
    parts = (error.name or "").split(".") if isinstance(error, ImportError) else [""]
    for depth in range(len(parts), 0, -1) if parts[0] in _OURS else ():
        file = getattr(sys.modules.get(".".join(parts[:depth])), "__file__", None)
        ours = _HOME.joinpath(*parts)
        is_ours = ours.is_dir() or ours.with_suffix(".py").is_file()
        if is_ours and file and not Path(file).resolve().is_relative_to(_HOME / parts[0]):
            return Path(file)
    return None


class _Namesakes:
    """A finder for `sys.meta_path`."""

    found: dict[str, Path] = {}  # noqa: RUF012

    @classmethod
    def find_spec(cls, name: str, *_path_and_target: object) -> machinery.ModuleSpec | None:
        place = cls.found.get(name)
        spec = machinery.PathFinder.find_spec(name, [str(place)]) if place else None
        if place and spec:
            spec.submodule_search_locations = [str(place / name), str(_HOME / name)]
        return spec


def _has_a_namesake(package: str) -> bool:
    if package not in _OURS:
        return False
    spec = getattr(sys.modules.get(package), "__spec__", None) or util.find_spec(package)
    if not (spec and spec.origin and Path(spec.origin).resolve().parent == _HOME / package):
        return True
    return len(importlib.import_module(package).__path__) > 1


@contextlib.contextmanager
def _ours_alone(package: str) -> Iterator[None]:
    theirs = _take_out(package)
    sys.modules[package] = ModuleType(package)
    sys.modules[package].__path__ = [str(_HOME / package)]
    try:
        yield
    finally:
        _take_out(package)
        sys.modules.update(theirs)


def _take_out(package: str) -> dict[str, ModuleType]:
    names = [name for name in sys.modules if package_of(name) == package]
    return {name: sys.modules.pop(name) for name in names}
