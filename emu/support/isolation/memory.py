"""Measures the memory that is left, so that a process can stop before it runs out."""

import math
from collections.abc import Callable

import psutil

from emu.support import cgroups, system

CHECK_SECONDS = 0.01
_MARGIN = 64 * 2**20  # more than Python code allocates between two checks
_CHECKS_PER_MACHINE_CHECK = 10  # the machine's free memory is slower to read


def room() -> float:
    """Return how many more bytes this process could take if it had the machine to itself."""
    resident, mapped = system.memory_in_use()
    physical = min(psutil.virtual_memory().total, cgroups.memory_limit())
    return max(0.0, min(physical - resident, system.address_limit() - mapped))


def resident_bytes() -> int:
    return system.memory_in_use()[0]


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Return whether an error is a MemoryError, contains one, or was raised because of one."""
    if error is None:
        return False
    if isinstance(error, BaseExceptionGroup) and any(map(is_lack_of_memory, error.exceptions)):
        return True
    return isinstance(error, MemoryError) or is_lack_of_memory(error.__cause__ or error.__context__)


class MemoryGauge:
    """Tells when this process nears the end of its address space, container or machine."""

    def __init__(self) -> None:
        self._address_limit, self._container_limit = system.address_limit(), cgroups.memory_limit()
        self._checks = 0

    def is_low(self, most_resident: float = math.inf) -> bool:
        """Return whether memory is about to run out, or the process holds over `most_resident`."""
        self._checks += 1
        resident, mapped = system.memory_in_use()
        left = min(self._address_limit - mapped, self._container_limit - resident)
        if self._checks % _CHECKS_PER_MACHINE_CHECK == 0 and resident > 8 * _MARGIN:
            left = min(left, system.free_memory() / 4)
        return left < _MARGIN or resident > most_resident


def watch(give_up: Callable[[], object]) -> None:
    """Call `give_up` when memory is about to run out, while there is still room to say so.

    With the last byte gone, trio and Python itself fail in ways that cannot be caught, or the
    system kills the process without a message. Windows is not watched, and raises MemoryError.
    """
    gauge = MemoryGauge()
    system.call_while_busy(lambda: give_up() if gauge.is_low() else None, CHECK_SECONDS)


def stop_watching() -> None:
    """Stop the timer of `watch`, which would kill the process once Python drops its handlers."""
    system.call_while_busy(None)
