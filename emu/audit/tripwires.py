"""Detects a protocol's use of the clock or of a global random generator, by patching them.

Comparing two runs would often miss such a use: a coin can fall the same way twice, and the hour
seldom changes. The patches are never removed, so use this only in a disposable process.
"""

import datetime
import random
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from emu.audit.messages import Finding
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


class _StandIn(type):
    """The type of a subclass that replaces a built-in class, and accepts that class's instances."""

    def __instancecheck__(cls, value: object) -> bool:
        is_users_subclass = any(isinstance(base, _StandIn) for base in cls.__bases__)
        return type.__instancecheck__(cls if is_users_subclass else cls.__bases__[0], value)


class Tripwires:
    """Patches the clock and the global generators, and records the first call from user code.

    Create it before the protocol loads, so that `from time import time` gets the patched function.
    """

    def __init__(self) -> None:
        self._tripped: tuple[Place | None, str, str] | None = None
        self._states: dict[tuple[str, str], object] = {}
        for name in vars(time):
            if name.removesuffix("_ns") in _CLOCKS:
                self._patch(time, name, _CLOCK)
        # A built-in class cannot be changed, so a subclass takes its place.
        for name, methods in (("date", ["today"]), ("datetime", ["today", "now", "utcnow"])):
            names = {"__slots__": (), "__module__": "datetime", "__qualname__": name}
            stand_in = _StandIn(f"datetime.{name}", (getattr(datetime, name),), names)
            setattr(datetime, name, stand_in)
            for method in methods:
                self._patch(stand_in, method, _CLOCK)
        for module, complaint in ((random, _RANDOM), (np.random, _NUMPY)):
            for name in set(module.__all__) - _NO_DRAWS:
                if not isinstance(getattr(module, name), type):
                    self._patch(module, name, complaint)

    def reset(self) -> None:
        self._tripped = None

    def node_starts(self) -> None:
        """Record the generators' states, which must not change from now on. Seeding came before."""
        self._states = _generator_states()

    def finding(self, node_id: int, round: int) -> Finding | None:
        """Return a finding if the node has used the clock or a global generator, or else None."""
        if self._tripped:
            return Finding(node_id, round, *self._tripped)
        # A library, such as networkx, draws on a generator without calling a patched function.
        for complaint, state in _generator_states().items():
            if state != self._states[complaint]:
                return Finding(node_id, round, None, *complaint)
        return None

    def _patch(self, owner: object, name: str, complaint: tuple[str, str]) -> None:
        original: Callable[..., object] = getattr(owner, name)

        def patched(*arguments: Any, **keywords: Any) -> object:
            caller = sys._getframe(1)
            place = Place(caller.f_code.co_filename, caller.f_lineno)
            # A library may look at the clock for its own ends, as `logging` does.
            if not is_library(place.file) or place == current_place():
                self._tripped = self._tripped or (place, *complaint)
            return original(*arguments, **keywords)

        setattr(owner, name, staticmethod(patched) if isinstance(owner, type) else patched)


def _generator_states() -> dict[tuple[str, str], object]:
    _, key, *position = np.random.get_state()
    return {_RANDOM: random.getstate(), _NUMPY: (np.asarray(key).tobytes(), position)}
