"""The searches as tasks for the child process. They take and return plain data."""

import contextlib
import functools
import itertools
import random
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import attrs

from emu.checking.cases.case import Case
from emu.checking.running.judge import pack_answer
from emu.checking.running.run_case import case_numbers, is_literal, job_of, solution_of
from emu.checking.search.every_schedule import Explorer
from emu.checking.search.random_schedules import Powers, RandomRun
from emu.checking.search.stepping import (
    OutOfBudget,
    ScheduleEnding,
    StepCounter,
    UsesTimeouts,
    looks_wrong,
)
from emu.checking.spec import CheckSpec, ResolvedSpec
from emu.engine.costs import Cost
from emu.engine.emulation import rare_collections
from emu.engine.errors import ProtocolError
from emu.engine.fault_kinds import Traitor
from emu.engine.wire import Message
from emu.jobs.declaration import Protocol
from emu.jobs.job import Job
from emu.problems.needs import UnmetNeed

WITHOUT_FAULTS = "without faults"

_LARGEST_POOL = 500
_STEPS_FOR_A_SEED = 80  # building a job and judging its runs take as long as so many steps


@attrs.define
class MessagePool:
    """The distinct messages that honest nodes have sent on a graph, in any run so far."""

    _by_text: dict[str, Message] = attrs.field(factory=dict)

    def add(self, messages: Iterable[Message]) -> None:
        for text, message in {repr(message): message for message in messages}.items():
            is_new = text not in self._by_text
            if is_new and len(self._by_text) < _LARGEST_POOL and is_literal(text):
                self._by_text[text] = message

    def messages(self) -> list[Message]:
        return list(self._by_text.values())


@attrs.frozen
class SearchLimits:
    """How much one task may do, and where it counts its steps. See `StepCounter`."""

    work: float
    seconds: float
    counter_file: Path
    stop_before: int | None = None
    refused: int | None = None
    """The index of an answer that the judge found wrong, when the task is run a second time."""


@attrs.define
class SearchResult:
    """What one task has tried, and the case that it suspects of failing."""

    suspect: Case | None = None
    """A case with a schedule, for the real engine to confirm."""
    uses_timeouts: bool = False
    work: float = 0
    seconds: float = 0
    runs: Counter[str] = attrs.field(factory=Counter)
    """The random schedules that passed, by the name of their faults."""
    pool: MessagePool = attrs.field(factory=MessagePool)
    states: int = 0
    """The number of global states, if every schedule was tried and has passed."""
    answers: dict[tuple[int, bytes], Case] = attrs.field(factory=dict)
    """The case of each distinct (seed, answer) that looked right, for the judge to confirm."""


def _is_suspect(
    resolved: ResolvedSpec,
    limits: SearchLimits,
    result: SearchResult,
    case: Case,
    job: Job,
    ending: ScheduleEnding,
) -> bool:
    """Return whether an ending needs a run on the real engine. If not, add its answer to `result`.

    The verdict in this process only stops the search early, since the solution could bend it.
    """
    if ending.outputs is None:
        return True
    cost = Cost(0, ending.messages, ending.bits)
    try:
        answer = case.seed, pack_answer(resolved, job, ending.outputs, cost, ending.steps)
    except Exception:  # the real run says why an output cannot be read
        return True
    if answer in result.answers:
        return False
    if len(result.answers) == limits.refused or looks_wrong(job, ending):
        return True
    result.answers[answer] = case
    return False


def try_every_schedule(resolved: ResolvedSpec, case: Case, limits: SearchLimits) -> SearchResult:
    """Search all schedules of the case, without its faults, as far as the limits allow."""
    result, case = SearchResult(), attrs.evolve(case, faults=())
    with _searching(result, limits) as counter:
        explorer = Explorer(job := job_of(resolved, case), counter, limits.work)
        try:
            with contextlib.closing(explorer.endings()) as endings:
                is_suspect = functools.partial(_is_suspect, resolved, limits, result, case, job)
                if wrong := next(filter(is_suspect, endings), None):
                    result.suspect = _with_plan(case, job, wrong)
                else:
                    result.states = explorer.states
        finally:
            result.work = explorer.work
    return result


@attrs.frozen
class RandomSchedules:
    """A batch of random schedules on one graph. Each seed gives new coins, inputs and faults."""

    resolved: ResolvedSpec
    case: Case
    first_seed: int
    most_crashes: int
    most_traitors: int
    most_steps: int
    """A run that takes more steps is suspected of having no end."""
    pool: MessagePool

    def __call__(self, limits: SearchLimits) -> SearchResult:
        result = SearchResult(pool=self.pool)
        with _searching(result, limits) as counter:
            protocol = solution_of(self.resolved)
            for seed in itertools.count(self.first_seed):
                with contextlib.suppress(UnmetNeed):
                    self._run(protocol, seed, counter, limits, result)
                seeds = seed + 1 - self.first_seed
                result.work = counter.steps + _STEPS_FOR_A_SEED * seeds
                if result.suspect or result.work >= limits.work:
                    break
                counter.check_time()
        return result

    def _run(
        self,
        protocol: Protocol,
        seed: int,
        counter: StepCounter,
        limits: SearchLimits,
        result: SearchResult,
    ) -> None:
        """Run a few schedules with the coins, the inputs and the traitors of one seed."""
        rng, spec = random.Random(f"schedule/{seed}"), self.resolved.spec
        name, traitors, crashes = self._draw_faults(rng)
        case = attrs.evolve(self.case, seed=seed, faults=traitors)
        job = job_of(self.resolved, case, protocol)
        honest = [v for v in range(case.n) if v not in job.network.faults.traitors]
        rates = {} if name == WITHOUT_FAULTS else spec.fault_rates
        for _ in range(schedules_per_seed(spec)):
            powers = Powers(
                rng.sample(honest, min(crashes, len(honest) - 1)),
                loss=rates.get("loss", 0),
                duplicate=rates.get("duplicate", 0),
                # A solution that may fail counts on losses that come by chance.
                picks_a_loss=bool(rates.get("loss") and not spec.may_fail),
            )
            run = RandomRun(job, counter, rng, powers, result.pool.messages())
            ending = run.ending(self.most_steps)
            if _is_suspect(self.resolved, limits, result, case, job, ending):
                result.suspect = _with_plan(case, job, ending)
                return
            result.runs[name] += 1
            if self.most_traitors:
                result.pool.add(run.said)

    def _draw_faults(self, rng: random.Random) -> tuple[str, tuple[Traitor, ...], int]:
        """Return the name of a run's faults, its traitors, and how many nodes may crash."""
        spec = self.resolved.spec
        kinds = [WITHOUT_FAULTS] * 2
        if spec.random_faults:
            kinds += ["faulty links"] * 4
        if self.most_crashes:
            kinds += ["crashes at any step"] * 4
        if self.most_traitors:
            kinds += ["two-faced traitors"] * 2 + ["traitors that forge"] * 8
            kinds += ["the task's own traitors"] * (3 if spec.traitors else 0)
        name = rng.choice(kinds)
        if name in (WITHOUT_FAULTS, "faulty links"):
            return name, (), 0
        crashes = _mostly_all(self.most_crashes, rng)
        if name == "crashes at any step":
            return name, (), crashes
        nodes = sorted(rng.sample(range(self.case.n), _mostly_all(self.most_traitors, rng)))
        liar = rng.choice(spec.traitors) if name == "the task's own traitors" else None
        silent = name == "traitors that forge"
        return name, tuple(Traitor(v, liar, silent=silent) for v in nodes), crashes


def schedules_per_seed(spec: CheckSpec) -> int:
    """Return how many schedules share a job, which takes longer to build than a schedule to run.

    The statistics of a Monte Carlo solution need runs that are independent.
    """
    return 1 if spec.may_fail else 4


def _mostly_all(most: int, rng: random.Random) -> int:
    """Draw a number of faulty nodes, which is `most` at least two times in three."""
    return rng.choice([most, most, rng.randint(1, most)]) if most else 0


@contextlib.contextmanager
def _searching(result: SearchResult, limits: SearchLimits) -> Iterator[StepCounter]:
    """Give a search its counter, and note in `result` why the search stopped early, if it did."""
    counter = StepCounter(limits.seconds, limits.stop_before)
    # The ordinary runs report a file that no longer loads, and skip a case that does not fit.
    with contextlib.suppress(OutOfBudget, UnmetNeed, ProtocolError), rare_collections():
        try:
            with counter.recorded_in(limits.counter_file):
                yield counter
        except UsesTimeouts:
            result.uses_timeouts = True
    result.seconds = counter.seconds_used


def _with_plan(case: Case, job: Job, ending: ScheduleEnding) -> Case:
    """Return the case with the added faults that reproduce this ending of a search."""
    numbers = case_numbers(case, job)
    plan = (fault.relabel(numbers.__getitem__) for fault in ending.plan())
    return attrs.evolve(case, faults=(*case.faults, *plan))
