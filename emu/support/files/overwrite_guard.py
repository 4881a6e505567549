"""Keeps an output from replacing an input or another output, however their paths are spelt.

Within `guarded()`, each reader tells `note_input` what it opens, and a command tells
`claim_output` what it will write. Whichever comes second is refused, before anything is lost.
"""

import contextlib
import contextvars
import os
import stat
import unicodedata
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import TypeAlias

import attrs

from emu.engine.errors import InputError

_ByIdentity: TypeAlias = dict[Hashable, tuple[str, Path | int]]
"""Maps the identity of a file to its name in messages and its path or descriptor."""


@attrs.frozen
class _Claims:
    inputs: _ByIdentity = attrs.field(factory=dict)
    outputs: _ByIdentity = attrs.field(factory=dict)


_current = contextvars.ContextVar[_Claims]("claims")


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """Track the inputs and outputs of one command or call. A nested block joins the outer one."""
    token = _current.set(_claims())
    try:
        yield
    finally:
        _current.reset(token)


def note_input(file: str | os.PathLike[str] | int) -> None:
    """Record that a path, or standard input as 0, is read. Raise if it is also an output."""
    claims = _claims()
    if identity := _existing_identity(file):
        name = "the standard input" if isinstance(file, int) else f"the input {os.fspath(file)}"
        if output := _claimant(claims.outputs, identity):
            raise _clash(output, name)
        if not _claimant(claims.inputs, identity):
            claims.inputs[identity] = name, file if isinstance(file, int) else Path(file).absolute()


def claim_output(path: Path | None, flag: str) -> None:
    """Record that the option `flag` will write a path. Raise if that file is already in use."""
    if path is None:
        return
    claims, name = _claims(), f"{flag} {path}"
    refuse_if_input(path, name)
    identity = _identity(path)
    if (other := _claimant(claims.outputs, identity)) not in (None, name):
        raise InputError(f"{other} and {name} are the same file. Give each a name of its own.")
    if identity:
        claims.outputs[identity] = name, path.absolute()


def refuse_if_input(path: Path, name: str | None = None) -> None:
    """Raise an InputError if the path that is about to be written has been read as an input."""
    if source := _claimant(_claims().inputs, _existing_identity(path)):
        raise _clash(name or f"writing {path}", source)


def _claims() -> _Claims:
    """Return the current record of files in use, or an empty record if there is none."""
    return _current.get(None) or _Claims()


def _claimant(claims: _ByIdentity, identity: Hashable) -> str | None:
    """Return the name under which a file was claimed, unless a new file now has its identity."""
    name, file = claims.get(identity, (None, None))
    return name if file is not None and _identity(file) == identity else None


def _clash(output: str, source: str) -> InputError:
    """Return the error for an output file that would overwrite an input."""
    return InputError(f"{output} would replace {source}. Choose another name for the output.")


def _existing_identity(file: str | os.PathLike[str] | int) -> Hashable:
    """Return a key for an existing regular file, or None: writing to a device loses nothing."""
    with contextlib.suppress(OSError, ValueError):
        found = os.stat(file)  # noqa: PTH116
        if stat.S_ISREG(found.st_mode):
            # Some network drives do not number their files.
            return (found.st_dev, found.st_ino) if found.st_ino else _real_name(file)
    return None


def _identity(file: Path | int) -> Hashable:
    """Return a key that is equal for all paths of one file, even if it does not exist yet."""
    with contextlib.suppress(OSError, ValueError):
        exists = isinstance(file, int) or file.exists()
        return _existing_identity(file) if exists else _real_name(file)
    return None


def _real_name(path: object) -> str:
    """Normalise a path as Windows and macOS do, ignoring case and the encoding of accents."""
    return unicodedata.normalize("NFD", os.path.realpath(str(path))).casefold()
