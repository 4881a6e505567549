"""Gives each case of a suite its limits, runs it, and counts the outcome."""

import math
from collections.abc import Iterable

import attrs

from emu.checking.cases.case import Allowance, Case
from emu.checking.failures.investigate import Investigator
from emu.checking.findings import Coverage
from emu.checking.running.executor import CaseExecutor
from emu.checking.running.outcome import CutShort, Failed, Outcome, Passed, Skipped, Unlucky
from emu.checking.running.to_scenario import usual_round_limit
from emu.engine.fault_kinds import Move

LARGEST_SMALL = 16  # up to here a run may not be slow, and can be audited: a node costs a process
LARGEST_MEDIUM = 50  # up to here no one round may be slow

_UNLIMITED_ROUNDS = 10**9
_PATIENT_WORK = 1e5  # for a run that may have to repeat lost messages

_SIZE_OF_THE_FIRST_RUNS = 4
_SECOND_CHANCES = 2
_TIMES_AS_LONG = 6


class CaseRunner:
    """Runs and counts the cases of a suite. A confirmed failure raises `CounterexampleFound`."""

    def __init__(self, executor: CaseExecutor) -> None:
        self.executor, self.resolved, self.coverage = executor, executor.resolved, Coverage()
        self._round_limits = RoundLimits(self.coverage)
        self._investigator = Investigator(executor, self.coverage)

    def run(self, case: Case) -> Outcome:
        """Run a case. Beyond the small graphs, a slow run counts as not tried and does not fail."""
        if not case.allowance and case.n > LARGEST_SMALL:
            seconds = self.resolved.spec.time_limit
            case = self.limited(case, math.inf, seconds, may_stall=case.n > LARGEST_MEDIUM)
        if not case.allowance and self._may_wait_out_losses:
            # A solution that doubles its timeout after each loss can wait very long in few steps.
            outcome = self.run_patiently(case, _PATIENT_WORK)
            if not isinstance(outcome, CutShort):
                return outcome
        outcome = self._attempt(case)
        if isinstance(outcome, CutShort):
            self.coverage.untried[case.family, case.n] += 1
        return outcome

    def run_patiently(self, case: Case, work: float) -> Outcome:
        """Run a case with a limit on work and none on rounds. If it is cut short, count nothing."""
        seconds = self.resolved.spec.time_limit
        allowance = Allowance(work, seconds, _UNLIMITED_ROUNDS, may_stall=False)
        return self._attempt(attrs.evolve(case, allowance=allowance))

    def run_series(self, cases: Iterable[Case], fewest: int, work: float) -> list[Passed] | None:
        """Run the `fewest` cases, and more while `work` lasts. Return None if one is cut short."""
        passed = []
        for run, case in enumerate(cases, 1):
            outcome = self.run(case)
            if isinstance(outcome, CutShort):
                self.coverage.untried[case.family, case.n] += max(0, fewest - run)
                return None
            if isinstance(outcome, Passed):
                passed.append(outcome)
                work -= outcome.work
            if run >= fewest and work <= 0:
                break
        return passed

    def limited(self, case: Case, work: float, seconds: float, *, may_stall: bool = True) -> Case:
        """Return the case with an allowance, so that a slow run is cut short and does not fail."""
        max_rounds = self._round_limits.generous_limit(case)
        if self._may_wait_out_losses:  # an endless run is cut short, and then looked at again
            max_rounds = _UNLIMITED_ROUNDS
        allowance = Allowance(work, seconds, max_rounds, may_stall=may_stall)
        return attrs.evolve(case, allowance=allowance)

    @property
    def _may_wait_out_losses(self) -> bool:
        """Whether the solution is asynchronous, loses messages, and may take any time."""
        spec = self.resolved.spec
        has_losses = self.resolved.runs_own_timing and bool(spec.fault_rates.get("loss"))
        return has_losses and "max_rounds" not in spec.budgets

    def _attempt(self, case: Case) -> Outcome:
        """Run a case, investigate it if it fails, and count any outcome but `CutShort`."""
        coverage, executor = self.coverage, self.executor
        part = "the audit" if case.audited else f"{case.family}, {case.n:,} nodes"
        executor.progress(f"run {coverage.runs + 1:,}: {part}")
        outcome = executor.run(case)
        if isinstance(outcome, CutShort):
            time_limit = self.resolved.spec.time_limit
            if more := self._round_limits.second_allowance(case, outcome, time_limit):
                executor.progress(f"waiting for a run that does not seem to end: {part}")
                case = attrs.evolve(case, allowance=more)
                outcome = executor.run(case)
        if isinstance(outcome, Failed):
            outcome = self._investigator.investigate(case, outcome)
        match outcome:
            case Passed():
                coverage.passed(case, outcome.rounds)
            case Skipped():
                coverage.skip(outcome.reason)
            case Unlucky():
                coverage.unlucky += 1
        return outcome


@attrs.define
class RoundLimits:
    """Tells a slow run from an endless one, by the rounds that smaller graphs took."""

    coverage: Coverage
    _second_chances: int = _SECOND_CHANCES

    def generous_limit(self, case: Case) -> int:
        """Return a limit on rounds that no right but slow solution reaches."""
        return max(usual_round_limit(case.n), self._limit_on_rounds(case))

    def second_allowance(self, case: Case, cut: CutShort, time_limit: float) -> Allowance | None:
        """Return a larger allowance if the run took too many rounds for slowness to explain it."""
        # Under a schedule each delivery takes a tick, so its rounds compare with no others.
        if case.faults_of(Move) or not (self.coverage.most_rounds and self._second_chances):
            return None
        if cut.rounds <= 50 + 1.25 * self._predicted_rounds(case, exponent=2):
            return None
        self._second_chances -= 1
        most = max(self.coverage.most_rounds.values())
        precedent = f"No run that passed took over {most:,} rounds."
        return Allowance(
            math.inf, _TIMES_AS_LONG * time_limit, self._limit_on_rounds(case), precedent
        )

    def _limit_on_rounds(self, case: Case) -> int:
        return 1000 + math.ceil(2 * self._predicted_rounds(case, exponent=3))

    def _predicted_rounds(self, case: Case, exponent: int) -> float:
        """Predict the rounds, if they grow with this power of n from the family's last size."""
        most = max([1, *self.coverage.most_rounds.values()])
        if not (smaller := [n for n in self.coverage.sizes.get(case.family, ()) if n < case.n]):
            return most * max(1, case.n / _SIZE_OF_THE_FIRST_RUNS) ** exponent
        last = max(smaller)
        before = max(rounds for n, rounds in self.coverage.most_rounds.items() if n <= last)
        return max(most, max(1, before) * (case.n / last) ** exponent)
