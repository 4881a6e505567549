"""The files that a run depends on: to notice when they change, and to send them to a cluster."""

import ast
import hashlib
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.jobs.scenario import Scenario
from emu.support.files.overwrite_guard import note_input
from emu.support.loading.packages import home_of, package_of, registered
from emu.support.loading.usercode import split_reference


@attrs.frozen
class Source:
    """The files behind a protocol, a problem or a graph. A generator spec has none."""

    folder: Path = Path()
    digests: Mapping[str, str] = attrs.field(factory=dict)
    """By path within the folder, which keeps them the same from machine to machine."""
    installed: bool = False

    @classmethod
    def of(cls, role: str, reference: object) -> Self:
        if isinstance(reference, Path):
            return cls(reference.parent, {reference.name: _digest(reference)})
        if role == "graph" or not isinstance(reference, str):
            return cls()
        if in_file := split_reference(reference):
            file = in_file[0].resolve()
            return cls(file.parent, _with_imports([file], file.parent, package=None))
        for entry in registered(f"emu.{role}s").select(name=reference.casefold()):
            package = package_of(entry.module)
            if folder := home_of(package):
                files = list(_module_files(folder, entry.module))
                return cls(folder, _with_imports(files, folder, package), installed=True)
        return cls()


def references(scenario: Scenario) -> dict[str, object]:
    """By role, all that may stand for files."""
    return {**scenario.code(), "graph": scenario.graph}


def relocated(scenario: Scenario, folder: Path) -> Scenario:
    """The scenario as it reads once each role's files are in `folder / role`."""
    graph = folder / "graph" / scenario.graph.name if isinstance(scenario.graph, Path) else None
    moved = scenario.with_code_moved(lambda role, file: folder / role / file.name)
    return moved.overridden(graph=graph)


def resolved(scenario: Scenario) -> Scenario:
    """With its code named by where it really is, since that is where its siblings are."""
    return scenario.with_code_moved(lambda _role, file: file.resolve())


def read_source(path: Path) -> bytes:
    note_input(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None


def _digest(path: Path) -> str:
    data = read_source(path)
    # A checkout on Windows changes the line ends of code, and not what it does.
    return hashlib.sha256(
        data.replace(b"\r\n", b"\n") if path.suffix == ".py" else data
    ).hexdigest()


def _with_imports(files: list[Path], folder: Path, package: str | None) -> dict[str, str]:
    """The digests of `files` and of all that they import from `folder`, or from `package` in it."""
    digests = {}
    while files:
        file = files.pop()
        if (name := file.relative_to(folder).as_posix()) not in digests:
            digests[name] = _digest(file)
            for module in _imports(file, name.split("/")[:-1]):
                top = package_of(module)
                if top == package if package else top not in {"emu", *sys.stdlib_module_names}:
                    files += _module_files(folder, module)
                    files += _module_files(folder, module.removeprefix(f"{folder.name}."))
    return dict(sorted(digests.items()))


def _imports(file: Path, package: list[str]) -> Iterator[str]:
    try:
        tree = ast.parse(read_source(file))
    except (SyntaxError, ValueError, RecursionError):
        return  # loading the file will say what is wrong with it
    for statement in ast.walk(tree):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            base = package[: len(package) + 1 - statement.level] if statement.level else []
            for alias in statement.names:
                yield ".".join(filter(None, [*base, statement.module, alias.name]))


def _module_files(folder: Path, module: str) -> Iterator[Path]:
    """What importing `module` runs: its file, and those of the packages above it."""
    for part in module.split("."):
        candidates = folder / f"{part}.py", folder / part / "__init__.py"
        yield from filter(Path.is_file, candidates)
        folder /= part
