"""A file in an archive, or a sheet in a workbook."""

from collections.abc import Callable, Iterator

import attrs

# A few small members are read on trial, to see which of them are graphs.
SMALL = 250_000
MOST_TRIED = 100


@attrs.frozen
class Member:
    """`blocks` unpacks it anew at each call. `suffix` tells the format, as a file's would."""

    name: str
    suffix: str
    size: int
    blocks: Callable[[], Iterator[bytes]]
