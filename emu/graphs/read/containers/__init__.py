"""Files that hold other files: archives, and workbooks with their sheets.

Nothing is written to disk, and the limits count what is unpacked.
"""

import re
from collections.abc import Callable

import attrs

from emu.engine.errors import InputError
from emu.graphs.options import ReadOptions
from emu.graphs.read.containers import archives, workbooks
from emu.graphs.read.containers.member import Member

__all__ = ["CONTAINERS", "Container", "Member", "container_of"]


@attrs.frozen
class Container:
    name: str
    magic: bytes
    members: Callable[[bytes, str, ReadOptions], list[Member]]
    is_workbook: bool = False

    def holds(self, data: bytes) -> bool:
        return re.match(self.magic, data, re.DOTALL) is not None


# A workbook is a zip archive too. Its parts are listed at the end, each after the mark PK12.
_ZIP_WITH = rb"PK\x03\x04.*PK\x01\x02.{42}"

CONTAINERS = {
    each.name: each
    for each in [
        Container("xlsx", _ZIP_WITH + rb"xl/workbook\.(xml|bin)", workbooks.sheets, True),
        Container("ods", _ZIP_WITH + rb"content\.xml", workbooks.sheets, True),
        Container("xls", rb"\xd0\xcf\x11\xe0", workbooks.sheets, True),
        Container("zip", rb"PK\x03\x04|PK\x05\x06", archives.of_zip),
        Container("tar", rb".{257}ustar {0,2}\x00", archives.of_tar),
    ]
}


def container_of(data: bytes, name: str, options: ReadOptions) -> Container | None:
    if named := CONTAINERS.get((options.format or "").lower()):
        if not named.holds(data):
            raise InputError(f"{name} is no {named.name} file")
        return named
    return next((each for each in CONTAINERS.values() if each.holds(data)), None)
