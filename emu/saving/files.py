"""Works out the files that hold a run. The checker and the debugger both save through this."""

from __future__ import annotations

import contextlib
import keyword
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import attrs
import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.saved_graph import graph_json
from emu.jobs.catalog import registered_name
from emu.jobs.scenario import Scenario
from emu.jobs.scenario_file import scenario_toml
from emu.problems import Problem, known_problems
from emu.saving.extract_source import SourceModule, scope_of


def files_of(
    scenario: Scenario, path: Path, without_source: Callable[[str], None] | None = None
) -> dict[Path, bytes]:
    """Return the contents of the scenario file `path`, and of the files that go beside it.

    A networkx graph goes into NAME-graph.json, and code without a file into NAME-code.py. If that
    code cannot be written as source, this raises an error. With `without_source`, it calls that
    function with a warning instead, and leaves it to the user to fill in the file.
    """
    code_file, graph_file = (path.with_name(path.stem + end) for end in ("-code.py", "-graph.json"))
    texts, references, homeless = {}, {}, {}
    for role, code in scenario.code().items():
        if code is not None and not isinstance(code, str | os.PathLike):
            if not (reference := existing_reference(code)):
                homeless[name := variable_name(code)] = code
                reference = f"{code_file}:{name}"
            references[role] = reference
    if homeless:
        texts[code_file] = _source(homeless, code_file, without_source)
    scenario = scenario.with_code(references)
    if isinstance(scenario.graph, nx.Graph):
        texts[graph_file] = graph_json(scenario.graph)
        scenario = attrs.evolve(scenario, graph=graph_file, reading={})
    try:
        texts = {path: scenario_toml(scenario, path.parent), **texts}
    except TypeError:
        raise InputError("a parameter or an input has a type that TOML lacks") from None
    return {file: text.encode(errors="replace") for file, text in texts.items()}


def not_yet_written(files: dict[Path, bytes]) -> dict[Path, bytes]:
    """Leave out the files that have these very contents already."""

    def is_written(file: Path, data: bytes) -> bool:
        with contextlib.suppress(OSError):
            return file.is_file() and file.read_bytes() == data
        return False

    return {file: data for file, data in files.items() if not is_written(file, data)}


def existing_reference(code: object) -> str | None:
    """Return the registered name or the FILE.py:NAME under which any process can load this code."""
    if isinstance(code, Problem) and known_problems().get(code.name) is code:
        return code.name
    if name := registered_name(code):
        return name
    scope = scope_of(code)
    # To load a script would run it again, and a module of a package may not load by itself.
    if scope.get("__file__") and scope["__name__"] != "__main__" and not scope.get("__package__"):
        for name, value in scope.items():
            if value is code:
                return f"{scope['__file__']}:{name}"
    return None


def variable_name(code: object) -> str:
    """Return the name that a function or a problem gets in a file that we write."""
    scopes = (scope_of(code), vars(sys.modules["__main__"]))
    names = [name for scope in scopes for name, value in scope.items() if value is code]
    public = [name for name in names if not name.startswith("_")]
    if isinstance(code, Problem):
        return public[0] if public else "PROBLEM"
    name = getattr(code, "__name__", "")
    if hasattr(code, "__wrapped__") and public and name not in names:
        return public[0]  # its own name stands for the function inside it
    return name if name.isidentifier() and not keyword.iskeyword(name) else "protocol"


def _source(code: dict[str, Any], file: Path, without_source: Callable[[str], None] | None) -> str:
    """Write the text of a module that defines these names. See `files_of` for failures."""
    module = SourceModule()
    try:
        for name, value in code.items():
            module.define(name, value, scope_of(value))
    except InputError as error:
        if not without_source:
            raise
        advice = f"Define {' and '.join(code)} in {file.name}, and the scenario will run."
        without_source(f"the case is saved without its code: {error}. {advice}")
        return f"# {advice}\n"
    return module.text
