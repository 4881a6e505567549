"""Investigates a failed run: rules out bad luck, shrinks the case, and confirms the result."""

import contextlib
import functools
import itertools
import time
from collections.abc import Iterator

import attrs

from emu.checking.cases.case import TIED_SEED, Case
from emu.checking.cases.inputs import DrawnInputs
from emu.checking.failures import shrink
from emu.checking.failures.chance import Tally, retrial
from emu.checking.findings import Coverage
from emu.checking.running import run_case
from emu.checking.running.executor import CaseExecutor
from emu.checking.running.outcome import Failed, Kind, Outcome, Unlucky
from emu.checking.running.set_order import blame_set_order
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Loss, OneWayCut
from emu.support.isolation.child import Child

_SHRINK_SECONDS = 20.0
_REPEATS = 3
_SEEDS_FOR_USERS = 30
_LARGEST_AUDITED = 50
_TIES = (
    "This seed forces a tie: two nodes start with the same random draw. "
    "If the task allows a failure by chance, check with --may-fail 0.01"
)
_ENDLESS_WITH_USERS = (
    "A run is judged only after it has ended, so the nodes have to fall silent once all requests "
    "are served. A token that circulates for ever, or a heartbeat, fails for this reason even if "
    "the protocol is otherwise right."
)


class CounterexampleFound(Exception):
    """Ends the suite at its first confirmed failure."""

    def __init__(self, failure: Failed, case: Case, drawn: DrawnInputs) -> None:
        self.failure, self.case, self.drawn = failure, case, drawn


@attrs.define
class Investigator:
    """Decides what a failed run means for the check."""

    executor: CaseExecutor
    coverage: Coverage
    _other_seeds: Iterator[int] = attrs.field(factory=lambda: itertools.count(10**6))

    def investigate(self, case: Case, failure: Failed) -> Outcome:
        """Raise `CounterexampleFound`, unless the failure is bad luck or does not repeat."""
        evidence = self._evidence_against_luck(case, failure)
        if evidence is None:
            coverage, may_fail = self.coverage, self.executor.resolved.spec.may_fail or 0
            tally = Tally(may_fail, coverage.runs + coverage.unlucky + 1, coverage.unlucky + 1)
            if not tally.is_beyond_chance:
                return Unlucky()
            evidence = tally.in_words("so far")
        smallest, outcome = self._reduce(case, failure)
        if not isinstance(outcome, Failed):
            return outcome
        if evidence and smallest is not case:
            evidence = self._evidence_against_luck(smallest, outcome) or evidence
        remarks = [
            evidence or self._explanation(smallest, outcome),
            self._set_order_as_cause(smallest, outcome),
        ]
        for remark in filter(None, remarks):
            outcome = outcome.with_remark(remark)
        drawn = self.executor.ask_judge(run_case.draw, smallest)
        raise CounterexampleFound(outcome, smallest, drawn)

    def _explanation(self, case: Case, failure: Failed) -> str | None:
        """Return a remark if the failure comes from a rule of the check that may surprise."""
        resolved = self.executor.resolved
        if case.seed == TIED_SEED and failure.kind is not Kind.AUDIT:
            return _TIES
        if failure.kind is Kind.ROUNDS and "max_rounds" not in resolved.spec.budgets:
            if resolved.has_users:
                return _ENDLESS_WITH_USERS
            return case.allowance.precedent if case.allowance else None
        return None

    def _set_order_as_cause(self, case: Case, failure: Failed) -> str | None:
        """Return a remark if the case passes when sets of strings have another order."""
        if failure.kind.is_fatal or failure.kind is Kind.AUDIT:
            return None

        def passes_in(child: Child) -> bool:
            self.executor.progress("running the failure with sets in another order")
            other = attrs.evolve(self.executor, child=child, leaky=False)
            plain = attrs.evolve(case, audited=False)
            return all(other.cost_of(plain) for _ in range(_REPEATS))

        return blame_set_order(self.executor.resolved.spec, passes_in)

    def _evidence_against_luck(self, case: Case, failure: Failed) -> str | None:
        """Return None if bad luck explains the failure, and otherwise why it does not.

        The evidence is an empty string if the task allows no bad luck.
        """
        executor, may_fail = self.executor, self.executor.resolved.spec.may_fail
        if not (may_fail and failure.kind.may_be_bad_luck):
            return ""
        draws = executor.ask_judge(run_case.draw, case).draws
        same_inputs = attrs.evolve(case, draws=draws, audited=False)
        seeds = itertools.islice(self._other_seeds, min(200, max(40, 1600 // case.n)))
        tally = retrial(may_fail, (executor.run(attrs.evolve(same_inputs, seed=s)) for s in seeds))
        return tally.in_words("on this input") if tally.is_beyond_chance else None

    def _reduce(self, case: Case, failure: Failed) -> tuple[Case, Outcome]:
        """Return the smallest case that fails in a new process, or else `case`, and its outcome."""
        smallest = self._shrink(case, failure)
        outcome = self._confirm(smallest, failure.kind)
        if isinstance(outcome, Failed):
            return smallest, outcome
        was_leaky, self.executor.leaky = self.executor.leaky, True
        outcome = self._confirm(case, failure.kind)
        if isinstance(outcome, Failed) and not was_leaky:  # a leak misled the shrinking
            return self._reduce(case, outcome)
        return case, outcome

    def _shrink(self, case: Case, failure: Failed) -> Case:
        """Return the simplest case that can be found which fails in the same way as `case`."""
        if failure.kind is Kind.TIME:  # the result would be a graph that is barely too slow
            return case
        executor, resolved = self.executor, self.executor.resolved
        end, may_fail = time.monotonic() + _SHRINK_SECONDS, resolved.spec.may_fail

        def fails(candidate: Case, *, with_fewer_events: bool = False) -> bool:
            """Return whether the candidate fails in the same way. If so, update `failure`."""
            nonlocal failure
            if time.monotonic() > end:
                return False
            executor.progress(f"shrinking a failure: {candidate.n:,} nodes")
            with contextlib.suppress(InputError):  # the check has its verdict already
                outcome = executor.run(candidate)
                if (
                    isinstance(outcome, Failed)
                    and outcome.kind is failure.kind
                    and (outcome.events < failure.events or not with_fewer_events)
                    and self._evidence_against_luck(candidate, outcome) is not None
                ):
                    failure = outcome
                    return True
            return False

        clique = resolved.model.has_all_links
        on_graphs: list[shrink.Step] = [
            functools.partial(shrink.smaller_graphs, clique=clique),
            shrink.simpler_weights,
        ]
        if failure.kind is not Kind.AUDIT and not may_fail:
            on_graphs.append(functools.partial(shrink.under_other_seeds, clique=clique))
        on_settings = [
            shrink.shorter_schedule,
            shrink.fewer_faults,
            shrink.quicker_users,
            shrink.simpler_delays,
            shrink.simpler_ids,
        ]
        case = shrink.shrink(case, fails, *on_settings, *on_graphs)
        if resolved.has_users and failure.events and not may_fail:
            # Only the problem knows which requests make sense, so let its users draw others.
            before = case
            for seed in range(_SEEDS_FOR_USERS):
                if fails(reseeded := attrs.evolve(case, seed=seed), with_fewer_events=True):
                    case = reseeded
            if case is not before:
                case = shrink.shrink(case, fails, *on_settings)
        if case.seed == TIED_SEED:  # the report blames the tie, so make sure that it matters
            case = next(filter(fails, (attrs.evolve(case, seed=seed) for seed in range(3))), case)
        if case.faults_of(Loss) and not may_fail:  # name each lost message, so that most can go
            others = [fault for fault in case.faults if not isinstance(fault, Loss)]
            if fails(spelt_out := attrs.evolve(case, faults=(*others, *failure.lost))):
                case = spelt_out
        if draws := executor.ask_judge(run_case.draw, case).draws:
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
            self.executor.progress("running the failure alone")
            outcome = self.executor.run(case, alone=True)
            if not isinstance(outcome, Failed):
                break
            if outcome.kind.is_fatal or outcome.kind in (Kind.WRONG, Kind.AUDIT):
                break
        return outcome
