"""Identifies the code that made a trace, and finds that code again for a replay.

A trace is data. It can name an installed protocol, but a file is only ever loaded if the user
names it.
"""

import hashlib
import inspect
from pathlib import Path

import attrs

from emu.engine.errors import EmuError, InputError
from emu.engine.notebook import source_name
from emu.jobs.catalog import (
    ProtocolSource,
    find_protocol,
    find_synchronizer,
    protocol_in_file,
    protocol_names,
)
from emu.jobs.declaration import Protocol
from emu.support.loading.usercode import split_reference


class CodeUnavailable(EmuError):
    """A node cannot be replayed. The message says why, and what would help."""


@attrs.frozen
class Fingerprint:
    """Identifies the source file of a protocol by its name and its hash."""

    registered: bool
    file: str
    """The file's name without its folder, to remind the user. It is never opened."""
    sha256: str | None


def _digest(file: Path) -> str | None:
    """Return a file's SHA-256, whatever its line endings are."""
    try:
        return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except OSError:  # such as a notebook's cell
        return None


def source_file(protocol: Protocol) -> str:
    """Return the name of the file that defines the protocol's function, or "" if there is none."""
    code = getattr(inspect.unwrap(protocol.function), "__code__", None)
    return code.co_filename if code else ""


def fingerprint(protocol: Protocol) -> Fingerprint:
    file = Path(source_file(protocol))
    return Fingerprint(protocol.registered, source_name(str(file)), _digest(file))


def find_code(name: str, recorded: Fingerprint, named_by_user: str | None) -> Protocol:
    """Load the recorded protocol from the installed ones, or from the user's `FILE.py[:NAME]`."""
    if named_by_user is not None:
        if not (reference := split_reference(named_by_user)):
            raise InputError(f"--protocol takes FILE.py or FILE.py:FUNCTION, not {named_by_user}.")
        path, function = reference
        if not path.is_file():
            raise InputError(f"cannot read {path}: there is no such file.")
        if _digest(path) != recorded.sha256:
            raise CodeUnavailable(
                f"{path} is not the {recorded.file} that was recorded; it may have changed since"
            )
        return protocol_in_file(path, function or (None if recorded.registered else name))
    if not recorded.registered and not recorded.file.endswith(".py"):
        raise CodeUnavailable(
            "the trace was made by a function that is in no file. "
            f"Pass it to emu.debug or emu.view as code={name}"
        )
    if not recorded.registered:
        raise CodeUnavailable(
            f"the trace was made by {recorded.file}, and code is only run if you name it. "
            f"Add --protocol {recorded.file}"
        )
    if name not in protocol_names():
        raise CodeUnavailable(f"the protocol {name} is not installed")
    protocol = find_protocol(name)
    # A later release's code is accepted, since the replay checks that it behaves as recorded.
    return attrs.evolve(protocol, edited=fingerprint(protocol).sha256 != recorded.sha256)


def with_recorded_synchronizer(
    protocol: Protocol,
    recorded: tuple[str, Fingerprint] | None,
    named_by_user: ProtocolSource | None,
) -> Protocol:
    """Attach to `protocol` the synchroniser that its trace was recorded with, if any."""
    if recorded is None:
        return protocol
    name, code = recorded
    if named_by_user is None and (split_reference(name) or not code.registered):
        raise CodeUnavailable(
            f"the run's synchroniser was {code.file}, and code is only run if you name it. "
            f"Add --synchronizer {code.file}"
        )
    try:
        synchronizer = find_synchronizer(named_by_user or name)
    except InputError as error:
        raise CodeUnavailable(str(error).removesuffix(".")) from None
    edited = fingerprint(synchronizer).sha256 != code.sha256
    if edited and not synchronizer.registered:
        raise CodeUnavailable(f"the synchroniser {name} has changed since this trace was recorded")
    return attrs.evolve(protocol, synchronizer=synchronizer, edited=edited or protocol.edited)
