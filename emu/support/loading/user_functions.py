"""Loads and inspects a user's functions, such as a measure or a generator of graphs."""

import inspect
import sys
import traceback
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from emu.engine.errors import InputError, Place, ProtocolError
from emu.support.loading.libraries import user_line
from emu.support.loading.usercode import load_module


def names_in_file(path: Path) -> dict[str, Any]:
    """Run a file that is no protocol, and return its global names. A failure is an input error."""
    try:
        return vars(load_module(path))
    except ProtocolError as error:
        raise InputError(str(error)) from error


def functions_among(names: Mapping[str, object]) -> list[str]:
    return [name for name, value in names.items() if inspect.isfunction(value)]


def signature_of(function: Callable[..., Any]) -> inspect.Signature:
    """Return a function's signature, also if its hints name what only a type checker imports."""
    if sys.version_info >= (3, 14):  # which evaluates the hints when they are asked for
        import annotationlib

        return inspect.signature(function, annotation_format=annotationlib.Format.FORWARDREF)
    return inspect.signature(function)


def line_that_raised(error: BaseException) -> Place | None:
    """Return the innermost line of the user's own code in an exception's traceback."""
    frames = reversed(traceback.extract_tb(error.__traceback__))
    return user_line(Place(frame.filename, frame.lineno or 1) for frame in frames)
