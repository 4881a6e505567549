"""An append-only file with a line of JSON for each finished task, from which work is resumed.

The process that has the journal open holds a lock on it. The operating system releases that lock
however the process ends.
"""

import codecs
import contextlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import attrs

from emu.engine.errors import InputError
from emu.support import system

FILE = "journal.jsonl"
VERSION = 1


@attrs.frozen
class Record:
    """One line of a journal: a finished task and its outcome."""

    key: str
    settings: Mapping[str, Any] = attrs.field(validator=attrs.validators.instance_of(dict))
    """What was run. Empty for a task that only supports the others."""
    outcome: Mapping[str, Any] = attrs.field(validator=attrs.validators.instance_of(dict))
    code: str = ""
    """A digest of code that ran, if the key does not cover that code's source."""
    revisions: Mapping[str, int] = attrs.field(factory=dict)
    """The revisions of that code, by name, where they are not 1."""


class Journal:
    """An open journal file and its records. A last line that was half written is discarded."""

    def __init__(self, file: IO[bytes], path: Path, kind: str, name: str) -> None:
        self._file, self._path, self._kind = file, path, kind
        header = {"format": f"emu-{kind}", "version": VERSION, kind: name}
        opening = f'{{"format": "emu-{kind}"'.encode()
        self.records: dict[str, Record] = {}
        self.damaged_lines = 0
        file.seek(0)
        data = file.read()
        if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            raise InputError(f"{path} has been saved as UTF-16. Save it as UTF-8 again.")
        *lines, torn = re.split(rb"[\r\n]", data)
        if is_unended := _is_json_object(torn):  # as an editor may leave the last line
            lines, torn = [*lines, torn], b""
        if lines:
            self.name = self._read_header(lines[0])
        elif opening.startswith(torn[: len(opening)]):
            self.name = name
        else:
            raise self._not_a_journal()
        for line in filter(bytes.strip, lines[1:]):
            try:
                record = Record(**json.loads(line))
                self.records[record.key] = record
            except (ValueError, TypeError):
                self.damaged_lines += 1
        file.truncate(len(data) - len(torn))
        if is_unended:
            file.write(b"\n")
        if not lines:
            self._append(header)

    def add(self, record: Record) -> None:
        """Append a record, and wait until it is on the disk."""
        self._append(attrs.asdict(record, filter=lambda field, value: value != field.default))
        self.records[record.key] = record

    def _append(self, document: dict[str, Any]) -> None:
        try:
            self._file.write(json.dumps(document).encode() + b"\n")
            self._file.flush()
            os.fsync(self._file.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._path}: {error.strerror}.") from None

    def _read_header(self, line: bytes) -> str:
        """Check the journal's first line, and return the name that it holds."""
        with contextlib.suppress(ValueError, TypeError, KeyError):
            header = json.loads(line)
            if header["format"] == f"emu-{self._kind}":
                if header["version"] == VERSION:
                    return str(header[self._kind])
                raise InputError(
                    f"{self._path} has format version {header['version']!r}; "
                    f"this release reads {VERSION}."
                )
        raise self._not_a_journal()

    def _not_a_journal(self) -> InputError:
        return InputError(
            f"{self._path} is not the journal of a {self._kind}. Choose another --out."
        )


def _is_json_object(line: bytes) -> bool:
    with contextlib.suppress(ValueError):
        return isinstance(json.loads(line), dict)
    return False


@contextlib.contextmanager
def open_journal(folder: Path, kind: str, name: str) -> Iterator[Journal]:
    """Open or create the journal in `folder`, and lock it.

    `kind` is a word for the work, such as "sweep", and a journal of another kind is refused. `name`
    is stored in a new journal, so that the caller can tell whose results a folder holds.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / FILE).open("a+b")
    except FileExistsError:
        raise InputError(f"{folder} is a file, and --out takes a folder.") from None
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}.") from None
    try:
        if not system.lock(file):
            raise InputError(
                f"another {kind} is running in {folder}. Wait, or choose another --out."
            )
        yield Journal(file, folder / FILE, kind, name)
    finally:
        with contextlib.suppress(OSError):  # a write that failed has been reported
            file.close()
