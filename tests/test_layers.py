"""The contract in .importlinter holds, and notices each kind of wrong import."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

import click
import pytest

ROOT = Path(__file__).parent.parent
LINT = "from importlinter.cli import lint_imports_command as lint; lint(['--no-cache'])"


def lint(folder):
    return subprocess.run([sys.executable, "-c", LINT], cwd=folder, capture_output=True, text=True)


def test_the_contract_holds():
    done = lint(ROOT)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("file", "planted", "contract"),
    [
        ("emu/engine/wire.py", "import emu.support.text.formatting", "those under it"),
        ("emu/debugger/text.py", "import emu.cli.main", "those under it"),
        ("emu/loose.py", "", "those under it"),
        ("emu/engine/errors.py", "import emu.engine.wire", "circle of imports"),
        ("emu/runner.py", "import protocols.classic.bfs", "no algorithm"),
        ("protocols/classic/bfs.py", "import emu.engine.nodes.backend", "what emu exports"),
        ("emu/checking/cases/case.py", "import emu", "own face"),
    ],
)
def test_a_planted_import_breaks_it(tmp_path, file, planted, contract):
    for package in ("emu", "protocols"):
        shutil.copytree(ROOT / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    shutil.copy(ROOT / ".importlinter", tmp_path)
    with (tmp_path / file).open("a", encoding="utf-8") as source:
        source.write(planted)
    done = lint(tmp_path)
    assert done.returncode == 1
    assert f"{contract} BROKEN" in click.unstyle(done.stdout)


def test_no_two_classes_share_a_name():
    files = [*(ROOT / "emu").rglob("*.py"), *(ROOT / "protocols").rglob("*.py")]
    texts = (file.read_text(encoding="utf-8") for file in files)
    names = Counter(name for text in texts for name in re.findall(r"^class (\w+)", text, re.M))
    assert [name for name, count in names.items() if count > 1] == []
