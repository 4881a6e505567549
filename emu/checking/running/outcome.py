"""How one run can end. These cross from the child process, so they hold only plain values."""

import enum
from collections.abc import Mapping, Set
from typing import TypeAlias

import attrs

from emu.checking.cases.faults import Tampering
from emu.engine.errors import Place

_LONGEST_MESSAGE = 2000


class Kind(enum.StrEnum):
    LOAD = "load"
    WRONG = "wrong"
    BANDWIDTH = "bandwidth"
    DEADLOCK = "deadlock"
    ROUNDS = "rounds"
    MESSAGES = "messages"
    BITS = "bits"
    ERROR = "error"
    AUDIT = "audit"
    TIME = "time"
    MEMORY = "memory"
    EXIT = "exit"

    @property
    def is_fatal(self) -> bool:
        """Whether it costs the process its life, so that no debugger could open the run."""
        return self in (Kind.TIME, Kind.MEMORY, Kind.EXIT)

    @property
    def may_be_bad_luck(self) -> bool:
        """Whether a Monte Carlo algorithm is allowed it, now and then."""
        return self in (Kind.WRONG, Kind.DEADLOCK, Kind.ROUNDS, Kind.MESSAGES, Kind.BITS)


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}..."


@attrs.frozen
class Failure:
    kind: Kind
    message: str = attrs.field(converter=_clipped)
    place: Place | None = None
    witness: tuple[str, ...] = ()
    """The labels of the nodes to look at, the first in front."""
    round: int | None = None
    lost: tuple[Tampering, ...] = ()
    """The messages that the run lost."""

    def remarking(self, remark: str) -> "Failure":
        return attrs.evolve(self, message=f"{self.message[: _LONGEST_MESSAGE // 2]}\n  {remark}")


@attrs.frozen
class Passed:
    """The answer was right."""

    rounds: int = 0
    work: float = 0
    seconds: float = 0
    said: Mapping[int, Set[str]] = attrs.field(factory=dict)
    """In a check with faults: round -> some of its messages, as literals."""


@attrs.frozen
class CutShort:
    """The run was too much work, so it tells nothing."""

    rounds: int = 0
    work: float = 0
    seconds: float = 0


@attrs.frozen
class Unlucky:
    """The run failed, in a check that allows for that and has seen no more of it than chance."""


@attrs.frozen
class Skipped:
    """The graph is not of the kind that the protocol or the problem needs."""

    reason: str


Outcome: TypeAlias = Passed | CutShort | Unlucky | Skipped | Failure
