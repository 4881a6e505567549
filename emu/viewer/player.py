"""Builds the single HTML page that holds a run, with its styles and its script."""

import base64
import hashlib
import html
import json
import os
import posixpath
import re
import string
import zlib
from collections.abc import Mapping
from importlib import resources
from pathlib import Path
from typing import Any

import attrs

from emu.engine.errors import InputError
from emu.support.files.atomic import check_writable, write_text

_STYLES = ("page", "network", "panes", "node", "timeline", "lecture")
_IMPORT = re.compile(r'^import \{[^}]*\} from "([\w./-]+)";\n', re.MULTILINE)


@attrs.frozen
class Player:
    """A web page that plays a run. A notebook displays it, and `save` writes it to a file."""

    title: str
    """The title of the page."""
    html: str = attrs.field(repr=False)
    """The whole page, as one self-contained HTML document."""
    notes: tuple[str, ...] = attrs.field(repr=False)
    """What the page leaves out of a large run."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the page, which needs no server and no network."""
        check_page(Path(path))
        write_text(Path(path), self.html)

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="{html.escape(ascii(self.title)[1:-1])}" sandbox="allow-scripts" '
            'allow="fullscreen" style="width: 100%; height: 680px; border: 1px solid #d5dae1" '
            f'srcdoc="{html.escape(self.html)}"></iframe>'
        )


def make_player(run: Mapping[str, Any]) -> Player:
    """Build the self-contained HTML page for a run that `page_data` has prepared."""
    return Player(f"{run['protocol']} on {run['graphName']}", _page(run), tuple(run["notes"]))


def check_page(path: Path) -> None:
    """Refuse a bad destination before the run starts."""
    if path.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"a page is HTML, so its name has to end in .html, unlike {path}.")
    check_writable(path)


def _page(run: Mapping[str, Any]) -> str:
    """Fill in the HTML template. The run is in base64, so its text cannot be read as markup."""
    script = "".join(_modules("main.js", {}).values())
    packed = zlib.compress(json.dumps(run, separators=(",", ":"), allow_nan=False).encode())
    return string.Template(_read_page_file("page.html")).substitute(
        styles="".join(_read_page_file(f"styles/{name}.css") for name in _STYLES),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        run=base64.b64encode(packed).decode(),
    )


def _modules(name: str, found: dict[str, str]) -> dict[str, str]:
    """Collect a script's source after that of its imports, without the import statements."""
    if name not in found:
        source = _read_page_file(name)
        for imported in _IMPORT.findall(source):
            _modules(posixpath.normpath(posixpath.join(name, "..", imported)), found)
        found[name] = _IMPORT.sub("", source)
    return found


def _read_page_file(name: str) -> str:
    return (resources.files("emu.viewer") / "page" / name).read_text(encoding="utf-8")
