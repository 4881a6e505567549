"""Unpacks any compression, archive or workbook around a graph file, and reads the graph.

Nothing is written to disk, and the limits count what is unpacked.
"""

import re
from collections import deque
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from pathlib import Path

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import LoadedGraph
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read import files
from emu.graphs.read.containers import archives, workbooks
from emu.graphs.read.containers.archives import MOST_TRIED, SMALL, InnerFile
from emu.graphs.read.detect import read_document
from emu.graphs.read.document import Document
from emu.graphs.read.files import Blocks
from emu.graphs.read.formats import FORMATS
from emu.graphs.read.tables.sanity_checks import check_graph
from emu.graphs.read.text import decode, guess_encoding
from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

_MOST_LAYERS = 3  # Some servers compress a .gz once more; a gzip file can also contain itself.
_SHORTEST_EDGE = len("1 2\n")
_ON_TRIAL = ReadOptions(max_bytes=SMALL, max_nodes=SMALL)
_HEAD = 250_000
_SPARE_LINES = 50
_AN_EDGE_A_LINE = {"edgelist", "csv", "snap", "konect", "pairs", "keyed", "dimacs", "pace", "mtx"}
_NAMED_FOR_EDGES = re.compile(r"(^|/)out\.[^/]*$|(edge|link|adjacen|_A\.txt)[^/]*$", re.IGNORECASE)
_NAMED_FOR_NODES = re.compile(r"(node|vertices|feature|label|target)[^/]*$", re.IGNORECASE)


@attrs.frozen
class Container:
    """A kind of archive or workbook: how its files start, and how to list what they hold."""

    name: str
    magic: bytes
    members: Callable[[bytes, str, ReadOptions], list[InnerFile]]
    is_workbook: bool = False

    def holds(self, data: bytes) -> bool:
        return re.match(self.magic, data, re.DOTALL) is not None


# A workbook is a zip archive too. Its parts are listed at the end, each after the mark PK12.
_ZIP_WITH = rb"PK\x03\x04.*PK\x01\x02.{42}"

_KINDS = [
    Container("xlsx", _ZIP_WITH + rb"xl/workbook\.(xml|bin)", workbooks.sheets, True),
    Container("ods", _ZIP_WITH + rb"content\.xml", workbooks.sheets, True),
    Container("xls", rb"\xd0\xcf\x11\xe0", workbooks.sheets, True),
    Container("zip", rb"PK\x03\x04|PK\x05\x06", archives.files_in_zip),
    Container("tar", rb".{257}ustar {0,2}\x00", archives.files_in_tar),
]
CONTAINERS = {each.name: each for each in _KINDS}
_FORMAT_NAMES = [*FORMATS, "yaml", *CONTAINERS]
_TAR = CONTAINERS["tar"]


def _container_of(data: bytes, name: str, options: ReadOptions) -> Container | None:
    """Return the kind of archive or workbook that `data` is, or None for any other file."""
    if named := CONTAINERS.get((options.format or "").lower()):
        if not named.holds(data):
            raise InputError(f"{name} is no {named.name} file")
        return named
    return next((each for each in CONTAINERS.values() if each.holds(data)), None)


def read_graph(path: Path | None, options: ReadOptions) -> LoadedGraph:
    """Read a graph file, or standard input if there is no path."""
    if options.format and options.format.lower() not in _FORMAT_NAMES:
        raise unknown("format", options.format, _FORMAT_NAMES)
    command: tuple[object, ...] = ("emu", "graph", path or "-")
    for key in ("weight", "encoding", "index"):
        command += (f"--{key}", value) if (value := getattr(options, key)) else ()
    if path is None:
        data, source = files.read_stdin(options.max_bytes), Document(files.STDIN, "", command)
    else:
        data = files.read_file(path, options.max_bytes)
        source = Document(path.name, files.format_suffix(path), command)
    return _read(partial(iter, [data]), source, options, is_outermost=True)


def _read(
    blocks: Blocks, source: Document, options: ReadOptions, is_outermost: bool = False
) -> LoadedGraph:
    """Read the bytes of `source`, which has no text yet."""
    data = _join_within_limits(blocks, source, options)
    for _ in range(_MOST_LAYERS):
        if unpacked := files.decompressor(data, source.name, options.max_bytes):
            head = next(unpacked(), b"")
            if is_outermost and _TAR.holds(head) and _container_of(head, source.name, options):
                deque(unpacked(), maxlen=0)  # Held to the limit, but only its graph is ever kept.
                return _read_container(_TAR, data, source, options)
            data = _join_within_limits(unpacked, source, options)
    container = _container_of(data, source.name, options)
    if container and (is_outermost or container.is_workbook):
        return _read_container(container, data, source, options)
    guess = None if options.encoding else guess_encoding(data)
    text = decode(data, source.name, options.encoding or guess)
    loaded = read_document(attrs.evolve(source, text=text), options)
    note = f"guessed that the text is in {guess}; if names look wrong, give their --encoding"
    return loaded.with_notes(note) if guess else loaded


def _read_container(
    container: Container, data: bytes, source: Document, options: ReadOptions
) -> LoadedGraph:
    """Read the file of an archive, or the sheet of a workbook, that `--index` picks."""
    name = source.name
    if (options.format or "").lower() == container.name:
        options = attrs.evolve(options, format=None)
    if container.is_workbook:
        options = attrs.evolve(options, encoding=None)  # Its sheets become UTF-8.
    members = _graphs_among(container.members(data, name, options))
    if not members:
        raise InputError(f"{name} holds no graph")
    index, are_several = options.index, len(members) > 1
    if are_several and index >= len(members):
        raise InputError(
            f"{name} holds {len(members):,} graphs, so --index must be at most {len(members) - 1}"
        )
    member = members[index if are_several else 0]
    inside = attrs.evolve(options, index=0 if are_several else index)
    inner = Document(f"{name}/{member.name}", member.suffix, source.command)
    loaded = _read(member.blocks, inner, inside)

    notes = list(loaded.notes)
    which = f"read the sheet {member.name}" if container.is_workbook else f"read {member.name}"
    if are_several:  # --index is spent on the member.
        notes = [re.sub(r"; --index \d.*", "; unpack the file to pick another", n) for n in notes]
        others = [f"{i} is {each.name}" for i, each in enumerate(members) if each is not member]
        listed = ", ".join(others if len(others) <= 3 else [*others[:3], "..."])
        notes.insert(0, f"{which}, of {len(members):,} graphs; --index picks another: {listed}")
    elif not container.is_workbook:
        notes.insert(0, which)
    format = container.name if container.is_workbook and loaded.format == "csv" else loaded.format
    return attrs.evolve(loaded, name=name, format=format, notes=tuple(notes))


def _graphs_among(members: list[InnerFile]) -> list[InnerFile]:
    """Select the files that may be graphs, with those that are named for edges first."""

    def reads_as_a_graph(member: InnerFile) -> bool:
        if member.size > SMALL or _NAMED_FOR_EDGES.search(member.name):
            return True
        try:
            loaded = _read(member.blocks, Document(member.name, member.suffix), _ON_TRIAL)
        except InputError as error:
            return isinstance(error, OverLimitError) or "in cell" in str(error)
        if loaded.format in FORMATS and FORMATS[loaded.format].suffixes:  # It has a signature.
            return True
        is_a_phrase = len(loaded.graph) < 3 and any(isinstance(v, str) for v in loaded.graph)
        return not (is_a_phrase or any(check_graph(loaded.graph)))

    by_name = {member.name: member for member in members}
    members = [by_name[name] for name in natural_order(by_name)]
    for_edges = [each for each in members if _NAMED_FOR_EDGES.search(each.name)]
    others = [each for each in members if not _NAMED_FOR_EDGES.search(each.name)]
    if for_edges:
        others = [each for each in others if not _NAMED_FOR_NODES.search(each.name)]
    members = for_edges + others
    if 1 < len(members) <= MOST_TRIED:
        return list(filter(reads_as_a_graph, members)) or members
    return members


def _join_within_limits(blocks: Blocks, source: Document, options: ReadOptions) -> bytes:
    """Join the blocks of a file, after passes that check the limits in little memory.

    Counting lines refuses too many edges long before building them would.
    """
    sizes = accumulate(map(len, blocks()))
    if any(size > _SHORTEST_EDGE * options.max_edges for size in sizes):
        starts = _starts_of_edges(next(blocks())[:_HEAD], source, options)
        for lines in accumulate(sum(map(block.count, starts)) for block in blocks()):
            options.check_size(source.name, 0, lines - _SPARE_LINES)
    return b"".join(blocks())


def _starts_of_edges(head: bytes, source: Document, options: ReadOptions) -> set[bytes]:
    """Return the bytes with which a line of an edge starts, if the file has an edge on each line.

    This reads the head of the file, which may be over a limit by itself.
    """
    head = head[: head.rfind(b"\n") + 1]
    try:
        loaded = read_document(attrs.evolve(source, text=decode(head, source.name)), options)
    except OverLimitError:
        raise
    except InputError:
        return set()
    has_open_quote = any(line.count(b'"') % 2 for line in head.splitlines())
    if loaded.format not in _AN_EDGE_A_LINE or has_open_quote or options.lines:
        return set()
    firsts = {line[:1] for line in head.splitlines()[_SPARE_LINES:]}
    if loaded.format in ("dimacs", "pace"):
        firsts -= {b"c", b"n", b"v"}
    return {b"\n" + first for first in firsts if first.isalnum() or first in (b'"', b"(")}
