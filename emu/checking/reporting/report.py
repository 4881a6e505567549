"""The report of a check, and the scenario file in which its counterexample is saved."""

import html
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from emu.checking.reporting import summary
from emu.checking.runner import Findings
from emu.checking.running.outcome import Failed, Kind
from emu.checking.running.to_scenario import scenario_of
from emu.jobs.fault_plan import written_faults
from emu.jobs.scenario import SETTINGS
from emu.jobs.settings import Shape
from emu.saving.files import files_of, not_yet_written
from emu.support.files.atomic import create_files
from emu.support.loading.usercode import split_reference
from emu.support.text.formatting import counted
from emu.support.text.jsonable import jsonable
from emu.support.text.shell import command_line
from emu.support.text.terminal import printable, printable_lines

_CONDITIONS = [x.name for x in SETTINGS.values() if x.is_condition and x.shape is not Shape.CODE]


@attrs.frozen
class ReportedFailure:
    """What went wrong in the failing run, and where."""

    kind: str
    message: str
    file: str | None
    line: int | None
    round: int | None
    witness: Sequence[str]


@attrs.frozen
class Counterexample:
    """The smallest case found on which the protocol fails, and how to run it again."""

    nodes: int
    edges: Sequence[Sequence[Any]]
    seed: int
    params: Mapping[str, Any]
    inputs: Mapping[str, Any]
    settings: Mapping[str, Any]
    faults: Mapping[str, Any]
    scenario: str | None
    command: str | None


@attrs.frozen(kw_only=True, repr=False)
class Report:
    """The result of `emu.check`, which is true if the protocol passed.

    It prints as a summary, and its attributes are the keys of `emu check --json`.
    """

    passed: bool = False
    protocol: str | None
    problem: str | None = None
    model: str | None = None
    needs: Sequence[str] = attrs.field(factory=list)
    runs: int = 0
    skipped: int = 0
    cut_short: int = 0
    unlucky: int = 0
    tried: Mapping[str, Any] = attrs.field(factory=dict)
    not_tried: Mapping[str, Sequence[int]] = attrs.field(factory=dict)
    explored: Sequence[Mapping[str, Any]] = attrs.field(factory=list)
    """The cases on which every schedule was tried."""
    failure: ReportedFailure | None = None
    counterexample: Counterexample | None = None
    error: str | None = None
    """Why there is no verdict. Only the command has this; `emu.check` raises instead."""
    _facts: Sequence[tuple[str, str]] = ()

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        """The object that `emu check --json` prints."""
        public = attrs.asdict(self, filter=lambda field, _: not field.name.startswith("_"))
        return dict(jsonable(public))

    def __repr__(self) -> str:
        (verdict, detail), facts, closing = in_parts(self)
        width = max((len(name) for name, _ in facts), default=0)
        table = "\n".join(f"{name:{width}}  {printable(value)}" for name, value in facts)
        return "\n\n".join(filter(None, [f"{verdict}: {detail}", table, closing]))

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>'


def in_parts(report: Report) -> tuple[tuple[str, str], Sequence[tuple[str, str]], str]:
    """Split a report into its verdict with the detail, its facts, and what to do next."""
    if report.error:
        return ("ERROR", printable_lines(report.error)), report._facts, ""
    if not (failure := report.failure):
        detail = counted(report.runs, "run")
        if report.not_tried:
            smallest = min(min(sizes) for sizes in report.not_tried.values())
            detail += f"; some graphs of {smallest:,} nodes and more were left out as too slow"
        return ("passed", detail), report._facts, ""
    command = report.counterexample and report.counterexample.command
    closing = f"{_invitation(failure)}: {printable(command)}" if command else ""
    return ("FAILED", printable_lines(failure.message)), report._facts, closing


def _invitation(failure: ReportedFailure) -> str:
    """Return the words that introduce the command which shows the failure."""
    if Kind(failure.kind).is_fatal:
        return "Run it alone, with no limit on time or memory"
    if failure.kind == Kind.AUDIT or failure.round is None:
        return "See it again"
    return "Step through it"


def build_report(name: str, findings: Findings, saved: tuple[str, str] | None) -> Report:
    resolved, coverage, failure, case = (
        findings.resolved, findings.coverage, findings.failure, findings.case,
    )  # fmt: skip
    if not resolved:
        return Report(protocol=name, failure=_failure(failure))
    if failure and case:
        facts = summary.of_a_failure(resolved, failure, case, findings.drawn)
    else:
        facts = summary.of_a_pass(resolved, coverage, given=findings.on_given_graphs)
    return Report(
        passed=not failure,
        protocol=name,
        problem=resolved.problem,
        model=str(resolved.model),
        needs=list(resolved.needs),
        runs=coverage.runs,
        skipped=coverage.skipped,
        cut_short=coverage.untried.total(),
        unlucky=coverage.unlucky,
        tried=coverage.to_json(),
        not_tried=coverage.untried_sizes(),
        explored=coverage.explored,
        failure=_failure(failure),
        counterexample=_counterexample(findings, saved),
        facts=[*summary.heading(name, resolved), *facts],
    )


def _failure(failure: Failed | None) -> ReportedFailure | None:
    if not failure:
        return None
    file, line = (failure.place.file, failure.place.line) if failure.place else (None, None)
    kind, witness = str(failure.kind), list(failure.witness)
    return ReportedFailure(kind, failure.message, file, line, failure.round, witness)


def _counterexample(findings: Findings, saved: tuple[str, str] | None) -> Counterexample | None:
    if not (findings.resolved and (case := findings.case)):
        return None
    scenario = scenario_of(findings.resolved, case, findings.drawn)
    return Counterexample(
        case.n,
        case.edge_list(),
        case.seed,
        dict(case.params),
        inputs={**scenario.inputs, **findings.drawn.tables()},
        settings={key: value for key, value in scenario.given().items() if key in _CONDITIONS},
        faults=written_faults(scenario.faults),
        scenario=saved[0] if saved else None,
        command=saved[1] if saved else None,
    )


def save(
    findings: Findings,
    name: str,
    folder: Path,
    objects: Mapping[str, object],
    warn: Callable[[str], None],
) -> tuple[str, str]:
    """Save the failing case as NAME-1.toml, or under the first number that replaces no file.

    Return the path, and the command that shows the failure.
    `objects` are the functions and the problem that the caller gave in place of names, by role.
    """
    resolved, case, failure = findings.resolved, findings.case, findings.failure
    assert resolved
    assert case
    assert failure
    in_file = split_reference(name) or split_reference(resolved.spec.protocol)
    stem = re.sub(r"[^\w-]", "_", in_file[0].stem if in_file else resolved.spec.protocol)
    unset = [name for name, value in case.params.items() if value is None]  # TOML has no None
    scenario = attrs.evolve(
        scenario_of(resolved, case, findings.drawn).with_code(objects),
        params={name: value for name, value in case.params.items() if name not in unset},
        description="A counterexample from emu check.",
    )
    if case.given and case.given.source and scenario.graph is case.given.graph:
        scenario = attrs.evolve(scenario, graph=case.given.source)
    for number in itertools.count(1):
        path = folder / f"{stem}-{number}.toml"
        warnings: list[str] = []
        if create_files(not_yet_written(files_of(scenario, path, warnings.append))):
            break
    for warning in warnings:
        warn(warning)
    flags = [f"--set={name}=none" for name in unset]
    node = failure.focus or next(iter(failure.witness), case.label(0))
    return str(path), command_line([*_command(failure, path, node), *flags])


def _command(failure: Failed, scenario: Path, node: object) -> list[object]:
    if failure.kind is Kind.AUDIT:
        return ["emu", "audit", scenario]
    if failure.round is None:  # the run does not get far enough to leave a trace
        return ["emu", "run", scenario]
    return ["emu", "debug", scenario, "--node", node, "--round", failure.round]
