"""Writes files completely or not at all, and reads a file without keeping it open."""

import contextlib
import itertools
import os
import secrets
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path

from emu.engine.errors import InputError
from emu.support import system
from emu.support.files.overwrite_guard import refuse_if_input


def check_writable(path: Path) -> None:
    """Raise an InputError if a path cannot be written. Call this before a long run."""
    with _reporting_errors(path):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder.")
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: the folder {path.parent} does not exist.")
        if not os.access(path.parent, os.W_OK):
            raise InputError(f"cannot write {path}: the folder {path.parent} is read-only.")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only.")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file that replaces `path`, with its permissions, if the block succeeds."""
    refuse_if_input(path)
    with _reporting_errors(path):
        target = Path(os.path.realpath(path))  # write through a symbolic link, not over it
        old = path.stat() if path.exists() else None
        if old and not stat.S_ISREG(old.st_mode):  # a device or a pipe is not ours to replace
            yield path
            return
        draft = target.with_name(f".emu-{secrets.token_hex(6)}.part")
        try:
            draft.touch(0o600 if old else 0o666, exist_ok=False)
            yield draft
            if old:
                system.copy_owner(old, draft)
                with contextlib.suppress(PermissionError):  # a memory stick has no permissions
                    draft.chmod(stat.S_IMODE(old.st_mode))
            draft.replace(target)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def unused_backup_name(path: Path) -> Path:
    """Return the first of `NAME.old-1.EXT`, `NAME.old-2.EXT` and so on that does not exist."""
    names = (path.with_suffix(f".old-{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_files(files: Mapping[Path, bytes]) -> None:
    """Write several files and their folders. No file is replaced until all have been written."""
    with contextlib.ExitStack() as drafts:
        for path, data in files.items():
            drafts.enter_context(_folder_for(path))
            drafts.enter_context(replacing(path)).write_bytes(data)


def create_files(files: Mapping[Path, bytes]) -> bool:
    """Create all of these files and their folders, or none. Return False if a name is taken."""
    try:
        with contextlib.ExitStack() as undo:
            for path, data in files.items():
                undo.enter_context(_folder_for(path))
                undo.enter_context(_new_file(path, data))
    except _NameTaken:
        return False
    return True


class _NameTaken(Exception):
    """A file that was to be created exists already."""


@contextlib.contextmanager
def _new_file(path: Path, data: bytes) -> Iterator[None]:
    """Create a file that must not exist yet, and delete it again if the block fails."""
    with _reporting_errors(path):
        if os.path.lexists(path):
            raise _NameTaken
        try:
            path.touch(exist_ok=False)
        except FileExistsError:  # another process got there first
            raise _NameTaken from None
        try:
            path.write_bytes(data)
            yield
        except BaseException:
            path.unlink()
            raise


@contextlib.contextmanager
def _folder_for(path: Path) -> Iterator[None]:
    """Create the missing folders above a path, and remove them again if the block fails."""
    missing = [folder for folder in path.parents if not os.path.lexists(folder)]
    try:
        with _reporting_errors(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for folder in missing:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


@contextlib.contextmanager
def _reporting_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from None


class LooseReader:
    """Reads a file piece by piece, and keeps it open only during each read.

    A reader can then stop half way, although Windows cannot delete or replace an open file.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._offset = path, 0

    def read(self, size: int = -1, /) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._offset)
            data = file.read(size)
        self._offset += len(data)
        return data
