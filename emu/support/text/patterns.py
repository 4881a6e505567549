"""Parses ranges, and expands patterns such as `ring:n={8,16}`, `n={2..5}` and `roads/*.txt`."""

import glob
import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

from emu.engine.errors import InputError

_MOST = 200_000
_BRACES = re.compile(r"\{([^{}]*)\}")
_NUMBER = r"\s*(-?\d{1,100})\s*"
_RANGE = re.compile(rf"(?:{_NUMBER}|\s*)\.\.(?:{_NUMBER}|\s*)")


def parse_range(text: str) -> tuple[int | None, int | None] | None:
    """Return the two ends of `a..b`, or None if the text has another form.

    An end that is left out, as in `3..`, is None. A single number is both ends. The ends may be
    negative or out of order, so the caller checks them and words its own error.
    """
    if single := re.fullmatch(_NUMBER, text):
        return int(single[1]), int(single[1])
    if not (ends := _RANGE.fullmatch(text)):
        return None
    first, last = (int(end) if end else None for end in ends.groups())
    return first, last


def names_matching(pattern: str, folder: Path) -> list[str]:
    """Expand the braces in a pattern, and then each `*` to the files that match from `folder`."""
    return [file for name in expand_braces(pattern) for file in _files(name, folder)]


def expand_range(text: str) -> Sequence[int | str]:
    """Expand `0..4` to its five numbers. Any other text stands for itself."""
    match parse_range(text):
        case (int(first), int(last)) if ".." in text and "-" not in text:
            if first > last:
                raise InputError(f"the range {text} ends before it begins.")
            _check_count(last - first + 1, text)
            return range(first, last + 1)
    return [text]


def expand_braces(pattern: str) -> list[str]:
    """Return every combination of the choices in braces: `a{1..2}` gives `a1` and `a2`."""
    pieces: list[list[int | str]] = [[piece] for piece in _BRACES.split(pattern)]
    pieces[1::2] = [
        [each for option in listed.split(",") for each in expand_range(option.strip())]
        for listed in _BRACES.findall(pattern)
    ]
    _check_count(math.prod(map(len, pieces)), pattern)
    return ["".join(map(str, each)) for each in itertools.product(*pieces)]


def _files(name: str, folder: Path) -> list[str]:
    """Expand a name with `*` to the sorted files that match, and raise if none does."""
    if "*" not in name:
        return [name]
    pattern = "*".join(map(glob.escape, name.strip().replace("\\", "/").split("*")))
    matches = glob.glob(str(Path(pattern).expanduser()), root_dir=folder)  # noqa: PTH207
    if not (files := sorted(Path(m).as_posix() for m in matches if (folder / m).is_file())):
        raise InputError(f"no file matches {name}.")
    return files


def _check_count(count: int, pattern: str) -> None:
    if count > _MOST:
        raise InputError(f"{pattern} stands for {count:,} values; the most is {_MOST:,}.")
