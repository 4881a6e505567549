"""The report of a check, as an object and as text."""

import functools
import html
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from emu.checking.examine import PartResult
from emu.checking.findings import Findings
from emu.checking.reporting import summary
from emu.checking.running.outcome import Failed, Kind
from emu.checking.running.to_scenario import scenario_of
from emu.jobs.fault_plan import written_faults
from emu.jobs.scenario import SETTINGS
from emu.jobs.settings import Shape
from emu.support.text.formatting import counted
from emu.support.text.jsonable import jsonable
from emu.support.text.terminal import printable, printable_lines

_CONDITIONS = [x.name for x in SETTINGS.values() if x.is_condition and x.shape is not Shape.CODE]


@attrs.frozen
class ReportedFailure:
    """What went wrong in the failing run, and where."""

    kind: str
    """One of: load, wrong, bandwidth, deadlock, rounds, messages, bits, error, audit, time,
    memory and exit.
    """
    message: str
    """What went wrong, as the command prints it."""
    file: str | None
    """The file of the code at fault, or None if it is not known."""
    line: int | None
    """The line in that file, or None."""
    round: int | None
    """The round or tick to look at, or None."""
    witness: Sequence[str]
    """The labels of the nodes to look at."""


@attrs.frozen
class Counterexample:
    """The smallest case found on which the protocol fails, and how to run it again."""

    nodes: int
    """The number of nodes."""
    edges: Sequence[Sequence[Any]]
    """Each edge as [u, v] or [u, v, weight], by label."""
    seed: int
    """The seed of the run."""
    params: Mapping[str, Any]
    """The protocol's parameters."""
    inputs: Mapping[str, Any]
    """The nodes' inputs, as a scenario has them."""
    settings: Mapping[str, Any]
    """The conditions of the run, such as `ids` and `delay`."""
    faults: Mapping[str, Any]
    """The faults, as a scenario has them."""
    scenario: str | None
    """The path of the saved scenario, or None if it was not saved."""
    command: str | None
    """The command that shows the failure again, or None if the case was not saved."""


@attrs.frozen(kw_only=True, repr=False)
class Report:
    """The result of `emu.check`, which is true if the protocol passed.

    It prints as a summary, and its attributes are the keys of `emu check --json`.
    """

    passed: bool = False
    """Whether the protocol passed."""
    protocol: str | None
    """The name or the file of the protocol."""
    problem: str | None = None
    """The name of the problem. It is None after a `load` failure, and so is `model`."""
    model: str | None = None
    """The model that it was checked in."""
    needs: Sequence[str] = attrs.field(factory=list)
    """What the graphs and inputs were made to offer, such as a root."""
    runs: int = 0
    """The number of runs that passed."""
    skipped: int = 0
    """The number of runs whose graph did not fit the task."""
    cut_short: int = 0
    """The number of runs that were stopped because they were too much work."""
    unlucky: int = 0
    """The number of runs that failed within what `may_fail` allows."""
    tried: Mapping[str, Any] = attrs.field(factory=dict)
    """What the runs covered: `graphs`, as family -> sizes, and lists of the `ids`, `ports`,
    `weights`, `delays` and `faults`.
    """
    not_tried: Mapping[str, Sequence[int]] = attrs.field(factory=dict)
    """For each family of graphs, the sizes at which a run was cut short or left out."""
    explored: Sequence[Mapping[str, Any]] = attrs.field(factory=list)
    """The cases on which every schedule was tried, each with `graph`, `nodes`, `edges`, `seed`,
    `params` and `states`.
    """
    failure: ReportedFailure | None = None
    """What went wrong, as a `ReportedFailure`, or None."""
    counterexample: Counterexample | None = None
    """The smallest failing case that was found, as a `Counterexample`, or None."""
    error: str | None = None
    """Why there is no verdict. Only the command has this; `emu.check` raises instead."""
    score: float | None = None
    """The points earned, or None without a verdict. A problem without parts is worth one."""
    max_score: float | None = None
    """The points on offer."""
    parts: Sequence["PartReport"] = attrs.field(factory=list)
    """A report on each part of the problem, which also has the part's `name`."""
    costs: Mapping[str, Any] | None = None
    """In a marking, a passing solution's `graph`, `nodes`, `rounds`, `messages` and `bits`."""
    _facts: Sequence[tuple[str, str]] = ()

    def __bool__(self) -> bool:
        return self.passed

    def to_json(self) -> dict[str, Any]:
        """The object that `emu check --json` prints."""
        public = attrs.asdict(self, filter=lambda field, _: not field.name.startswith("_"))
        return dict(jsonable(public))

    def __repr__(self) -> str:
        return "\n\n".join(map(as_text, [*self.parts, self]))

    def _repr_html_(self) -> str:
        return f'<pre style="white-space: pre-wrap">{html.escape(repr(self))}</pre>'


@attrs.frozen(kw_only=True, repr=False)
class PartReport(Report):
    """The report on one part of a problem."""

    name: str


def as_text(report: Report, *, with_command: bool = True) -> str:
    """Return what the command prints of a report, without the reports on its parts."""
    (verdict, detail), facts, closing = in_parts(report)
    width = max((len(name) for name, _ in facts), default=0)
    table = "\n".join(f"{name:{width}}  {printable(value)}" for name, value in facts)
    return "\n\n".join(
        filter(None, [f"{verdict}: {detail}", table, closing if with_command else ""])
    )


def points_of(score: float, max_score: float | None) -> str:
    return f"{score:g} of {max_score:g} point{'' if max_score == 1 else 's'}"


def in_parts(report: Report) -> tuple[tuple[str, str], Sequence[tuple[str, str]], str]:
    """Split a report into its verdict with the detail, its facts, and what to do next."""
    (verdict, detail), facts, closing = _sections(report)
    if isinstance(report, PartReport):
        earned = "" if report.score is None else f", {points_of(report.score, report.max_score)}"
        detail = f"{printable(report.name)}{earned}: {detail}"
    return (verdict, detail), facts, closing


def _sections(report: Report) -> tuple[tuple[str, str], Sequence[tuple[str, str]], str]:
    if report.parts and report.score is not None:
        total = f"{points_of(report.score, report.max_score)} in all"
        return ("passed" if report.passed else "FAILED", total), (), ""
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


def combined(reports: Sequence[Report]) -> Report:
    """Return the report on a whole problem. Its failure is that of the first part that fails."""
    parts = [report for report in reports if isinstance(report, PartReport)]
    if not parts:
        return reports[0]
    shown = next((part for part in parts if part.failure), parts[0])
    errors = [f"{part.name}: {part.error}" for part in parts if part.error]
    costs = [part.costs for part in parts if part.costs] if all(parts) else []
    return Report(
        passed=all(parts),
        protocol=shown.protocol,
        problem=shown.problem,
        model=shown.model,
        needs=shown.needs,
        runs=sum(part.runs for part in parts),
        skipped=sum(part.skipped for part in parts),
        cut_short=sum(part.cut_short for part in parts),
        unlucky=sum(part.unlucky for part in parts),
        failure=shown.failure,
        counterexample=shown.counterexample,
        error=next(iter(errors), None),
        score=None if errors else _total(part.score for part in parts),
        max_score=_total(part.max_score for part in parts),
        parts=parts,
        costs=max(costs, key=lambda each: each["nodes"], default=None),
    )


def _total(points: Iterable[float | None]) -> float:
    return round(sum(filter(None, points)), 9)  # 0.1 and 0.2 make 0.3


def build_report(name: str, result: PartResult, saved: tuple[str, str] | None) -> Report:
    """Return the report on one part, or on a problem that has none."""
    findings, part = result.findings, result.part
    points = 0 if findings.failure else part.points
    new_report = functools.partial(
        functools.partial(PartReport, name=part.name) if part.name else Report,
        protocol=name,
        error=result.error,
        score=None if result.error else points,
        max_score=part.points,
    )
    resolved, coverage, failure = findings.resolved, findings.coverage, findings.failure
    if not resolved:
        return new_report(failure=_failure(failure))
    if failure and findings.case:
        facts = summary.of_a_failure(resolved, failure, findings.case, findings.drawn)
    else:
        facts = summary.of_a_pass(resolved, coverage, given=findings.on_given_graphs)
    return new_report(
        passed=not failure,
        costs=findings.costs,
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
    """Convert a failure to the form in which a report holds it."""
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
