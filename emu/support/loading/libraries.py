"""Tells the user's code from the code of emu and of libraries, by the folder that a file is in."""

import os
import site
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from emu.engine.errors import Place

_FOLDERS = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
# With the separator, a folder `emu-homework` does not count as part of a venv `emu` beside it.
_PREFIXES = tuple(f"{Path(folder)}{os.sep}" for folder in _FOLDERS)
_EMU_FOLDER = f"{Path(__file__).parents[2]}{os.sep}"


def is_library(file: str) -> bool:
    """Return whether a file belongs to the standard library or to an installed package."""
    return file.startswith(("<frozen", *_PREFIXES))


def user_line(stack: Iterable[Place]) -> Place | None:
    """Return the first line of a stack, given innermost first, that is in the user's own code."""
    for place in stack:
        is_generated = place.file.startswith("<")
        if not (is_generated or place.file.startswith(_EMU_FOLDER) or is_library(place.file)):
            return place
    return None


def is_numpy(value: object, *type_names: str) -> bool:
    """Return whether a value has one of the named numpy types, such as "generic" or "number".

    This does not import numpy, which is slow to load: until then, no such value can exist.
    """
    numpy = sys.modules.get("numpy")
    return bool(numpy) and any(isinstance(value, getattr(numpy, name, ())) for name in type_names)
