"""In the clean process: each node is replayed apart, with the protocol as it is when just loaded.

With a fork, the protocol is loaded once and each node gets a copy. Without, it is loaded for each
node, and forgotten again.
"""

import contextlib
import functools
import os
import pickle
import sys
from collections.abc import Mapping
from pathlib import Path

import attrs

from emu.audit.case import Case, Finding, finding_from
from emu.audit.tripwires import Tripwires
from emu.engine.diagnostics.source_lines import innermost_place
from emu.engine.errors import EmuError, InputError
from emu.jobs.catalog import find_protocol, find_synchronizer
from emu.jobs.declaration import Protocol
from emu.support import system
from emu.support.isolation.limits import Died
from emu.support.isolation.worker import Worker
from emu.trace.replay import Diverged, Replay


def get_ready() -> None:
    _tripwires()


@functools.cache
def _tripwires() -> Tripwires:
    tripwires = Tripwires()
    os.chdir(Path.cwd().anchor)  # Windows cannot delete a folder in which a process waits
    Worker.current.settle()
    return tripwires


def replay_batch(
    folder: Path, path: list[str], case: Case, given: Mapping[int, bytes]
) -> Finding | int:
    """Return the first finding, or else the number of nodes that were replayed and passed."""
    worker, sys.path[:] = Worker.current, path
    loaded = None
    if not system.PORTABLE:
        worker.enforcer.mark = min(given), 0
        with contextlib.chdir(folder), worker.enforcer.enforcing(case.limits):
            loaded = _load(case)

    def replay(node_id: int) -> Finding | None:
        worker.enforcer.mark = node_id, 0
        with contextlib.chdir(folder):
            protocol = loaded or _load(case)
            return _replay(_with_given(case, node_id, given[node_id]), protocol, node_id)

    for count, node_id in enumerate(given, 1):
        if outcome := worker.run_isolated(functools.partial(replay, node_id), case.limits):
            return finding_from(outcome) if isinstance(outcome, Died) else outcome
        if worker.needs_restart:
            return count
    return len(given)


def _load(case: Case) -> Protocol:
    _tripwires().reset()
    try:
        host = find_synchronizer(case.synchronizer) if case.synchronizer else None
        return attrs.evolve(find_protocol(case.protocol), synchronizer=host)
    except EmuError as error:
        raise _cannot_load("the protocol", error) from None


def _with_given(case: Case, node_id: int, pickled: bytes) -> Case:
    try:
        params, inputs = pickle.loads(pickled)
    except (ImportError, AttributeError) as error:
        raise _cannot_load("the parameters and inputs", error) from None
    network = attrs.evolve(case.network, inputs={node_id: inputs} if inputs else {})
    return attrs.evolve(case, params=params, network=network)


def _cannot_load(what: str, error: Exception) -> InputError:
    return InputError(f"the audit cannot load {what} in a new process: {error}")


def _replay(case: Case, protocol: Protocol, node_id: int) -> Finding | None:
    tripwires = _tripwires()
    tripwires.node_starts()  # after a fork, which reseeds `random`
    with Replay(case, protocol, node_id) as replay:
        for step in case.steps[node_id]:
            Worker.current.enforcer.mark = node_id, step.round
            try:
                replay.advance(step)
            except Diverged as diverged:
                problem = f"replayed alone, {diverged.difference}"
                return tripwires.finding(node_id, step.round) or Finding(
                    node_id, diverged.round, innermost_place(replay.stack), problem
                )
            if finding := tripwires.finding(node_id, step.round):
                return finding
    return None
