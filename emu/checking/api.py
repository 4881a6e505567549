"""The function `emu.check`, and the steps of a check that the command `emu check` shares."""

import contextlib
import functools
import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Unpack

from emu.checking.cases.case import Case
from emu.checking.cases.graphs import given_graphs
from emu.checking.reporting.report import Report, build_report, save
from emu.checking.runner import CaseRunner, CounterexampleFound, Findings
from emu.checking.running.child import ask, ask_problem, blame_solution
from emu.checking.running.load import graphs_to_try, load_code
from emu.checking.running.outcome import Failed, Kind
from emu.checking.running.ship_code import name_of, reference_to
from emu.checking.spec import CheckSpec, ResolvedSpec
from emu.checking.suite import Suite
from emu.engine.errors import EmuError, InputError
from emu.graphs import GraphSource
from emu.jobs.catalog import ProtocolSource
from emu.jobs.keywords import CheckOptions
from emu.problems import Problem
from emu.problems.needs import UnmetNeed, meet
from emu.support.files.temporary import temporary_folder
from emu.support.isolation.child import Child
from emu.support.text.formatting import brief
from emu.support.text.suggestions import unknown

_KINDS_OF_GRAPH = {"connected", "ring", "tree", "complete", "nonnegative"}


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

    The report is true if the protocol passed. A bad call raises `InputError`.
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
            return run_check(
                CheckSpec("").with_options(**given),
                None if out is None else Path(out),
                name=str(protocol)
                if isinstance(protocol, str | os.PathLike)
                else name_of(protocol),
                objects=objects,
            )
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
    # This process never loads the protocol, so a fork of it is as clean as a new interpreter.
    with Child(fork=True) as child:
        findings, saved = _find_failure(spec, child, progress), None
    if findings.case and out is not None:
        try:
            saved = save(findings, name or spec.protocol, out, objects or {}, warn)
        except InputError as error:  # the verdict stands
            warn(f"{error} Choose another folder with --out.")
    return build_report(name or spec.protocol, findings, saved)


def validate(spec: CheckSpec) -> None:
    """Raise `InputError` for anything in `spec` that would stop the check of every solution."""
    with Child(fork=True) as child:
        given_graphs(*ask_problem(child, functools.partial(graphs_to_try, spec)))


def _find_failure(spec: CheckSpec, child: Child, progress: Callable[[str], None]) -> Findings:
    """Run the check that `spec` describes, until a case fails or all cases have passed."""
    loaded = ask(child, functools.partial(load_code, spec), spec.time_limit)
    if isinstance(loaded, Failed):
        return Findings(failure=blame_solution(loaded, spec))
    resolved, graphs, extra_needs = loaded
    given = given_graphs(*graphs)
    if refusal := _refuse_extra_needs(resolved, extra_needs, given):
        return Findings(failure=refusal)
    runner = CaseRunner(resolved, child, progress)
    try:
        Suite(resolved, runner).run(given)
    except CounterexampleFound as found:
        return found.findings
    if not (coverage := runner.coverage).runs:
        too_slow = "each run was cut short. Give a small graph too, or raise --time-limit."
        reason = too_slow if coverage.untried else coverage.last_skip_reason or "every run failed."
        raise InputError(f"no graph could be tried: {reason}")
    return Findings(resolved, coverage, on_given_graphs=bool(given))


def _refuse_extra_needs(
    resolved: ResolvedSpec, needs: Sequence[str], given: Sequence[Case]
) -> Failed | None:
    """Return a failure if the solution declares a need that the task does not grant.

    A need skips graphs or adds an input, so a solution must not be able to grant itself one.
    """

    def is_harmless(need: str) -> bool:
        if not (given and need in _KINDS_OF_GRAPH):
            return False
        with contextlib.suppress(UnmetNeed):
            for shape in given:
                meet([need], "", shape.graph(), {})
            return True
        return False

    if not (extra := [need for need in needs if not is_harmless(need)]):
        return None
    flags = " ".join(f"--allow-need {need}" for need in extra)
    return Failed(
        Kind.LOAD,
        f"the solution needs more of its input than {resolved.problem} does: {', '.join(extra)}.\n"
        f"  Do without that or, if the task allows it, check with {flags}",
    )
