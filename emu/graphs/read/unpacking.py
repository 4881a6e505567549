"""From the bytes of a file to its graph, through any compression, archive or workbook."""

import re
from collections import deque
from collections.abc import Callable, Iterator

import attrs

from emu.engine.errors import InputError
from emu.graphs.builder import LoadedGraph
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read import files
from emu.graphs.read.containers import CONTAINERS, Container, Member, container_of
from emu.graphs.read.containers.member import MOST_TRIED, SMALL
from emu.graphs.read.document import Document
from emu.graphs.read.formats import FORMATS, read_document
from emu.graphs.read.tables.sanity_checks import about
from emu.graphs.read.text import decode
from emu.support.text.ordering import natural_order
from emu.support.text.suggestions import unknown

_MOST_LAYERS = 3  # Some servers compress a .gz once more; a gzip file can also contain itself.
_TAR = CONTAINERS["tar"]
_LARGE = 16_000_000
_HEAD = 250_000
_SPARE_LINES = 50
_AN_EDGE_A_LINE = {"edgelist", "csv", "snap", "konect", "pairs", "keyed", "dimacs", "pace", "mtx"}
_NAMED_FOR_EDGES = re.compile(r"(^|/)out\.[^/]*$|(edge|link|adjacen|_A\.txt)[^/]*$", re.IGNORECASE)
_NAMED_FOR_NODES = re.compile(r"(node|vertices|feature|label|target)[^/]*$", re.IGNORECASE)


def read_bytes(data: bytes, name: str, suffix: str, options: ReadOptions) -> LoadedGraph:
    if options.format and options.format.lower() not in {*FORMATS, *CONTAINERS}:
        raise unknown("format", options.format, [*FORMATS, *CONTAINERS])
    return _read(data, name, suffix, options, is_outermost=True)


def _read(
    data: bytes, name: str, suffix: str, options: ReadOptions, is_outermost: bool = False
) -> LoadedGraph:
    for _ in range(_MOST_LAYERS):
        if blocks := files.decompressor(data, name, options.max_bytes):
            head = next(blocks(), b"")
            if is_outermost and _TAR.holds(head) and container_of(head, name, options):
                deque(blocks(), maxlen=0)  # Held to the limit, but only its graph is ever kept.
                return _read_container(_TAR, data, name, options)
            data = _gathered(blocks, name, suffix, options)
    container = container_of(data, name, options)
    if container and (is_outermost or container.is_workbook):
        return _read_container(container, data, name, options)
    return read_document(Document(name, suffix, decode(data, name)), options)


def _read_container(
    container: Container, data: bytes, name: str, options: ReadOptions
) -> LoadedGraph:
    if (options.format or "").lower() == container.name:
        options = attrs.evolve(options, format=None)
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
    loaded = _read_member(member, f"{name}/{member.name}", inside)

    notes = list(loaded.notes)
    which = f"read the sheet {member.name}" if container.is_workbook else f"read {member.name}"
    if are_several:  # --index is spent on the member.
        notes = [re.sub(r"; --index \d.*", "; unpack the file to pick another", n) for n in notes]
        others = [f"{i} is {each.name}" for i, each in enumerate(members) if each is not member]
        listed = ", ".join(others[:3] + ["..."] * (len(others) > 3))
        notes.insert(0, f"{which}, of {len(members):,} graphs; --index picks another: {listed}")
    elif not container.is_workbook:
        notes.insert(0, which)
    format = container.name if container.is_workbook and loaded.format == "csv" else loaded.format
    return attrs.evolve(loaded, name=name, format=format, notes=tuple(notes))


def _read_member(member: Member, name: str, options: ReadOptions) -> LoadedGraph:
    return _read(
        _gathered(member.blocks, name, member.suffix, options), name, member.suffix, options
    )


def _graphs_among(members: list[Member]) -> list[Member]:
    """Those that are named for edges first. Prose and tables of nodes go, if anything is left."""

    def reads_as_a_graph(member: Member) -> bool:
        if member.size > SMALL or _NAMED_FOR_EDGES.search(member.name):
            return True
        try:
            loaded = _read_member(
                member, member.name, ReadOptions(max_bytes=SMALL, max_nodes=SMALL)
            )
        except InputError as error:
            return isinstance(error, OverLimitError)
        if loaded.format in FORMATS and FORMATS[loaded.format].suffixes:  # It has a signature.
            return True
        is_a_phrase = len(loaded.graph) < 3 and any(isinstance(v, str) for v in loaded.graph)
        return not (is_a_phrase or any(about(loaded.graph)))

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


def _gathered(
    blocks: Callable[[], Iterator[bytes]], name: str, suffix: str, options: ReadOptions
) -> bytes:
    """A dry run comes first, so that what is over a limit is refused in little memory.

    Speed: it counts edges only once the file has proved large. The reader has the last word.
    """
    size = edges = 0
    head, starts = b"", set[bytes]()
    for block in blocks():
        head = head or block[:_HEAD]
        if size <= _LARGE < size + len(block):
            starts = _starts_of_edges(head, name, suffix, options)
        size += len(block)
        edges += sum(map(block.count, starts))
        options.check_size(name, 0, edges)
    return b"".join(blocks())


def _starts_of_edges(head: bytes, name: str, suffix: str, options: ReadOptions) -> set[bytes]:
    """Read the start of a file, which may be over a limit by itself.

    If each line is an edge, the characters that those lines start with.
    """
    head = head[: head.rfind(b"\n") + 1]
    try:
        document = Document(name, suffix, decode(head, name))
        loaded = read_document(document, options)
    except OverLimitError:
        raise
    except InputError:
        return set()
    if loaded.format not in _AN_EDGE_A_LINE or any(
        line.count(b'"') % 2 for line in head.splitlines()
    ):
        return set()
    firsts = {line[:1] for line in head.splitlines()[_SPARE_LINES:]}
    if loaded.format in ("dimacs", "pace"):
        firsts -= {b"c", b"n", b"v"}
    return {b"\n" + first for first in firsts if first.isalnum() or first in (b'"', b"(")}
