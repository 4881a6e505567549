import json
import os
import subprocess
import sys

import pytest

from emu.jobs.catalog import protocol_names, scenario_files

ECHO = """
from typing import Literal

async def helper(node, k):
    return k

async def echo(node, k: int = 1, name: str = "", mode: Literal["fast", "slow"] = "fast", x=None):
    print("chatter")
    return await helper(node, k), name, mode, x
"""


def test_the_report(emu_cli):
    done = emu_cli("run", "det-mis")
    assert done.exit_code == 0
    for words in ("valid: a maximal independent set", "seed search", "the limit is 112", "total"):
        assert words in done.stdout


def test_json_and_out_agree(emu_cli, tmp_path):
    printed = json.loads(emu_cli("run", "det-mis", "--json", "--out", "r.json").stdout)
    assert printed == json.loads((tmp_path / "r.json").read_text())
    assert (printed["nodes"], printed["edges"], printed["valid"]) == (34, 78, True)
    assert (printed["protocol"], printed["model"]) == ("det-mis", "broadcast-clique")
    assert sum(stage["rounds"] for stage in printed["stages"].values()) == printed["rounds"]
    assert set(printed["outputs"]) == set(map(str, range(34)))


def test_a_users_file_with_parameters(emu_cli, write):
    write("echo.py", ECHO)
    flags = ["--set", "k=3", "--set", "name=007", "--set", "mode=slow", "--set", "x=0.5", "--json"]
    done = emu_cli("run", "echo.py", *flags)
    assert json.loads(done.stdout)["outputs"]["0"] == [3, "007", "slow", 0.5]
    assert "chatter" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("det-miss", "Did you mean 'det-mis'"),
        ("det-mis --model clqiue", "Did you mean 'clique'"),
        ("det-mis --graph missing.txt", "missing.txt"),
        ("det-mis --bandwidth 0", "at least 1"),
        ("det-mis --ids shuffle", "Did you mean 'shuffled'"),
        ("det-mis --out nowhere/r.json", "does not exist"),
        ("det-mis --out r.jsn", "Did you mean '.json'"),
        ("det-mis --problem miss", "Did you mean 'mis'"),
        ("echo.py --set nme=1", "Did you mean 'name'"),
        ("echo.py --set k=many", "has to be a whole number"),
        ("echo.py --set mode=fats", "Did you mean 'fast'"),
        ("echo.py --set k", "NAME=VALUE"),
        ("echo.py:helper", "needs its parameter k"),
        ("echo.py:ehco", "Did you mean 'echo'"),
        ("missing.py", "cannot read missing.py"),
    ],
)
def test_a_bad_call_exits_2(emu_cli, write, arguments, words):
    write("echo.py", ECHO)
    done = emu_cli("run", *arguments.split())
    assert (done.exit_code, done.stdout) == (2, "")
    assert words in done.stderr


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("async def p(node):\n  return True", 1, "nodes 0 and 1 are adjacent"),
        ("async def p(node):\n  1 / 0", 1, "node 0, round 0 (p.py:2): ZeroDivisionError"),
        ("async def p(node)\n  pass", 1, "p.py:1: the file does not load. SyntaxError"),
        ("\nimport nothing_like_it", 1, "ModuleNotFoundError"),
        ("async def p(node):\n  raise KeyboardInterrupt", 130, "interrupted"),
        ("def p(node): pass", 2, "async def"),
        ("async def p(node): pass\nasync def q(node): pass", 2, "p.py:p"),
    ],
)
def test_faulty_files(emu_cli, write, code, status, words):
    write("p.py", code)
    done = emu_cli("run", "p.py", "--problem", "mis")
    assert done.exit_code == status
    assert words in done.output


def test_labels_cannot_drive_the_terminal(emu_cli, write):
    write("g.txt", "[red]a\x1b[2J b\nb c\n")
    done = emu_cli("run", "det-mis", "--graph", "g.txt")
    assert "[red]a\\x1b[2J" in done.stdout
    assert "\x1b" not in done.output


def test_everything_listed_can_be_explained(emu_cli):
    overview = emu_cli("list").stdout
    for name in [*protocol_names(), *scenario_files(), "gnp", "mis"]:
        assert name in overview
        assert name in emu_cli("list", name).stdout
    assert "Did you mean 'det-mis'" in emu_cli("list", "detmis").stderr


def test_a_misspelt_command(emu_cli):
    assert "Did you mean 'run'" in emu_cli("rnu").stderr


@pytest.mark.parametrize("output", ["2**20000", "(loop := [], loop.append(loop))"])
def test_an_unwieldy_output_is_still_reported(emu_cli, write, output):
    write("p.py", f"async def p(node):\n  return {output}")
    assert emu_cli("run", "p.py", "--trace", "t.trace", "--out", "o.csv").exit_code == 0
    assert json.loads(emu_cli("run", "p.py", "--json").stdout)["outputs"]["0"]


def test_a_closed_pipe_loses_no_file_and_blames_no_protocol(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "emu", "run", "det-mis", "--out", tmp_path / "r.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert json.loads((tmp_path / "r.json").read_text())["valid"]


def test_a_failure_is_json_too(emu_cli, write):
    write("p.py", "async def p(node):\n  1 / node.id")
    done = emu_cli("run", "p.py", "--json")
    printed = json.loads(done.stdout)
    assert (done.exit_code, printed["valid"], printed["error"]["node"]) == (1, False, "0")


def test_a_long_run_logs_its_progress_where_stderr_is_no_terminal(emu_cli, monkeypatch):
    assert not emu_cli("run", "flood-max").stderr
    monkeypatch.setattr("emu.cli.progress._LOG_SECONDS", 0)
    done = emu_cli("run", "flood-max", "--json")
    assert "0 of 34 nodes have returned" in done.stderr
    assert json.loads(done.stdout)["valid"]
