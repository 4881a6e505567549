"""How long it takes to mark a class of right submissions, and how that grows with the class.

EMU_BENCH_PEER names the `emu` command of another installation, such as the last release. Without
it, the peer is this version with `--jobs 1`. EMU_BENCH_FLAGS replaces the flags of the check.
"""

import contextlib
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from tests.benchmarks.bench_check import EMU, LUBY
from tests.benchmarks.harness import table

HEADINGS = ["", "clock", "CPU", "peak memory"]


def marking(command, students, flags):
    """Return the seconds on the clock, those of CPU, and the peak MB of all of its processes."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "class").mkdir()
        for student in range(students):
            source = f"# student {student}\n{LUBY.format(wins='>')}"
            Path(folder, "class", f"{student}.py").write_text(source)
        flags = shlex.split(os.environ.get("EMU_BENCH_FLAGS", flags))
        words = [*command, "class", "--problem", "mis", "--marks", "marks.csv", *flags]
        started, before, peak = time.monotonic(), os.times(), 0
        main = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL)
        while main.poll() is None:
            with contextlib.suppress(psutil.Error):  # a process has just ended
                processes = [main, *main.children(recursive=True)]
                peak = max(peak, sum(each.memory_full_info().pss for each in processes))
            time.sleep(0.5)
        assert main.returncode == 0
        return time.monotonic() - started, sum(os.times()[2:4]) - sum(before[2:4]), peak / 2**20


def compared(name, figures, other_name, others):
    for label, (clock, cpu, megabytes) in (name, figures), (other_name, others):
        yield label, f"{clock:.0f} s", f"{cpu:.0f} s", f"{megabytes:.0f} MB"
    yield "ratio", *(f"{a / b:.2f}" for a, b in zip(figures, others, strict=True))


def speed():
    other = os.environ.get("EMU_BENCH_PEER")
    peer = [other, "check"] if other else [*EMU, "check", "--jobs", "1"]
    ours, theirs = (marking(each, 20, "") for each in ([*EMU, "check", "--jobs", "2"], peer))
    table("Marking 20 submissions on two cores", HEADINGS, compared("this", ours, "peer", theirs))


def growth():
    """Each check is tiny, so that the marking's own costs show."""
    tiny = "--graph path:n=1 --seeds 1"
    many, few = (marking([*EMU, "check", "--jobs", "2"], count, tiny) for count in (200, 20))
    table("Marking ten times as many", HEADINGS, compared("200", many, "20", few))


def main():
    speed()
    growth()
