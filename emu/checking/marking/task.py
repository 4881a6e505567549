"""The check of one submission as a task for a worker, and all that its mark depends on."""

import contextlib
import functools
import hashlib
import os
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs

from emu.batch.pool import Task
from emu.batch.sources import SourceFiles
from emu.checking.examine import examine
from emu.checking.marking.exercise import OUR_PACKAGES, Exercise
from emu.checking.running.outcome import Ambiguous
from emu.checking.spec import CheckSpec
from emu.engine.errors import InputError
from emu.support.loading.packages import folder_of, registered
from emu.support.loading.usercode import split_reference

_SEVERAL_FUNCTIONS = (
    "several functions could be the solution: {}. "
    "Remove the others, or name the right one `solution`."
)


@attrs.frozen
class MarkingTask(Task):
    """Checks one submission. Its outcome has either the `results` of the parts, or an `error`."""

    spec: CheckSpec
    moved: Mapping[str, str] = attrs.field(factory=dict)
    """On a cluster: each folder on the worker, with the folder that it is a copy of."""

    @classmethod
    def of(
        cls,
        exercise: Exercise,
        name: str,
        solution: str,
        sources: SourceFiles,
        classmates: Sequence[Path],
    ) -> Self:
        """Plan the check of a solution, under a key that changes whenever its mark could."""
        spec = exercise.spec.with_options(**{exercise.role: solution})
        own = sources.by_path()
        files = {**exercise.files, **own}
        borrowed = sorted(own.keys() & classmates)
        installed = [_installed_digests(x) for x in (spec.protocol, spec.problem, solution)]
        facts = [name, _installation(), installed, spec, sorted(files.items()), borrowed]
        key = hashlib.sha256(ascii(facts).encode()).hexdigest()
        spec = attrs.evolve(spec, classmates=tuple(map(str, classmates)))
        return cls(key, _by_drive(files), spec)

    def edited_file(self) -> Path | None:
        """Return a Python file of this task that has been changed or removed since it was planned.

        Other files do not count, since a solution may write to its own log.
        """
        for file, digest in self._files().items():
            with contextlib.suppress(InputError):
                is_python = file.suffix.casefold() == ".py"
                if not is_python or digest in SourceFiles.of_data(file).digests.values():
                    continue
            return file
        return None

    def __call__(self) -> Mapping[str, Any]:
        try:
            results = examine(self.spec, costs=True)
        except InputError as error:
            return {"error": self._as_at_home(str(error))}
        if isinstance(doubt := results[0].findings.failure, Ambiguous) and doubt.functions:
            return {"error": _SEVERAL_FUNCTIONS.format(", ".join(doubt.functions))}
        outcome = {"results": results}
        return _with_texts(outcome, self._as_at_home) if self.moved else outcome

    def relocated(self, folder: Path) -> Self:
        copies = {
            str(x.folder): f"{folder.resolve() / role}{os.sep}" for role, x in self.sources.items()
        }
        sent = tuple(map(str, self._files()))

        def on_worker(text: str) -> str:
            if text.startswith(sent) or text in self.spec.classmates:
                for home, copy in copies.items():
                    if text.startswith(home):
                        return copy + text.removeprefix(home).replace("\\", "/")
            return text

        moved = {copy: home for home, copy in copies.items()}
        return attrs.evolve(self, spec=_with_texts(self.spec, on_worker), moved=moved)

    def _files(self) -> dict[Path, str]:
        """Return the digest of each file that the check reads, by its path."""
        return {file: x for drive in self.sources.values() for file, x in drive.by_path().items()}

    def _as_at_home(self, text: str) -> str:
        """Replace the paths of a cluster worker's copied folders with the original paths."""
        for copy, home in self.moved.items():
            text = text.replace(copy, home)
        return text


def _by_drive(files: Mapping[Path, str]) -> dict[str, SourceFiles]:
    """Group digests by drive, so that their copies on a cluster keep their relative places."""
    drives: dict[str, dict[str, str]] = {}
    for file, digest in files.items():
        drives.setdefault(file.anchor, {})[file.relative_to(file.anchor).as_posix()] = digest
    return {f"drive-{i}": SourceFiles(Path(root), drives[root]) for i, root in enumerate(drives)}


def _with_texts(value: Any, change: Callable[[str], str]) -> Any:
    """Return a copy of plain data and attrs objects, with each string and path changed."""
    if type(value) is str or isinstance(value, Path):
        return type(value)(change(str(value)))
    if type(value) in (list, tuple):
        return type(value)(_with_texts(each, change) for each in value)
    if type(value) is dict:
        return {key: _with_texts(each, change) for key, each in value.items()}
    if not attrs.has(type(value)):
        return value
    old = {x.alias: getattr(value, x.name) for x in attrs.fields(type(value)) if x.init}
    new = _with_texts(old, change)
    return value if new == old else attrs.evolve(value, **new)


@functools.cache
def _installation() -> str:
    """Return a digest of emu's source, Python's version, and the installed packages' versions.

    A solution that failed for lack of a library has to be checked again once that is installed.
    """
    packages = {path.name for folder in sys.path for path in Path(folder).glob("*.dist-info")}
    digest = hashlib.sha256(ascii([sys.version, sorted(packages)]).encode())
    for package in OUR_PACKAGES:
        for file in sorted(folder_of(package).rglob("*.py")):
            digest.update(file.read_bytes())
    return digest.hexdigest()


def _installed_digests(name: str | None) -> list[Mapping[str, str]]:
    """Return the digests of the source of a registered protocol, synchroniser or problem."""
    return [] if not name or split_reference(name) else _registered_digests(name.partition("/")[0])


@functools.cache
def _registered_digests(name: str) -> list[Mapping[str, str]]:
    groups = ("emu.protocols", "emu.synchronizers", "emu.problems")
    entries = (x for group in groups for x in registered(group).select(name=name.casefold()))
    return [SourceFiles.of_module(entry.module).digests for entry in entries]
