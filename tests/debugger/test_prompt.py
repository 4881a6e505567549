import contextlib
import os
import re
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

import emu
from emu.debugger.session import Session
from emu.debugger.shell import Shell
from emu.debugger.timeline import Timeline
from emu.debugger.whatif.branches import Branches
from emu.inspection.recorded import opened, unwatched


def lines_stopped_at(transcript):
    return [int(line) for line in re.findall(r"^> .*tally.py\((\d+)\)", transcript, re.MULTILINE)]


@pytest.mark.parametrize(
    ("round", "typed", "lines"),
    [
        (0, "nnnn", [12, 13, 14, 15, 16]),
        (2, "nnnnnnnnnn", [7, 8, 15, 17, 18, 19, 13, 14, 15, 16]),
        (1, "ssssssssss", [7, 8, 15, 17, 19, 13, 14, 15, 16, 7]),
        (1, "rc", [7, 15]),
    ],
)
def test_pdb_goes_line_by_line_through_the_round(tally, round, typed, lines):
    *_, transcript = tally("pdb", *typed, "q", "#", flags=f"--node 1 --round {round}")[:2]
    assert lines_stopped_at(transcript) == lines


def test_pdb_keeps_to_the_protocol_and_leaves_no_mark(tally):
    _, transcript, after = tally(
        "pdb", "up", "!total = 99", "where", "quit", "next", flags="--round 1"
    )
    assert set(re.findall(r"(\w+)\.py\(", transcript)) == {"tally"}
    assert after == tally("next", flags="--round 1")[1]


def test_pdb_stops_at_an_exception(tally):
    _, transcript = tally("pdb", *"nnnn", flags="--set fail=divide")
    assert "ZeroDivisionError" in transcript
    assert transcript.endswith("left pdb at the end of round 8.\n")


@pytest.fixture
def shell(tally, tmp_path):
    emu.run(tmp_path / "tally.py", "path:n=12", trace=tmp_path / "t.trace")
    run = opened(emu.read_trace("t.trace"), "tally.py")
    session = Session(run.trace, run.code, 10)
    session.go_to(1)
    with contextlib.closing(Branches(run, unwatched)) as branches, contextlib.closing(session):
        yield Shell(session, branches, None)


@pytest.mark.parametrize(
    ("line", "typed", "options"),
    [
        ("re", "re", ["reverse-continue "]),
        ("help whe", "whe", ["where"]),
        ("node 1", "1", ["1", "10", "11"]),
        ("from ", "", ["11", "9"]),
        ("p 1 + see", "see", ["seen"]),
        ("p sho", "sho", ["shown"]),
        ("tot", "tot", ["total"]),
        ("p seen.app", "app", ["append"]),
        ("watch len(node.inbox.ke", "ke", ["keys"]),
        ("p nothing.", "", []),
        ("whatif d", "d", ["drop "]),
        ("whatif replace 1", "1", ["11"]),
        ("whatif replace 11 to", "to", ["total"]),
        ("b a", "a", ["ask"]),
        ("break stage e", "e", ["early"]),
        ("break 18 if tu", "tu", ["turn"]),
    ],
)
def test_completion(shell, line, typed, options):
    assert shell.complete(line) == (typed, options)


@pytest.mark.parametrize("line", ["node 3", "from 9", "whatif crash 0", "undo"])
def test_ctrl_c_on_the_way_to_another_node_or_run_changes_nothing(shell, line, capsys, monkeypatch):
    class InterruptedTimeline(Timeline):
        def index_at(self, *_):
            raise InterruptedError  # a KeyboardInterrupt that got out would stop pytest

    def what_it_shows():
        capsys.readouterr()
        for look in ("locals", "node", "why"):
            shell.execute(look)
        return capsys.readouterr().out

    shell.execute("whatif drop 11")
    shell.execute("up")
    before = what_it_shows()
    with monkeypatch.context() as patch:
        patch.setattr("emu.debugger.session.Timeline", InterruptedTimeline)
        with pytest.raises(InterruptedError):
            shell.execute(line)
    assert what_it_shows() == before


def test_a_terminal_completes_and_keeps_its_history_between_sessions(tally, tmp_path):
    pexpect = pytest.importorskip("pexpect")
    home = dict.fromkeys(["HOME", "XDG_CONFIG_HOME"], str(tmp_path))
    environment = os.environ | home | {"TERM": "xterm", "PROMPT_TOOLKIT_NO_CPR": "1"}
    arguments = ["-m", "emu", "debug", "tally.py", "--graph", "path:n=3"]
    up = "\x1b[A"
    for keys in (["p 4321 * node.band\t", "\r"], [up, "\r"]):
        terminal = pexpect.spawn(sys.executable, arguments, env=environment, timeout=60)
        terminal.expect_exact("(emu)")
        terminal.send(keys[0])
        terminal.expect_exact("width")
        terminal.send(keys[1])
        terminal.expect_exact(str(4321 * 80))
        terminal.expect_exact("(emu)")
        terminal.sendeof()
        terminal.expect(pexpect.EOF)
        assert terminal.wait() == 0


def test_help_and_the_docs_list_every_command(shell, tally):
    page = (Path(__file__).parents[2] / "docs" / "debugging.md").read_text(encoding="utf-8")
    _, summary, one = tally("help", "help b")
    for command in shell.commands():
        assert f"  {command} " in summary
        assert f"`{command}" in page
    assert "break stage NAME" in one


def test_quitting_leaves_no_file_open_in_a_folder_that_is_deleted(tally, monkeypatch):
    """Windows cannot delete an open file."""
    cleanup, held = tempfile.TemporaryDirectory.cleanup, []

    def watched(folder):
        files = psutil.Process().open_files()
        held.append([file.path for file in files if Path(folder.name).name in file.path])
        cleanup(folder)

    monkeypatch.setattr(tempfile.TemporaryDirectory, "cleanup", watched)
    tally("next", "whatif drop 0", "next", "quit")
    assert held == [[], []]


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r")]
)
def test_piped_commands_are_read_as_any_editor_saves_them(emu_cli, encoding, newline):
    typed = f"next{newline}print 'é' * round{newline}".encode(encoding)
    done = emu_cli("debug", "flood-max", "--graph", "path:n=2", stdin=typed)
    assert done.stdout.endswith("(emu) print 'é' * round\n'é'\n(emu) \n")
