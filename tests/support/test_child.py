import faulthandler
import functools
import os
import runpy
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from emu import InputError
from emu.engine.errors import Place
from emu.support import system
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Cause, Died, Limits
from tests.helpers import is_alive, soon


def running(path):
    return functools.partial(runpy.run_path, str(path))


@pytest.fixture
def child():
    with Child(fork=True) as started:
        yield started


def test_a_child_keeps_its_state_until_it_is_stopped(child):
    first = child.ask(os.getpid)
    assert child.ask(os.getpid) == first != os.getpid()
    child.stop()
    assert child.ask(os.getpid) != first


def test_our_errors_are_raised_in_the_parent(child, write):
    with pytest.raises(InputError, match="no good"):
        child.ask(running(write("code.py", "import emu\nraise emu.InputError('no good')")))


@pytest.mark.parametrize(
    ("line", "limits", "cause"),
    [
        ("while True: hoard.clear()", Limits(cpu_seconds=0.05), Cause.TIME),
        ("9**9**9", Limits(cpu_seconds=0.05, wall_seconds=0.3), Cause.TIME),
        ("time.sleep(60)", Limits(wall_seconds=0.3), Cause.TIME),
        ("while True: hoard.append([0] * 999)", Limits(memory_bytes=2**28), Cause.MEMORY),
        ("raise KeyboardInterrupt", Limits(), Cause.ERROR),
        ("import ctypes; ctypes.string_at(0)", Limits(), Cause.EXIT),
        ("while True: os.urandom(2**22)", Limits(cpu_seconds=0.05), Cause.TIME),
    ],
)
def test_a_death_has_its_cause_and_its_line(child, write, line, limits, cause):
    code = write("caf\u00e9/code.py", f"import os, time\nhoard = []\n{line}")
    child.ask(running(write("empty.py", "")))  # so that runpy's imports use up none of the limit
    died = child.ask(running(code), limits)
    assert (died.cause, died.place.file, died.place.line) == (cause, str(code), 3)


def test_a_sudden_exit_has_its_status(child):
    died = child.ask(functools.partial(os._exit, 3))
    assert died.describe() == "ended the Python process, with status 3"


def test_the_c_stack_of_python_3_14_does_not_hide_the_line():
    log = (
        b"Fatal Python error: Segmentation fault\n\n"
        b"Current thread 0x00007f [python] (most recent call first):\n"
        b'  File "/course/mine.py", line 3 in solve\n\n'
        b"Current thread's C stack trace (most recent call first):\n"
        b'  Binary file "python", at _Py_DumpStack+0x4a [0x5632]\n'
    )
    assert Died.from_crash_log(bytes(16) + log, -11, 0).place == Place("/course/mine.py", 3)


def test_a_watchdog_of_the_caller_does_not_hold_up_a_child(child):
    """Such as pytest's, around an autograder."""
    faulthandler.dump_traceback_later(3600, file=sys.__stderr__)
    try:
        assert child.ask(functools.partial(abs, -1), Limits(wall_seconds=5)) == 1
    finally:
        faulthandler.cancel_dump_traceback_later()


def test_one_long_call_is_stopped_without_a_limit_on_the_clock(child, write):
    died = child.ask(running(write("code.py", "9**9**9")), Limits(cpu_seconds=0.05))
    assert died.cause is Cause.TIME


@pytest.mark.skipif(system.PORTABLE, reason="only forks inherit pipes")
def test_children_of_several_threads_do_not_hold_each_other_up():
    die = functools.partial(signal.raise_signal, signal.SIGKILL)

    def die_often(_thread):
        with Child(fork=True) as child:
            return {child.ask(die).cause for _ in range(5)}

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(die_often, range(4))) == [{Cause.EXIT}] * 4


def test_a_renewed_child_has_forgotten_the_users_modules(child, write, tmp_path, monkeypatch):
    write("counter.py", "import itertools\nnumbers = itertools.count()")
    monkeypatch.syspath_prepend(tmp_path)
    count = functools.partial(eval, "next(__import__('counter').numbers)")
    assert [child.ask(count), child.ask(count)] == [0, 1]
    child.renew()
    assert child.ask(count) == 0


@pytest.mark.skipif(not system.PORTABLE, reason="with a fork, nothing has to be wiped")
@pytest.mark.parametrize(
    ("code", "is_kept"),
    [("nx.wheel_graph(5)", True), ("nx.seen = set()", False), ("nx.helper = lambda: 1", False)],
)
def test_only_a_mark_on_a_library_costs_a_new_interpreter(child, code, is_kept):
    child.ask(functools.partial(exec, "import networkx", {}), isolated=True)
    before = child.ask(os.getpid)
    child.ask(functools.partial(exec, f"import networkx as nx; {code}", {}), isolated=True)
    assert (child.ask(os.getpid) == before) is is_kept


def test_a_killed_parent_takes_a_busy_child_and_its_children_along(write, tmp_path):
    work = "import subprocess; subprocess.Popen(['sleep', '60']); open('busy', 'w'); 9**9**9"
    program = f"""
        import functools
        from emu.support.isolation.child import Child
        Child(fork=True).ask(functools.partial(exec, {work!r}))
    """
    with subprocess.Popen([sys.executable, write("parent.py", program)], cwd=tmp_path) as parent:
        assert soon((tmp_path / "busy").exists)
        family = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert len(family) >= 2
    assert soon(lambda: not any(map(is_alive, family)))
