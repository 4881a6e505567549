"""Loads the pickled code that `emu.check` saved beside a counterexample in release 0.2.0.

Such a pickle names our classes by the modules that they were in, and has only the fields that
they had then. It still loads only in the version of Python that wrote it.
"""

import importlib
import io
import pickle
from typing import Any

import attrs

_FIRST_LINE_ENDS = b'It loads in the same version of Python only."""'
_PUBLIC_MODULES = ("emu", "protocols.derandomize", "protocols.primitives.routing")
_RENAMED = {"Appetite": ("emu.jobs.resource_estimate", "ResourceEstimate")}


def migrated(source: bytes) -> bytes:
    """Return a file's source, changed to unpickle through this module if it is such a file."""
    if not source.partition(b"\n")[0].rstrip().endswith(_FIRST_LINE_ENDS):
        return source
    return source.replace(b"import pickle as", f"import {__name__} as".encode(), 1)


def loads(data: bytes) -> Any:
    """Unpickle a function or a problem."""
    code = _Unpickler(io.BytesIO(data)).load()
    if callable(code):
        vars(code).update({name: _completed(value) for name, value in vars(code).items()})
    return _completed(code)


class _Unpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        try:
            return super().find_class(module, name)
        except (ImportError, AttributeError):
            if name in _RENAMED:
                return super().find_class(*_RENAMED[name])
            for public in map(importlib.import_module, _PUBLIC_MODULES):
                if name in public.__all__:
                    return getattr(public, name)
            raise


def _completed(value: Any) -> Any:
    """Build one of our attrs objects anew, so that the fields it lacks get their defaults."""
    if not (attrs.has(kind := type(value)) and kind.__module__.startswith("emu.")):
        return value
    known = [field for field in attrs.fields(kind) if field.init and hasattr(value, field.name)]
    return kind(**{field.alias: _completed(getattr(value, field.name)) for field in known})
