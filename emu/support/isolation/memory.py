"""How much memory there is, and stopping in time when it runs out."""

import contextlib
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from emu.support import system

_MARGIN = 64 * 2**20  # more than Python code takes between two looks
_LOOK_EVERY = 0.02  # seconds of CPU
_LOOKS_FOR_THE_MACHINE = 10


def room() -> float:
    """The bytes that this process could take on top of what it has, were it alone."""
    used = psutil.Process().memory_info()
    physical = min([psutil.virtual_memory().total, *_container_limits()])
    return max(0.0, min(physical - used.rss, system.address_limit() - used.vms))


def is_lack_of_memory(error: BaseException | None) -> bool:
    """Also if it is wrapped, or if handling it raised something else."""
    if isinstance(error, BaseExceptionGroup) and any(map(is_lack_of_memory, error.exceptions)):
        return True
    if error is None or isinstance(error, MemoryError):
        return error is not None
    return is_lack_of_memory(error.__cause__ or error.__context__)


def watch(give_up: Callable[[], object]) -> None:
    """Call `give_up` while there is still room to say why.

    With the last byte gone, trio and Python itself fail in ways that cannot be caught, or the
    system kills the process without a word. Windows has no such timer, and raises MemoryError.
    """
    process, address_limit, looks = psutil.Process(), system.address_limit(), 0
    container_limit = min(_container_limits(), default=float("inf"))

    def look() -> None:
        nonlocal looks
        looks += 1
        used = process.memory_info()
        left = min(address_limit - used.vms, container_limit - used.rss)
        if looks % _LOOKS_FOR_THE_MACHINE == 0 and used.rss > 8 * _MARGIN:
            left = min(left, system.free_memory() / 4)
        if left < _MARGIN:
            give_up()

    system.call_while_busy(look, _LOOK_EVERY)


def stop_watching() -> None:
    """Python drops its handlers as it exits, and the timer would then end the process."""
    system.call_while_busy(None)


def _container_limits() -> Iterator[int]:
    for file in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):  # no container, or the word "max"
            yield int(Path("/sys/fs/cgroup", file).read_text(encoding="ascii"))
