"""The check of one submission as a task for a worker, and all that its mark depends on."""

import contextlib
import functools
import hashlib
import importlib.util
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import attrs

from emu.batch.pool import Task
from emu.batch.sources import SourceFiles
from emu.checking.cases.graphs import given_graphs
from emu.checking.examine import examine
from emu.checking.running.child import ask_problem
from emu.checking.running.load import declared_problem, graphs_to_try, parts_of, problem_named
from emu.checking.running.outcome import Failed
from emu.checking.spec import CheckSpec
from emu.engine.errors import InputError
from emu.jobs.catalog import find_protocol, protocol_names
from emu.support.isolation.child import Child
from emu.support.loading.libraries import is_library
from emu.support.loading.packages import folder_of, registered
from emu.support.loading.usercode import split_reference

_OUR_PACKAGES = ("emu", "protocols")


@attrs.frozen
class Exercise:
    """What all submissions of a marking share: the task, its parts, and the lecturer's files."""

    spec: CheckSpec
    """Its files have absolute paths, and the role that the students fill is still open."""
    role: str
    """Either "protocol" or "synchronizer"."""
    name: str
    points: Mapping[str, float]
    """By part. Empty for a problem without parts."""
    files: Mapping[Path, str]
    """The digest of each file that the task reads."""

    @property
    def max_score(self) -> float:
        return round(sum(self.points.values()), 9) if self.points else 1


def load_exercise(spec: CheckSpec, role: str) -> Exercise:
    """Validate the task in a child process, and raise for what would stop every check."""
    with Child(fork=True) as child:
        return ask_problem(child, functools.partial(_exercise, spec, role))


def _exercise(spec: CheckSpec, role: str) -> Exercise:
    """Load the problem and its graphs, and note which files that opens."""
    opened: list[object] = []
    sys.addaudithook(lambda event, args: opened.append(args[0]) if event == "open" else None)
    if role == "synchronizer":
        settings = {key: x for key, x in spec.settings.items() if key != role}
        spec = attrs.evolve(spec, settings=settings)
        if isinstance(declared := declared_problem(spec), Failed):
            raise InputError(declared.message)
        spec = attrs.evolve(spec, problem=spec.problem or declared)
    else:
        spec = attrs.evolve(spec, protocol="")
    if not spec.problem:
        raise InputError("say what the submissions are to solve, with --problem.")
    problem, parts = problem_named(spec.problem), parts_of(spec)
    for part in parts:
        given = given_graphs(*graphs_to_try(part.spec))
    if spec.graphs:  # the flags name files from the working folder, which a worker may lack
        sources = (shape.given.source or shape.given.graph for shape in given if shape.given)
        spec = attrs.evolve(
            spec, graphs=[x.absolute() if isinstance(x, Path) else x for x in sources]
        )
    files = _digests(list(opened))
    host = spec.settings.get("synchronizer")
    spec = spec.with_options(
        protocol=_absolute(spec.protocol),
        problem=_absolute(spec.problem),
        synchronizer=host and _absolute(host),
        traitors=list(map(_absolute, spec.traitors)),
    )
    for file, _ in filter(None, map(split_reference, [spec.problem or "", host or ""])):
        files |= _by_path(SourceFiles.of_script(file))
    if role == "protocol":
        spec = attrs.evolve(spec, forbid=(*spec.forbid, *_installed_solutions(problem.name)))
    points = {part.name: part.points for part in parts if part.name}
    return Exercise(spec, role, problem.name, points, files)


def _absolute(reference: str | None) -> str | None:
    """Return `FILE.py[:NAME]` with an absolute path, and a registered name as it is."""
    if not (in_file := split_reference(reference or "")):
        return reference
    return ":".join(filter(None, [str(in_file[0].absolute()), in_file[1]]))


def _digests(opened: Iterable[object]) -> dict[Path, str]:
    """Return the digests of those opened files that are the lecturer's, and not a library's."""
    files: dict[Path, str] = {}
    others = [*map(folder_of, _OUR_PACKAGES), *map(Path, ["/proc", "/sys", "/dev"])]
    for name in {os.fsdecode(x) for x in opened if isinstance(x, str | bytes | os.PathLike)}:
        with contextlib.suppress(ValueError):  # it is not a file of cached bytecode
            name = importlib.util.source_from_cache(name)
        file = Path(name).absolute()
        is_installed = is_library(str(file)) or file.parent.suffix in (".egg-info", ".dist-info")
        if file.is_file() and not (is_installed or any(map(file.is_relative_to, others))):
            files |= _by_path(SourceFiles.of_data(file))
    return files


def _by_path(sources: SourceFiles) -> dict[Path, str]:
    """Map the path of each source file to its digest."""
    return {sources.folder / name: digest for name, digest in sources.digests.items()}


def _installed_solutions(problem: str) -> list[str]:
    """Return the modules of the installed protocols that solve this problem."""
    modules = set()
    for name in protocol_names():
        with contextlib.suppress(InputError):
            protocol = find_protocol(name)
            if protocol.declaration.problem == problem:
                modules.add(protocol.function.__module__)
    return sorted(modules)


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
        own = _by_path(sources)
        borrowed = sorted(own.keys() & classmates)
        installed = [_installed_digests(x) for x in (spec.protocol, spec.problem, solution)]
        facts = [name, _installation(), installed, spec, sorted(exercise.files.items())]
        key = hashlib.sha256(ascii([*facts, sorted(own.items()), borrowed]).encode()).hexdigest()
        files = {**exercise.files, **own}
        # A cluster's worker gets the files of each drive in their places relative to each other.
        drives = {
            f"drive-{number}": SourceFiles(
                Path(anchor),
                {
                    f.relative_to(anchor).as_posix(): x
                    for f, x in files.items()
                    if f.anchor == anchor
                },
            )
            for number, anchor in enumerate(sorted({file.anchor for file in files}))
        }
        return cls(key, drives, attrs.evolve(spec, classmates=tuple(map(str, classmates))))

    def __call__(self) -> Mapping[str, Any]:
        try:
            outcome = {"results": examine(self.spec, costs=True)}
        except InputError as error:
            return {"error": self._as_at_home(str(error))}
        return _with_texts(outcome, self._as_at_home) if self.moved else outcome

    def relocated(self, folder: Path) -> Self:
        copies = {
            str(x.folder): f"{folder.resolve() / role}{os.sep}" for role, x in self.sources.items()
        }
        sent = [str(file) for sources in self.sources.values() for file in _by_path(sources)]

        def on_worker(text: str) -> str:
            if text.startswith(tuple(sent)) or text in self.spec.classmates:
                for home, copy in copies.items():
                    if text.startswith(home):
                        return copy + text.removeprefix(home).replace("\\", "/")
            return text

        moved = {copy: home for home, copy in copies.items()}
        return attrs.evolve(self, spec=_with_texts(self.spec, on_worker), moved=moved)

    def _as_at_home(self, text: str) -> str:
        """Replace the paths of a cluster worker's copied folders with the original paths."""
        for copy, home in self.moved.items():
            text = text.replace(copy, home)
        return text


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
    """Return a digest of emu's own source and of Python's version, since marks depend on both."""
    digest = hashlib.sha256(sys.version.encode())
    for package in _OUR_PACKAGES:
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
