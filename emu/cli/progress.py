"""Shows how far a long run has come."""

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
_LOG_SECONDS = 30  # before the first line, where stderr is no terminal; each wait is then longer


@contextlib.contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows the progress on stderr. It is cheap, so call it freely.

    A terminal gets one line that is redrawn. A file or a pipe gets a new line now and then.
    """
    stderr, spinner, started = console(stderr=True), Spinner("dots"), time.monotonic()
    live = Live(spinner, console=stderr, auto_refresh=False, transient=True, redirect_stdout=False)
    due = started + (_QUIET_SECONDS if stderr.is_terminal else _LOG_SECONDS)

    def update(status: str) -> None:
        nonlocal due
        if (now := time.monotonic()) < due:
            return
        line = Text(f"{printable(status)}, {now - started:.0f} s")
        if stderr.is_terminal:
            due = now + _REFRESH_SECONDS
            spinner.update(text=line)
            live.start()
            live.refresh()
        else:
            due = now + max(_LOG_SECONDS, (now - started) / 4)
            stderr.print(line, soft_wrap=True)

    try:
        yield update
    finally:
        live.stop()


class RunProgress(Observer):
    """Reports the round, the stage and the number of nodes that have returned."""

    def __init__(self, n: int, update: Callable[[str], None]) -> None:
        self._n, self._update, self._returned = n, update, 0

    def round_ended(self, round: Round) -> None:
        self._returned += sum(actor.finished for actor in round.ran)
        self._update(
            f"{round.ran[0].network.clock} {round.number:,}, {round.stage}: "
            f"{self._returned:,} of {self._n:,} nodes have returned"
        )
