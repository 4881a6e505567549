"""The protocols that come with emu. They import only what `emu` exports.

Each can be called from a protocol of your own: `from protocols import luby_mis`.
"""

import functools
import pkgutil
from importlib import metadata
from pathlib import Path
from typing import Any

__tracebackhide__ = True  # an error in a protocol that a user's code calls points at that call

# A user's folder of this name that has no __init__.py would lose to this one, wherever it lay.
_namesakes: list[str] = pkgutil.extend_path([], __name__)
__path__[:0] = [folder for folder in _namesakes if not Path(folder, "__init__.py").exists()]


@functools.cache
def _shipped() -> dict[str, metadata.EntryPoint]:
    """Return the entry points of this package's protocols, by the name of the function."""
    entries = metadata.entry_points(group="emu.protocols")
    return {entry.attr: entry for entry in entries if entry.module.startswith("protocols.")}


def __getattr__(name: str) -> Any:
    """Import a protocol when it is first asked for, so that a run loads only its own."""
    if name.startswith("_") or not (entry := _shipped().get(name)):
        raise AttributeError(f"module 'protocols' has no attribute {name!r}")
    return entry.load()  # on each use, so that a check that forbids this import sees it


def __dir__() -> list[str]:
    return sorted({*globals(), *_shipped()})
