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

    @property
    def real_path(self) -> Path:
        """The path with its links followed. Unlike `Path.resolve`, this accepts a loop of links."""
        return Path(os.path.realpath(self.path or self.name))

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
    return _named_by_folders(list({entry.name: entry for entry in entries}.values()))


def single_entry(target: str) -> Entry:
    """Return the entry of one file, one student's folder, or one installed protocol."""
    if in_file := split_reference(target):
        return Entry(target, in_file[0].stem, in_file[0], function=in_file[1])
    is_path = os.path.lexists(target) or Path(target).suffix
    return _entry(Path(target)) if is_path else Entry(target, target)


def _named_by_folders(entries: list[Entry]) -> list[Entry]:
    """Name the students after their folders, if the entries are like `ann/mis.py` and `bob/mis.py`.

    They are if a name occurs in several folders, and the folders are many and small. In `class`
    and `late`, which may both hold an `ann.py`, it is still the files that name the students.
    """
    paths = {x: Path(os.path.abspath(x.path)) for x in entries if x.path}  # noqa: PTH100
    try:
        common = os.path.commonpath([path.parent for path in paths.values()])
    except ValueError:  # there are no paths, or they are on several drives
        return entries
    places = {entry: path.relative_to(common).parts for entry, path in paths.items()}
    folders = {entry: parts[0] for entry, parts in places.items() if len(parts) > 1}
    sizes = Counter(folders.values())
    names = Counter(paths[entry].name.casefold() for entry in folders)
    if len(sizes) < 2 or max(names.values()) < 2 or max(sizes.values()) > len(sizes):
        return entries
    return [attrs.evolve(entry, student=folders.get(entry, entry.student)) for entry in entries]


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
    if others := natural_order(x.name for x in {*_contents(handed_in[0].parent)} - {*handed_in}):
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
