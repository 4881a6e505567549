"""Having nodes replayed where nothing that ran before can reach them."""

import atexit
import functools
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path

import attrs

from emu.audit.case import Case, Finding, finding_from
from emu.audit.worker import get_ready, replay_batch
from emu.engine.errors import InputError
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Died

_ENVIRONMENT = dict(os.environ)  # as it was before any audited protocol could write to it
_LEAST_BATCH = 64
_MOST_BATCHES = 50  # each has to be sent the whole network


def wake_worker() -> None:
    """So that it gets ready while the run goes on."""
    worker_for(os.getpid()).start()


def first_finding(case: Case, passed: Callable[[int], None]) -> Finding | None:
    """For the lowest id that fails. `passed` hears now and then how many nodes have."""
    ids, done, worker = list(case.steps), 0, worker_for(os.getpid())
    size = max(_LEAST_BATCH, len(ids) // _MOST_BATCHES)
    path = [str(Path(folder).absolute()) for folder in sys.path]
    while batch := ids[done : done + size]:
        if isinstance(worker.ask(get_ready), Died):
            raise InputError("the process that replays nodes has ended unexpectedly.")
        work = functools.partial(replay_batch, Path.cwd(), path, *_pickled(case, batch))
        reply = worker.ask(work, isolated=True)
        if isinstance(reply, Died):
            return finding_from(reply)
        if isinstance(reply, Finding):
            return reply
        done += reply
        passed(done)
    return None


@functools.cache
def worker_for(owner: int) -> Child:
    """A new interpreter, since this one may have run the protocol already.

    There is one for each calling process, by its id: starting it takes longer than a small audit.
    """
    worker = Child(environment=_ENVIRONMENT)
    atexit.register(lambda: worker.stop() if os.getpid() == owner else None)
    worker.start()
    return worker


def _pickled(case: Case, batch: list[int]) -> tuple[Case, dict[int, bytes]]:
    """The user's own values go apart, as bytes: unpickling them may import the user's code."""
    inputs, network = case.network.inputs, attrs.evolve(case.network, inputs={})
    try:
        given = {v: pickle.dumps((case.params, inputs.get(v))) for v in batch}
    except (pickle.PicklingError, TypeError, AttributeError) as error:
        raise InputError(f"the audit needs parameters and inputs that pickle: {error}") from None
    steps = {v: case.steps[v] for v in batch}
    return attrs.evolve(case, params={}, network=network, steps=steps), given
