"""Lists the files in a zip or tar archive that may be graphs."""

import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import PurePosixPath
from typing import IO

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import OverLimitError, ReadOptions
from emu.graphs.read import files

# A few small members are read on trial, to see which of them are graphs.
SMALL = 250_000
MOST_TRIED = 100
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, EOFError)
_MOST_FILES = 20_000
# What SNAP, KONECT, Network Repository and others ship beside a graph.
_NOT_A_GRAPH = re.compile(
    r"""(.*/)?( \..* | __MACOSX/.* | (meta|ent|rel)\.[^/]*
        | (readme|license|licence|copying|citation|changelog|makefile)\b[^/]*
        | [^/]*\.(html?|md|rst|pdf|docx?|bib|tex|png|jpe?g|gif|svg|py|ipynb|r|m|c|cpp|h|java|sh
                  |zip|tar|tgz|nodes|\w*(labels|attrs|attributes|feat|featnames|types)|circles) )
    """,
    re.IGNORECASE | re.VERBOSE,
)

_Entry = tuple[str, int, Callable[[], IO[bytes] | None]]  # A path, a size, and how to open it.


@attrs.frozen
class InnerFile:
    """A file in an archive, or a sheet in a workbook."""

    name: str
    suffix: str
    size: int
    blocks: files.Blocks


def files_in_zip(data: bytes, name: str, options: ReadOptions) -> list[InnerFile]:
    def opened(entry: zipfile.ZipInfo) -> IO[bytes]:
        if entry.flag_bits & 1:
            raise InputError(f"{name} has a password. Unpack it first.")
        # Python unpacks the other methods with no bound on what one read gives.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} is packed by a method other than deflate. Unpack it first.")
        return archive.open(entry)

    with _reporting_damage(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
    entries = (each for each in archive.infolist() if each.filename and not each.is_dir())
    return _members([(e.filename, e.file_size, partial(opened, e)) for e in entries], name, options)


def files_in_tar(data: bytes, name: str, options: ReadOptions) -> list[InnerFile]:
    """List the files of a tar archive, which may still be compressed."""
    entries: list[_Entry] = []
    with _reporting_damage(name):
        archive = tarfile.open(fileobj=io.BytesIO(data))  # noqa: SIM115
        for each in islice(archive, _MOST_FILES + 1):
            open: Callable[[], IO[bytes] | None] = partial(archive.extractfile, each)
            size = each.size if each.isfile() else 0
            # Speed: to go back in a compressed stream is to unpack it again from its start.
            if 0 < size <= SMALL and len(entries) < MOST_TRIED and (stream := open()):
                open = partial(io.BytesIO, stream.read())
            entries.append((each.name, size, open))
    return _members(entries, name, options)


def _members(entries: list[_Entry], name: str, options: ReadOptions) -> list[InnerFile]:
    """Check the declared sizes, which no library exceeds, and leave out READMEs and the like."""
    if sum(size for _, size, _ in entries) > options.max_bytes:
        raise OverLimitError(f"{name}, once unpacked,", "bytes", options.max_bytes)
    if len(entries) > _MOST_FILES:
        raise InputError(f"{name} holds over {_MOST_FILES:,} files. Unpack it and name one.")

    def blocks(open: Callable[[], IO[bytes] | None]) -> Iterator[bytes]:
        with _reporting_damage(name), open() or io.BytesIO() as stream:
            yield from files.blocks_of(stream, name, options.max_bytes)

    paths = ((PurePosixPath(path.replace("\\", "/")), size, open) for path, size, open in entries)
    return [
        InnerFile(str(path), files.format_suffix(path), size, partial(blocks, open))
        for path, size, open in paths
        if size and not _NOT_A_GRAPH.fullmatch(str(path))
    ]


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    """Turn the many exceptions of zipfile and tarfile into one `InputError`."""
    try:
        yield
    except (*_DAMAGE, ValueError, OverflowError, NotImplementedError) as error:
        problem = str(error).partition("\n")[0].removesuffix(":")
        message = f"{name} is a damaged archive, or is cut off ({problem}). Download it again."
        raise InputError(message) from None
