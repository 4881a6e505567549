"""Runs the cases of a check, and turns the first failure into a small, confirmed one."""

import contextlib
import functools
import itertools
import time
from collections.abc import Callable, Mapping
from typing import Any

import attrs

from emu.checking import shrink
from emu.checking.cases.case import TIED_SEED, Case
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.cases.patterns import HEAVY
from emu.checking.coverage import Coverage, RoundLimits, Tally, retrial
from emu.checking.running import run_case
from emu.checking.running.child import ask, ask_problem, blame_solution
from emu.checking.running.judge import judge
from emu.checking.running.outcome import (
    CutShort,
    Failed,
    Kind,
    Outcome,
    Passed,
    Skipped,
    Unjudged,
    Unlucky,
)
from emu.checking.running.set_order import blame_set_order
from emu.checking.spec import ResolvedSpec
from emu.engine.costs import Cost
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Loss, OneWayCut
from emu.support.isolation.child import Child

_AUDIT_SECONDS = 30  # on the clock: the audit starts an interpreter, and waits for stuck nodes
_SHRINK_SECONDS = 20.0
_REPEATS = 3
_LARGEST_AUDITED = 50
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
    failure: Failed | None = None
    case: Case | None = None
    """The case on which the protocol fails."""
    drawn: DrawnInputs = attrs.field(factory=DrawnInputs)
    """The inputs of that case."""
    on_given_graphs: bool = False
    costs: Mapping[str, Any] | None = None
    """What a right solution takes on the largest graph, if that was measured."""


class CounterexampleFound(Exception):
    """Ends the suite at its first confirmed failure."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings


@attrs.define
class CaseRunner:
    """Runs the cases of a suite in a child process, and shrinks and confirms a failure."""

    resolved: ResolvedSpec
    child: Child
    """The process that runs the solution."""
    judge: Child
    """The process that runs the problem's own code, and gives the verdicts."""
    progress: Callable[[str], None]
    coverage: Coverage = attrs.field(factory=Coverage)
    round_limits: RoundLimits = attrs.Factory(
        lambda self: RoundLimits(self.coverage), takes_self=True
    )
    leaky: bool = False
    """Whether a run has been seen to disturb a later run. Then each run gets a new process."""
    _other_seeds: "itertools.count[int]" = attrs.field(factory=lambda: itertools.count(10**6))

    def run_case(self, case: Case) -> Outcome:
        """Run the case and count it. A failure raises `CounterexampleFound`."""
        coverage, time_limit = self.coverage, self.resolved.spec.time_limit
        part = "the audit" if case.audited else f"{case.family}, {case.n:,} nodes"
        self.progress(f"run {coverage.runs + 1:,}: {part}")
        outcome = self._run(case)
        if isinstance(outcome, CutShort) and (
            more := self.round_limits.second_allowance(case, outcome, time_limit)
        ):
            self.progress(f"waiting for a run that does not seem to end: {part}")
            outcome = self._run(case := attrs.evolve(case, allowance=more))
        if isinstance(outcome, Failed):
            outcome = self._pursue(case, outcome)
        match outcome:
            case Passed():
                coverage.passed(case, outcome.rounds)
            case CutShort():
                coverage.untried[case.family, case.n] += 1
            case Skipped():
                coverage.skip(outcome.reason)
            case Unlucky():
                coverage.unlucky += 1
        return outcome

    def cost_of(self, case: Case) -> Cost | None:
        """Run the case without counting it, and return its cost if it passes."""
        with contextlib.suppress(InputError):  # a verdict in hand is worth more
            if isinstance(outcome := self._run(case), Passed):
                return outcome.cost
        return None

    def _run(self, case: Case, *, alone: bool = False) -> Outcome:
        """Run a case in the child process, without counting it. `alone` asks for a new process."""
        if alone or self.leaky:
            self.child.renew()
        allowance, time_limit = case.allowance, self.resolved.spec.time_limit
        # A run that goes on from round to round is cut short before this is up.
        seconds = time_limit + (allowance.seconds if allowance else 0)
        work = functools.partial(run_case.attempt, self.resolved, case, narrated=alone)
        outcome = ask(self.child, work, seconds, _AUDIT_SECONDS if case.audited else 0)
        if isinstance(outcome, Unjudged):
            judging = functools.partial(judge, self.resolved, case, outcome)
            may_stall = allowance and allowance.may_stall
            too_much: Outcome | None = CutShort(seconds=seconds) if may_stall else None
            return ask_problem(self.judge, judging, seconds, if_slow=too_much)
        if not isinstance(outcome, Failed):
            return outcome
        if outcome.kind is Kind.LOAD:  # it broke a rule of the task, which no case would show
            raise CounterexampleFound(Findings(failure=outcome))
        if allowance and allowance.may_stall and outcome.kind in (Kind.TIME, Kind.MEMORY):
            return CutShort(seconds=seconds)
        has_no_budget = (
            outcome.kind is Kind.ROUNDS and "max_rounds" not in self.resolved.spec.budgets
        )
        if has_no_budget and case.tags.get("weights") == HEAVY:
            return CutShort()  # a right solution may wait a round for each unit of weight
        return blame_solution(outcome, self.resolved.spec)

    def _drawn(self, case: Case) -> DrawnInputs:
        """Have the judge generate the nodes' inputs for a case."""
        return ask_problem(self.judge, functools.partial(run_case.draw, self.resolved, case))

    def _pursue(self, case: Case, failure: Failed) -> Outcome:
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
        failure = outcome.with_remark(remark) if remark else outcome
        if remark := self._set_order_as_cause(smallest, failure):
            failure = failure.with_remark(remark)
        drawn = self._drawn(smallest)
        raise CounterexampleFound(Findings(self.resolved, self.coverage, failure, smallest, drawn))

    def _set_order_as_cause(self, case: Case, failure: Failed) -> str | None:
        """Return a remark if the case passes when sets of strings have another order."""
        if failure.kind.is_fatal or failure.kind is Kind.AUDIT:
            return None

        def passes_in(child: Child) -> bool:
            self.progress("running the failure with sets in another order")
            other = attrs.evolve(self, child=child, leaky=False)
            plain = attrs.evolve(case, audited=False)
            return all(other.cost_of(plain) for _ in range(_REPEATS))

        return blame_set_order(self.resolved.spec, passes_in)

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
        on_settings = [
            shrink.shorter_schedule,
            shrink.fewer_faults,
            shrink.simpler_delays,
            shrink.simpler_ids,
        ]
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
