"""Reads the limits that Linux control groups, and so containers, put on this process.

A process is held to the limits of its own group and of every group above it. Both versions of
cgroups are read, since a machine may mix them. Without such files, there is no limit.
"""

import contextlib
import functools
import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

PROC = Path("/proc/self")


def memory_limit() -> float:
    """Return the bytes of memory that all processes of the container may hold together."""
    limits = [math.inf]
    for folder in _groups(PROC, "memory"):
        for file in ("memory.max", "memory.limit_in_bytes"):
            with contextlib.suppress(ValueError):  # no such file, or the word "max"
                limits.append(int(_read(folder / file)))
    return min(limits)


def cpu_limit() -> float:
    """Return the cores' worth of time that the container may use, which can be less than one."""
    limits = [math.inf]
    for folder in _groups(PROC, "cpu"):
        words = _read(folder / "cpu.max").split() or [
            _read(folder / f"cpu.cfs_{name}_us") for name in ("quota", "period")
        ]
        with contextlib.suppress(ValueError):  # no such file, or the word "max"
            quota, period = map(int, words)
            if quota > 0 and period > 0:
                limits.append(quota / period)
    return min(limits)


def out_of_memory_kills() -> int:
    """Return how many processes of our own group the kernel has killed for lack of memory."""
    for folder in _groups(PROC, "memory"):
        for file in ("memory.events", "memory.oom_control"):
            if count := re.search(r"^oom_kill (\d+)", _read(folder / file), re.MULTILINE):
                return int(count[1])
    return 0


@functools.cache
def _groups(proc: Path, controller: str) -> list[Path]:
    """Return the folders of our group and of the visible groups above it, innermost first."""
    folders = []
    for line in _read(proc / "cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for root, mount_point in _mounts(proc, controller if controllers else None):
            # A container often has only its own part of the tree mounted.
            is_inside = PurePosixPath(group).is_relative_to(root) and "/.." not in group
            below = PurePosixPath(group).relative_to(root) if is_inside else PurePosixPath()
            folders += [Path(mount_point, path) for path in (below, *below.parents)]
    return folders


def _mounts(proc: Path, controller: str | None) -> Iterator[tuple[str, str]]:
    """Yield the root and mount point of a controller's mounts, or for None those of version 2."""
    for line in _read(proc / "mountinfo").splitlines():
        mount, _, source = line.partition(" - ")
        kind, options = source.partition(" ")[0], source.rpartition(" ")[2].split(",")
        if (kind == "cgroup" and controller in options) if controller else kind == "cgroup2":
            root, mount_point = map(_unescaped, mount.split(" ")[3:5])
            yield root, mount_point


def _unescaped(path: str) -> str:
    """Undo the octal escapes that the kernel writes for spaces and backslashes in a path."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), path)


def _read(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""
