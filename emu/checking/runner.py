"""Runs a whole check, and turns its first failure into a small, confirmed counterexample."""

import contextlib
import functools
import itertools
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

import attrs

from emu.checking import shrink
from emu.checking.cases.case import Case
from emu.checking.cases.graphs import given_graphs
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.cases.weights import HEAVY
from emu.checking.coverage import Coverage
from emu.checking.running import run_case
from emu.checking.running.child import CaseProcess
from emu.checking.running.load import graphs_to_try, load_code
from emu.checking.running.monte_carlo import Tally, retrial
from emu.checking.running.outcome import CutShort, Failed, Kind, Outcome, Passed, Skipped, Unlucky
from emu.checking.running.round_limits import RoundHistory
from emu.checking.spec import CheckSpec, ResolvedSpec
from emu.checking.suite import TIED_SEED, Suite
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Loss, OneWayCut
from emu.problems.needs import UnmetNeed, meet
from emu.support.loading.usercode import split_reference

Reply = TypeVar("Reply")

_AUDIT_SECONDS = 30.0  # on the clock: the audit starts an interpreter, and waits for stuck nodes
_SHRINK_SECONDS = 20.0
_PROBLEMS_SECONDS = 60.0
_REPEATS = 3
_LARGEST_AUDITED = 50
_KINDS_OF_GRAPH = {"connected", "ring", "tree", "complete", "nonnegative"}
_TIES = (
    "This seed forces a tie: two nodes start with the same random draw. "
    "If the task allows a failure by chance, check with --may-fail 0.01"
)


@attrs.frozen
class Findings:
    """The result of a check: what was tried, and the failure if there was one."""

    resolved: ResolvedSpec | None = None
    """None if the protocol does not load."""
    coverage: Coverage = attrs.field(factory=Coverage)
    on_given_graphs: bool = False
    failure: Failed | None = None
    case: Case | None = None
    """The case on which the protocol fails."""
    drawn: DrawnInputs = attrs.field(factory=DrawnInputs)
    """The inputs of that case."""


def find_failure(spec: CheckSpec, progress: Callable[[str], None]) -> Findings:
    """Run the check that `spec` describes, until a case fails or all cases have passed."""
    child = CaseProcess(spec.time_limit)
    try:
        loaded = child.ask(functools.partial(load_code, spec))
        if isinstance(loaded, Failed):
            return Findings(failure=_blame_solution(loaded, spec))
        resolved, graphs, extra_needs = loaded
        given = given_graphs(graphs)
        if refusal := _refuse_extra_needs(resolved, extra_needs, given):
            return Findings(failure=refusal)
        return _Checker(resolved, child, progress).find_failure(given)
    finally:
        child.stop()


def validate(spec: CheckSpec) -> None:
    """Raise `InputError` for anything in `spec` that would stop the check of every solution."""
    child = CaseProcess(_PROBLEMS_SECONDS)
    try:
        given_graphs(_problem_reply(child.ask(functools.partial(graphs_to_try, spec))))
    finally:
        child.stop()


def _problem_reply(reply: Reply | Failed) -> Reply:
    """Return a reply that the problem's code gave, or raise if that code did not finish."""
    if isinstance(reply, Failed):
        raise InputError(f"the problem's own code did not finish. {reply.message}")
    return reply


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


def _blame_solution(failure: Failed, spec: CheckSpec) -> Failed:
    """Return `failure`, unless the process was stopped in the teacher's file. Then raise."""
    problem, solution = split_reference(spec.problem or ""), split_reference(spec.protocol)
    if not problem or (solution and solution[0].resolve() == problem[0].resolve()):
        return failure
    if failure.kind.is_fatal and failure.place and failure.place.file == str(problem[0].resolve()):
        _problem_reply(failure)
    return failure


class _CounterexampleFound(Exception):
    """Ends the suite at its first confirmed failure."""

    def __init__(self, case: Case, failure: Failed) -> None:
        self.case, self.failure = case, failure


@attrs.define
class _Checker:
    """Runs the cases of a suite in a child process, and shrinks and confirms a failure."""

    resolved: ResolvedSpec
    child: CaseProcess
    progress: Callable[[str], None]
    coverage: Coverage = attrs.field(factory=Coverage)
    round_history: RoundHistory = attrs.field(factory=RoundHistory)
    leaky: bool = False
    """Whether a run has been seen to disturb a later run. Then each run gets a new process."""
    _other_seeds: "itertools.count[int]" = attrs.field(factory=lambda: itertools.count(10**6))

    def find_failure(self, given: Sequence[Case]) -> Findings:
        findings = Findings(self.resolved, self.coverage, bool(given))
        try:
            Suite(self.resolved, self).run(given)
        except _CounterexampleFound as failed:
            case, failure = failed.case, failed.failure
            return attrs.evolve(findings, failure=failure, case=case, drawn=self._drawn(case))
        if not self.coverage.runs:
            too_slow = "each run was cut short. Give a small graph too, or raise --time-limit."
            reason = too_slow if self.coverage.untried else self.coverage.last_skip_reason
            raise InputError(f"no graph could be tried: {reason or 'every run failed.'}")
        return findings

    def ask(self, work: Callable[[], Reply]) -> Reply:
        return _problem_reply(self.child.ask(work, cpu_seconds=_PROBLEMS_SECONDS))

    def run_case(self, case: Case) -> Outcome:
        coverage, time_limit = self.coverage, self.resolved.spec.time_limit
        part = "the audit" if case.audited else f"{case.family}, {case.n:,} nodes"
        self.progress(f"run {coverage.runs + 1:,}: {part}")
        outcome = self._run(case)
        if isinstance(outcome, CutShort) and (
            more := self.round_history.second_allowance(case, outcome, time_limit)
        ):
            self.progress(f"waiting for a run that does not seem to end: {part}")
            outcome = self._run(case := attrs.evolve(case, allowance=more))
        if isinstance(outcome, Failed):
            outcome = self._judge(case, outcome)
        match outcome:
            case Passed():
                coverage.passed(case)
                self.round_history.note(case, outcome)
            case CutShort():
                coverage.untried[case.family, case.n] += 1
            case Skipped():
                coverage.skip(outcome.reason)
            case Unlucky():
                coverage.unlucky += 1
        return outcome

    def _run(self, case: Case, *, alone: bool = False) -> Outcome:
        """Run a case in the child process, without counting it. `alone` asks for a new process."""
        if alone or self.leaky:
            self.child.renew()
        allowance, time_limit = case.allowance, self.resolved.spec.time_limit
        # A run that goes on from round to round is cut short before this is up.
        seconds = time_limit + (allowance.seconds if allowance else 0)
        work = functools.partial(run_case.attempt, self.resolved, case)
        outcome = self.child.ask(work, _AUDIT_SECONDS if case.audited else 0, seconds)
        if not isinstance(outcome, Failed):
            return outcome
        if allowance and allowance.may_stall and outcome.kind in (Kind.TIME, Kind.MEMORY):
            return CutShort(seconds=seconds)
        has_no_budget = (
            outcome.kind is Kind.ROUNDS and "max_rounds" not in self.resolved.spec.budgets
        )
        if has_no_budget and case.tags.get("weights") == HEAVY:
            return CutShort()  # a right solution may wait a round for each unit of weight
        return _blame_solution(outcome, self.resolved.spec)

    def _drawn(self, case: Case) -> DrawnInputs:
        return self.ask(functools.partial(run_case.draw, self.resolved, case))

    def _judge(self, case: Case, failure: Failed) -> Outcome:
        """End the check, unless the failure is bad luck or does not repeat in a new process."""
        remark = self._beyond_chance(case, failure)
        if remark is None:
            coverage, may_fail = self.coverage, self.resolved.spec.may_fail or 0
            tally = Tally(may_fail, coverage.runs + coverage.unlucky + 1, coverage.unlucky + 1)
            if not tally.is_beyond_chance:
                return Unlucky()
            remark = tally.in_words("so far")
        smallest, outcome = self._reduce(case, failure)
        if not isinstance(outcome, Failed):
            return outcome
        if remark and smallest is not case:
            remark = self._beyond_chance(smallest, outcome) or remark
        if smallest.seed == TIED_SEED and outcome.kind is not Kind.AUDIT:
            remark = _TIES
        elif (
            outcome.kind is Kind.ROUNDS
            and smallest.allowance
            and "max_rounds" not in self.resolved.spec.budgets
        ):
            remark = remark or smallest.allowance.precedent
        raise _CounterexampleFound(smallest, outcome.with_remark(remark) if remark else outcome)

    def _beyond_chance(self, case: Case, failure: Failed) -> str | None:
        """Return None if bad luck explains the failure, and otherwise the evidence against luck.

        The evidence is an empty string if the task allows no bad luck.
        """
        if not (may_fail := self.resolved.spec.may_fail) or not failure.kind.may_be_bad_luck:
            return ""
        same_inputs = attrs.evolve(case, draws=self._drawn(case).draws, audited=False)
        seeds = itertools.islice(self._other_seeds, min(200, max(40, 1600 // case.n)))
        tally = retrial(may_fail, (self._run(attrs.evolve(same_inputs, seed=s)) for s in seeds))
        return tally.in_words("on this input") if tally.is_beyond_chance else None

    def _reduce(self, case: Case, failure: Failed) -> tuple[Case, Outcome]:
        """Return the smallest case that fails in a new process, or else `case`, and its outcome."""
        smallest = self._shrink(case, failure)
        outcome = self._confirm(smallest, failure.kind)
        if isinstance(outcome, Failed):
            return smallest, outcome
        was_leaky, self.leaky = self.leaky, True
        outcome = self._confirm(case, failure.kind)
        if isinstance(outcome, Failed) and not was_leaky:  # a leak misled the shrinking
            return self._reduce(case, outcome)
        return case, outcome

    def _shrink(self, case: Case, failure: Failed) -> Case:
        """Return the simplest case that can be found which fails in the same way as `case`."""
        if failure.kind is Kind.TIME:  # the result would be a graph that is barely too slow
            return case
        end, spec = time.monotonic() + _SHRINK_SECONDS, self.resolved.spec

        def fails(candidate: Case) -> bool:
            nonlocal failure
            if time.monotonic() > end:
                return False
            self.progress(f"shrinking a failure: {candidate.n:,} nodes")
            with contextlib.suppress(InputError):  # a verdict in hand is worth more
                outcome = self._run(candidate)
                if (
                    isinstance(outcome, Failed)
                    and outcome.kind is failure.kind
                    and self._beyond_chance(candidate, outcome) is not None
                ):
                    failure = outcome
                    return True
            return False

        clique = self.resolved.model.has_all_links
        on_graphs: list[shrink.Step] = [
            functools.partial(shrink.smaller_graphs, clique=clique),
            shrink.simpler_weights,
        ]
        if failure.kind is not Kind.AUDIT and not spec.may_fail:
            on_graphs.append(functools.partial(shrink.under_other_seeds, clique=clique))
        on_settings = [shrink.fewer_faults, shrink.simpler_delays, shrink.simpler_ids]
        case = shrink.shrink(case, fails, *on_settings, *on_graphs)
        if case.seed == TIED_SEED:  # the report blames the tie, so make sure that it matters
            case = next(filter(fails, (attrs.evolve(case, seed=seed) for seed in range(3))), case)
        if case.faults_of(Loss) and not spec.may_fail:
            spelt_out = (*(f for f in case.faults if not isinstance(f, Loss)), *failure.lost)
            case = next(filter(fails, [attrs.evolve(case, faults=spelt_out)]), case)
        if draws := self._drawn(case).draws:
            case = attrs.evolve(case, draws=draws)
        if draws or case.faults_of(OneWayCut):
            case = shrink.shrink(case, fails, shrink.simpler_inputs, *on_settings)
        return case

    def _confirm(self, case: Case, kind: Kind) -> Outcome:
        """Run the case in a new process, as the student will, and return how it ends.

        A protocol that fails the audit may do something else each time, so that is the failure
        to report. Only a run that ends can be audited, so one that raises gets more chances.
        """
        auditable = case.n <= _LARGEST_AUDITED and not kind.is_fatal
        case = attrs.evolve(case, audited=case.audited or auditable)
        for _ in range(_REPEATS if auditable else 1):
            self.progress("running the failure alone")
            outcome = self._run(case, alone=True)
            if not isinstance(outcome, Failed):
                break
            if outcome.kind.is_fatal or outcome.kind in (Kind.WRONG, Kind.AUDIT):
                break
        return outcome
