import re
from pathlib import Path

import emu

ASKS_THE_SYSTEM = re.compile(
    r"sys\.platform|os\.name\b|platform\.system|hasattr\((os|signal),|shlex\.(join|quote)"
    r"|os\.(fork|killpg|setsid)|signal\.setitimer|import (fcntl|msvcrt|resource|termios|winreg)\b"
)


def test_one_module_knows_how_systems_differ():
    root = Path(emu.__file__).parent
    files = root.rglob("*.py")
    asking = {file for file in files if ASKS_THE_SYSTEM.search(file.read_text(encoding="utf-8"))}
    assert asking == {root / "support/system.py", root / "support/text/shell.py"}
