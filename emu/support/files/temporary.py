"""Temporary folders that are deleted even if the program has to exit without unwinding."""

import contextlib
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterator

_in_use: set[str] = set()


@contextlib.contextmanager
def temporary_folder() -> Iterator[str]:
    """Yield the path of a new folder, and delete the folder when the block ends."""
    with _deleting_on_sigterm(), tempfile.TemporaryDirectory(prefix="emu-") as folder:
        _in_use.add(folder)
        try:
            yield folder
        finally:
            _in_use.remove(folder)


@contextlib.contextmanager
def _deleting_on_sigterm() -> Iterator[None]:
    """Let SIGTERM delete the folders before it ends the process, unless it has a handler."""
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    owner = os.getpid()

    def terminate(_signal: int, _frame: object) -> None:
        if os.getpid() == owner:  # a fork inherits this handler, but not the folders
            delete_temporary_folders()
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def delete_temporary_folders() -> None:
    """Delete the folders that are still in use. Call this before `os._exit`."""
    for folder in list(_in_use):
        shutil.rmtree(folder, ignore_errors=True)
