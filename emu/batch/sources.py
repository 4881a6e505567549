"""Finding the files that a task depends on, to notice edits and to send them to a cluster."""

import ast
import hashlib
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Self

import attrs

from emu.engine.errors import InputError
from emu.support.files.overwrite_guard import note_input
from emu.support.loading.packages import home_of, package_of
from emu.support.text.decoding import readable_source

_NEVER_THE_USERS = {"emu", *sys.stdlib_module_names}


@attrs.frozen
class SourceFiles:
    """The files behind one piece of code or data, each with a digest of its content."""

    folder: Path = Path()
    digests: Mapping[str, str] = attrs.field(factory=dict)
    """By path within the folder, which keeps them the same from machine to machine."""
    package: str | None = None
    """The installed package that the files belong to. Such files are not sent to a cluster."""

    @classmethod
    def of_data(cls, file: Path) -> Self:
        return cls(file.parent, {file.name: _digest(file.name, read_source(file))})

    @classmethod
    def of_contents(cls, folder: Path, files: Mapping[str, bytes]) -> Self:
        """Describe files that have been read already, given by their paths within the folder."""
        return cls(folder, {name: _digest(name, data) for name, data in files.items()})

    @classmethod
    def of_script(cls, file: Path) -> Self:
        """Collect a user's Python file and the modules beside it that it imports."""
        file = file.resolve()
        return cls(file.parent, _with_imports([file], file.parent, package=None))

    @classmethod
    def of_module(cls, module: str) -> Self:
        """Collect an installed module and the modules of its package that it imports."""
        package = package_of(module)
        if not (folder := home_of(package)):
            return cls()
        files = list(_module_files(folder, module))
        return cls(folder, _with_imports(files, folder, package), package)

    def by_path(self) -> dict[Path, str]:
        """Map the whole path of each file to its digest."""
        return {self.folder / name: digest for name, digest in self.digests.items()}


def read_source(path: Path) -> bytes:
    """Read a file, and register it as an input that no output may overwrite."""
    note_input(path)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None


def syntax_tree(source: bytes) -> ast.Module:
    """Parse Python source. The tree is empty if that fails, since loading the file will say why."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(readable_source(source))
    except (SyntaxError, ValueError, RecursionError, MemoryError):  # the last two: deep nesting
        return ast.Module([], [])


def imported_names(file: str, source: bytes) -> Iterator[str]:
    """Yield the full dotted name of all that a file imports. `file` is its path as `a/b.py`."""
    package = file.split("/")[:-1]
    for statement in ast.walk(syntax_tree(source)):
        if isinstance(statement, ast.Import):
            yield from (alias.name for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom):
            base = package[: len(package) + 1 - statement.level] if statement.level else []
            for alias in statement.names:
                yield ".".join(filter(None, [*base, statement.module, alias.name]))


def _digest(name: str, data: bytes) -> str:
    if name.endswith(".py"):  # a checkout on Windows changes its line ends, and not what it does
        data = data.replace(b"\r\n", b"\n")
    return hashlib.sha256(data).hexdigest()


def _with_imports(files: list[Path], folder: Path, package: str | None) -> dict[str, str]:
    """Hash `files` and all that they import from `folder`, or from `package` within it."""
    digests = {}
    while files:
        file = files.pop()
        if (name := file.relative_to(folder).as_posix()) not in digests:
            source = read_source(file)
            digests[name] = _digest(name, source)
            for module in imported_names(name, source):
                top = package_of(module)
                if top == package or (not package and top not in _NEVER_THE_USERS):
                    files += _module_files(folder, module)
                    files += _module_files(folder, module.removeprefix(f"{folder.name}."))
    return dict(sorted(digests.items()))


def _module_files(folder: Path, module: str) -> Iterator[Path]:
    """Yield the files that importing `module` runs: its own, and those of its parent packages."""
    for part in module.split("."):
        candidates = folder / f"{part}.py", folder / part / "__init__.py"
        yield from filter(Path.is_file, candidates)
        folder /= part
