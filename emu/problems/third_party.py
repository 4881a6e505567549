"""Wraps a user's problem, so that an error in it is not mistaken for the protocol's."""

from __future__ import annotations

import contextlib
import functools
import inspect
import math
import random
import re
import traceback
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs
import networkx as nx

from emu.engine.errors import EmuError, InputError, Place
from emu.problems.base import MALFORMED_OUTPUT, Answer, Label, Part, Problem, Verdict, part_of
from emu.problems.needs import as_needs
from emu.support.text.formatting import brief, counted
from emu.support.text.suggestions import unknown

_PART_NAME = re.compile(r"[^:/]+(?<!\.py)", re.IGNORECASE)  # it has to fit in FILE.py:NAME/PART


def guarded(problem: object, source: str, part: str | None = None) -> Problem:
    """Validate a user's problem, and return a copy whose functions report their own errors.

    With `part`, return the problem that this part of it sets.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"{source} is {brief(problem)}, not an emu.Problem.")
    _validate_parts(problem.parts, source)
    if part is not None:
        if part not in (names := [each.name for each in problem.parts]):
            raise unknown("part", part, names, f"of {problem.name}")
        problem = part_of(problem, part)
    for key in ("name", "statement"):
        if not isinstance(text := getattr(problem, key), str):
            raise InputError(f"{source}: the {key} of a problem is a text, not {brief(text)}.")
    if not isinstance(problem.params, Mapping):
        raise InputError(
            f'{source}: params is a dict, such as {{"k": [2, 3]}}, not {brief(problem.params)}.'
        )
    for name, values in problem.params.items():
        listed = isinstance(values, list | tuple | range) and len(values) > 0
        if not (listed and all(isinstance(value, int | float | str) for value in values)):
            raise InputError(
                f"{source}: params has to give {name} a list of numbers or texts to try, "
                f"not {brief(values)}."
            )
    if problem.user is not None and not inspect.iscoroutinefunction(problem.user):
        raise InputError(f"{source}: user has to be an async function, as in async def f(user).")
    return attrs.evolve(
        problem,
        needs=as_needs(problem.needs),
        check=functools.partial(_check, problem),
        relabel=functools.partial(_relabel, problem),
        inputs=None if problem.inputs is None else functools.partial(_inputs, problem),
        allows=None if problem.allows is None else functools.partial(_allows, problem),
    )


def _validate_parts(parts: object, source: str) -> None:
    if not (isinstance(parts, list | tuple) and all(isinstance(part, Part) for part in parts)):
        raise InputError(f"{source}: parts is a list of emu.Part, not {brief(parts)}.")
    keywords = sorted(attrs.fields_dict(Problem).keys() - {"name", "parts"})
    for part in parts:
        name, points = part.name, part.points
        if not (isinstance(name, str) and name.isprintable() and _PART_NAME.fullmatch(name)):
            raise InputError(
                f"{source}: the name of a part is a text without : or / that does not end in .py, "
                f"not {brief(name)}."
            )
        if sum(other.name == name for other in parts) > 1:
            raise InputError(f"{source}: two parts have the name {name}. Rename one.")
        if type(points) not in (int, float) or not 0 <= points < math.inf:
            raise InputError(
                f"{source}: the points of {name} are a number, 0 or more, not {brief(points)}."
            )
        if strays := sorted(part.keywords.keys() - set(keywords)):
            raise unknown("keyword", strays[0], keywords, f"of the part {name}")


def _check(problem: Problem, answer: Answer) -> Verdict:
    """Call a third-party problem's checker, and make sure that it returns a Verdict."""
    who = f"the checker of {problem.name}"
    with _reporting_errors_of(who, f"the outputs {brief(answer.outputs)}"):
        verdict: object = problem.check(answer)
    if not isinstance(verdict, Verdict):
        raise InputError(f"{who} returned {brief(verdict)}, not an emu.Verdict.")
    return attrs.evolve(verdict, valid=bool(verdict.valid))


def _relabel(problem: Problem, output: Any, labels: Sequence[Label]) -> Any:
    """Call a third-party problem's `relabel`, which may refuse an output of the wrong shape."""
    try:
        return problem.relabel(output, labels)
    except MALFORMED_OUTPUT:
        raise
    except Exception:
        with _reporting_errors_of(f"`relabel` of {problem.name}", f"the output {brief(output)}"):
            raise


def _inputs(
    problem: Problem, graph: nx.Graph[Any], rng: random.Random
) -> Mapping[Label, Mapping[str, Any]]:
    """Call a third-party problem's input generator, and validate what it returns."""
    assert problem.inputs is not None
    who = f"the function for the inputs of {problem.name}"
    with _reporting_errors_of(who, f"a graph of {counted(len(graph), 'node')}"):
        drawn = problem.inputs(graph, rng)
    if not isinstance(drawn, Mapping) or not all(
        v in graph and isinstance(given, Mapping) and all(isinstance(key, str) for key in given)
        for v, given in drawn.items()
    ):
        raise InputError(
            f"{who} returned {brief(drawn)}. It has to map the graph's labels to their inputs, "
            'as in {v: {"value": 0} for v in graph}.'
        )
    return drawn


def _allows(problem: Problem, graph: nx.Graph[Any], params: Mapping[str, Any]) -> bool:
    """Call a third-party problem's `allows`, and report any exception as that function's."""
    assert problem.allows is not None
    with _reporting_errors_of(
        f"`allows` of {problem.name}", f"a graph of {counted(len(graph), 'node')}"
    ):
        return bool(problem.allows(graph, params))


@contextlib.contextmanager
def _reporting_errors_of(who: str, on_what: str) -> Iterator[None]:
    """Turn an exception in the user's function `who` into an InputError that names the line."""
    try:
        yield
    except (EmuError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename != __file__]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        where = f" at {Place(own[-1].filename, own[-1].lineno or 1)}" if own else ""
        raise InputError(
            f"{who} failed{where}, on {on_what}. {type(error).__name__}: {error}"
        ) from error
