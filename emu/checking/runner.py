"""A whole check: run the suite, and turn its first failure into a counterexample."""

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
from emu.checking.cases.inputs import Drawn
from emu.checking.cases.weights import HEAVY
from emu.checking.coverage import Coverage
from emu.checking.running import run_case
from emu.checking.running.child import Child
from emu.checking.running.load import describe, graphs_to_try
from emu.checking.running.monte_carlo import Tally, retrial
from emu.checking.running.outcome import CutShort, Failure, Kind, Outcome, Passed, Skipped, Unlucky
from emu.checking.running.round_limits import Pace
from emu.checking.spec import CheckSpec, ResolvedSpec
from emu.checking.suite import TIED_SEED, Suite
from emu.engine.errors import InputError
from emu.engine.models import Model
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
    profile: ResolvedSpec | None = None
    """None if the protocol does not load."""
    coverage: Coverage = attrs.field(factory=Coverage)
    on_given_graphs: bool = False
    failure: Failure | None = None
    case: Case | None = None
    """On which it fails."""
    drawn: Drawn = attrs.field(factory=Drawn)
    """That case's inputs."""


def examine(assignment: CheckSpec, progress: Callable[[str], None]) -> Findings:
    child = Child(assignment.time_limit)
    try:
        brief = child.ask(functools.partial(describe, assignment))
        if isinstance(brief, Failure):
            return Findings(failure=_of_the_solution(brief, assignment))
        profile, graphs, extra_needs = brief
        given = given_graphs(graphs)
        if refusal := _refusal(profile, extra_needs, given):
            return Findings(failure=refusal)
        return _Examiner(profile, child, progress).examine(given)
    finally:
        child.stop()


def check_terms(assignment: CheckSpec) -> None:
    """Raise now what would stop the check of every solution."""
    child = Child(_PROBLEMS_SECONDS)
    try:
        given_graphs(_of_the_problem(child.ask(functools.partial(graphs_to_try, assignment))))
    finally:
        child.stop()


def _of_the_problem(reply: Reply | Failure) -> Reply:
    if isinstance(reply, Failure):
        raise InputError(f"the problem's own code did not finish. {reply.message}")
    return reply


def _refusal(profile: ResolvedSpec, needs: Sequence[str], given: Sequence[Case]) -> Failure | None:
    """A need skips graphs or adds an input, so a solution cannot grant itself one."""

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
    return Failure(
        Kind.LOAD,
        f"the solution needs more of its input than {profile.problem} does: {', '.join(extra)}.\n"
        f"  Do without that or, if the task allows it, check with {flags}",
    )


def _of_the_solution(failure: Failure, terms: CheckSpec) -> Failure:
    """It is no failure of the student's if the process was stopped in the teacher's file."""
    file, own = split_reference(terms.problem or ""), split_reference(terms.protocol)
    teachers = file and file[0].resolve() != (own and own[0].resolve()) and str(file[0].resolve())
    if failure.kind.is_fatal and failure.place and failure.place.file == teachers:
        _of_the_problem(failure)
    return failure


class _Failed(Exception):
    def __init__(self, case: Case, failure: Failure) -> None:
        self.case, self.failure = case, failure


@attrs.define
class _Examiner:
    profile: ResolvedSpec
    child: Child
    progress: Callable[[str], None]
    coverage: Coverage = attrs.field(factory=Coverage)
    pace: Pace = attrs.field(factory=Pace)
    leaky: bool = False
    """Whether a run has been seen to disturb a later one. Then each gets its own process."""
    _other_seeds: "itertools.count[int]" = attrs.field(factory=lambda: itertools.count(10**6))

    def examine(self, given: Sequence[Case]) -> Findings:
        findings = Findings(self.profile, self.coverage, bool(given))
        try:
            Suite(self.profile, self).run(given)
        except _Failed as failed:
            case, failure = failed.case, failed.failure
            return attrs.evolve(findings, failure=failure, case=case, drawn=self._drawn(case))
        if not self.coverage.runs:
            too_slow = "each run was cut short. Give a small graph too, or raise --time-limit."
            lack = too_slow if self.coverage.untried else self.coverage.lack or "every run failed."
            raise InputError(f"no graph could be tried: {lack}")
        return findings

    def ask(self, work: Callable[[], Reply]) -> Reply:
        return _of_the_problem(self.child.ask(work, cpu_seconds=_PROBLEMS_SECONDS))

    def run_case(self, case: Case) -> Outcome:
        coverage, time_limit = self.coverage, self.profile.terms.time_limit
        part = "the audit" if case.audited else f"{case.family}, {case.n:,} nodes"
        self.progress(f"run {coverage.runs + 1:,}: {part}")
        outcome = self._run(case)
        if isinstance(outcome, CutShort) and (
            more := self.pace.to_the_end(case, outcome, time_limit)
        ):
            self.progress(f"waiting for a run that does not seem to end: {part}")
            outcome = self._run(case := attrs.evolve(case, allowance=more))
        if isinstance(outcome, Failure):
            outcome = self._judge(case, outcome)
        match outcome:
            case Passed():
                coverage.passed(case)
                self.pace.note(case, outcome)
            case CutShort():
                coverage.untried[case.family, case.n] += 1
            case Skipped():
                coverage.skip(outcome.reason)
            case Unlucky():
                coverage.unlucky += 1
        return outcome

    def _run(self, case: Case, *, alone: bool = False) -> Outcome:
        if alone or self.leaky:
            self.child.renew()
        allowance, time_limit = case.allowance, self.profile.terms.time_limit
        # A run that goes on from round to round is cut short before this is up.
        seconds = time_limit + (allowance.seconds if allowance else 0)
        work = functools.partial(run_case.attempt, self.profile, case)
        outcome = self.child.ask(work, _AUDIT_SECONDS if case.audited else 0, seconds)
        if not isinstance(outcome, Failure):
            return outcome
        if allowance and allowance.may_stall and outcome.kind in (Kind.TIME, Kind.MEMORY):
            return CutShort(seconds=seconds)
        has_no_budget = outcome.kind is Kind.ROUNDS and not self.profile.terms.max_rounds
        if has_no_budget and case.tags.get("weights") == HEAVY:
            return CutShort()  # a right solution may wait a round for each unit of weight
        return _of_the_solution(outcome, self.profile.terms)

    def _drawn(self, case: Case) -> Drawn:
        return self.ask(functools.partial(run_case.draw, self.profile, case))

    def _judge(self, case: Case, failure: Failure) -> Outcome:
        """End the check, unless the failure is bad luck, or does not happen on its own."""
        remark = self._beyond_chance(case, failure)
        if remark is None:
            coverage, may_fail = self.coverage, self.profile.terms.may_fail or 0
            tally = Tally(may_fail, coverage.runs + coverage.unlucky + 1, coverage.unlucky + 1)
            if not tally.is_beyond_chance:
                return Unlucky()
            remark = tally.in_words("so far")
        smallest, outcome = self._reduce(case, failure)
        if not isinstance(outcome, Failure):
            return outcome
        if remark and smallest is not case:
            remark = self._beyond_chance(smallest, outcome) or remark
        if smallest.seed == TIED_SEED and outcome.kind is not Kind.AUDIT:
            remark = _TIES
        elif (
            outcome.kind is Kind.ROUNDS and smallest.allowance and not self.profile.terms.max_rounds
        ):
            remark = remark or smallest.allowance.precedent
        raise _Failed(smallest, outcome.remarking(remark) if remark else outcome)

    def _beyond_chance(self, case: Case, failure: Failure) -> str | None:
        """None if bad luck explains the failure. Otherwise the evidence, if it takes any."""
        if not (may_fail := self.profile.terms.may_fail) or not failure.kind.may_be_bad_luck:
            return ""
        same_inputs = attrs.evolve(case, draws=self._drawn(case).draws, audited=False)
        seeds = itertools.islice(self._other_seeds, min(200, max(40, 1600 // case.n)))
        tally = retrial(may_fail, (self._run(attrs.evolve(same_inputs, seed=s)) for s in seeds))
        return tally.in_words("on this input") if tally.is_beyond_chance else None

    def _reduce(self, case: Case, failure: Failure) -> tuple[Case, Outcome]:
        """The smallest case that fails on its own, or else how `case` ends on its own."""
        smallest = self._shrink(case, failure)
        outcome = self._confirm(smallest, failure.kind)
        if isinstance(outcome, Failure):
            return smallest, outcome
        was_leaky, self.leaky = self.leaky, True
        outcome = self._confirm(case, failure.kind)
        if isinstance(outcome, Failure) and not was_leaky:  # a leak misled the shrinking
            return self._reduce(case, outcome)
        return case, outcome

    def _shrink(self, case: Case, failure: Failure) -> Case:
        if failure.kind is Kind.TIME:  # it would end at a graph that is too slow by a hair
            return case
        end, terms = time.monotonic() + _SHRINK_SECONDS, self.profile.terms

        def fails(candidate: Case) -> bool:
            nonlocal failure
            if time.monotonic() > end:
                return False
            self.progress(f"shrinking a failure: {candidate.n:,} nodes")
            with contextlib.suppress(InputError):  # a verdict in hand is worth more
                outcome = self._run(candidate)
                if (
                    isinstance(outcome, Failure)
                    and outcome.kind is failure.kind
                    and self._beyond_chance(candidate, outcome) is not None
                ):
                    failure = outcome
                    return True
            return False

        clique = Model(str(terms.model)).has_all_links
        on_graphs: list[shrink.Step] = [
            functools.partial(shrink.smaller_graphs, clique=clique),
            shrink.plainer_weights,
        ]
        if failure.kind is not Kind.AUDIT and not terms.may_fail:
            on_graphs.append(functools.partial(shrink.under_other_seeds, clique=clique))
        on_settings = [shrink.fewer_faults, shrink.plainer_delays, shrink.plainer_ids]
        case = shrink.shrink(case, fails, *on_settings, *on_graphs)
        if case.seed == TIED_SEED:  # which is named as the cause, so make sure that it is
            case = next(filter(fails, (attrs.evolve(case, seed=seed) for seed in range(3))), case)
        if case.faults.loss and not terms.may_fail:
            spelt_out = attrs.evolve(case.faults, loss=0, lost=failure.lost)
            case = next(filter(fails, [attrs.evolve(case, faults=spelt_out)]), case)
        if draws := self._drawn(case).draws:
            case = attrs.evolve(case, draws=draws)
        if draws or case.faults.lost:
            case = shrink.shrink(case, fails, shrink.plainer_inputs, *on_settings)
        return case

    def _confirm(self, case: Case, kind: Kind) -> Outcome:
        """How it ends in a new process, as it will when the student runs it.

        A protocol that fails the audit may do something else each time, so that is the failure
        to report. Only a run that ends can be audited, so one that raises gets more chances.
        """
        auditable = case.n <= _LARGEST_AUDITED and not kind.is_fatal
        case = attrs.evolve(case, audited=case.audited or auditable)
        for _ in range(_REPEATS if auditable else 1):
            self.progress("running the failure alone")
            outcome = self._run(case, alone=True)
            if not isinstance(outcome, Failure):
                break
            if outcome.kind.is_fatal or outcome.kind in (Kind.WRONG, Kind.AUDIT):
                break
        return outcome
