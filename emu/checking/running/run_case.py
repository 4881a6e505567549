"""What the child processes do with a case: test that it fits, draw its inputs, and run it.

`attempt` runs in the solution's process. `objections`, `draw` and `starts` run in the judge's.
"""

import ast
import math
import time
import traceback
from collections.abc import Sequence

import attrs

from emu.audit import AuditError, audit_job
from emu.checking.cases import inputs
from emu.checking.cases.case import Allowance, Case
from emu.checking.running.guards import RefusedImport, install_guards
from emu.checking.running.judge import pack_answer
from emu.checking.running.load import problem_of, protocol_named, tampering
from emu.checking.running.narrator import Narrator
from emu.checking.running.outcome import CutShort, Failed, Kind, Outcome, Passed, Skipped, Unjudged
from emu.checking.running.to_scenario import most_faulty, scenario_of
from emu.checking.spec import ResolvedSpec
from emu.engine import errors
from emu.engine.costs import Cost
from emu.engine.diagnostics.exceptions import explain
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import InputError, ProtocolError
from emu.engine.fault_kinds import Crash, Loss, OneWayCut, Traitor
from emu.engine.history import history_steps
from emu.engine.network import Network
from emu.engine.observer import Observer, Round
from emu.engine.wire import Message
from emu.jobs.declaration import Protocol
from emu.jobs.inputs import add_missing, gather_inputs
from emu.jobs.job import Job
from emu.problems import Problem, Verdict
from emu.problems.needs import UnmetNeed, meet
from emu.result import Result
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

# A unit of work is one step of one node. These are the rest, in rough proportion to their time.
_A_RUN, _A_NODE = 200.0, 10
_A_ROUND, _A_MESSAGE, _A_READER_OF_THE_BOARD, _A_BIT = 8, 1 / 3, 1 / 20, 1 / 200

_MOST_ROUNDS_NOTED, _MOST_MESSAGES_NOTED, _MOST_LOSSES_NOTED = 300, 8, 200


class AllowanceSpent(Exception):
    """The run has used up its allowance."""


class Meter(Observer):
    """Counts the work of a run, and raises `AllowanceSpent` when the run may do no more."""

    def __init__(self, network: Network, allowance: Allowance | None, *, listens: bool) -> None:
        self._network, self._listens = network, listens
        self._most_work = allowance.work if allowance else math.inf
        self._started = time.process_time()
        self._most_seconds = allowance.seconds if allowance else math.inf
        self.work = _A_RUN + _A_NODE * network.n
        self.rounds = 0
        """How long the run has taken, in the unit of the limit on rounds or a finer one."""
        self.said: dict[int, dict[str, Message]] = {}
        self.lost: list[tuple[int, int, int]] = []
        """(sender, receiver, round), in the engine's numbers."""

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started

    def round_ended(self, round: Round) -> None:
        """Add the round's work to the total, or stop a run that is over its work or time limit."""
        network = self._network
        is_spent = self.work > self._most_work or self.seconds > self._most_seconds
        if is_spent and not any(actor.error for actor in round.ran):
            raise AllowanceSpent
        delays = None if network.synchronized else network.delays
        self.rounds = delays.time(round.number) if delays else round.number
        self.work += _A_ROUND + len(round.ran)
        for _, receivers, _, bits, _ in round.parcels:
            links = len(receivers) * _A_MESSAGE if receivers else network.n * _A_READER_OF_THE_BOARD
            self.work += links + bits * _A_BIT
        if self._listens:
            self._listen(round)

    def _listen(self, round: Round) -> None:
        """Record a limited sample of the round's lost messages and of its distinct messages."""
        if len(self.lost) < _MOST_LOSSES_NOTED:
            self.lost += [(*link, round.number) for link in round.damage.lost]
        if round.parcels and len(self.said) < _MOST_ROUNDS_NOTED:
            said = self.said.setdefault(round.number, {})
            messages = {repr(parcel[2]): parcel[2] for parcel in round.parcels}
            new = sorted(messages.keys() - said.keys())[: _MOST_MESSAGES_NOTED - len(said)]
            said.update((text, messages[text]) for text in new if is_literal(text))


def is_literal(text: str) -> bool:
    """Return whether a scenario file could hold this message. It cannot hold a NaN."""
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return False
    return True


def objections(resolved: ResolvedSpec, cases: Sequence[Case]) -> list[str | None]:
    """Return, for each case, why a solution need not handle it, or None if it has to."""
    problem = problem_of(resolved)
    return [_objection(resolved, problem, case) for case in cases]


def draw(resolved: ResolvedSpec, case: Case) -> inputs.DrawnInputs:
    """Ask the spec's problem to generate the nodes' inputs for a case."""
    return inputs.draw(problem_of(resolved), case)


def starts(resolved: ResolvedSpec, case: Case, seeds: Sequence[int]) -> list[inputs.SeededInputs]:
    problem = problem_of(resolved)
    return [inputs.seeded_inputs(problem, attrs.evolve(case, seed=seed)) for seed in seeds]


def attempt(resolved: ResolvedSpec, case: Case, *, narrated: bool = False) -> Outcome | Unjudged:
    """Run the protocol on one case, and return how the run ended.

    If an asynchronous run is `narrated`, its failure comes with a list of who received what.
    """
    try:
        job = job_of(resolved, case)
    except UnmetNeed as lack:
        return Skipped(str(lack))
    except ProtocolError as error:  # the file, which loaded before, does not now
        return _failure(error)
    meter = Meter(job.network, case.allowance, listens=resolved.spec.has_faults)
    narrator = Narrator(job.network) if narrated and resolved.runs_own_timing else None
    outcome = _outcome(resolved, case, job, meter, narrator)
    if case.audited and (refusal := tampering()):
        return refusal
    lost: tuple[OneWayCut, ...] = ()
    if case.faults_of(Loss):
        ours = case_numbers(case, job)
        lost = tuple(dict.fromkeys(OneWayCut(ours[v], ours[u], t, t) for v, u, t in meter.lost))
    if isinstance(outcome, Unjudged):
        return attrs.evolve(outcome, if_wrong=attrs.evolve(outcome.if_wrong, lost=lost))
    if isinstance(outcome, Failed):
        steps = narrator.lines(outcome.round) if narrator else ()
        return attrs.evolve(outcome, lost=lost, steps=steps)
    return outcome


def case_numbers(case: Case, job: Job) -> list[int]:
    """Return, for each of the engine's numbers, the number of that node in the case."""
    number = {case.label(v): v for v in range(case.n)}
    return [number[label] for label in job.network.labels]


def _objection(resolved: ResolvedSpec, problem: Problem, case: Case) -> str | None:
    """Return why a case is not allowed or does not meet the needs, or None if it can be run."""
    graph = case.graph()
    given = gather_inputs(graph, list(map(case.label, range(case.n))), {})
    try:
        _check_allowed(resolved, problem, case)
        if case.given and resolved.needs:
            add_missing(given, inputs.draw(problem, case).values)
        meet(resolved.needs, "it", graph, given)
    except UnmetNeed as lack:
        return str(lack)
    return None


def _check_allowed(resolved: ResolvedSpec, problem: Problem, case: Case) -> None:
    """Raise `UnmetNeed` if the problem rules out the graph, or the case has too many faults."""
    known = {"asynchronous": resolved.delays is not None, **case.params}
    if problem.allows and not problem.allows(case.graph(), known):
        values = "".join(f", {name}={value}" for name, value in case.params.items())
        raise UnmetNeed(f"{problem.name} does not allow this graph: n={case.n}{values}.")
    for kind, most in ((Crash, resolved.spec.crashes), (Traitor, resolved.spec.byzantine)):
        faulty = case.faults_of(kind)
        if faulty and len(faulty) > most_faulty(most, case):  # the graph has been shrunk
            raise UnmetNeed("these are too many faults for this graph.")


def solution_of(resolved: ResolvedSpec) -> Protocol:
    """Load the solution's file anew, in a process that is guarded against what it may not do."""
    install_guards(resolved.spec)
    return protocol_named(resolved.spec.protocol)


def job_of(resolved: ResolvedSpec, case: Case, protocol: Protocol | None = None) -> Job:
    """Build the job of a case. Raise `UnmetNeed` if a solution does not have to handle the case.

    Without a `protocol`, the solution's file is loaded anew.
    """
    problem = problem_of(resolved)
    _check_allowed(resolved, problem, case)
    scenario = scenario_of(resolved, case, inputs.draw(problem, case)).overridden(
        protocol=(protocol or solution_of(resolved)).function,
        problem=problem if resolved.problem_source else None,
        force=True,  # the check has limits of its own
    )
    return Job.prepare(scenario)


def _outcome(
    resolved: ResolvedSpec, case: Case, job: Job, meter: Meter, narrator: Narrator | None
) -> Outcome | Unjudged:
    """Run the job. Only the engine's own rules can fail it here, since no checker is called."""
    observers = [meter, narrator] if narrator else [meter]
    job = attrs.evolve(job, problem=_accepting_anything(job.problem))
    try:
        name = resolved.spec.protocol
        result = audit_job(job, name, observers) if case.audited else execute(job, observers)
    except AllowanceSpent:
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
    last = result.rounds if result.ticks is None else result.ticks
    if not result.valid:  # the engine objects, as to a synchroniser that mixed up the mail
        witness = tuple(map(str, result.verdict.witness))
        failure = Failed(Kind.WRONG, str(result.verdict.summary), None, witness, last)
        if narrator and (step := narrator.decisive_step(result.verdict)):
            return attrs.evolve(failure, focus=step[0], round=step[1])
        return failure
    cost = Cost(result.rounds, result.messages, result.bits)
    passed = Passed(meter.rounds, meter.work, meter.seconds, meter.said, cost)
    outputs, steps = _honest_outputs(job, result), history_steps(result.history)
    try:
        answer = pack_answer(resolved, job, outputs, cost, steps)
    except MemoryError:
        raise
    except Exception as error:  # an output ran code of its own, as a generator does
        message = f"an output cannot be read as data. {type(error).__name__}: {error}"
        return Failed(Kind.ERROR, message, round=last)
    if_wrong = Failed(Kind.WRONG, "", round=last, events=len(result.history))
    return Unjudged(answer, passed, if_wrong, narrator)


def _accepting_anything(problem: Problem | None) -> Problem:
    """Return a problem with the same users, whose checker leaves the outputs as they are."""
    user = problem.user if problem else None
    return Problem("unjudged", "", lambda _answer: Verdict(True, ""), user=user)


def _honest_outputs(job: Job, result: Result) -> dict[int, object]:
    """Return the outputs of the nodes that neither crashed nor lied, by the engine's numbers."""
    faulty = {*result.crashed, *result.byzantine}
    labels = enumerate(job.network.labels)
    return {v: result.outputs[label] for v, label in labels if label not in faulty}


def _failure(error: ProtocolError) -> Failed:
    """Convert a protocol's error to a failed outcome, but raise a MemoryError that caused it."""
    if isinstance(error.__cause__, MemoryError):
        raise error.__cause__
    if isinstance(error.__cause__, RefusedImport):
        return Failed(Kind.LOAD, str(error), error.place)
    witness = () if error.node is None else (str(error.node),)
    kind = _KINDS.get(type(error), Kind.ERROR)
    return Failed(kind, str(error), error.place, witness, error.round)
