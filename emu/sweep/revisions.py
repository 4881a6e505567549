"""Revisions, which let a sweep keep its rows when a shipped protocol is edited.

A row's key covers the source of the code that it ran, so that an edit runs the row again. A package
with a file `revisions.toml` is keyed by the numbers in that file instead. Its author raises a
protocol's number when an edit changes the protocol's results.
"""

import json
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from emu.batch.sources import SourceFiles

FILE = "revisions.toml"
_RELEASED_FILE = "released_digests.json"


def fingerprint(reference: object, source: SourceFiles) -> Mapping[str, object]:
    """Return what stands in a row's key for a piece of code or a graph file."""
    if not source.package or (revisions := _read(source.folder / source.package / FILE)) is None:
        return source.digests
    name = str(reference).casefold()
    revision = revisions.get(name, 1)
    # Release 0.2.0 keyed these protocols by their source. Its digests stand for revision 1.
    released = _read(source.folder / source.package / _RELEASED_FILE)
    if revision == 1 and released and name in released["imports"]:
        return {file: released["digests"][file] for file in released["imports"][name]}
    return {"revision": revision}


def _read(file: Path) -> dict[str, Any] | None:
    if not file.is_file():
        return None
    text = file.read_text(encoding="utf-8")
    return tomllib.loads(text) if file.suffix == ".toml" else dict(json.loads(text))
