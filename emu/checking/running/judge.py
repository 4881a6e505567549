"""Judges a run in a process that has loaded the problem, and never the solution.

The solution's process sends only the outputs, the costs and the history, as plain data. The judge
builds the graph, the ids and the inputs again from the case, so a solution can alter none of them.
"""

import functools
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs

from emu.checking.cases import inputs
from emu.checking.cases.case import Case
from emu.checking.running import plain_data
from emu.checking.running.load import problem_named, problem_of
from emu.checking.running.outcome import Failed, Outcome, Skipped, Unjudged
from emu.checking.running.to_scenario import scenario_of
from emu.checking.spec import ResolvedSpec
from emu.engine.costs import Cost
from emu.engine.errors import InputError
from emu.engine.fault_kinds import Traitor
from emu.engine.history import HistoryStep, build_history
from emu.engine.nodes.node import Node
from emu.jobs.declaration import Protocol
from emu.jobs.job import Job
from emu.jobs.setup import Setup
from emu.problems import Verdict
from emu.problems.needs import UnmetNeed
from emu.runner import judge_run


def pack_answer(
    resolved: ResolvedSpec,
    job: Job,
    outputs: Mapping[int, Any],
    cost: Cost,
    steps: Iterable[HistoryStep],
) -> bytes:
    """Encode what a run gave, in the solution's process. Nodes go by the engine's numbers."""
    params = {name: x for name, x in job.params.items() if not callable(x)}  # with the defaults
    answer = dict(outputs), params, attrs.astuple(cost), list(map(tuple, steps))
    return plain_data.pack(answer, _definitions(resolved))


def judge(resolved: ResolvedSpec, case: Case, run: Unjudged) -> Outcome:
    """Return the outcome of a run that has ended without breaking a rule."""
    started = time.process_time()
    try:
        job = _job_without_solution(resolved, case)
        verdict = _verdict(resolved, job, run.answer)
    except UnmetNeed as lack:
        return Skipped(str(lack))
    if not verdict.valid:
        return _failure_from(verdict, job, run)
    return attrs.evolve(run.if_right, seconds=run.if_right.seconds + time.process_time() - started)


def _failure_from(verdict: Verdict, job: Job, run: Unjudged) -> Failed:
    """Complete the failure of a run with the verdict, and with the step to look at first."""
    labels = job.network.labels
    witness = tuple(str(v) for label in verdict.witness for v in labels if v == label)
    failure = attrs.evolve(run.if_wrong, message=str(verdict.summary), witness=witness)
    if not run.narrator:
        return failure
    if step := run.narrator.decisive_step(verdict):
        failure = attrs.evolve(failure, focus=step[0], round=step[1])
    return attrs.evolve(failure, steps=run.narrator.lines(failure.round))


def first_wrong(
    resolved: ResolvedSpec, answers: Sequence[tuple[Case, bytes]]
) -> tuple[int, str] | None:
    """Judge the answers that a search has accepted. Return a wrong one's index, and its fault."""
    last_case, job = None, None
    for index, (case, answer) in enumerate(answers):
        if not job or case is not last_case:
            last_case, job = case, _job_without_solution(resolved, case)
        try:
            verdict = _verdict(resolved, job, answer)
        except InputError as error:  # the problem's checker raised, as the real run will show
            return index, str(error)
        if not verdict.valid:
            return index, str(verdict.summary)
    return None


def _verdict(resolved: ResolvedSpec, job: Job, answer: bytes) -> Verdict:
    outputs, params, cost, steps = plain_data.unpack(answer, _definitions(resolved))
    history = build_history(job.network.labels, map(HistoryStep._make, steps))
    job = attrs.evolve(job, params={**params, **job.params})
    _, verdict = judge_run(job, outputs, Cost(*cost), history)
    assert verdict
    return verdict


def _job_without_solution(resolved: ResolvedSpec, case: Case) -> Job:
    """Build as much of a case's job as a verdict needs. Of the faults, that is the traitors."""
    problem = problem_of(resolved)
    traitors = tuple(Traitor(traitor.node) for traitor in case.faults_of(Traitor))
    case = attrs.evolve(case, faults=traitors)
    scenario = scenario_of(resolved, case, inputs.draw(problem, case))
    scenario = attrs.evolve(scenario, needs=tuple(resolved.needs))
    return Job.build(Setup(scenario, _ABSENT, problem, resolved.model, resolved.delays))


async def _absent(_node: Node, **_params: Any) -> None:
    """Take the place of the solution in a job that is only judged."""


_ABSENT = Protocol("the solution", _absent)


def _definitions(resolved: ResolvedSpec) -> plain_data.Definitions:
    if source := resolved.problem_source:
        return _definitions_in(source)
    return plain_data.definitions_of(problem_of(resolved))


@functools.cache
def _definitions_in(source: str) -> plain_data.Definitions:
    return plain_data.definitions_of(problem_named(source))
