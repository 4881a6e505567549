"""The report of a check. Its attributes are the keys of `emu check --json`."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from emu.checking.reporting import summary
from emu.checking.reporting.counterexample import Saved
from emu.checking.runner import Findings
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
    """The result of `emu.check`. It is true if the protocol passed, and prints as a summary."""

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
        return ("passed", counted(report.runs, "run")), report._facts, ""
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


def build_report(name: str, findings: Findings, saved: Saved | None) -> Report:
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


def _counterexample(findings: Findings, saved: Saved | None) -> Counterexample | None:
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
        scenario=str(saved.scenario) if saved else None,
        command=saved.command if saved else None,
    )
