"""Writing files whole or not at all, and reading one without holding it."""

import contextlib
import os
import secrets
import stat
from collections.abc import Iterator, Mapping
from pathlib import Path

from emu.engine.errors import InputError
from emu.support import system
from emu.support.files.overwrite_guard import spare_inputs


def check_writable(path: Path) -> None:
    """Refuse now what would fail only after a long run."""
    with _writing(path):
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
    """Yield a draft to write to. If all goes well it takes the place, and rights, of `path`."""
    spare_inputs(path)
    with _writing(path):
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


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def write_files(files: Mapping[Path, bytes]) -> None:
    """None takes its place until all are written. Missing folders are made."""
    with contextlib.ExitStack() as drafts:
        for path, data in files.items():
            drafts.enter_context(_folder_for(path))
            drafts.enter_context(replacing(path)).write_bytes(data)


def create_files(files: Mapping[Path, bytes]) -> bool:
    """Write all as new files, or none. False if a name is taken. Missing folders are made."""
    try:
        with contextlib.ExitStack() as undo:
            for path, data in files.items():
                undo.enter_context(_folder_for(path))
                undo.enter_context(_new_file(path, data))
    except _Taken:
        return False
    return True


class _Taken(Exception):
    pass


@contextlib.contextmanager
def _new_file(path: Path, data: bytes) -> Iterator[None]:
    """It stays only if the block ends well."""
    with _writing(path):
        if os.path.lexists(path):
            raise _Taken
        try:
            path.touch(exist_ok=False)
        except FileExistsError:  # another process got there first
            raise _Taken from None
        try:
            path.write_bytes(data)
            yield
        except BaseException:
            path.unlink()
            raise


@contextlib.contextmanager
def _folder_for(path: Path) -> Iterator[None]:
    """The folders that it makes stay only if the block ends well."""
    missing = [folder for folder in path.parents if not os.path.lexists(folder)]
    try:
        with _writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for folder in missing:
            with contextlib.suppress(OSError):
                folder.rmdir()
        raise


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}.") from None


class LooseReader:
    """Reads a file piece by piece, and has it open only during a read.

    So a reader may stop half way: Windows cannot delete or replace a file that is open.
    """

    def __init__(self, path: Path) -> None:
        self._path, self._offset = path, 0

    def read(self, size: int = -1, /) -> bytes:
        with self._path.open("rb") as file:
            file.seek(self._offset)
            data = file.read(size)
        self._offset += len(data)
        return data
