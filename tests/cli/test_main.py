import ast
import importlib.util
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import emu


@pytest.mark.parametrize("command", [["-m", "emu"], [Path(sys.executable).with_name("emu")]])
def test_ctrl_c_during_the_imports_gives_no_traceback(write, tmp_path, command):
    write("trio.py", "import signal\nsignal.raise_signal(signal.SIGINT)")
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, *command, "audit"], env=environment, capture_output=True)
    assert (done.returncode, done.stderr) == (130, b"interrupted\n")


@pytest.mark.skipif(os.name != "posix", reason="only there can a process replace itself")
@pytest.mark.parametrize("flags", [[], ["-E"]], ids=["plain", "as pipx starts it"])
def test_the_command_fixes_the_order_of_sets(write, flags):
    code = "import sys\nasync def f(node): print('random:', sys.flags.hash_randomization)"
    command = [sys.executable, *flags, "-m", "emu", "run", write("f.py", code), "--graph=path:n=1"]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": ""}, text=True)
    assert printed.startswith("random: 0")


def test_a_terminal_of_unknown_width_is_printed_to(emu_cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "0")
    assert "valid: a BFS tree" in emu_cli("run", "bfs").stdout
    assert "unknown protocol" in emu_cli("run", "bfz").stderr


def fresh_python(code):
    """What the code prints in a new interpreter."""
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_importing_emu_loads_nothing_else_and_still_offers_its_names():
    code = "import sys, emu; print([m for m in sys.modules if 'emu.' in m], 'check' in dir(emu))"
    assert fresh_python(code) == "[] True\n"


def test_editors_see_the_same_exports_as_python():
    tree = ast.parse(Path(emu.__file__).read_text(encoding="utf-8"))
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    typed = {name.asname: each.module for each in imports for name in each.names if name.asname}
    assert sorted(typed) == emu.__all__
    for name, module in typed.items():
        assert getattr(emu, name) is getattr(importlib.import_module(module), name)
    assert not hasattr(emu, "no_such_name")


def test_a_result_draws_itself_in_a_notebook_that_never_named_the_viewer():
    assert "<svg" in fresh_python("import emu; print(ascii(emu.run('bfs')._repr_html_()))")


def test_ctrl_c_unwinds_once_the_command_has_started(write):
    code = """
        import signal
        async def stop(node):
            try:
                signal.raise_signal(signal.SIGINT)
            finally:
                print("unwound")
    """
    command = [sys.executable, "-m", "emu", "run", write("stop.py", code), "--graph", "path:n=1"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (130, "unwound\n")


def test_a_plain_run_imports_neither_numpy_nor_the_tools():
    code = """
        import atexit, sys
        from emu.__main__ import main
        atexit.register(lambda: print(*sys.modules))
        sys.argv[1:] = ["run", "flood-max"]
        main()
    """
    loaded = set(fresh_python(code).splitlines()[-1].split())
    tools = ["audit", "batch", "checking", "debugger", "inspection", "sweep", "viewer"]
    slow = {"numpy", "matplotlib", "emu.graphs.read.formats", *(f"emu.{tool}" for tool in tools)}
    assert "emu.engine" in loaded
    assert loaded & slow == set()
    assert all(map(importlib.util.find_spec, slow - {"matplotlib"}))  # none has been renamed
