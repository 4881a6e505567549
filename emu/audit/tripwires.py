"""Noticing the clock and the global generators at the moment that they are used.

A comparison would miss them too often: a coin falls the same way twice, and an hour is long.
The wires are laid for good, so this is only for a process that exists to be thrown away.
"""

import datetime
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from emu.audit.case import Finding
from emu.engine.diagnostics.source_lines import current_place
from emu.engine.errors import Place
from emu.support.loading.libraries import is_library

_CLOCK = ("it reads the clock", "A node's only time is node.round.")
_RANDOM = ("it draws on the global `random`", "Draw on node.rng, which is the node's own.")
_NUMPY = (
    "it draws on numpy's global generator",
    "Make the node its own: numpy.random.default_rng(node.rng.getrandbits(64)).",
)

_CLOCKS = (
    "asctime", "clock_gettime", "ctime", "gmtime", "localtime", "monotonic", "perf_counter",
    "process_time", "strftime", "thread_time", "time",
)  # fmt: skip
_NO_DRAWS = frozenset({"seed", "getstate", "setstate", "get_state", "set_state", "default_rng"})


class Tripwires:
    """Make it before the protocol loads, so that `from time import time` gets a wire too."""

    def __init__(self) -> None:
        self._tripped: tuple[Place | None, str, str] | None = None
        self._states: dict[tuple[str, str], object] = {}
        for name in vars(time):
            if name.removesuffix("_ns") in _CLOCKS:
                self._wire(time, name, _CLOCK)
        # A built-in class cannot be changed, so a subclass takes its place.
        stand_in = type("datetime", (datetime.datetime,), {"__slots__": ()})
        vars(datetime)["datetime"] = stand_in
        for name in ("now", "utcnow"):
            self._wire(stand_in, name, _CLOCK)
        for module, offence in ((random, _RANDOM), (np.random, _NUMPY)):
            for name in set(module.__all__) - _NO_DRAWS:
                if not isinstance(getattr(module, name), type):
                    self._wire(module, name, offence)

    def reset(self) -> None:
        self._tripped = None

    def node_starts(self) -> None:
        """Seeding at import is no draw. From here on, the generators have to stand still."""
        self._states = _generator_states()

    def finding(self, node_id: int, round: int) -> Finding | None:
        if self._tripped:
            return Finding(node_id, round, *self._tripped)
        # A library, such as networkx, draws on a generator without passing a wire.
        for offence, state in _generator_states().items():
            if state != self._states[offence]:
                return Finding(node_id, round, None, *offence)
        return None

    def _wire(self, owner: object, name: str, offence: tuple[str, str]) -> None:
        original: Callable[..., object] = getattr(owner, name)

        def wired(*arguments: Any, **keywords: Any) -> object:
            caller = sys._getframe(1)
            place = Place(caller.f_code.co_filename, caller.f_lineno)
            # A library may look at the clock for its own ends, as `logging` does.
            if not is_library(place.file) or place == current_place():
                self._tripped = self._tripped or (place, *offence)
            return original(*arguments, **keywords)

        setattr(owner, name, staticmethod(wired) if isinstance(owner, type) else wired)


def _generator_states() -> dict[tuple[str, str], object]:
    _, key, *position = np.random.get_state()
    return {_RANDOM: random.getstate(), _NUMPY: (np.asarray(key).tobytes(), position)}
