"""Finds the solution in what a student has handed in: a file, a notebook, a zip or a folder.

Python files that can run as they are stay where they are. Anything else is converted, and written
to a folder of its own, so that the command of a counterexample still finds it.
"""

import contextlib
import hashlib
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from pathlib import Path, PurePosixPath
from typing import TypeAlias

import attrs

from emu.batch.sources import SourceFiles, imported_names, read_source
from emu.checking.marking.entries import Entry, is_clutter
from emu.checking.marking.notebook import notebook_files, without_experiments
from emu.engine.errors import InputError
from emu.support.text.decoding import readable_source

Files: TypeAlias = dict[str, bytes]
"""The content of each file, by its path within a submission."""

_MOST_BYTES, _MOST_FILES = 50 * 2**20, 2000
_LARGEST_DATA_FILE = 5 * 2**20  # a larger one is a report or a video
_DEEPEST_ZIP = 2
_CODE = (".py", ".ipynb", ".zip")
_GENERATED_FOLDERS = {"site-packages", "node_modules", "venv", "counterexamples"}
_USUAL_NAMES = ("solution", "submission", "main")
_PROTOCOL = re.compile(rb"^(?:\xef\xbb\xbf)?[ \t]*async[ \t]+def\b", re.MULTILINE)
_SETS_A_TASK = re.compile(rb"^[^#\n]*\bProblem\(", re.MULTILINE)
_TEST = re.compile(r"tests?(_.*)?|.*_tests?|conftest")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError, EOFError)


@attrs.frozen
class Solution:
    """The file to check, and all files of its submission."""

    file: Path
    sources: SourceFiles
    note: str | None = None
    is_converted: bool = False


def holds_a_protocol(path: Path) -> bool:
    """Return whether an entry may be a solution, and is not just a file of plain helpers."""
    with contextlib.suppress(OSError):
        if path.suffix.casefold() == ".py" and path.is_file():
            return bool(_PROTOCOL.search(readable_source(path.read_bytes())))
    return True


def find_solution(
    entry: Entry, task_names: Collection[str], classmates: Collection[Path], unpacked: Path
) -> tuple[Solution, dict[Path, bytes]]:
    """Find an entry's solution, or raise an InputError that says why there is none.

    `task_names` are the problem's name and its file's, which help to choose among several files.
    The second result has the converted files that are to be written before the check, in a folder
    whose path begins with `unpacked`.
    """
    assert entry.path
    # A file keeps its own name, since a link may lead to one that lacks the suffix.
    path = entry.real_path if entry.path.is_dir() else entry.path.parent.resolve() / entry.path.name
    if path.is_dir():
        folder, files, main = path, dict(_read_folder(path)), None
    else:
        folder, files, main = _read_file(path, classmates)
    python = _as_python(files, _DEEPEST_ZIP)
    note = None
    if not (main := main or _named(python, entry.wanted)):
        main = _main_file(python, files, task_names, entry.wanted)
        if entry.wanted:
            note = f"has no {entry.wanted}, so {main} was marked"
        elif len(_scripts(python)) > 1 or sum(x.casefold().endswith(_CODE) for x in files) > 1:
            note = f"{main} was marked"
    python[main] = without_experiments(python[main])
    is_ready = main in files and all(python.get(x) == files[x] for x in _scripts(files))
    if is_ready and not path.is_dir():
        return Solution(path, SourceFiles.of_script(path), note), {}
    if is_ready:
        return Solution(folder / main, SourceFiles.of_contents(folder, files), note), {}
    digest = hashlib.sha256(repr(sorted(python.items())).encode()).hexdigest()
    folder = unpacked.absolute().with_name(f"{unpacked.name}-{digest[:8]}")
    converted = {folder / name: data for name, data in python.items()}
    return Solution(folder / main, SourceFiles.of_contents(folder, python), note, True), converted


def _read_file(path: Path, classmates: Collection[Path]) -> tuple[Path, Files, str | None]:
    """Read a file with the helpers that it imports. Return their folder, and its name if Python."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path.name} is not a file that can be read.")
    if path.suffix.casefold() == ".py":
        read_source(path)  # to say why it cannot be read, as with a loop of links
        sources = SourceFiles.of_script(path)
        own = [name for name in sources.digests if sources.folder / name not in classmates]
        files = {name: read_source(sources.folder / name) for name in own}
        return sources.folder, files, path.resolve().name
    if path.suffix.casefold() not in _CODE:
        raise InputError(f"{path.name} is not a Python file, a notebook, a zip file or a folder.")
    return path.parent, {path.name: read_source(path)}, None


def _read_folder(folder: Path) -> Iterator[tuple[str, bytes]]:
    """Yield the files of a student's folder, without hidden files and virtual environments."""

    def refuse(error: OSError) -> None:
        raise InputError(f"cannot read {error.filename}: {error.strerror}.")

    size = count = 0
    for parent, folders, names in os.walk(folder, onerror=refuse):
        folders[:] = sorted(
            name
            for name in folders
            if not (_is_skipped(name) or Path(parent, name, "pyvenv.cfg").exists())
        )
        for file in (Path(parent, name) for name in sorted(names) if not is_clutter(name)):
            # A link could lead to a classmate's file.
            is_own = file.is_file() and file.resolve().is_relative_to(folder.resolve())
            if is_own and _is_wanted(file.name, file.stat().st_size):
                size, count = size + file.stat().st_size, count + 1
                _check_size(folder.name, size, count)
                yield file.relative_to(folder).as_posix(), read_source(file)


def _read_zip(name: str, data: bytes) -> Files:
    """Return the files of an archive. A path that would lead out of its folder is cut short."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {}
            for member in archive.infolist():
                path = member.filename.replace("\\", "/")
                parts = [x for x in re.sub(r'[:<>"|?*]', "_", path).split("/") if x.strip(".")]
                is_file = parts and not path.endswith("/") and not any(map(_is_skipped, parts))
                if is_file and _is_wanted(path, member.file_size):
                    members["/".join(parts)] = member
            _check_size(name, sum(x.file_size for x in members.values()), len(members))
            if any(member.flag_bits & 1 for member in members.values()):
                raise InputError(f"{name} is protected by a password.")
            return {path: archive.read(member) for path, member in members.items()}
    except (*_ZIP_ERRORS, OSError, ValueError):
        raise InputError(f"{name} is damaged, or is not a zip file.") from None


def _is_skipped(name: str) -> bool:
    return is_clutter(name) or name in _GENERATED_FOLDERS


def _is_wanted(name: str, size: int) -> bool:
    return name.casefold().endswith(_CODE) or size <= _LARGEST_DATA_FILE


def _check_size(name: str, size: int, count: int) -> None:
    if size > _MOST_BYTES or count > _MOST_FILES:
        raise InputError(f"{name} holds over {_MOST_BYTES >> 20} MB or {_MOST_FILES:,} files.")


def _as_python(files: Files, depth: int) -> Files:
    """Convert the files so that Python can load them: unpack zips, notebooks and encodings.

    A damaged notebook or zip is an error only if there is no other code.
    """
    result: Files = {}
    errors = []
    for name, data in sorted(
        files.items(), key=lambda file: not file[0].casefold().endswith(".py")
    ):
        path = PurePosixPath(name)
        suffix, script = path.suffix.casefold(), str(path.with_suffix(".py"))
        try:
            if suffix == ".py":
                result[name] = readable_source(data)
            elif suffix == ".ipynb" and script not in result:  # an exported file comes first
                for inner, text in notebook_files(path.name, data).items():
                    result.setdefault(str(path.parent / inner), text.encode(errors="replace"))
            elif suffix == ".zip" and depth:
                for inner, content in _as_python(_read_zip(name, data), depth - 1).items():
                    result.setdefault(str(path.parent / inner), content)
            elif suffix not in _CODE:
                result[name] = data
        except InputError as error:
            errors.append(error)
    if errors and not any(map(_PROTOCOL.search, _scripts(result).values())):
        raise errors[0]
    folders = {str(parent) for name in result for parent in PurePosixPath(name).parents}
    return {name: data for name, data in result.items() if name not in folders}


def _scripts(files: Files) -> Files:
    return {name: data for name, data in files.items() if name.casefold().endswith(".py")}


def _named(files: Files, wanted: str | None) -> str | None:
    """Return the Python file that stands for the one that the lecturer's pattern names."""
    if wanted and wanted.casefold().endswith(".ipynb"):
        wanted = str(PurePosixPath(wanted).with_suffix(".py"))
    return wanted if wanted in _scripts(files) else None


def _main_file(
    files: Files, handed_in: Files, task_names: Collection[str], wanted: str | None
) -> str:
    """Choose the file that holds the solution. Refuse to guess between equal candidates."""
    scripts = _scripts(files)
    if not scripts:
        others = f", only {', '.join(list(files or handed_in)[:5])}" if handed_in else ""
        raise InputError(f"there is no Python file or notebook in it{others}.")
    candidates = [name for name, data in scripts.items() if _PROTOCOL.search(data)] or list(scripts)

    def prefer(is_better: Callable[[str], object]) -> None:
        candidates[:] = list(filter(is_better, candidates)) or candidates

    prefer(lambda name: _stem(name) == _stem(wanted or ""))
    prefer(lambda name: not _TEST.fullmatch(_stem(name)))
    prefer(lambda name: not _SETS_A_TASK.search(scripts[name]))
    imports = {name: set(imported_names(name, scripts[name])) for name in candidates}
    prefer(lambda name: not any(_is_among(name, imports[x]) for x in imports if x != name))
    prefer(lambda name: _stem(name) in map(str.casefold, task_names))
    prefer(lambda name: _stem(name) in _USUAL_NAMES)
    if len({scripts[name] for name in candidates}) > 1:  # among copies of one file, any will do
        raise InputError(
            f"several files could be the solution: {', '.join(candidates[:5])}. "
            "Remove the others, or name the right one solution.py."
        )
    return candidates[0]


def _stem(name: str) -> str:
    return PurePosixPath(name).stem.casefold()


def _is_among(file: str, imports: Collection[str]) -> bool:
    """Return whether one of these dotted names imports the file, from any folder above it."""
    parts = PurePosixPath(file).with_suffix("").parts
    parts = parts[:-1] if parts[-1] == "__init__" else parts
    modules = tuple(f"{'.'.join(parts[start:])}." for start in range(len(parts)))
    return any(f"{name}.".startswith(modules) for name in imports)
