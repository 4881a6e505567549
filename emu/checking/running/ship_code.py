"""A function or a problem from the caller's session, as a file that any process can load.

The check, the audit and a saved counterexample all load code afresh, and by name.
"""

import base64
import contextlib
import io
import keyword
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
from emu.support.files.atomic import write_text
from emu.support.loading.libraries import is_library
from emu.support.loading.packages import package_of

_FILE = '''\
"""{name}, as it was when emu.check was called. It loads in the same version of Python only."""

import base64 as _base64
import linecache as _linecache
import pickle as _pickle

_linecache.cache.update({sources!a})
{name} = _pickle.loads(_base64.b64decode({pickled!r}))
'''


def reference_to(code: object, folder: Path) -> str:
    """`FILE.py:NAME`: where it was written, if that file can be run again, or else in `folder`."""
    function = code.check if isinstance(code, Problem) else code
    module = sys.modules.get(getattr(function, "__module__", ""))
    file = getattr(module, "__file__", None)
    if module and file and module.__name__ != "__main__" and not module.__package__:
        for name, value in vars(module).items():
            if value is code:
                return f"{file}:{name}"
    name = name_of(code).replace("-", "_")
    name = name if name.isidentifier() and not keyword.iskeyword(name) else "code"
    path = folder / f"{name}.py"
    pickled, cells = _pickled(code)
    write_text(path, _FILE.format(name=name, sources=cells, pickled=pickled))
    return f"{path}:{name}"


def name_of(code: object) -> str:
    return code.name if isinstance(code, Problem) else getattr(code, "__name__", "protocol")


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    """It keeps where code was written, which cloudpickle drops, so that an error has its line."""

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
    """Its module may be one that no other process can import, such as a test's."""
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
