"""The request that the audit sends to its worker process, and the finding that may come back."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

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
class ReplayRequest:
    """All that a worker needs to replay some nodes of a run that ended without an error."""

    protocol: str
    """A registered name, or FILE.py:FUNCTION."""
    synchronizer: str | None
    params: Mapping[str, Any]
    network: Network
    steps: Mapping[int, Sequence[Step]]
    """The recorded steps of each node that is to be replayed, by its id."""
    limits: Limits
    """A replay that exceeds these is stuck, say on a queue that another node was to fill."""
    ending: None = None
    """Always None, which tells a `Replay` that the run had no error."""


@attrs.frozen
class Finding:
    """The node, round and line at which a replay failed the audit, and the reason."""

    node_id: int
    round: int
    place: Place | None
    problem: str
    advice: str = SHARED_STATE

    @classmethod
    def from_death(cls, died: Died) -> Self:
        node_id, round = died.progress
        what = "never ends the round" if died.cause is Cause.TIME else died.describe()
        return cls(node_id, round, died.place, f"replayed alone, it {what}")
