"""The exceptions that the emulator raises on purpose."""

import traceback
from collections.abc import Hashable
from pathlib import Path

import attrs

from emu.engine.notebook import cell_name


class EmuError(Exception):
    """The base of every error that the emulator raises on purpose."""

    def _render_traceback_(self) -> list[str]:
        """Return the traceback that IPython shows: only the lines of the notebook's own cells."""
        calls = [
            f"{place}:  {frame.line}"
            for error in filter(None, [self, self.__cause__])
            for frame in traceback.extract_tb(error.__traceback__)
            if cell_name(frame.filename)
            if (place := Place(frame.filename, frame.lineno or 0)) != getattr(self, "place", None)
        ]
        return [*calls, f"{type(self).__name__}: {self}", *getattr(self, "__notes__", [])]


class InputError(EmuError):
    """A graph, a scenario, a parameter or a call cannot be used as given."""


@attrs.frozen
class Place:
    """The file and the number of a line of protocol code."""

    file: str
    line: int

    def __str__(self) -> str:
        if cell := cell_name(self.file):
            return f"cell {cell}, line {self.line}"
        return f"{Path(self.file).name}:{self.line}"


class ProtocolError(EmuError):
    """The protocol is at fault: it broke a rule, raised, or would never end."""

    def __init__(self, problem: str, *advice: str) -> None:
        super().__init__(problem, *advice)
        self.problem = problem
        """What went wrong, without the place and the advice."""
        self.advice = advice
        self.node: Hashable | None = None
        """The label of the node to look at first, if there is one."""
        self.round: int | None = None
        """The round in which it happened or, under delays, the tick."""
        self.place: Place | None = None
        """The `file` and the `line` of the protocol's code, if they are known."""
        self._clock = "round"

    def locate(self, node: Hashable, round: int | None, clock: str) -> None:
        """Record at which node and when the error happened. `clock` is "round" or "tick"."""
        self.node, self.round, self._clock = node, round, clock

    def __str__(self) -> str:
        where = "" if self.round is None else f"node {self.node}, {self._clock} {self.round}"
        if self.place:
            where = f"{where} ({self.place})" if where else str(self.place)
        headline = f"{where}: {self.problem}" if where else self.problem
        return "\n  ".join([headline, *self.advice])


class BandwidthError(ProtocolError):
    """A message was larger than a link carries in one round."""


class DeadlockError(ProtocolError):
    """Every node that still runs waits for mail, and none is on its way."""


class RoundLimitError(ProtocolError):
    """The run did not end within its limit on rounds."""


class MessageBudgetError(ProtocolError):
    """The run sent more messages than it was allowed."""


class BitBudgetError(ProtocolError):
    """The run sent more bits than it was allowed."""


@attrs.frozen
class Objection:
    """The engine's own finding that a finished run is wrong, whatever its outputs are."""

    node: int
    reason: str
    guest_round: int | None = None
    """The round in which a synchroniser gave its guest the wrong mail."""
