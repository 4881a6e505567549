"""Loads a Python file that the user has named, as a module that can import the files beside it."""

import contextlib
import functools
import importlib
import linecache
import os
import sys
import traceback
import types
from collections.abc import Iterator
from pathlib import Path

from emu.engine.errors import EmuError, InputError, Place, ProtocolError
from emu.support.files.overwrite_guard import note_input
from emu.support.loading.old_counterexamples import migrated
from emu.support.loading.packages import hiding_ours, prefer_namesakes_in
from emu.support.text.decoding import readable_source

_added_folders: dict[Path, frozenset[str]] = {}
"""The folders that we put on `sys.path`, each with the modules that were loaded before."""

_readable = functools.lru_cache(maxsize=16)(readable_source)


def split_reference(reference: str) -> tuple[Path, str | None] | None:
    """Split `FILE.py[:NAME]` into the file and the name. Return None for any other text."""
    if reference.casefold().endswith(".py"):
        return Path(reference), None
    file, _, name = reference.rpartition(":")
    return (Path(file), name) if file.casefold().endswith(".py") else None


def load_module(path: Path) -> types.ModuleType:
    """Run a Python file afresh and return its module, without writing a bytecode cache for it."""
    note_input(path)
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.") from None
    file = str(path.resolve())
    module = types.ModuleType(f"_user_{path.stem}")
    module.__file__ = file
    sys.modules[module.__name__] = module  # dataclasses and attrs look a class's module up there
    _make_siblings_importable(Path(file).parent)
    linecache.checkcache(file)
    if (converted := _readable(source)) != source:
        source = converted
        # linecache cannot decode this file either. It keeps an entry that has no time stamp.
        lines = [line.decode().rstrip("\r\n") + "\n" for line in source.splitlines()]
        linecache.cache[file] = len(source), None, lines, file
    loaded = set(sys.modules)
    try:
        with keeping_working_folder():
            exec(_compiled(source, file), module.__dict__)
    except EmuError:
        raise
    except (Exception, SystemExit) as error:
        raise _cannot_load(file, error) from error
    for name in sys.modules.keys() - loaded:
        note_input(getattr(sys.modules[name], "__file__", None) or "")
    return module


@contextlib.contextmanager
def keeping_working_folder() -> Iterator[None]:
    """Undo an `os.chdir` by users' code in the block, so that relative paths keep their meaning."""
    with contextlib.ExitStack() as undo:
        with contextlib.suppress(OSError):  # the working folder has been deleted
            undo.callback(_return_to, Path.cwd())
        yield


def _return_to(folder: Path) -> None:
    """Change the working directory back to `folder`, and ignore a failure to do so."""
    with contextlib.suppress(OSError):
        os.chdir(folder)


def path_without_siblings() -> list[str]:
    """Return `sys.path` without the users' folders that were added, for a new interpreter."""
    folders = (Path(entry).absolute() for entry in sys.path)
    return [str(folder) for folder in folders if folder not in _added_folders]


@functools.lru_cache(maxsize=16)
def _compiled(source: bytes, file: str) -> types.CodeType:
    """Compile source code, with a cache, since a check loads one file thousands of times."""
    return compile(migrated(source), file, "exec")


def _make_siblings_importable(folder: Path) -> None:
    """Put a folder on `sys.path`, and unload the modules that came from users' folders before.

    Two students' folders may each hold a util.py, and a helper may change between two runs.
    """
    for added, older in _added_folders.items():
        for name in sys.modules.keys() - older:
            if _is_found_in(added, name):
                del sys.modules[name]
    if folder in _added_folders or folder not in (Path(entry).resolve() for entry in sys.path):
        _added_folders.setdefault(folder, frozenset(sys.modules))
        # After the libraries, so that a random.py hides nothing, but before other users' folders.
        ours = [str(added) for added in dict.fromkeys([folder, *_added_folders])]
        sys.path[:] = [*(entry for entry in sys.path if entry not in ours), *ours]
    importlib.invalidate_caches()
    prefer_namesakes_in(folder)


def _is_found_in(folder: Path, name: str) -> bool:
    """Return whether a module was imported from this folder itself, not from a venv below it."""
    origin = getattr(getattr(sys.modules[name], "__spec__", None), "origin", None) or ""
    top = f"{folder}{os.sep}{name.partition('.')[0]}"
    return origin == f"{top}.py" or origin.startswith(top + os.sep)


def _cannot_load(file: str, cause: BaseException) -> ProtocolError:
    """Build the error for a file that raised while it loaded, with the user's line."""
    frames = traceback.walk_tb(cause.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == file]
    place, detail = Place(file, lines[-1] if lines else 1), str(cause)
    if isinstance(cause, SyntaxError):
        place, detail = Place(cause.filename or file, cause.lineno or 1), cause.msg
    code = linecache.getline(place.file, place.line).strip()
    problem = f"the file does not load. {type(cause).__name__}: {detail}"
    hider = hiding_ours(cause)
    advice = f"{hider} hides a module that comes with emu. Rename it." if hider else ""
    error = ProtocolError(problem, *filter(None, [code, advice]))
    error.place = place
    return error
