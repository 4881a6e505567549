"""Encodes a figure as SVG, PDF or PNG, according to the name of its file."""

import importlib.util
from pathlib import Path

from emu.engine.errors import InputError
from emu.support.files.atomic import check_writable

_PNG_SCALE = 3  # over 600 dots an inch in one column of a paper


def check_figure(path: Path) -> None:
    """Refuse a destination that cannot be written, before the run starts."""
    suffix = path.suffix.casefold()
    if suffix not in (".svg", ".pdf", ".png"):
        raise InputError(f"cannot draw into {path}. Give a name that ends in .svg, .pdf or .png.")
    if suffix != ".svg" and not importlib.util.find_spec("vl_convert"):
        raise InputError(
            f"cannot draw into {path}, since the library for PDF and PNG is not installed. "
            "Run pip install 'congest-emu[plot]', or draw into an .svg file."
        )
    check_writable(path)


def encoded(svg: str, path: Path) -> bytes:
    """Return the bytes of the file `path` for a figure that is given as SVG."""
    suffix = path.suffix.casefold()
    if suffix == ".svg":
        return svg.encode()
    import vl_convert  # optional; it brings its own font, and embeds fonts in a PDF

    if suffix == ".pdf":
        return vl_convert.svg_to_pdf(svg)
    return vl_convert.svg_to_png(svg, scale=_PNG_SCALE)
