"""What it costs to do without fork, as Windows and macOS have to."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

from emu.support import system
from emu.support.isolation.child import Child
from tests.benchmarks.harness import table

LUBY = Path(__file__).parents[2] / "protocols/classic/luby_mis.py"
SWEEP = 'protocol = "luby-mis"\ngraph = "ring:n=32"\nseed = "0..199"\n[[plot]]\nx = "seed"'
COMMANDS = [
    "check mine.py",
    "check luby-mis",
    "audit mine.py --graph regular:n=1000,d=8",
    "audit det-mis",
    "sweep rings.toml --out results",
]


def seconds(command, portable):
    """On the clock, since the work is spread over processes that outlive their parents' waits."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_bytes(LUBY.read_bytes())
        Path(folder, "rings.toml").write_text(SWEEP)
        environment = os.environ | {"EMU_PORTABLE": str(int(portable))}
        words, started = [sys.executable, "-m", "emu", *command.split()], time.monotonic()
        subprocess.run(words, cwd=folder, env=environment, check=True, capture_output=True)
        return time.monotonic() - started


def rows():
    for command in COMMANDS:
        heats = [(seconds(command, False), seconds(command, True)) for _ in range(2)]
        forking, portable = map(min, zip(*heats, strict=True))
        yield (
            f"`emu {command}`",
            f"{forking:.1f} s",
            f"{portable:.1f} s",
            f"{portable / forking:.2f}",
        )


ONE_RUN = functools.partial(exec, "import emu; assert emu.run('luby-mis', 'ring:n=32').valid", {})


def by_reset(runs):
    with Child() as worker:
        for _ in range(runs):
            assert worker.ask(ONE_RUN, isolated=True) is None


def by_fresh_workers(runs):
    """Two workers take turns, so that one starts while the other runs."""
    with Child() as first, Child() as second:
        for run in range(runs):
            worker, spare = (second, first) if run % 2 else (first, second)
            if run + 1 < runs:
                spare.start()
            assert worker.ask(ONE_RUN) is None
            worker.stop()


def cpu_seconds(isolation, runs):
    before = os.times()
    with mock.patch.dict(os.environ, EMU_PORTABLE="1"), mock.patch.object(system, "PORTABLE", True):
        isolation(runs)
    return sum(os.times()[:4]) - sum(before[:4])


def fresh_workers(runs=40):
    reset, fresh = cpu_seconds(by_reset, runs), cpu_seconds(by_fresh_workers, runs)
    row = f"{reset:.1f} s", f"{fresh:.1f} s", f"{fresh / reset:.1f}"
    title = f"CPU time of {runs} small, isolated runs without fork"
    table(title, ["one worker, reset after each", "a fresh worker for each", "ratio"], [row])


def main():
    fresh_workers()
    title = "With fork and without; mine.py is a right Luby, and the sweep has 200 runs"
    table(title, ["command", "fork", "portable", "ratio"], rows())
