"""Quotes commands so that people can paste them into cmd, PowerShell or a Unix shell."""

import re
import shlex
from collections.abc import Iterable
from pathlib import PurePath

from emu.support import system

# PowerShell gives a meaning to @ and to a comma at the start, and splits -a.b at the dot.
_BARE = re.compile(r"(?![@,=]|-[^\W\d].*[.:]|.*,(,|$))[\w@+=:,./-]+")
_SPECIAL_IN_DOUBLE_QUOTES = re.compile(r'["$`!\u201c-\u201e\x00-\x1f]|%.*%|\\(\\|$)')


def command_line(words: Iterable[object]) -> str:
    """Join words into a quoted command. A `Path` gets forward slashes, which all shells accept."""
    return " ".join(_quoted(w.as_posix() if isinstance(w, PurePath) else str(w)) for w in words)


def _quoted(word: str) -> str:
    if _BARE.fullmatch(word):
        return word
    if not _SPECIAL_IN_DOUBLE_QUOTES.search(word):
        return f'"{word}"'
    # No spelling suits all three, so this one is for the system's own shell.
    return _for_cmd(word) if system.WINDOWS else shlex.quote(word)


def _for_cmd(word: str) -> str:
    """Quote a word for cmd: double each quote and the backslashes before it, and escape each %."""
    parts = (re.sub(r'(\\+)(?="|$)', r"\1\1", part).replace('"', '""') for part in word.split("%"))
    return "^%".join(f'"{part}"' for part in parts)
