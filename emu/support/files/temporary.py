"""Temporary folders that are deleted even if the program has to exit without unwinding."""

import contextlib
import shutil
import tempfile
from collections.abc import Iterator

_in_use: set[str] = set()


@contextlib.contextmanager
def temporary_folder() -> Iterator[str]:
    """Yield the path of a new folder, and delete the folder when the block ends."""
    with tempfile.TemporaryDirectory(prefix="emu-") as folder:
        _in_use.add(folder)
        try:
            yield folder
        finally:
            _in_use.remove(folder)


def delete_temporary_folders() -> None:
    """Delete the folders that are still in use. Call this before `os._exit`."""
    for folder in list(_in_use):
        shutil.rmtree(folder, ignore_errors=True)
