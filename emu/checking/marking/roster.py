"""Reads the list of a class's students, and finds out who has handed in what."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import attrs

from emu.batch.sources import read_source
from emu.checking.marking.entries import Entry
from emu.engine.errors import InputError
from emu.support.text.decoding import decoded

_HEADING = re.compile(
    r"(student|user|full|last|sis|github)?[ _-]?"
    r"(student|name|id|identifier|login|number|e-?mail)s?",
    re.IGNORECASE,
)


def read_roster(file: Path) -> list[str]:
    """Return the students: the lines of a text file, or the first column of a CSV or TSV file."""
    data = read_source(file)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{file} is a workbook. Save the roster as CSV, or as plain text.")
    text = decoded(data)
    names = text.splitlines()
    if names and file.suffix.casefold() in (".csv", ".tsv"):
        delimiter = next((x for x in "\t;" if x in names[0]), ",")
        try:
            rows = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
        except csv.Error as error:
            raise InputError(f"cannot read {file} as CSV: {error}.") from None
        names = [row[0] for row in rows if row]
    names = [name.strip() for name in names if name.strip() and not name.startswith("#")]
    if names and _HEADING.fullmatch(names[0]):
        del names[0]
    if not names:
        raise InputError(f"{file} names no student. Write one name or login on each line.")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{file} has {twice[0]} twice. List the students by login or by number.")
    return names


def with_roster(entries: Sequence[Entry], students: Sequence[str]) -> list[Entry]:
    """Name each entry's student as the roster does, and add an entry for each who has none."""
    words = {student: _words(student) for student in students}
    named = []
    for entry in entries:
        match _students_named_in(entry.student, words):
            case [student]:
                named.append(attrs.evolve(entry, student=student))
            case []:
                named.append(entry.with_note("not on the roster"))
            case several:
                named.append(entry.with_note(f"could be from {' or '.join(several)}"))
    present = {entry.student for entry in named}
    return named + [Entry("", student) for student in students if student not in present]


def _students_named_in(name: str, words: dict[str, str]) -> list[str]:
    """Return the students whose names stand in `name` as whole words, and in no longer name.

    Course platforms add to a name, as in `Ann Lee_4711_assignsubmission_file`.
    """
    if name in words:
        return [name]
    text = _words(name)
    found = [student for student, own in words.items() if own.strip() and own in text]
    longer = {(a, b) for a in found for b in found if words[a] != words[b] and words[a] in words[b]}
    return [student for student in found if not any(a == student for a, _ in longer)]


def _words(name: str) -> str:
    """Return the words of a name in lower case, each with a space before and after it."""
    words = re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name).casefold())
    return f" {' '.join(words)} "
