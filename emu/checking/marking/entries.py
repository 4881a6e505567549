"""Lists what the students have handed in, so that everything in a class's folder gets a row."""

import glob
import os
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import attrs

from emu.engine.errors import InputError
from emu.support.loading.usercode import split_reference
from emu.support.text.ordering import natural_order
from emu.support.text.patterns import expand_braces

_CLUTTER = {"__pycache__", "__macosx", "thumbs.db", "desktop.ini"}
_MOST_NAMED = 5


@attrs.frozen
class Entry:
    """One row of the marks: a file or a folder that was handed in, or a student without one."""

    name: str
    """Its path as the lecturer wrote it, or the name of an installed protocol."""
    student: str
    path: Path | None = None
    wanted: str | None = None
    """The file in it that the lecturer's pattern names."""
    function: str | None = None
    notes: tuple[str, ...] = ()

    def with_note(self, note: str) -> "Entry":
        return attrs.evolve(self, notes=(*self.notes, note))


def is_clutter(name: str) -> bool:
    """Return whether a file or folder is one that tools leave behind, and nobody hands in."""
    return name.startswith(".") or name.casefold() in _CLUTTER


def names_one_protocol(targets: Sequence[str], registered: Collection[str]) -> bool:
    """Return whether the targets are at most one protocol, which needs no marking to be checked."""
    if len(targets) != 1:
        return not targets
    is_packed = Path(targets[0]).suffix.casefold() in (".ipynb", ".zip")
    return not (is_packed or "*" in targets[0] or _is_folder(targets[0], registered))


def list_entries(
    targets: Sequence[str], registered: Collection[str], note: Callable[[str], None]
) -> list[Entry]:
    """Return an entry for all that the targets stand for: files, folders, patterns and names."""
    entries: list[Entry] = []
    for target in _with_pattern_restored(targets):
        if _is_folder(target, registered):
            entries += map(_entry, _contents(Path(target)))
        elif "*" in target:
            entries += [x for each in expand_braces(target) for x in _matching(each, note)]
        else:
            entries.append(single_entry(target))
    entries = list({entry.name: entry for entry in entries}.values())
    # In ann/mis.py and bob/mis.py, it is the folder that names the student.
    counts = Counter(entry.path.name for entry in entries if entry.path)
    folders = Counter(entry.path.parent for entry in entries if entry.path)
    return [
        attrs.evolve(entry, student=entry.path.absolute().parent.name)
        if entry.path and counts[entry.path.name] > 1 and folders[entry.path.parent] == 1
        else entry
        for entry in entries
    ]


def single_entry(target: str) -> Entry:
    """Return the entry of one file, one student's folder, or one installed protocol."""
    if in_file := split_reference(target):
        return Entry(target, in_file[0].stem, in_file[0], function=in_file[1])
    is_path = os.path.lexists(target) or Path(target).suffix
    return _entry(Path(target)) if is_path else Entry(target, target)


def _is_folder(target: str, registered: Collection[str]) -> bool:
    # A folder that is named like a protocol, such as bfs, has to be written bfs/.
    return os.path.isdir(target) and target.casefold() not in registered  # noqa: PTH112


def _entry(path: Path) -> Entry:
    return Entry(path.as_posix(), path.absolute().name if path.is_dir() else path.stem, path)


def _contents(folder: Path) -> list[Path]:
    """List a folder in natural order, without the names that `is_clutter` rejects."""
    try:
        names = natural_order(path.name for path in folder.iterdir())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {error.strerror}.") from None
    return [folder / name for name in names if not is_clutter(name)]


def _matching(pattern: str, note: Callable[[str], None]) -> Iterator[Entry]:
    """Yield the entries of a pattern. In `class/*/mis.py`, all that `class/*` matches has one."""
    file, function = split_reference(pattern) or (Path(pattern), None)
    parts = Path(str(file).strip().replace("\\", "/")).expanduser().parts
    depth = 1 + next((i for i, part in enumerate(parts) if "*" in part), len(parts) - 1)
    handed_in, wanted = _glob(Path(*parts[:depth]), Path()), "/".join(parts[depth:])
    if not handed_in:
        raise InputError(f"no file matches {pattern}.")
    if others := [x.name for x in _contents(handed_in[0].parent) if x not in set(handed_in)]:
        more = f", and {len(others) - _MOST_NAMED:,} more" if len(others) > _MOST_NAMED else ""
        note(f"{pattern} leaves out {', '.join(others[:_MOST_NAMED])}{more}.")
    for path in handed_in:
        entry = attrs.evolve(_entry(path), wanted=wanted or None, function=function)
        matches = [x for x in _glob(Path(wanted), path) if (path / x).is_file()] if wanted else []
        for match in matches:
            yield attrs.evolve(entry, name=(path / match).as_posix(), wanted=match.as_posix())
        if not matches:
            yield entry


def _glob(pattern: Path, folder: Path) -> list[Path]:
    """Return what matches from `folder`. Only `*` is special, as names may hold brackets."""
    escaped = "*".join(map(glob.escape, str(pattern).split("*")))
    matches = map(Path, natural_order(glob.glob(escaped, root_dir=folder)))  # noqa: PTH207
    return [path for path in matches if not is_clutter(path.name)]


def _with_pattern_restored(targets: Sequence[str]) -> Sequence[str]:
    """Undo a shell's expansion of `class/*/mis.py`, which drops those who misnamed their file."""
    paths = list(map(Path, targets))
    if len(paths) < 2 or len({len(path.parts) for path in paths}) > 1:
        return targets
    columns = list(zip(*(path.parts for path in paths), strict=True))
    varying = [i for i, column in enumerate(columns) if len(set(column)) > 1]
    if len(varying) != 1 or varying[0] in (0, len(columns) - 1):
        return targets
    pattern = Path(*("*" if i in varying else column[0] for i, column in enumerate(columns)))
    return [pattern.as_posix()] if set(_glob(pattern, Path())) == set(paths) else targets
