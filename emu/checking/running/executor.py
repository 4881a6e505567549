"""Has the solution's process run a case, and the judge's process give the verdict."""

import contextlib
import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import attrs

from emu.checking.cases.case import Case
from emu.checking.cases.patterns import HEAVY
from emu.checking.running import run_case
from emu.checking.running.child import ask, ask_problem, blame_solution
from emu.checking.running.judge import judge
from emu.checking.running.outcome import CutShort, Failed, Kind, Outcome, Passed, Unjudged
from emu.checking.spec import ResolvedSpec
from emu.engine.costs import Cost
from emu.engine.errors import InputError
from emu.support.isolation.child import Child

Arguments = ParamSpec("Arguments")
Reply = TypeVar("Reply")

_AUDIT_SECONDS = 30  # on the clock: the audit starts an interpreter, and waits for stuck nodes


class Disqualified(Exception):
    """Ends a check with a failure that no case would show, such as a forbidden import."""

    def __init__(self, failure: Failed) -> None:
        self.failure = failure


@attrs.define
class CaseExecutor:
    """Runs cases in the two child processes of a check. It keeps no count of them."""

    resolved: ResolvedSpec
    child: Child
    """The process that runs the solution."""
    judge: Child
    """The process that runs the problem's own code, and gives the verdicts."""
    progress: Callable[[str], None]
    leaky: bool = False
    """Whether a run has been seen to disturb a later run. Then each run gets a new process."""

    def run(self, case: Case, *, alone: bool = False) -> Outcome:
        """Run a case, and return how it ended. `alone` asks for a new process."""
        if alone or self.leaky:
            self.child.renew()
        spec, allowance = self.resolved.spec, case.allowance
        may_stall = allowance is not None and allowance.may_stall
        # A run that goes on from round to round is cut short before this is up.
        seconds = spec.time_limit + (allowance.seconds if allowance else 0)
        work = functools.partial(run_case.attempt, self.resolved, case, narrated=alone)
        outcome = ask(self.child, work, seconds, _AUDIT_SECONDS if case.audited else 0)
        if isinstance(outcome, Unjudged):
            judging = functools.partial(judge, self.resolved, case, outcome)
            too_much: Outcome | None = CutShort(seconds=seconds) if may_stall else None
            return ask_problem(self.judge, judging, seconds, if_slow=too_much)
        if not isinstance(outcome, Failed):
            return outcome
        if outcome.kind is Kind.LOAD:
            raise Disqualified(outcome)
        if may_stall and outcome.kind in (Kind.TIME, Kind.MEMORY):
            return CutShort(seconds=seconds)
        seems_endless = outcome.kind is Kind.ROUNDS and "max_rounds" not in spec.budgets
        if seems_endless and case.tags.get("weights") == HEAVY:
            return CutShort()  # a right solution may wait a round for each unit of weight
        return blame_solution(outcome, spec)

    def cost_of(self, case: Case) -> Cost | None:
        """Run a case, and return its cost if it passes."""
        with contextlib.suppress(InputError):  # the check has its verdict already
            if isinstance(outcome := self.run(case), Passed):
                return outcome.cost
        return None

    def ask_judge(
        self,
        work: Callable[Concatenate[ResolvedSpec, Arguments], Reply],
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Reply:
        """Call `work` with the resolved spec and these arguments, in the judge's process."""
        call = functools.partial(work, self.resolved, *arguments, **keywords)
        return ask_problem(self.judge, call)
