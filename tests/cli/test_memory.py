"""Running out of memory gives one line, wherever it happens."""

import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")

CAPPED = """
import resource, psutil, emu.cli.run
from emu.cli.main import main
cap = psutil.Process().memory_info().vms + 150 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
main()
"""


@pytest.mark.parametrize(
    ("body", "graph"),
    [
        pytest.param("pass", "ring:n=900000", id="loading"),
        pytest.param("pass", "ring:n=40000", id="set-up"),
        pytest.param("bytearray(10**10)", "ring:n=3", id="at one go"),
        pytest.param("x = []\n    while True: x.append([len(x)])", "ring:n=3", id="bit by bit"),
    ],
)
def test_one_line_and_status_two(write, body, graph):
    protocol = write("hungry.py", f"async def hungry(node):\n    await node.sync()\n    {body}\n")
    done = subprocess.run(
        [sys.executable, "-c", CAPPED, "run", protocol, "--graph", graph],
        capture_output=True,
        text=True,
        check=False,
    )
    [line] = done.stderr.splitlines()
    assert line.startswith("error: out of memory")
    assert (done.returncode, done.stdout) == (2, "")


def test_the_temporary_trace_is_deleted(write, tmp_path):
    code = "async def hungry(node):\n    x = []\n    while True: x.append([len(x)])\n"
    (temporary := tmp_path / "temporary").mkdir()
    program = CAPPED.replace("emu.cli.run", "emu.cli.debug")
    done = subprocess.run(
        [sys.executable, "-c", program, "debug", write("hungry.py", code), "--graph", "ring:n=3"],
        env=os.environ | {"TMPDIR": str(temporary)},
        input=b"",
        capture_output=True,
    )
    assert (done.returncode, list(temporary.iterdir())) == (2, []), done.stderr
