"""Finds a problem by name: built in, defined in a file, or registered by a package."""

import functools
import importlib
import pkgutil
from importlib import metadata
from pathlib import Path

from emu.engine.errors import InputError, ProtocolError
from emu.problems import builtin
from emu.problems.base import Problem
from emu.problems.third_party import guarded
from emu.support.loading.usercode import load_module, split_reference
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
    """Return the problem that a name or `FILE.py[:NAME]` stands for. Built-in names come first."""
    if isinstance(source, Problem):
        return source
    if in_file := split_reference(source):
        return guarded(_problem_in_file(*in_file), source)
    if source.casefold() in _built_in():
        return _built_in()[source.casefold()]
    registered = metadata.entry_points(group=_GROUP)
    for entry in registered:
        if entry.name.casefold() == source.casefold():
            try:
                found = entry.load()
            except Exception as error:
                raise InputError(f"{source} is registered, but does not load: {error}") from error
            return guarded(found, source)
    raise unknown("problem", source, [*_built_in(), *registered.names])


@functools.cache
def _built_in() -> dict[str, Problem]:
    found = pkgutil.iter_modules(builtin.__path__, f"{builtin.__name__}.")
    values = (value for m in found for value in vars(importlib.import_module(m.name)).values())
    return {value.name: value for value in values if isinstance(value, Problem)}


def _problem_in_file(path: Path, name: str | None) -> object:
    try:
        names = vars(load_module(path))
    except ProtocolError as error:  # here, it is not the protocol that is at fault
        raise InputError(str(error)) from error
    problems = [key for key, value in names.items() if isinstance(value, Problem)]
    if name:
        if name not in names:
            raise unknown("problem", name, problems, f"in {path}")
        return names[name]
    if not problems:
        raise InputError(
            f"{path} has no problem. Write one as `PROBLEM = emu.Problem(name, statement, check)`."
        )
    if len(problems) > 1:
        raise InputError(
            f"{path} has several problems: {', '.join(problems)}. "
            f"Name one, as in {path}:{problems[0]}"
        )
    return names[problems[0]]
