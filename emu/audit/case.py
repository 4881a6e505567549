"""What the auditor sends to the clean process, and what it gets back."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from emu.engine.errors import Place
from emu.engine.network import Network
from emu.support.isolation.limits import Cause, Died, Limits
from emu.trace.records import Step

SHARED_STATE = (
    "A node may depend only on its start and its mail. Look for state that nodes share (a global, "
    "an attribute of a class or function, a closure, a mutable default), or for chance that is "
    "not from node.rng."
)


@attrs.frozen
class Case:
    """A run that ended without an error, as its nodes saw it."""

    protocol: str
    """A registered name, or FILE.py:FUNCTION."""
    synchronizer: str | None
    params: Mapping[str, Any]
    network: Network
    steps: Mapping[int, Sequence[Step]]
    """For each node that is to be replayed."""
    limits: Limits
    """Beyond these one node is stuck. It may block, say on a queue that another was to fill."""
    ending: None = None
    """A `Replay` asks for this, to learn of an error in the run."""


@attrs.frozen
class Finding:
    """How a node failed the audit."""

    node_id: int
    round: int
    place: Place | None
    problem: str
    advice: str = SHARED_STATE


def finding_from(died: Died) -> Finding:
    node_id, round = died.mark
    what = {
        Cause.TIME: "it never ends the round",
        Cause.MEMORY: "it runs out of memory",
        Cause.ERROR: f"it raises {died.error}",
        Cause.EXIT: "it ends the Python process",
    }[died.cause]
    return Finding(node_id, round, died.place, f"replayed alone, {what}")
