"""How long a small run takes as a command, against importing the libraries that it needs."""

import resource
import subprocess
import sys

from tests.benchmarks.harness import table

LIBRARIES = "import trio, networkx, msgpack, attrs, click"
COMMANDS = {
    f'python -c "{LIBRARIES}"': ["-c", LIBRARIES],
    "emu run flood-max": ["-m", "emu", "run", "flood-max"],
    "emu run det-mis": ["-m", "emu", "run", "det-mis"],
}


def cpu_seconds(arguments):
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main():
    heats = [[cpu_seconds(arguments) for arguments in COMMANDS.values()] for _ in range(10)]
    fastest = [min(samples) for samples in zip(*heats, strict=True)]
    rows = [
        (f"`{command}`", f"{seconds:.2f} s", f"{seconds / fastest[0]:.2f}")
        for command, seconds in zip(COMMANDS, fastest, strict=True)
    ]
    table("Start-up: the fastest of ten", ["command", "CPU time", "ratio"], rows)
