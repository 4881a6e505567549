"""Many names in one: `ring:n={8,16}`, `path:n={2..5}` and `roads/*.txt`."""

import glob
import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path

from emu.engine.errors import InputError

_MOST = 200_000
_BRACES = re.compile(r"\{([^{}]*)\}")
_RANGE = re.compile(r"\s*(\d{1,18})\s*\.\.\s*(\d{1,18})\s*")


def names_matching(pattern: str, folder: Path) -> list[str]:
    """Each choice in the braces, and each file that fits a `*`, as seen from `folder`."""
    return [file for name in _unbraced(pattern) for file in _files(name, folder)]


def ranged(text: str) -> Sequence[int | str]:
    """`0..4` is five numbers. Other text stands for itself."""
    if not (ends := _RANGE.fullmatch(text)):
        return [text]
    if not (numbers := range(int(ends[1]), int(ends[2]) + 1)):
        raise InputError(f"the range {text} ends before it begins.")
    _check_count(len(numbers), text)
    return numbers


def _unbraced(pattern: str) -> list[str]:
    pieces: list[list[int | str]] = [[piece] for piece in _BRACES.split(pattern)]
    pieces[1::2] = [
        [each for option in listed.split(",") for each in ranged(option.strip())]
        for listed in _BRACES.findall(pattern)
    ]
    _check_count(math.prod(map(len, pieces)), pattern)
    return ["".join(map(str, each)) for each in itertools.product(*pieces)]


def _files(name: str, folder: Path) -> list[str]:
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
