import mmap
import os
import re
import sysconfig
from pathlib import Path

import pytest

import emu
from emu.support import system
from emu.support.loading.libraries import is_library

ASKS_THE_SYSTEM = re.compile(
    r"sys\.platform|os\.name\b|platform\.system|hasattr\((os|signal),|shlex\.(join|quote)"
    r"|os\.(fork|killpg|setsid)|signal\.setitimer|import (fcntl|msvcrt|resource|termios|winreg)\b"
)


def test_one_module_knows_how_systems_differ():
    root = Path(emu.__file__).parent
    files = root.rglob("*.py")
    asking = {file for file in files if ASKS_THE_SYSTEM.search(file.read_text(encoding="utf-8"))}
    # The entry point has to ask before anything is imported.
    others = {root / "support/text/shell.py", root / "__main__.py"}
    assert asking == {root / "support/system.py", *others}


@pytest.mark.skipif(not hasattr(mmap, "MAP_POPULATE"), reason="only Linux has this flag")
def test_the_memory_watch_also_runs_during_page_faults():
    """Populating a mapping is all page faults, and takes next to no time in user mode."""
    checks, start = [], os.times().system
    system.call_while_busy(lambda: checks.append(1), 0.01)
    try:
        while os.times().system < start + 0.3:
            mmap.mmap(-1, 2**22, mmap.MAP_PRIVATE | mmap.MAP_POPULATE).close()
    finally:
        system.call_while_busy(None)
    assert len(checks) >= 10  # of about 30


def test_a_folder_whose_name_begins_like_a_librarys_is_the_users():
    folder = sysconfig.get_path("stdlib")
    assert is_library(str(Path(folder, "json", "decoder.py")))
    assert not is_library(str(Path(f"{folder}-homework", "mine.py")))
