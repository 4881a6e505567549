"""Code that would hang the check, or end it, gets a verdict."""

import site

import psutil
import pytest

from emu.engine.errors import Place
from emu.support.loading.libraries import user_line
from tests.helpers import same_on_both_paths

IN_A_NODE = "import os, sys, time\nasync def solve(node):\n    {}\n"


def ordinary(*case):
    """A case in which the process survives, so that it does not matter how that was started."""
    return pytest.param(*case, marks=same_on_both_paths)


@pytest.mark.parametrize(
    ("code", "kind", "words"),
    [
        ("while True: pass", "time", "time limit of 0.2 s"),
        ("9**9**9", "time", "time limit"),
        ("while True: print('spam' * 100)", "time", "time limit"),
        ordinary("while True: await node.sync()", "rounds", "by round 1,016"),
        ("input()", "error", "EOFError"),
        ordinary("sys.exit(0)", "error", "called exit()"),
        ("os.abort()", "exit", "ended the Python process"),
        ("raise KeyboardInterrupt", "error", "KeyboardInterrupt"),
        ordinary("await solve(node)", "error", "RecursionError"),
        ordinary("node.sync()", "error", "without `await`"),
        ordinary("return (", "load", "SyntaxError"),
        ("[(bytes(2**26), os.urandom(1) * 2**24) for _ in range(200)]", "memory", "out of memory"),
    ],
)
def test_the_verdict_names_the_line(check, write, capfd, code, kind, words):
    write("lösung.py", IN_A_NODE.format(code))
    others = set(psutil.Process().children())
    limit = 0.2 if kind == "time" else 5
    failure = check("lösung.py", "--problem", "mis", "--time-limit", limit)["failure"]
    assert (failure["kind"], failure["line"]) == (kind, 3)
    assert words in failure["message"]
    assert "lösung.py:3" in failure["message"]
    assert capfd.readouterr() == ("", "")
    assert set(psutil.Process().children()) <= others


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        ("x = 1\nwhile x: pass", "time", "solution.py:2"),
        ("import time\ntime.sleep(1000)", "time", "solution.py:2"),
        ordinary("import sys\nsys.exit()", "load", "solution.py:2"),
        ordinary("def solve(node): pass", "load", "async def"),
        ordinary("async def solve(node): pass", "load", "solve(node, k=2)"),
    ],
)
def test_a_file_that_does_not_load(check, write, text, kind, words):
    write("solution.py", text)
    report = check("solution.py", "--problem", "spanner", "--time-limit", 0.2)
    assert (report["failure"]["kind"], report["counterexample"]) == (kind, None)
    assert words in report["failure"]["message"]


@same_on_both_paths
def test_what_the_code_raises_cannot_drive_the_terminal(emu_cli, write):
    write("solution.py", IN_A_NODE.format(r"raise ValueError('\x1b[2J[red]' + 'x' * 10**6)"))
    output = emu_cli("check", "solution.py", "--problem", "mis").output
    assert r"\x1b[2J[red]" in output
    assert len(output) < 3000


@pytest.mark.parametrize("folder", [site.getsitepackages()[0], site.getusersitepackages()])
def test_a_library_is_not_blamed_wherever_it_is_installed(folder):
    own = Place("/course/mine.py", 3)
    assert user_line([Place(f"{folder}/networkx/utils.py", 9), own]) == own
