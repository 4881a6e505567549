"""Sends nodes in batches to a clean worker process, where no earlier run can affect them."""

import atexit
import functools
import os
import pickle
import sys
from collections.abc import Callable
from pathlib import Path

import attrs

from emu.audit.messages import Finding, ReplayRequest
from emu.audit.worker import prepare_process, replay_batch
from emu.engine.errors import InputError
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Died

_ENVIRONMENT = dict(os.environ)  # as it was before any audited protocol could write to it
_LEAST_BATCH = 64
_MOST_BATCHES = 50  # each has to be sent the whole network


def start_worker() -> None:
    """Start the worker process early, so that it loads while the run goes on."""
    worker_for(os.getpid()).start()


def first_finding(request: ReplayRequest, on_progress: Callable[[int], None]) -> Finding | None:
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
    """Return the worker of the calling process, whose id is `owner`, and start it if needed.

    It is a new interpreter, since this one may have run the protocol already. It is kept between
    audits, since starting it takes longer than a small audit.
    """
    worker = Child(environment=_ENVIRONMENT)
    atexit.register(lambda: worker.stop() if os.getpid() == owner else None)
    worker.start()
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
