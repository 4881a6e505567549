import shlex
from pathlib import PureWindowsPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from emu.support import system
from emu.support.text.shell import command_line


@pytest.mark.parametrize(
    ("word", "printed"),
    [
        ("gnp:n=20,p=0.5", "gnp:n=20,p=0.5"),
        ("-a.b", '"-a.b"'),
        ("0,1@2..5", "0,1@2..5"),
        ("-1.5", "-1.5"),
        (PureWindowsPath(r"counterexamples\mine-1.toml"), "counterexamples/mine-1.toml"),
        (r"counterexamples\mine-1.toml", r'"counterexamples\mine-1.toml"'),
        ("my graph (1).csv", '"my graph (1).csv"'),
        ("O'Neil & co", '"O\'Neil & co"'),
        ("@home", '"@home"'),
        ("a,", '"a,"'),
        ("~/g.txt", '"~/g.txt"'),
        ("", '""'),
    ],
)
def test_one_spelling_suits_all_three_shells(word, printed, monkeypatch):
    for windows in (False, True):
        monkeypatch.setattr(system, "WINDOWS", windows)
        assert command_line([word]) == printed


@pytest.mark.parametrize(
    ("word", "unix", "cmd"),
    [
        ("$5", "'$5'", '"$5"'),
        ('say "a"', "'say \"a\"'", '"say ""a"""'),
        ("%a%", "%a%", '""^%"a"^%""'),
        ("C:\\", "'C:\\'", '"C:\\\\"'),
    ],
)
def test_other_words_are_quoted_for_the_systems_own_shell(word, unix, cmd, monkeypatch):
    for windows, printed in ((False, unix), (True, cmd)):
        monkeypatch.setattr(system, "WINDOWS", windows)
        assert command_line([word]) == printed


@given(st.lists(st.text("a \\\"'$%,@-.\n#")))
def test_a_unix_shell_gets_the_words_back(words):
    assert shlex.split(command_line(words)) == words
