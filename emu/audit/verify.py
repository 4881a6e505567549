"""Runs a protocol, and compares each node's isolated replay with what it did in the run."""

import os
import sys
import time
from collections.abc import Callable, Sequence

import attrs

from emu.audit.isolation import first_finding, start_worker
from emu.audit.messages import Finding, ReplayRequest
from emu.engine.actor import Actor
from emu.engine.errors import InputError, ProtocolError
from emu.engine.mail import BoardInbox
from emu.engine.network import Network
from emu.engine.observer import Observer, Round
from emu.jobs.catalog import ProtocolSource
from emu.jobs.job import Job
from emu.result import Result
from emu.runner import execute
from emu.support.isolation.limits import Limits
from emu.trace.format import Packer, unpack
from emu.trace.mail import outbox
from emu.trace.records import Step

SPARE_SECONDS = 5.0
"""A replayed node is stuck if it computes this much longer than three times the whole run."""

_CLOCK_SLACK = 3  # on a busy machine a node waits for its turn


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
    start_worker()
    honest = [v for v in range(job.network.n) if v not in job.network.faults.traitors]
    recorder = _StepRecorder(honest)
    cpu_start, wall_start = time.process_time(), time.monotonic()
    result = execute(job, [recorder, *observers])
    cpu_seconds = SPARE_SECONDS + 3 * (time.process_time() - cpu_start)
    wall_seconds = _CLOCK_SLACK * (SPARE_SECONDS + 3 * (time.monotonic() - wall_start))
    # A label can be any object, and the code never sees it.
    network = attrs.evolve(job.network, labels=[str(label) for label in job.network.labels])
    params = job.protocol.without_defaults(job.params)
    limits = Limits(cpu_seconds, wall_seconds)
    request = ReplayRequest(reference, host, params, network, recorder.steps, limits)
    if finding := first_finding(request, on_progress):
        raise _error(job.network, finding)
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
        # A board stays shared, or a round of broadcasts would take n^2 memory.
        inbox = actor.inbox if isinstance(actor.inbox, BoardInbox) else dict(actor.inbox)
        if round.delivered:
            inbox = dict([round.delivered[actor.id]])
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
        )


def _reference(source: ProtocolSource) -> str:
    """Return the name or `FILE.py:NAME` by which another process can load a protocol."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    names = getattr(sys.modules.get(source.__module__), "__dict__", {})
    for name, value in names.items():
        if value is source and names.get("__file__"):
            return f"{names['__file__']}:{name}"
    raise InputError("the audit loads a protocol afresh, so it has to be at the top of a file.")


def _error(network: Network, finding: Finding) -> AuditError:
    error = AuditError(f"{finding.problem}.", finding.advice)
    error.locate(network.labels[finding.node_id], finding.round, network.clock)
    error.place = finding.place
    return error
