"""The ways in which one run can end. They come from the child process, so they are plain data."""

import enum
from collections.abc import Mapping
from typing import TypeAlias

import attrs

from emu.checking.running.narrator import Narrator
from emu.engine.costs import Cost
from emu.engine.errors import Place
from emu.engine.fault_kinds import OneWayCut
from emu.engine.wire import Message

_LONGEST_MESSAGE = 2000


class Kind(enum.StrEnum):
    """The kind of a failure, as the JSON report names it."""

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
        """Whether the failure ends the process, so that no debugger could open the run."""
        return self in (Kind.TIME, Kind.MEMORY, Kind.EXIT)

    @property
    def may_be_bad_luck(self) -> bool:
        """Whether a Monte Carlo algorithm is allowed to fail in this way now and then."""
        return self in (Kind.WRONG, Kind.DEADLOCK, Kind.ROUNDS, Kind.MESSAGES, Kind.BITS)


def _clipped(text: str) -> str:
    return text if len(text) <= _LONGEST_MESSAGE else f"{text[:_LONGEST_MESSAGE]}..."


@attrs.frozen
class Failed:
    """The run gave a wrong answer, broke a rule or did not end."""

    kind: Kind
    message: str = attrs.field(converter=_clipped)
    place: Place | None = None
    witness: tuple[str, ...] = ()
    """The labels of the nodes to look at, the most important first."""
    round: int | None = None
    lost: tuple[OneWayCut, ...] = ()
    """The messages that the run lost."""
    focus: str | None = None
    """The label of the node at which to open the debugger, if that is not the first witness."""
    steps: tuple[str, ...] = ()
    """For an asynchronous run, a numbered list of who received what."""
    events: int = 0
    """For a wrong answer, the number of requests and reports in the run."""

    def after(self, opening: str) -> "Failed":
        """Return the failure with these words before its message."""
        return attrs.evolve(self, message=opening + self.message)

    def with_remark(self, remark: str) -> "Failed":
        return attrs.evolve(self, message=f"{self.message[: _LONGEST_MESSAGE // 2]}\n  {remark}")


@attrs.frozen
class Ambiguous(Failed):
    """The file has several functions that could be the solution. A marking gives it no verdict."""

    functions: tuple[str, ...] = ()


@attrs.frozen
class Passed:
    """The answer was right."""

    rounds: int = 0
    work: float = 0
    seconds: float = 0
    said: Mapping[int, Mapping[str, Message]] = attrs.field(factory=dict)
    """In a check with faults: round -> some of its messages, each under its repr."""
    cost: Cost | None = None


@attrs.frozen
class Unjudged:
    """The run ended within the rules. Only the judge's process turns this into an outcome."""

    answer: bytes
    """The outputs, costs and history, as `judge.pack_answer` encodes them."""
    if_right: Passed
    if_wrong: Failed
    """All that is known of the failure without the verdict."""
    narrator: Narrator | None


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


Outcome: TypeAlias = Passed | CutShort | Unlucky | Skipped | Failed
