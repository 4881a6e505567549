"""Unpacks any compression, archive or workbook around a graph file, and reads the graph.

Nothing is written to disk, and the limits count what is unpacked.
"""

import re
from collections import deque
from functools import partial
from itertools import accumulate, filterfalse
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
from emu.graphs.read.formats import FORMATS
from emu.graphs.read.tables.sanity_checks import check_graph
from emu.graphs.read.text import decode, guess_encoding
from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

_MOST_LAYERS = 3  # Some servers compress a .gz once more; a gzip file can also contain itself.
_SHORTEST_EDGE = len("1 2\n")
_HEAD = 250_000
_SPARE_LINES = 50
_AN_EDGE_A_LINE = {"edgelist", "csv", "snap", "konect", "pairs", "keyed", "dimacs", "pace", "mtx"}
_NAMED_FOR_EDGES = re.compile(r"(^|/)out\.[^/]*$|(edge|link|adjacen|_A\.txt)[^/]*$", re.IGNORECASE)
_NAMED_FOR_NODES = re.compile(r"(node|vertices|feature|label|target)[^/]*$", re.IGNORECASE)
# A workbook is a zip archive too. Its parts are listed at the end, each after the mark PK12.
_ZIP_WITH = rb"PK\x03\x04.*PK\x01\x02.{42}"
_CONTAINERS = {  # How each kind of archive or workbook starts.
    "xlsx": _ZIP_WITH + rb"xl/workbook\.(xml|bin)",
    "ods": _ZIP_WITH + rb"content\.xml",
    "xls": rb"\xd0\xcf\x11\xe0",
    "zip": rb"PK\x03\x04|PK\x05\x06",
    "tar": rb".{257}ustar {0,2}\x00",
}
_ARCHIVES = {"zip": archives.files_in_zip, "tar": archives.files_in_tar}


def read_graph(path: Path | None, options: ReadOptions) -> LoadedGraph:
    """Read a graph file, or standard input if there is no path."""
    format, formats = options.format and options.format.lower(), [*FORMATS, "yaml", *_CONTAINERS]
    if format and format not in formats:
        raise unknown("format", format, formats)
    command: tuple[object, ...] = ("emu", "graph", path or "-")
    for key, value in attrs.asdict(options, filter=lambda field, v: v != field.default).items():
        command += f"--{key.replace('_', '-')}", ",".join(value) if key == "columns" else value
    data = files.read_file(path, options.max_bytes) if path else files.read_stdin(options.max_bytes)
    name, suffix = (path.name, files.format_suffix(path)) if path else (files.STDIN, "")
    source = Document(name, suffix, attrs.evolve(options, format=format), command)
    return _read(partial(iter, [data]), source, is_outermost=True)


def _read(blocks: files.Blocks, source: Document, is_outermost: bool = False) -> LoadedGraph:
    """Read the bytes of `source`, which has no text yet."""
    data, options = _join_within_limits(blocks, source), source.options
    for _ in range(_MOST_LAYERS):
        if unpacked := files.decompressor(data, source.name, options.max_bytes):
            if is_outermost and re.match(_CONTAINERS["tar"], next(unpacked(), b""), re.DOTALL):
                deque(unpacked(), maxlen=0)  # Held to the limit, but only its graph is ever kept.
                return _read_container("tar", data, source)
            data = _join_within_limits(unpacked, source)
    kinds = [kind for kind, magic in _CONTAINERS.items() if re.match(magic, data, re.DOTALL)]
    if options.format in _CONTAINERS and options.format not in kinds:
        raise InputError(f"{source.name} is no {options.format} file")
    if kinds and (is_outermost or kinds[0] not in _ARCHIVES):
        return _read_container(kinds[-1] if options.format == "zip" else kinds[0], data, source)
    guess = None if options.encoding else guess_encoding(data)
    text = decode(data, source.name, options.encoding or guess)
    loaded = read_document(attrs.evolve(source, text=text))
    note = f"guessed that the text is in {guess}; if names look wrong, give their --encoding"
    return loaded.with_notes(note) if guess else loaded


def _read_container(kind: str, data: bytes, source: Document) -> LoadedGraph:
    """Read the file of an archive, or the sheet of a workbook, that `--index` picks."""
    name, options, is_workbook = source.name, source.options, kind not in _ARCHIVES
    members = _graphs_among(listed := _ARCHIVES.get(kind, workbooks.sheets)(data, name, options))
    if len(members) != 1:  # Then --index is spent on the member.
        options.check_index(name, len(members))
        source = source.with_options(index=0)
    member = members[options.index if members[1:] else 0]
    source = source.with_options(format=None) if options.format == kind else source
    source = source.with_options(encoding=None) if is_workbook else source  # A sheet becomes UTF-8.
    inner = attrs.evolve(source, name=f"{name}/{member.name}", suffix=member.suffix)
    loaded = _read(member.blocks, inner)

    notes = list(loaded.notes)
    which = f"read the sheet {member.name}" if is_workbook else f"read {member.name}"
    if others := [f"{i} is {each.name}" for i, each in enumerate(members) if each is not member]:
        notes = [re.sub(r"; --index \d.*", "; unpack the file to pick another", n) for n in notes]
        shown = ", ".join(others if len(others) <= 3 else [*others[:3], "..."])
        notes.insert(0, f"{which}, of {len(members):,} graphs; --index picks another: {shown}")
    elif len(listed) > 1 or not is_workbook:
        notes.insert(0, which)
    format = kind if is_workbook and loaded.format == "csv" else loaded.format
    return attrs.evolve(loaded, name=name, format=format, notes=tuple(notes))


def _graphs_among(members: list[InnerFile]) -> list[InnerFile]:
    """Select the files that may be graphs, with those that are named for edges first."""
    by_name = {member.name: member for member in members}
    names = natural_order(by_name)
    if for_edges := list(filter(_NAMED_FOR_EDGES.search, names)):
        others = filterfalse(_NAMED_FOR_EDGES.search, names)
        names = [*for_edges, *filterfalse(_NAMED_FOR_NODES.search, others)]
    members = [by_name[name] for name in names]
    are_tried = 1 < len(members) <= MOST_TRIED
    return list(filter(_reads_as_a_graph, members if are_tried else [])) or members


def _reads_as_a_graph(member: InnerFile) -> bool:
    """Try a small file, to tell a graph from prose or a table of something else."""
    if member.size > SMALL or _NAMED_FOR_EDGES.search(member.name):
        return True
    limits = ReadOptions(max_bytes=SMALL, max_nodes=SMALL)
    try:
        loaded = _read(member.blocks, Document(member.name, member.suffix, limits))
    except InputError as error:  # A graph with an error value must be refused, not passed over.
        return isinstance(error, OverLimitError) or "the error value #" in str(error)
    has_signature = loaded.format in FORMATS and FORMATS[loaded.format].suffixes
    is_a_phrase = len(loaded.graph) < 3 and any(isinstance(v, str) for v in loaded.graph)
    return bool(has_signature) or not (is_a_phrase or any(check_graph(loaded.graph)))


def _join_within_limits(blocks: files.Blocks, source: Document) -> bytes:
    """Join the blocks of a file, after passes that check the limits in little memory."""
    sizes, options = accumulate(map(len, blocks())), source.options
    if any(size > _SHORTEST_EDGE * options.max_edges for size in sizes) and not options.lines:
        starts = _starts_of_edges(next(blocks())[:_HEAD], source)
        for lines in accumulate(sum(map(block.count, starts)) for block in blocks()):
            options.check_size(source.name, 0, lines - _SPARE_LINES)
    return b"".join(blocks())


def _starts_of_edges(head: bytes, source: Document) -> set[bytes]:
    """Return the bytes with which a line of an edge starts, if the file has an edge on each line.

    This reads the head of the file, which may be over a limit by itself.
    """
    head = head[: head.rfind(b"\n") + 1]
    try:
        loaded = read_document(attrs.evolve(source, text=decode(head, source.name)))
    except OverLimitError:
        raise
    except InputError:
        return set()
    has_open_quote = any(line.count(b'"') % 2 for line in head.splitlines())
    if loaded.format not in _AN_EDGE_A_LINE or has_open_quote:
        return set()
    firsts = {line[:1] for line in head.splitlines()[_SPARE_LINES:]}
    if loaded.format in ("dimacs", "pace"):
        firsts -= {b"c", b"n", b"v"}
    return {b"\n" + first for first in firsts if first.isalnum() or first in (b'"', b"(")}
