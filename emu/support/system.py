"""All that differs between Linux, macOS and Windows. No other module asks where it runs.

There are two paths. Linux forks, and has the kernel keep limits. The portable path does without
both: Windows has no fork, and Python's own docs call it unsafe on macOS. `EMU_PORTABLE=1` takes
that path on Linux too.
"""

import contextlib
import errno
import faulthandler
import math
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO

import psutil

WINDOWS = sys.platform == "win32"
PORTABLE = sys.platform != "linux" or os.environ.get("EMU_PORTABLE", "") not in ("", "0")


def cores() -> int:
    """Those that this process may use, which in a batch job are fewer than the machine has."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def lock(file: IO[bytes]) -> bool:
    """False if another process has the lock. It is lifted however this one ends."""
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


def copy_owner(model: os.stat_result, path: Path) -> None:
    """As far as we are allowed to. On Windows a file has the rights of its folder."""
    if sys.platform != "win32":
        for user, group in ((-1, model.st_gid), (model.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(path, user, group)


def free_memory() -> float:
    if sys.platform != "linux":  # macOS and Windows make more swap as they need it
        return math.inf
    return psutil.virtual_memory().available + psutil.swap_memory().free


def address_limit() -> float:
    if sys.platform != "linux":  # others do not enforce it
        return math.inf
    limit, _ = psutil.Process().rlimit(psutil.RLIMIT_AS)
    return math.inf if limit == psutil.RLIM_INFINITY else limit


def call_while_busy(look: Callable[[], object] | None, seconds: float = 0) -> None:
    """Call `look` after each so many seconds of CPU; None stops that. Windows has no such timer."""
    if sys.platform != "win32":
        if look:
            signal.signal(signal.SIGVTALRM, lambda *_signal: look())
            signal.siginterrupt(signal.SIGVTALRM, False)
        signal.setitimer(signal.ITIMER_VIRTUAL, seconds, seconds)


def fork() -> int:
    """Only off the portable path."""
    if sys.platform != "linux":
        raise NotImplementedError
    return os.fork()


@contextlib.contextmanager
def kernel_limits(
    cpu_seconds: float, wall_seconds: float, memory_bytes: float, crash_log: int
) -> Iterator[None]:
    """Only off the portable path. Memory ends in MemoryError, and time in a stack and a signal."""
    if sys.platform != "linux":
        raise NotImplementedError
    process = psutil.Process()
    with contextlib.ExitStack() as undo:
        if memory_bytes < address_limit():
            before = process.rlimit(psutil.RLIMIT_AS)
            ceiling = min(process.memory_info().vms + memory_bytes, address_limit())
            process.rlimit(psutil.RLIMIT_AS, (int(ceiling), before[1]))
            undo.callback(process.rlimit, psutil.RLIMIT_AS, before)
        for seconds, timer, alarm in (
            (cpu_seconds, signal.ITIMER_PROF, signal.SIGPROF),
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
    """Whether `kernel_limits` ended the process."""
    return sys.platform == "linux" and exit_status in (-signal.SIGPROF, -signal.SIGALRM)


def leave_the_terminal() -> None:
    """Ctrl-C is for the parent, which then ends this process and all that it has started."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, True)
    else:
        with contextlib.suppress(PermissionError):  # it was started in a session of its own
            os.setsid()


if sys.platform == "win32":

    @contextlib.contextmanager
    def killed_on_exit(pid: int) -> Iterator[None]:
        """The process, and all that it starts, ends with the block or with this process."""
        import ctypes
        from ctypes import wintypes

        kernel, handle = ctypes.WinDLL("kernel32"), wintypes.HANDLE
        kernel.CreateJobObjectW.restype = kernel.OpenProcess.restype = handle
        job = handle(kernel.CreateJobObjectW(None, None))
        # JOBOBJECT_EXTENDED_LIMIT_INFORMATION is class 9. Its fifth word holds the flags.
        limits = (wintypes.DWORD * (36 if ctypes.sizeof(handle) == 8 else 28))()
        limits[4] = 0x2000  # JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE
        kernel.SetInformationJobObject(job, 9, limits, ctypes.sizeof(limits))
        process = handle(kernel.OpenProcess(0x0101, False, pid))  # SET_QUOTA and TERMINATE
        kernel.AssignProcessToJobObject(job, process)
        kernel.CloseHandle(process)
        try:
            yield
        finally:
            kernel.CloseHandle(job)

else:

    @contextlib.contextmanager
    def killed_on_exit(pid: int) -> Iterator[None]:
        """The process, and all that it starts, ends with the block or with this process.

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
