"""Checks a solution against each part of its problem, with one process for each of the two."""

import contextlib
import functools
from collections.abc import Callable, Sequence

import attrs

from emu.batch.pool import Pool
from emu.checking.cases.case import Case
from emu.checking.cases.graphs import given_graphs
from emu.checking.failures.investigate import CounterexampleFound
from emu.checking.findings import Findings
from emu.checking.running.child import ask, ask_problem, blame_solution
from emu.checking.running.executor import CaseExecutor, Disqualified
from emu.checking.running.load import declared_problem, load_code, parts_of
from emu.checking.running.outcome import Failed, Kind
from emu.checking.spec import CheckSpec, PartSpec, ResolvedSpec
from emu.checking.suite.plan import Suite
from emu.engine.errors import InputError
from emu.problems.needs import UnmetNeed, meet
from emu.support import system
from emu.support.isolation import child as children
from emu.support.isolation.child import Child, with_set_order
from emu.support.isolation.limits import Died

_KINDS_OF_GRAPH = {"connected", "ring", "tree", "complete", "nonnegative"}


@attrs.frozen
class PartResult:
    """What the check of one part has found, or why it has no verdict."""

    part: PartSpec
    findings: Findings = attrs.field(factory=Findings)
    error: str | None = None


def examine(
    spec: CheckSpec, progress: Callable[[str], None] = lambda _status: None, *, costs: bool = False
) -> list[PartResult]:
    """Check every part of the problem. With `costs`, also measure a right solution's costs."""
    if not (children.HAS_FIXED_SET_ORDER or system.PORTABLE):
        return _in_new_interpreter(functools.partial(examine, spec, costs=costs))
    # This process loads no code of users, so a fork of it is as clean as a new interpreter.
    environment = with_set_order(0)
    with (
        Child(fork=True, environment=environment) as child,
        Child(fork=True, environment=environment) as judge,
    ):
        child.start()
        if not spec.problem:
            declared = ask(child, functools.partial(declared_problem, spec), spec.time_limit)
            if isinstance(declared, Failed):
                return [PartResult(PartSpec(spec), Findings(failure=declared))]
            if not declared:  # the solution brings its own problem, so it is its own judge
                findings = _find_failure(spec, child, child, progress, costs=costs)
                return [PartResult(PartSpec(spec), findings)]
            spec = attrs.evolve(spec, problem=declared)
        results: list[PartResult] = []
        for part in ask_problem(judge, functools.partial(parts_of, spec)):
            if results:
                child.stop()
            announce = functools.partial(_announce, progress, part)
            try:
                findings = _find_failure(part.spec, child, judge, announce, costs=costs)
                results.append(PartResult(part, findings))
            except InputError as error:
                results.append(PartResult(part, error=str(error)))
        errors = {result.error for result in results}
        if len(errors) == 1 and (only := errors.pop()):  # it is a fault of the whole problem
            raise InputError(only)
        return results


def _announce(progress: Callable[[str], None], part: PartSpec, status: str) -> None:
    """Report a status to the progress callback, after the part's name if it has one."""
    progress(f"{part.name}, {status}" if part.name else status)


def _in_new_interpreter(work: Callable[[], list[PartResult]]) -> list[PartResult]:
    """Do the work in an interpreter whose sets have the order that every check uses."""
    with contextlib.closing(Pool()) as pool:
        if isinstance(reply := pool.ask(work), Died):
            raise InputError(f"the check {reply.describe()}.")
    return reply


def _find_failure(
    spec: CheckSpec, child: Child, judge: Child, progress: Callable[[str], None], *, costs: bool
) -> Findings:
    """Run the check that `spec` describes, until a case fails or all cases have passed."""
    loaded = ask(child, functools.partial(load_code, spec), spec.time_limit)
    if isinstance(loaded, Failed):
        return Findings(failure=blame_solution(loaded, spec))
    resolved, graphs, extra_needs = loaded
    try:
        given = given_graphs(*graphs)
    except InputError as error:
        if spec.graphs:
            raise
        raise InputError(f"{error}\n  The problem {resolved.problem} names that graph.") from None
    if refusal := _refuse_extra_needs(resolved, extra_needs, given):
        return Findings(failure=refusal.after(resolved.mix_up))
    suite = Suite(CaseExecutor(resolved, child, judge, progress))
    try:
        suite.run(given)
    except Disqualified as refused:
        return Findings(failure=refused.failure.after(resolved.mix_up))
    except CounterexampleFound as found:
        failure = found.failure.after(resolved.mix_up)
        return Findings(resolved, suite.coverage, failure, found.case, found.drawn)
    if not (coverage := suite.coverage).runs:
        too_slow = "each run was cut short. Give a small graph too, or raise --time-limit."
        reason = too_slow if coverage.untried else coverage.last_skip_reason or "every run failed."
        raise InputError(f"no graph could be tried: {reason}")
    findings = Findings(resolved, coverage, on_given_graphs=bool(given))
    if costs:
        with contextlib.suppress(Disqualified):  # that run is not part of the verdict
            return attrs.evolve(findings, costs=suite.costs_on_largest_graph(given))
    return findings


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
