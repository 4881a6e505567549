"""Finds a problem by name: built in, defined in a file, or registered by a package."""

import functools
import importlib
import pkgutil
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path

from emu.engine.errors import InputError
from emu.problems import builtin
from emu.problems.base import Problem
from emu.problems.third_party import guarded
from emu.support.loading.user_functions import names_in_file
from emu.support.loading.usercode import split_reference
from emu.support.text.suggestions import unknown

_GROUP = "emu.problems"


def known_problems() -> dict[str, Problem]:
    """Return all problems by name. A registered problem that fails to load is left out."""
    problems = dict(_built_in())
    for name in sorted(metadata.entry_points(group=_GROUP).names):
        try:
            problems[name] = find_problem(name)
        except InputError:
            continue
    return problems


def find_problem(source: str | Problem) -> Problem:
    """Return the problem that a name or `FILE.py[:NAME]` stands for. Built-in names come first.

    One part of a problem is `FILE.py:PART`, `FILE.py:NAME/PART` or `NAME/PART`.
    """
    if isinstance(source, Problem):
        return source
    if in_file := split_reference(source):
        found, part = _problem_in_file(*in_file)
        return guarded(found, source, part)
    if source.casefold() in _built_in():
        return _built_in()[source.casefold()]
    registered = metadata.entry_points(group=_GROUP)
    name, _, part = source.partition("/")
    for entry in registered:
        if entry.name.casefold() == name.casefold():
            try:
                found = entry.load()
            except Exception as error:
                raise InputError(f"{source} is registered, but does not load: {error}") from error
            return guarded(found, source, part or None)
    raise unknown("problem", source, [*_built_in(), *registered.names])


def part_reference(source: str, part: str) -> str:
    """Return the text by which `find_problem` finds a part of the problem `source`."""
    in_file = split_reference(source)
    return f"{source}:{part}" if in_file and not in_file[1] else f"{source}/{part}"


@functools.cache
def _built_in() -> dict[str, Problem]:
    found = pkgutil.iter_modules(builtin.__path__, f"{builtin.__name__}.")
    values = (value for m in found for value in vars(importlib.import_module(m.name)).values())
    return {value.name: value for value in values if isinstance(value, Problem)}


def _problem_in_file(path: Path, name: str | None) -> tuple[object, str | None]:
    """Return the file's problem, and the name of the part if `name` names one."""
    names = names_in_file(path)
    problems = [key for key, value in names.items() if isinstance(value, Problem)]
    if name:
        parts = names[problems[0]].parts if len(problems) == 1 else ()
        part_names = [getattr(x, "name", "") for x in parts] if isinstance(parts, Iterable) else []
        if name in part_names:
            return names[problems[0]], name
        variable, _, part = name.partition("/")
        if variable not in names:
            raise unknown("problem", variable, [*problems, *part_names], f"in {path}")
        return names[variable], part or None
    if not problems:
        raise InputError(
            f"{path} has no problem. Write one as `PROBLEM = emu.Problem(name, statement, check)`."
        )
    if len(problems) > 1:
        raise InputError(
            f"{path} has several problems: {', '.join(problems)}. "
            f"Name one, as in {path}:{problems[0]}"
        )
    return names[problems[0]], None
