"""Watches a run, to measure its work and to note the messages that it sends and loses."""

import ast
import math
import time

from emu.checking.cases.case import Allowance
from emu.engine.network import Network
from emu.engine.observer import Observer, Round
from emu.engine.wire import Message

# A unit of work is one step of one node. These are the rest, in rough proportion to their time.
_A_RUN, _A_NODE = 200.0, 10
_A_ROUND, _A_MESSAGE, _A_READER_OF_THE_BOARD, _A_BIT = 8, 1 / 3, 1 / 20, 1 / 200

_MOST_ROUNDS_NOTED, _MOST_MESSAGES_NOTED, _MOST_LOSSES_NOTED = 300, 8, 200


class AllowanceSpent(Exception):
    """The run has used up its allowance."""


class Meter(Observer):
    """Counts the work of a run, and raises `AllowanceSpent` when the run may do no more."""

    def __init__(self, network: Network, allowance: Allowance | None, *, listens: bool) -> None:
        self._network, self._listens = network, listens
        self._most_work = allowance.work if allowance else math.inf
        self._started = time.process_time()
        self._most_seconds = allowance.seconds if allowance else math.inf
        self.work = _A_RUN + _A_NODE * network.n
        self.rounds = 0
        """How long the run has taken, in the unit of the limit on rounds or a finer one."""
        self.said: dict[int, dict[str, Message]] = {}
        self.lost: list[tuple[int, int, int]] = []
        """(sender, receiver, round), in the engine's numbers."""

    @property
    def seconds(self) -> float:
        return time.process_time() - self._started

    def round_ended(self, round: Round) -> None:
        network = self._network
        is_spent = self.work > self._most_work or self.seconds > self._most_seconds
        if is_spent and not any(actor.error for actor in round.ran):
            raise AllowanceSpent
        delays = None if network.synchronized else network.delays
        self.rounds = delays.time(round.number) if delays else round.number
        self.work += _A_ROUND + len(round.ran)
        for _, receivers, _, bits, _ in round.parcels:
            links = len(receivers) * _A_MESSAGE if receivers else network.n * _A_READER_OF_THE_BOARD
            self.work += links + bits * _A_BIT
        if self._listens:
            self._listen(round)

    def _listen(self, round: Round) -> None:
        if len(self.lost) < _MOST_LOSSES_NOTED:
            self.lost += [(*link, round.number) for link in round.damage.lost]
        if round.parcels and len(self.said) < _MOST_ROUNDS_NOTED:
            said = self.said.setdefault(round.number, {})
            messages = {repr(parcel[2]): parcel[2] for parcel in round.parcels}
            new = sorted(messages.keys() - said.keys())[: _MOST_MESSAGES_NOTED - len(said)]
            said.update((text, messages[text]) for text in new if _is_literal(text))


def _is_literal(text: str) -> bool:
    """Return whether a scenario file could hold this message. It cannot hold a NaN."""
    try:
        ast.literal_eval(text)
    except (ValueError, SyntaxError):
        return False
    return True
