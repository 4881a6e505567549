"""No output replaces an input or another output, however their paths are spelt.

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
"""The words for each file, and where it is."""


@attrs.frozen
class _Claims:
    inputs: _ByIdentity = attrs.field(factory=dict)
    outputs: _ByIdentity = attrs.field(factory=dict)


_current = contextvars.ContextVar[_Claims]("claims")


@contextlib.contextmanager
def guarded() -> Iterator[None]:
    """The span of one command, or of one call from Python. Within another, it joins that one."""
    token = _current.set(_claims())
    try:
        yield
    finally:
        _current.reset(token)


def note_input(file: str | os.PathLike[str] | int) -> None:
    """`file` is a path, or 0 for whatever stands behind standard input."""
    claims = _claims()
    if identity := _of_existing(file):
        name = "the standard input" if isinstance(file, int) else f"the input {os.fspath(file)}"
        if output := _holder(claims.outputs, identity):
            raise _clash(output, name)
        if not _holder(claims.inputs, identity):
            claims.inputs[identity] = name, file if isinstance(file, int) else Path(file).absolute()


def claim_output(path: Path | None, flag: str) -> None:
    """Once for each output, before the work starts. `flag` is how the user asked for it."""
    if path is None:
        return
    claims, name = _claims(), f"{flag} {path}"
    spare_inputs(path, name)
    if (other := _holder(claims.outputs, identity := _identity(path))) not in (None, name):
        raise InputError(f"{other} and {name} are the same file. Give each a name of its own.")
    if identity:
        claims.outputs[identity] = name, path.absolute()


def spare_inputs(path: Path, name: str | None = None) -> None:
    """Refuse to write `path` if it has been read. All that writes through `files` does this."""
    if source := _holder(_claims().inputs, _of_existing(path)):
        raise _clash(name or f"writing {path}", source)


def _claims() -> _Claims:
    return _current.get(None) or _Claims()


def _holder(claims: _ByIdentity, identity: Hashable) -> str | None:
    """A claim lapses with its file, whose identity the system may give to a new one."""
    name, file = claims.get(identity, (None, None))
    return name if file is not None and _identity(file) == identity else None


def _clash(output: str, source: str) -> InputError:
    return InputError(f"{output} would replace {source}. Choose another name for the output.")


def _of_existing(file: str | os.PathLike[str] | int) -> Hashable:
    """None unless it is a regular file: nothing is lost by writing to a device."""
    with contextlib.suppress(OSError, ValueError):
        found = os.stat(file)  # noqa: PTH116
        if stat.S_ISREG(found.st_mode):
            # Some network drives do not number their files.
            return (found.st_dev, found.st_ino) if found.st_ino else _real_name(file)
    return None


def _identity(file: Path | int) -> Hashable:
    """Also of a file that is yet to be."""
    with contextlib.suppress(OSError, ValueError):
        return _of_existing(file) if isinstance(file, int) or file.exists() else _real_name(file)
    return None


def _real_name(path: object) -> str:
    """As Windows and macOS compare names: blind to case, and to how accents are encoded."""
    return unicodedata.normalize("NFD", os.path.realpath(str(path))).casefold()
