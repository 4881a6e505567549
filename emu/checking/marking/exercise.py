"""Loads the task that all submissions of a marking share, and finds the lecturer's files."""

import contextlib
import functools
import importlib.util
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

import attrs

from emu.batch.sources import SourceFiles
from emu.checking.cases.graphs import given_graphs
from emu.checking.running.child import ask_problem
from emu.checking.running.load import declared_problem, graphs_to_try, parts_of, problem_named
from emu.checking.running.outcome import Failed
from emu.checking.spec import CheckSpec
from emu.engine.errors import InputError
from emu.graphs import GraphSource, split_function_spec
from emu.jobs.catalog import find_protocol, protocol_names
from emu.support.isolation.child import Child
from emu.support.loading.libraries import is_library
from emu.support.loading.packages import folder_of
from emu.support.loading.usercode import split_reference

OUR_PACKAGES = ("emu", "protocols")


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
        spec = attrs.evolve(spec, graphs=list(map(_absolute_graph, sources)))
    files = _digests(list(opened))
    host = spec.settings.get("synchronizer")
    spec = spec.with_options(
        protocol=_absolute(spec.protocol),
        problem=_absolute(spec.problem),
        synchronizer=host and _absolute(host),
        traitors=list(map(_absolute, spec.traitors)),
    )
    for file, _ in filter(None, map(split_reference, [spec.problem or "", host or ""])):
        files |= SourceFiles.of_script(file).by_path()
    if role == "protocol":
        spec = attrs.evolve(spec, forbid=(*spec.forbid, *_installed_solutions(problem.name)))
    points = {part.name: part.points for part in parts if part.name}
    return Exercise(spec, role, problem.name, points, files)


def _absolute(reference: str | None) -> str | None:
    """Return `FILE.py[:NAME]` with an absolute path, and a registered name as it is."""
    if not (in_file := split_reference(reference or "")):
        return reference
    return ":".join(filter(None, [str(in_file[0].absolute()), in_file[1]]))


def _absolute_graph(source: GraphSource) -> GraphSource:
    """Return a graph's file or function with an absolute path, and any other graph as it is."""
    if function := split_function_spec(source):
        return f"{function[0].absolute()}:{function[1]}"
    return source.absolute() if isinstance(source, Path) else source


def _digests(opened: Iterable[object]) -> dict[Path, str]:
    """Return the digests of those opened files that are the lecturer's, and not a library's."""
    files: dict[Path, str] = {}
    others = [*map(folder_of, OUR_PACKAGES), *map(Path, ["/proc", "/sys", "/dev"])]
    for name in {os.fsdecode(x) for x in opened if isinstance(x, str | bytes | os.PathLike)}:
        with contextlib.suppress(ValueError):  # it is not a file of cached bytecode
            name = importlib.util.source_from_cache(name)
        file = Path(name).absolute()
        is_installed = is_library(str(file)) or file.parent.suffix in (".egg-info", ".dist-info")
        if file.is_file() and not (is_installed or any(map(file.is_relative_to, others))):
            files |= SourceFiles.of_data(file).by_path()
    return files


def _installed_solutions(problem: str) -> list[str]:
    """Return the modules of the installed protocols that solve this problem."""
    modules = set()
    for name in protocol_names():
        with contextlib.suppress(InputError):
            protocol = find_protocol(name)
            if protocol.declaration.problem == problem:
                modules.add(protocol.function.__module__)
    return sorted(modules)
