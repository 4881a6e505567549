import contextlib
import csv
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import attrs
import pytest

from emu.batch.pool import Pool
from tests.helpers import is_alive, soon

# It logs each run with its process id, and from the third on waits for a gate to open.
GATED = """
    import os, time
    from pathlib import Path
    from tools.answer import answer

    async def gated(node, k: int = 0):
        if node.id == 0:
            with open({log!r}, "a") as log:
                print(k, os.getpid(), file=log)
            while k >= 2 and not Path({gate!r}).exists():
                time.sleep(0.02)
        print("chatter")
        await node.exchange(answer(k))
    """


@attrs.frozen
class Lab:
    """A sweep of five runs over a user's own files, which can be stopped in the middle."""

    sweep: Path
    log: Path
    gate: Path
    started: list = attrs.field(factory=list)

    def runs(self):
        """(k, process id) of each run that was begun."""
        return [tuple(map(int, line.split())) for line in self.log.read_text().splitlines()]

    def start(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.started.append(subprocess.Popen(command, text=True, **pipes))
        return self.started[-1]

    def start_sweep(self, *flags):
        return self.start("-m", "emu", "sweep", self.sweep, *flags)

    @staticmethod
    def wait_until(condition):
        assert soon(condition, 120)

    def wait_for_the_end_of(self, processes):
        assert processes
        self.wait_until(lambda: not any(map(is_alive, processes)))


@pytest.fixture
def lab(tmp_path, write, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("own/tools/__init__.py", "")
    write("own/tools/answer.py", "from .base import BASE\ndef answer(k): return BASE ** k\n")
    write("own/tools/base.py", "BASE = 100\n")
    write("own/roads.txt", "a b\nb c\n")
    text = 'protocol = "gated.py"\ngraph = "roads.txt"\nparams = { k = [0, 1, 2, 3, 4] }\n'
    lab = Lab(write("own/lab.toml", text), write("log", ""), tmp_path / "gate")
    write("own/gated.py", GATED.format(log=str(lab.log), gate=str(lab.gate)))
    yield lab
    for process in lab.started:
        with process:
            process.kill()


@pytest.fixture(scope="session")
def pool():
    """One pool for all tests, since starting a worker takes longer than most of their sweeps."""
    with contextlib.closing(Pool()) as pool:
        yield pool


@pytest.fixture
def sweep(emu_cli, monkeypatch, pool):
    """`emu sweep FILE --out out` on one worker, as if matplotlib were not installed."""
    monkeypatch.setattr("emu.cli.sweep.Pool", lambda: Mock(run=pool.run, ask=pool.ask))
    monkeypatch.setitem(sys.modules, "emu.sweep.drawing", None)
    return lambda file, *flags: emu_cli("sweep", file, "--out", "out", "--jobs", 1, *flags)


@pytest.fixture
def table():
    def read(path="out/results.csv"):
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return read
