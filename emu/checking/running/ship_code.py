"""Sends a function or a problem from the caller's process to the processes of a check.

Those load code by name, so code that has no file is pickled into a temporary one.
"""

import base64
import contextlib
import io
import linecache
import marshal
import os
import pickle
import sys
from collections.abc import Iterator
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from emu.engine.errors import InputError
from emu.problems import Problem
from emu.saving.files import existing_reference, variable_name
from emu.support.files.atomic import write_text
from emu.support.loading.libraries import is_library
from emu.support.loading.packages import package_of

_FILE = '''\
"""{name}, as it was when emu.check was called."""

import base64 as _base64
import linecache as _linecache
import pickle as _pickle

_linecache.cache.update({sources!a})
{name} = _pickle.loads(_base64.b64decode({pickled!r}))
'''


def reference_to(code: object, folder: Path) -> str:
    """Return the name by which a child process loads the code, which may be a file in `folder`."""
    if reference := existing_reference(code):
        return reference
    name = variable_name(code)
    path = folder / f"{name}.py"
    pickled, cells = _pickled(code)
    write_text(path, _FILE.format(name=name, sources=cells, pickled=pickled))
    return f"{path}:{name}"


def name_of(code: object) -> str:
    return code.name if isinstance(code, Problem) else getattr(code, "__name__", "protocol")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles code with its file name, which cloudpickle drops, so that an error has its line."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.cells: dict[str, object] = {}
        """The sources that are in no file, as `linecache` keeps them."""

    def reducer_override(self, value: object) -> Any:
        if not isinstance(value, CodeType):
            return super().reducer_override(value)
        file = value.co_filename
        if not os.path.isfile(file) and (lines := linecache.getlines(file)):  # noqa: PTH113
            self.cells[file] = (0, None, lines, file)
        return marshal.loads, (marshal.dumps(value),)


def _pickled(code: object) -> tuple[str, dict[str, object]]:
    pickler = _Pickler(stream := io.BytesIO())
    try:
        with _by_value(code.check if isinstance(code, Problem) else code):
            pickler.dump(code)
    except (pickle.PicklingError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(
            f"{name_of(code)} is checked in another process, and uses something that cannot be "
            f"sent there: {error}"
        ) from None
    return base64.b64encode(stream.getvalue()).decode(), pickler.cells


@contextlib.contextmanager
def _by_value(function: object) -> Iterator[None]:
    """Pickle the function's module by value, since no other process may be able to import it."""
    name = getattr(function, "__module__", None) or ""
    module = sys.modules.get(name)
    is_ours = package_of(name) in ("emu", *cloudpickle.list_registry_pickle_by_value())
    if not module or is_ours or is_library(getattr(module, "__file__", None) or "<frozen>"):
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)
