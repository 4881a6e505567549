"""Replays nodes inside the audit's worker process, each with a freshly loaded protocol.

With a fork, the protocol is loaded once and each node gets a copy. Without one, the protocol is
loaded for each node and unloaded afterwards.
"""

import contextlib
import functools
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path

import attrs

from emu.audit.messages import Finding, ReplayRequest
from emu.audit.tripwires import Tripwires
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import EmuError, InputError
from emu.jobs.catalog import find_protocol, find_synchronizer
from emu.jobs.declaration import Protocol
from emu.support import system
from emu.support.isolation.limits import Died
from emu.support.isolation.worker import Worker
from emu.trace.replay import Diverged, Replay


def prepare_process() -> None:
    """Install the tripwires in this process, before any protocol is loaded."""
    _tripwires()


@functools.cache
def _tripwires() -> Tripwires:
    """Return this process's tripwires, which the first call installs."""
    tripwires = Tripwires()
    Worker.current.take_snapshot()
    return tripwires


def replay_batch(
    folder: Path, path: list[str], request: ReplayRequest, user_values: Mapping[int, bytes]
) -> Finding | int:
    """Replay each node in isolation, and return the first finding or how many nodes passed.

    That is fewer than all if a node has changed the process so that it needs a restart.
    """
    worker, sys.path[:] = Worker.current, path
    loaded = None
    if not system.PORTABLE:
        worker.enforcer.progress = min(user_values), 0
        with contextlib.chdir(folder), worker.enforcer.enforcing(request.limits):
            loaded = _load(request)

    def replay(node_id: int) -> Finding | None:
        worker.enforcer.progress = node_id, 0
        with contextlib.chdir(folder):
            protocol = loaded or _load(request)
            own_request = _with_user_values(request, node_id, user_values[node_id])
            return _replay(own_request, protocol, node_id)

    for count, node_id in enumerate(user_values, 1):
        if outcome := worker.run_isolated(functools.partial(replay, node_id), request.limits):
            return Finding.from_death(outcome) if isinstance(outcome, Died) else outcome
        if worker.needs_restart:
            return count
    return len(user_values)


def _load(request: ReplayRequest) -> Protocol:
    _tripwires().reset()
    try:
        host = find_synchronizer(request.synchronizer) if request.synchronizer else None
        return attrs.evolve(find_protocol(request.protocol), synchronizer=host)
    except EmuError as error:
        raise _cannot_load("the protocol", error) from None


def _with_user_values(request: ReplayRequest, node_id: int, pickled: bytes) -> ReplayRequest:
    """Return the request with the parameters and this node's inputs unpickled into it."""
    try:
        params, inputs = pickle.loads(pickled)
    except (ImportError, AttributeError) as error:
        raise _cannot_load("the parameters and inputs", error) from None
    network = attrs.evolve(request.network, inputs={node_id: inputs} if inputs else {})
    return attrs.evolve(request, params=params, network=network)


def _cannot_load(what: str, error: Exception) -> InputError:
    return InputError(f"the audit cannot load {what} in a new process: {error}")


def _replay(request: ReplayRequest, protocol: Protocol, node_id: int) -> Finding | None:
    """Replay one node step by step, and return the first way in which it fails the audit."""
    tripwires = _tripwires()
    tripwires.node_starts()  # after a fork, which reseeds `random`
    with Replay(request, protocol, node_id) as replay:
        for step in request.steps[node_id]:
            Worker.current.enforcer.progress = node_id, step.round
            try:
                replay.advance(step)
            except Diverged as diverged:
                problem = f"replayed alone, {diverged.difference}"
                changed = Finding(node_id, diverged.round, innermost_place(replay.stack), problem)
                return tripwires.finding(node_id, step.round) or changed
            if finding := tripwires.finding(node_id, step.round):
                return finding
    return None
