"""Runs a protocol, and compares each node's isolated replay with what it did in the run."""

import atexit
import functools
import os
import pickle
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import attrs

from emu.audit.messages import SHARED_STATE, Finding, ReplayRequest
from emu.audit.worker import prepare_process, replay_batch
from emu.engine.actor import Actor
from emu.engine.errors import InputError, ProtocolError
from emu.engine.mail import BoardInbox
from emu.engine.observer import Observer, Round
from emu.jobs.catalog import ProtocolSource
from emu.jobs.job import Job
from emu.result import Result
from emu.runner import execute
from emu.saving.files import existing_reference
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Died, Limits
from emu.support.loading.usercode import keeping_working_folder
from emu.trace.format import Packer, unpack
from emu.trace.mail import outbox
from emu.trace.records import Step

SPARE_SECONDS = 5.0
"""A replayed node is stuck if it computes this much longer than three times the whole run."""

_CLOCK_SLACK = 3  # on a busy machine a node waits for its turn
_ENVIRONMENT = dict(os.environ)  # as it was before any audited protocol could write to it
_RANDOM_SEEDS = (None, "", "random")
_SET_ORDER = (
    "The cause may also be the order of a set of strings, which differs from process to process. "
    "Set PYTHONHASHSEED=0 to rule that out."
)
_LEAST_BATCH = 64
_MOST_BATCHES = 50  # each has to be sent the whole network


class AuditError(ProtocolError):
    """Raised when a node depends on something other than its start and its mail."""


def audit_job(
    job: Job,
    source: ProtocolSource,
    observers: Sequence[Observer] = (),
    on_progress: Callable[[int], None] = lambda _count: None,
) -> Result:
    """Run a job, replay each node in isolation, and return the result of the run.

    `source` is where the job's protocol came from, and `on_progress` is told how many nodes have
    passed. Raises `AuditError` for the lowest id that fails, or the run's own `ProtocolError`; both
    have `node` and `round`. A wrong answer is a result whose `valid` is False.
    """
    reference = _reference(source)
    host = _reference(job.scenario.synchronizer or "alpha") if job.network.synchronized else None
    worker_for(os.getpid()).start()  # early, so that it loads while the run goes on
    honest = [v for v in range(job.network.n) if v not in job.network.faults.traitors]
    recorder = _StepRecorder(honest)
    cpu_start, wall_start = time.process_time(), time.monotonic()
    with keeping_working_folder():
        result = execute(job, [recorder, *observers])
    cpu_seconds = SPARE_SECONDS + 3 * (time.process_time() - cpu_start)
    wall_seconds = _CLOCK_SLACK * (SPARE_SECONDS + 3 * (time.monotonic() - wall_start))
    # A label can be any object, and the code never sees it.
    network = attrs.evolve(job.network, labels=[str(label) for label in job.network.labels])
    params = job.protocol.without_defaults(job.params)
    limits = Limits(cpu_seconds, wall_seconds)
    request = ReplayRequest(reference, host, params, network, recorder.steps, limits)
    if finding := _first_finding(request, on_progress):
        advice = [finding.advice]
        if finding.advice == SHARED_STATE and _ENVIRONMENT.get("PYTHONHASHSEED") in _RANDOM_SEEDS:
            advice.append(_SET_ORDER)
        error = AuditError(f"{finding.problem}.", *advice)
        error.locate(job.network.labels[finding.node_id], finding.round, network.clock)
        error.place = finding.place
        raise error
    return result


class _StepRecorder(Observer):
    """Keeps the steps of the given nodes in memory, which is faster than writing a trace."""

    def __init__(self, ids: Sequence[int]) -> None:
        self.steps: dict[int, list[Step]] = {node_id: [] for node_id in ids}
        self._packer = Packer()

    def round_ended(self, round: Round) -> None:
        for actor in round.ran:
            if actor.id in self.steps and not actor.crashed:
                self.steps[actor.id].append(self._step(actor, round))

    def _step(self, actor: Actor, round: Round) -> Step:
        """Build the record of what one node received, sent and returned in a round."""
        # A board stays shared, or a round of broadcasts would take n^2 memory.
        inbox = actor.inbox if isinstance(actor.inbox, BoardInbox) else dict(actor.inbox)
        requests: list[object] = []
        if letter := (round.delivered or {}).get(actor.id):
            sender, message = letter
            inbox, requests = ({}, [message]) if sender is None else ({sender: message}, [])
        output = actor.final_output(actor.output)
        return Step(
            round.number,
            actor.stage,
            inbox,
            outbox(round.parcels, actor.id),
            lost=(),
            shown={},
            returned=actor.finished,
            output=None if output is None else unpack(self._packer.pack_any(output)),
            decided=actor.decision is not None,
            requests=requests,
            reports=round.reports.get(actor.id, ()),
        )


def _first_finding(request: ReplayRequest, on_progress: Callable[[int], None]) -> Finding | None:
    """Replay the nodes in order of id, and return the first failure. Report counts of passes."""
    ids, done, worker = list(request.steps), 0, worker_for(os.getpid())
    size = max(_LEAST_BATCH, len(ids) // _MOST_BATCHES)
    path = [str(Path(folder).absolute()) for folder in sys.path]
    while batch := ids[done : done + size]:
        if isinstance(worker.ask(prepare_process), Died):
            raise InputError("the process that replays nodes has ended unexpectedly.")
        work = functools.partial(replay_batch, Path.cwd(), path, *_for_batch(request, batch))
        reply = worker.ask(work, isolated=True)
        if isinstance(reply, Died):
            return Finding.from_death(reply)
        if isinstance(reply, Finding):
            return reply
        done += reply
        on_progress(done)
    return None


@functools.cache
def worker_for(owner: int) -> Child:
    """Return the worker of the calling process, whose id is `owner`.

    It is a new interpreter, since this one may have run the protocol already. It is kept between
    audits, since starting it takes longer than a small audit.
    """
    # It waits in the root, since Windows cannot delete a folder in which a process waits.
    worker = Child(environment=_ENVIRONMENT, folder=Path.cwd().anchor)
    atexit.register(lambda: worker.stop() if os.getpid() == owner else None)
    return worker


def _for_batch(request: ReplayRequest, batch: list[int]) -> tuple[ReplayRequest, dict[int, bytes]]:
    """Cut a request down to one batch, and pickle the user's values, which may import code."""
    inputs, network = request.network.inputs, attrs.evolve(request.network, inputs={})
    try:
        user_values = {v: pickle.dumps((request.params, inputs.get(v))) for v in batch}
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"the audit needs parameters and inputs that pickle: {error}") from None
    steps = {v: request.steps[v] for v in batch}
    return attrs.evolve(request, params={}, network=network, steps=steps), user_values


def _reference(source: ProtocolSource) -> str:
    """Return the name or `FILE.py:NAME` by which another process can load a protocol."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    if reference := existing_reference(source):
        return reference
    raise InputError("the audit loads a protocol afresh, so it has to be at the top of a file.")
