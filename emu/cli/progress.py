"""A line on the terminal that says how far a long run has come."""

import contextlib
import time
from collections.abc import Callable, Iterator

from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from emu.engine.observer import Observer, Round
from emu.support.text.terminal import console, printable

_QUIET_SECONDS = 0.5  # a run this short shows nothing
_REFRESH_SECONDS = 0.1


@contextlib.contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a line on stderr, if that is a terminal. Call it freely."""
    stderr, spinner, started = console(stderr=True), Spinner("dots"), time.monotonic()
    live = Live(spinner, console=stderr, auto_refresh=False, transient=True, redirect_stdout=False)
    due = started + _QUIET_SECONDS

    def update(status: str) -> None:
        nonlocal due
        if (now := time.monotonic()) >= due and stderr.is_terminal:
            due = now + _REFRESH_SECONDS
            spinner.update(text=Text(f"{printable(status)}, {now - started:.0f} s"))
            live.start()
            live.refresh()

    try:
        yield update
    finally:
        live.stop()


class RunProgress(Observer):
    def __init__(self, n: int, update: Callable[[str], None]) -> None:
        self._n, self._update, self._returned = n, update, 0

    def round_ended(self, round: Round) -> None:
        self._returned += sum(actor.finished for actor in round.ran)
        self._update(
            f"{round.ran[0].network.clock} {round.number:,}, {round.stage}: "
            f"{self._returned:,} of {self._n:,} nodes have returned"
        )
