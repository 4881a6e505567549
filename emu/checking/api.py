"""The function `emu.check`, and the steps of a check that the command `emu check` shares."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, Unpack

from emu.checking.examine import examine
from emu.checking.reporting.counterexample_file import save
from emu.checking.reporting.report import Report, build_report, combined
from emu.checking.running.ship_code import name_of, reference_to
from emu.checking.spec import CheckSpec
from emu.engine.errors import EmuError, InputError
from emu.graphs import GraphSource
from emu.jobs.catalog import ProtocolSource
from emu.jobs.keywords import CheckOptions
from emu.problems import Problem
from emu.problems.base import part_of
from emu.support.files.temporary import temporary_folder
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown


def check(
    protocol: ProtocolSource,
    graph: GraphSource | Iterable[GraphSource] | None = None,
    *,
    problem: str | os.PathLike[str] | Problem | None = None,
    synchronizer: ProtocolSource | None = None,
    out: str | os.PathLike[str] | None = "counterexamples",
    **options: Unpack[CheckOptions],
) -> Report:
    """Try `protocol` on hundreds of graphs, and find a smallest case on which it fails.

    `protocol` is an async function, also from a notebook's cell, or what `emu check` takes.
    `graph`, or `graphs` as a problem calls it, is one or several to try in place of the built-in
    ones. The other keywords are the command's flags. A failure is saved in the folder `out`,
    unless that is None.

    The report is true if the protocol passed every part. A bad call raises `InputError`.
    """
    try:
        if strays := sorted(options.keys() - CheckOptions.__optional_keys__):
            raise unknown("option", strays[0], sorted(CheckOptions.__optional_keys__))
        given: dict[str, Any] = {key: x for key, x in options.items() if x is not None}
        if graph is not None and given.setdefault("graphs", graph) is not graph:
            raise InputError("graph and graphs are the same thing. Give one of them.")
        if not isinstance(out, str | os.PathLike | None):
            raise InputError(f"out is a folder, or None, not {brief(out)}.")
        code = {"protocol": protocol, "problem": problem, "synchronizer": synchronizer}
        objects = {k: x for k, x in code.items() if not isinstance(x, str | os.PathLike | None)}
        with temporary_folder() as temporary:
            for role, source in code.items():
                if source is not None or role == "protocol":
                    given[role] = _loadable_name(role, source, Path(temporary, role))
            name = name_of(protocol) if "protocol" in objects else str(protocol)
            spec, folder = CheckSpec("").with_options(**given), None if out is None else Path(out)
            report = run_check(spec, folder, name=name, objects=objects)
        if report.error:
            raise InputError(report.error)
        return report
    except EmuError as error:
        raise error.with_traceback(None) from None  # our frames would only distract


def _loadable_name(role: str, source: object, folder: Path) -> str:
    """Return a name by which a child process can load `source`, saving it in `folder` if needed."""
    if isinstance(source, str | os.PathLike):
        return str(os.fspath(source))
    if not (isinstance(source, Problem) if role == "problem" else callable(source)):
        kind = "an emu.Problem" if role == "problem" else "an async function"
        raise InputError(f"a {role} is {kind}, a name or a file, not {brief(source)}.")
    folder.mkdir()
    return reference_to(source, folder)


def run_check(
    spec: CheckSpec,
    out: Path | None,
    *,
    name: str | None = None,
    objects: Mapping[str, object] | None = None,
    progress: Callable[[str], None] = lambda _status: None,
    warn: Callable[[str], None] = lambda text: warnings.warn(text, RuntimeWarning, stacklevel=4),
) -> Report:
    """Run a check, save its counterexample in the folder `out`, and return the report.

    `objects` are the functions and the problem that the caller gave in place of names, by role.
    """
    name, reports = name or spec.protocol, []
    for result in examine(spec, progress):
        saved, part = None, result.part.name
        if result.findings.case and out is not None:
            try:
                saved = save(result.findings, name, part, out, _for_part(objects or {}, part), warn)
            except InputError as error:  # the verdict stands
                warn(f"{error} Choose another folder with --out.")
        reports.append(build_report(name, result, saved))
    return combined(reports)


def _for_part(objects: Mapping[str, object], part: str | None) -> Mapping[str, object]:
    """Return the caller's objects, with the problem that a part sets in place of the whole."""
    problem = objects.get("problem")
    if part and isinstance(problem, Problem):
        return {**objects, "problem": part_of(problem, part)}
    return objects
