"""Decides where the searches apply, shares out their budgets, and has their suspects confirmed."""

import functools
import itertools
import math
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs

from emu.checking.cases.case import Allowance, Case
from emu.checking.findings import RANDOM_SCHEDULES
from emu.checking.running.child import ask, ask_problem
from emu.checking.running.executor import Disqualified
from emu.checking.running.judge import first_wrong
from emu.checking.running.outcome import CutShort, Failed, Kind, Outcome
from emu.checking.running.to_scenario import most_faulty, usual_round_limit
from emu.checking.search.stepping import COUNTER_BYTES
from emu.checking.search.tasks import (
    WITHOUT_FAULTS,
    MessagePool,
    RandomSchedules,
    SearchLimits,
    SearchResult,
    try_every_schedule,
)
from emu.checking.suite.runner import CaseRunner
from emu.support.files.temporary import temporary_folder

_LARGEST_SEARCHED, _LARGEST_EXPLORED = 50, 6

# At three seeds. The steps of the random schedules are shared among the graphs, and a check with
# faults gets twice as many. The states go to the smallest graphs first.
_STEPS, _STATES = 250_000, 300_000
# Time only stops a search whose steps are very slow, so that a verdict is the same every time.
_TIME_LIMITS, _FEWEST_TIME_LIMITS = 6, 0.1  # for each of the two searches, and for one graph
_BATCHES = 20  # on one graph, each with other ids, weights and root
_SMALL_BATCH = 500  # steps


def search_weight(shape: Case) -> float:
    """Return a graph's weight in the sharing of the random schedules.

    A race takes about three nodes. More nodes make a run longer, and the same race rarer.
    """
    return (min(shape.n, 3) / 3) ** 4 * (3 / max(shape.n, 3)) ** 2


@attrs.define
class SchedulePlanner:
    """Runs the searches of one check, a graph at a time."""

    runner: CaseRunner
    _states_used: float = 0
    _seconds_explored: float = 0
    _first_seeds: Iterator[int] = attrs.Factory(lambda: itertools.count(2 * 10**6, 10**4))

    def applies_to(self, shape: Case) -> bool:
        """Return whether a solution has to be right under every order of delivery on this graph."""
        resolved, coverage = self.runner.resolved, self.runner.coverage
        return (
            resolved.is_searchable and not coverage.uses_timeouts and shape.n <= _LARGEST_SEARCHED
        )

    def covers(self, shape: Case) -> bool:
        """Return whether the searches replace the patterns of delay and the plans of faults.

        They know no ticks, so a budget of time still needs those. They also inject no faults into
        a synchroniser.
        """
        resolved = self.runner.resolved
        has_faulty_guests = resolved.synchronizer and resolved.spec.has_faults
        has_time_budget = "max_rounds" in resolved.spec.budgets
        return self.applies_to(shape) and not (has_time_budget or has_faulty_guests)

    def search(self, variant: Callable[[int], Case], share: float, usual_work: float) -> bool:
        """Search one graph with its `share` of the budgets. `variant(i)` makes its i-th case.

        `usual_work` is the most work that a timed run on the graph took. Return whether any
        random schedule has passed. None has if the solution is too slow for one to end in time.
        """
        most_steps, before = 2000 + round(10 * usual_work), self.runner.coverage.runs
        self._random_schedules(variant, share, most_steps)
        has_passed = self.runner.coverage.runs > before
        self._every_schedule(variant, most_steps)
        return has_passed

    def _random_schedules(
        self, variant: Callable[[int], Case], share: float, most_steps: int
    ) -> None:
        resolved, coverage = self.runner.resolved, self.runner.coverage
        spec = resolved.spec
        if resolved.synchronizer:
            spec = attrs.evolve(spec, crashes=None, byzantine=None, fault_rates={})
            resolved = attrs.evolve(resolved, spec=spec)
        if spec.has_faults:
            share *= 2
        steps, pool = _STEPS * share, MessagePool()
        seconds = spec.time_limit * max(_TIME_LIMITS * share, _FEWEST_TIME_LIMITS)
        batches = max(len(resolved.param_choices), min(_BATCHES, math.ceil(steps / _SMALL_BATCH)))
        for batch in range(batches):
            case = variant(batch)
            faulty = most_faulty(spec.crashes, case), most_faulty(spec.byzantine, case)
            task = RandomSchedules(
                resolved, case, next(self._first_seeds), *faulty, most_steps, pool
            )
            result = self._ask(task, steps / (batches - batch), seconds)
            for name, runs in result.runs.items():
                tags = {"faults": name} if name != WITHOUT_FAULTS else {}
                coverage.count_runs(case.tagged(delays=RANDOM_SCHEDULES, **tags), runs)
            if isinstance(self._confirm(result, most_steps), CutShort):
                return
            pool, steps, seconds = result.pool, steps - result.work, seconds - result.seconds
            if min(steps, seconds) <= 0 or not self.applies_to(case):
                return

    def _every_schedule(self, variant: Callable[[int], Case], most_steps: int) -> None:
        resolved = self.runner.resolved
        spec = resolved.spec
        # This adversary sees the coins, and a Monte Carlo solution need not withstand that.
        if spec.may_fail:
            return
        for run in range(spec.seeds):
            states = _STATES * spec.effort - self._states_used
            seconds = _TIME_LIMITS * spec.time_limit * spec.effort - self._seconds_explored
            if min(states, seconds) <= 0:
                return
            if (case := variant(run)).n > _LARGEST_EXPLORED or not self.applies_to(case):
                return
            result = self._ask(
                functools.partial(try_every_schedule, resolved, case), states, seconds
            )
            self._states_used += result.work
            self._seconds_explored += result.seconds
            self._confirm(result, most_steps)
            if not result.states:
                return
            self.runner.coverage.explored_all(case, result.states)

    def _ask(
        self, task: Callable[[SearchLimits], SearchResult], work: float, seconds: float
    ) -> SearchResult:
        """Run a task in the child. If the child dies, return the schedule that killed it."""
        executor, time_limit = self.runner.executor, self.runner.resolved.spec.time_limit
        executor.progress(f"run {self.runner.coverage.runs + 1:,}: searching the schedules")
        with temporary_folder() as folder:
            (file := Path(folder, "steps")).write_bytes(bytes(COUNTER_BYTES))
            limits = SearchLimits(work, min(seconds, 2 * time_limit), file)
            seconds_in_all = limits.seconds + time_limit
            reply = ask(executor.child, functools.partial(task, limits), seconds_in_all)
            if isinstance(reply, Failed):
                fatal_step = int.from_bytes(file.read_bytes(), sys.byteorder)
                limits = SearchLimits(work, 3 * time_limit, file, stop_before=fatal_step)
                reply = ask(executor.child, functools.partial(task, limits), 4 * time_limit)
            if isinstance(reply, Failed):
                return SearchResult(work=work, seconds=seconds)
            return self._judged(reply, task, SearchLimits(work, 3 * time_limit, file))

    def _judged(
        self,
        result: SearchResult,
        task: Callable[[SearchLimits], SearchResult],
        limits: SearchLimits,
    ) -> SearchResult:
        """Have the judge confirm a search's answers. If one is wrong, search again up to it."""
        executor = self.runner.executor
        answers = [(case, answer) for (_, answer), case in result.answers.items()]
        judging = functools.partial(first_wrong, executor.resolved, answers)
        if not (answers and (wrong := ask_problem(executor.judge, judging, 10 * limits.seconds))):
            return result
        index, fault = wrong
        again = functools.partial(task, attrs.evolve(limits, refused=index))
        reply = ask(executor.child, again, 2 * limits.seconds)
        if isinstance(reply, Failed) or not reply.suspect:
            failure = Failed(Kind.WRONG, fault).with_remark("The schedule did not repeat.")
            raise Disqualified(failure)
        return reply

    def _confirm(self, result: SearchResult, most_steps: int) -> Outcome | None:
        """Run the suspect on the real engine, where a failure ends the check."""
        self.runner.coverage.uses_timeouts |= result.uses_timeouts
        if not (case := result.suspect):
            return None
        resolved = self.runner.resolved
        assert resolved.delays
        # Under a schedule each delivery takes a tick. A timed run has room for one on each link.
        usual = usual_round_limit(case.n)
        limit = max(usual, max(usual * case.n**2, 2 * most_steps) // resolved.delays.longest)
        allowance = Allowance(math.inf, resolved.spec.time_limit, limit, may_stall=False)
        delay = resolved.delays.shortest, resolved.delays.longest
        return self.runner.run(attrs.evolve(case, allowance=allowance, delay=delay, slow=()))
