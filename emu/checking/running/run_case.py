"""What the child process is asked of a case: whether it fits, its inputs, and how it ends."""

import traceback
from collections.abc import Sequence

import attrs

from emu.audit import AuditError, audit_job
from emu.checking.cases import inputs
from emu.checking.cases.case import Case
from emu.checking.cases.faults import Tampering
from emu.checking.running.load import problem_named, protocol_named
from emu.checking.running.meter import Meter, Spent
from emu.checking.running.outcome import CutShort, Failure, Kind, Outcome, Passed, Skipped
from emu.checking.running.to_scenario import most_faulty, scenario_of
from emu.checking.spec import ResolvedSpec
from emu.engine import errors
from emu.engine.diagnostics.exceptions import explain
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import InputError, ProtocolError
from emu.jobs.inputs import add_missing, gather_inputs
from emu.jobs.job import Job
from emu.problems import Problem
from emu.problems.needs import UnmetNeed, meet
from emu.runner import execute

_KINDS = {
    AuditError: Kind.AUDIT,
    errors.BandwidthError: Kind.BANDWIDTH,
    errors.DeadlockError: Kind.DEADLOCK,
    errors.RoundLimitError: Kind.ROUNDS,
    errors.MessageBudgetError: Kind.MESSAGES,
    errors.BitBudgetError: Kind.BITS,
}
_HOW_TO_REFUSE = (
    "To rule out a kind of graph, declare @emu.protocol(needs=...), and check with --allow-need."
)


def objections(profile: ResolvedSpec, cases: Sequence[Case]) -> list[str | None]:
    """For each case, why it is not one that a solution has to handle, if so."""
    problem = _problem(profile)
    return [_objection(profile, problem, case) for case in cases]


def draw(profile: ResolvedSpec, case: Case) -> inputs.Drawn:
    return inputs.draw(_problem(profile), case)


def starts(profile: ResolvedSpec, case: Case, seeds: Sequence[int]) -> list[inputs.Start]:
    problem = _problem(profile)
    return [inputs.start(problem, attrs.evolve(case, seed=seed)) for seed in seeds]


def attempt(profile: ResolvedSpec, case: Case) -> Outcome:
    try:
        job = _job(profile, case)
    except UnmetNeed as lack:
        return Skipped(str(lack))
    except ProtocolError as error:  # the file, which loaded before, does not now
        return _failure(error)
    meter = Meter(job.network, case.allowance, listens=profile.terms.has_faults)
    outcome = _outcome(profile, case, job, meter)
    if not (isinstance(outcome, Failure) and case.faults.loss):
        return outcome
    number = {case.label(v): v for v in range(case.n)}
    ours = [number[label] for label in job.network.labels]
    lost = dict.fromkeys(Tampering(ours[v], ours[u], round) for v, u, round in meter.lost)
    return attrs.evolve(outcome, lost=tuple(lost))


def _problem(profile: ResolvedSpec) -> Problem:
    source = profile.problem_source or protocol_named(profile.terms.protocol).declaration.problem
    assert source
    return problem_named(source) if isinstance(source, str) else source


def _objection(profile: ResolvedSpec, problem: Problem, case: Case) -> str | None:
    graph = case.graph()
    given = gather_inputs(graph, list(map(case.label, range(case.n))), {})
    try:
        _check_allowed(profile, problem, case)
        if case.given and profile.needs:
            add_missing(given, inputs.draw(problem, case).values)
        meet(profile.needs, "it", graph, given)
    except UnmetNeed as lack:
        return str(lack)
    return None


def _check_allowed(profile: ResolvedSpec, problem: Problem, case: Case) -> None:
    if problem.allows and not problem.allows(case.graph(), case.params):
        values = "".join(f", {name}={value}" for name, value in case.params.items())
        raise UnmetNeed(f"{problem.name} does not allow this graph: n={case.n}{values}.")
    faults, terms = case.faults, profile.terms
    for faulty, most in ((faults.crashes, terms.crashes), (faults.traitors, terms.byzantine)):
        if faulty and most and len(faulty) > most_faulty(most, case):  # it has shrunk
            raise UnmetNeed("these are too many faults for this graph.")


def _job(profile: ResolvedSpec, case: Case) -> Job:
    problem = _problem(profile)
    _check_allowed(profile, problem, case)
    scenario = scenario_of(profile, case, inputs.draw(problem, case)).overridden(
        protocol=protocol_named(profile.terms.protocol).function,
        problem=problem if profile.problem_source else None,
        force=True,  # the check has limits of its own
    )
    return Job.prepare(scenario)


def _outcome(profile: ResolvedSpec, case: Case, job: Job, meter: Meter) -> Outcome:
    try:
        name = profile.terms.protocol
        result = audit_job(job, name, [meter]) if case.audited else execute(job, [meter])
    except Spent:
        return CutShort(meter.rounds, meter.work, meter.seconds)
    except ProtocolError as error:
        return _failure(error)
    except InputError as error:
        if innermost_place(traceback.walk_tb(error.__traceback__)):  # a node refuses the graph
            refusal = explain(error)
            refusal.advice += (_HOW_TO_REFUSE,)
            return _failure(refusal)
        if isinstance(error, UnmetNeed):
            return Skipped(str(error))
        raise
    assert result.verdict
    if result.valid:
        return Passed(meter.rounds, meter.work, meter.seconds, meter.said)
    labels = job.network.labels
    witness = tuple(str(v) for label in result.verdict.witness for v in labels if v == label)
    last = result.rounds if result.ticks is None else result.ticks
    return Failure(Kind.WRONG, str(result.verdict.summary), None, witness, last)


def _failure(error: ProtocolError) -> Failure:
    if isinstance(error.__cause__, MemoryError):
        raise error.__cause__
    witness = () if error.node is None else (str(error.node),)
    kind = _KINDS.get(type(error), Kind.ERROR)
    return Failure(kind, str(error), error.place, witness, error.round)
