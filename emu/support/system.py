"""Wraps the system calls that differ between Linux, macOS and Windows.

There are two paths. Linux forks, and has the kernel enforce limits. The portable path does without
both: Windows has no fork, and Python's own docs call it unsafe on macOS. `EMU_PORTABLE=1` takes
that path on Linux too. Other modules read `PORTABLE` or `WINDOWS`, and never ask the system.
"""

import contextlib
import errno
import faulthandler
import math
import mmap
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import psutil

from emu.support import cgroups

WINDOWS = sys.platform == "win32"
PORTABLE = sys.platform != "linux" or os.environ.get("EMU_PORTABLE", "") not in ("", "0")


def cores() -> int:
    """Return how many cores this process may use, which in a container is not all of them."""
    if sys.platform == "linux":
        return math.ceil(min(len(os.sched_getaffinity(0)), cgroups.cpu_limit()))
    return os.cpu_count() or 1


def lock(file: IO[bytes]) -> bool:
    """Lock a file until it is closed or this process ends. Return False if it is locked already."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)  # some file systems have no locks
    return True


def copy_owner(original: os.stat_result, path: Path) -> None:
    """Give a file the owner and group of another, where allowed. Windows uses the folder's."""
    if sys.platform != "win32":
        for user, group in ((-1, original.st_gid), (original.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(path, user, group)


def free_memory() -> float:
    if sys.platform != "linux":  # macOS and Windows make more swap as they need it
        return math.inf
    return psutil.virtual_memory().available + psutil.swap_memory().free


def address_limit() -> float:
    """Return the cap on the address space of this process in bytes, as `ulimit -v` sets it."""
    if sys.platform != "linux":  # others do not enforce it
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return math.inf if limit == resource.RLIM_INFINITY else limit


def memory_in_use() -> tuple[int, int]:
    """Return the bytes of this process that are resident, and those of its address space."""
    if sys.platform != "linux":
        used = psutil.Process().memory_info()
        return used.rss, used.vms
    # For speed: a check asks this for every run, and psutil takes several times as long.
    file = os.open("/proc/self/statm", os.O_RDONLY)
    try:
        mapped, resident = os.read(file, 100).split()[:2]
    finally:
        os.close(file)
    return int(resident) * mmap.PAGESIZE, int(mapped) * mmap.PAGESIZE


def call_while_busy(check: Callable[[], object] | None, seconds: float = 0) -> None:
    """Call `check` after every `seconds` of CPU time, or stop if it is None. Not on Windows."""
    if sys.platform != "win32":
        if check:
            signal.signal(signal.SIGPROF, lambda *_signal: check())
            signal.siginterrupt(signal.SIGPROF, False)
        # Unlike ITIMER_VIRTUAL, this timer counts page faults, which are most of an allocation.
        signal.setitimer(signal.ITIMER_PROF, seconds, seconds)


def fork() -> int:
    """Call `os.fork`, which the portable path must not do."""
    if sys.platform != "linux":
        raise NotImplementedError
    return os.fork()


@contextlib.contextmanager
def kernel_limits(
    cpu_seconds: float, wall_seconds: float, memory_bytes: float, crash_log: int
) -> Iterator[None]:
    """Have the Linux kernel hold the block to limits on time in user mode, wall time and memory.

    Too much memory raises MemoryError. Too much time writes the stack and kills the process.
    """
    if sys.platform != "linux":
        raise NotImplementedError
    import resource

    with contextlib.ExitStack() as undo:
        if memory_bytes < address_limit():
            before = resource.getrlimit(resource.RLIMIT_AS)
            ceiling = min(memory_in_use()[1] + memory_bytes, address_limit())
            resource.setrlimit(resource.RLIMIT_AS, (int(ceiling), before[1]))
            undo.callback(resource.setrlimit, resource.RLIMIT_AS, before)
        for seconds, timer, alarm in (
            (cpu_seconds, signal.ITIMER_VIRTUAL, signal.SIGVTALRM),
            (wall_seconds, signal.ITIMER_REAL, signal.SIGALRM),
        ):
            if seconds < math.inf:
                faulthandler.unregister(alarm)
                signal.signal(alarm, signal.SIG_DFL)
                faulthandler.register(alarm, crash_log, all_threads=False, chain=True)
                signal.setitimer(timer, seconds)
                undo.callback(signal.setitimer, timer, 0)
        yield


def ran_out_of_time(exit_status: int | None) -> bool:
    """Return whether an exit status means that a timer of `kernel_limits` killed the process."""
    return sys.platform == "linux" and exit_status in (-signal.SIGVTALRM, -signal.SIGALRM)


def was_killed(exit_status: int | None) -> bool:
    """Return whether an exit status means SIGKILL, which the kernel sends when memory is gone."""
    return sys.platform != "win32" and exit_status == -signal.SIGKILL


def ignore_ctrl_c() -> None:
    """Keep Ctrl-C from reaching this process. Its parent gets the signal, and then ends it."""
    if sys.platform == "win32":
        import ctypes

        if not ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True):
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # not inherited, so only second best
    else:
        with contextlib.suppress(PermissionError):  # it was started in a session of its own
            os.setsid()


if sys.platform == "win32":

    @contextlib.contextmanager
    def killed_on_exit(pid: int) -> Iterator[None]:
        """Kill a process and its descendants when the block ends, or when this process does."""
        import ctypes
        from ctypes import wintypes

        kernel, handle = ctypes.WinDLL("kernel32", use_last_error=True), wintypes.HANDLE
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = handle

        def checked(result: int | None) -> int:
            if not result:
                raise ctypes.WinError(ctypes.get_last_error())
            return result

        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION is class 9. Its fifth word holds the flags.
        limits = (wintypes.DWORD * (36 if ctypes.sizeof(handle) == 8 else 28))()
        limits[4] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        with contextlib.ExitStack() as handles:
            job = handle(checked(kernel.CreateJobObjectW(None, None)))
            handles.callback(lambda: checked(kernel.CloseHandle(job)))
            checked(kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits)))
            process = handle(checked(kernel.OpenProcess(0x0101, False, pid)))  # quota, terminate
            handles.callback(lambda: checked(kernel.CloseHandle(process)))
            checked(kernel.AssignProcessToJobObject(job, process))
            yield

else:

    @contextlib.contextmanager
    def killed_on_exit(pid: int) -> Iterator[None]:
        """Kill a process and its descendants when the block ends, or when this process does.

        A shell waits for our end of a pipe to close. A thread in the process could not be relied
        on, since one long call such as `9**9**9` keeps it from running.
        """
        guard = subprocess.Popen(
            ["/bin/sh", "-c", f"read _; kill -s KILL -- -{pid}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        with guard:
            try:
                yield
            finally:
                guard.kill()
                with contextlib.suppress(OSError):  # all have ended already
                    os.killpg(pid, signal.SIGKILL)
