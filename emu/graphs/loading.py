"""Tells a networkx graph, a file and a generator spec apart, and loads each."""

import os
import re
from pathlib import Path
from typing import TypeAlias

import networkx as nx

from emu.engine.errors import InputError
from emu.graphs.builder import Graph, LoadedGraph
from emu.graphs.from_networkx import from_networkx
from emu.graphs.generate.generators import GENERATORS
from emu.graphs.generate.specs import generate, is_spec
from emu.graphs.options import ReadOptions
from emu.support.text.suggestions import unknown

GraphSource: TypeAlias = Graph | str | os.PathLike[str]

_DEFAULTS = ReadOptions()
_SPEC_SHAPE = re.compile(r"\s*[\w-]{2,}:[^/\\]*")  # One letter and a colon is a Windows drive.
_BARE_WORD = re.compile(r"[\w=, -]*")
_ADDRESS = re.compile(r"(https?|ftp)://")


def load_graph(source: GraphSource, options: ReadOptions = _DEFAULTS) -> LoadedGraph:
    """Load a networkx graph, a file or a generator spec as a simple undirected graph.

    A string is a file if that file exists and otherwise a spec; "-" is standard input.
    """
    match source:
        case nx.Graph():
            return from_networkx(source, options)
        case "-":
            return _load_file(None, options)
        case str():
            return _load_file_or_spec(source, options)
        case os.PathLike():
            return _load_file(Path(source), options)
    expected = "a networkx graph, a path or a spec such as 'ring:n=16'"
    raise InputError(f"a graph is {expected}, not {type(source).__name__}")


def _load_file_or_spec(text: str, options: ReadOptions) -> LoadedGraph:
    # os.path answers False where pathlib raises: on a name too long, or with a NUL in it.
    exists, is_folder = os.path.exists(text), os.path.isdir(text)  # noqa: PTH110, PTH112
    if exists and not is_folder:
        return _load_file(Path(text), options)
    if is_spec(text) or _SPEC_SHAPE.fullmatch(text):
        return generate(text, options)
    if _ADDRESS.match(text):
        raise InputError(f"{text} is a web address. Download the file and give its path.")
    if _BARE_WORD.fullmatch(text) and not is_folder:
        here = sorted(path.name for path in Path().glob("[!.]*") if path.is_file())
        raise unknown("generator or file", text, [*GENERATORS, *here])
    return _load_file(Path(os.path.expanduser(text)), options)  # noqa: PTH111


def _load_file(path: Path | None, options: ReadOptions) -> LoadedGraph:
    from emu.graphs.read.unpacking import read_graph  # Speed: a generated graph needs no reader.

    return read_graph(path, options)
