"""Reads the list of a class's students, and finds out who has handed in what."""

import csv
import itertools
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs

from emu.batch.sources import read_source
from emu.checking.marking.entries import Entry
from emu.engine.errors import InputError
from emu.support.text.decoding import decoded

_HEADING = re.compile(
    r"(student|user|full|first|last|family|sur|sis|github)?[ _-]?"
    r"(student|name|id|identifier|login|number|e-?mail)s?",
    re.IGNORECASE,
)
_MOST_TITLE_ROWS = 3


def read_roster(file: Path) -> list[str]:
    """Return the students: the lines of a text file, or the first column of a CSV or TSV file."""
    data = read_source(file)
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{file} is a workbook. Save the roster as CSV, or as plain text.")
    text = decoded(data)
    is_table = file.suffix.casefold() in (".csv", ".tsv")
    try:
        names = _first_column(text) if is_table else text.splitlines()
    except csv.Error as error:
        raise InputError(f"cannot read {file} as CSV: {error}.") from None
    names = [name for name in map(str.strip, names) if name and not name.startswith("#")]
    if names and _HEADING.fullmatch(names[0]):
        del names[0]
    if not names:
        raise InputError(f"{file} names no student. Write one name or login on each line.")
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{file} has {twice[0]} twice. List the students by login or by number.")
    return names


def _first_column(text: str) -> list[str]:
    """Return the first column of a table that is not empty, without a title above its heading."""
    lines = [line for line in text.splitlines() if line.strip() and not line.startswith("#")]
    # The comma comes last, since it also stands in names.
    in_most_lines = (x for x in "\t;" if 2 * sum(x in line for line in lines) > len(lines))
    table = csv.reader(lines, delimiter=next(in_most_lines, ","), skipinitialspace=True)
    rows = [[cell.strip() for cell in row] for row in table if not row[0].startswith("sep=")]
    first_cells = (next(filter(None, row), "") for row in rows[: _MOST_TITLE_ROWS + 1])
    rows = rows[next((i for i, x in enumerate(first_cells) if _HEADING.fullmatch(x)), 0) :]
    return next((list(x) for x in itertools.zip_longest(*rows, fillvalue="") if any(x)), [])


def with_roster(entries: Sequence[Entry], students: Sequence[str]) -> list[Entry]:
    """Name each entry's student as the roster does, and add an entry for each who has none."""
    by_words = defaultdict(list)
    for student in students:
        by_words[_loosely(_words(student))].append(student)
    named = []
    for entry in entries:
        match _students_named_in(entry.student, by_words):
            case [student]:
                named.append(attrs.evolve(entry, student=student))
            case []:
                named.append(entry.with_note("not on the roster"))
            case several:
                named.append(entry.with_note(f"could be from {' or '.join(several)}"))
    present = {entry.student for entry in named}
    return named + [Entry("", student) for student in students if student not in present]


def _students_named_in(name: str, by_words: Mapping[str, list[str]]) -> list[str]:
    """Return the students whose names stand in `name` as whole words, and in no longer name.

    Course platforms add to a name, as in `Ann Lee_4711_assignsubmission_file`. They also drop
    accents and put the surname first, so those decide only between students who both match.
    """
    words = _words(name)
    found = {
        (start, end): students
        for start, end in itertools.combinations(range(len(words) + 1), 2)
        if (students := by_words.get(_loosely(words[start:end])))
    }
    named = []
    for (start, end), students in found.items():
        if not any(a <= start and end <= b for a, b in found.keys() - {(start, end)}):
            same_words = [x for x in students if _words(x) == words[start:end]]
            named += [name] if name in students else same_words or students
    return sorted(set(named))


def _words(name: str) -> list[str]:
    """Split a name into its words, in lower case."""
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", name).casefold())


def _loosely(words: Sequence[str]) -> str:
    """Return a text that is equal for the same words in any order, with or without accents."""
    letters = unicodedata.normalize("NFD", " ".join(words))
    return " ".join(sorted("".join(c for c in letters if not unicodedata.combining(c)).split()))
