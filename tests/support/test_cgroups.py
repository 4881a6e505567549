"""A container's limits, read from mock files that are laid out as the kernel's are."""

import functools
import math
import os
import signal
import sys

import pytest

from emu.checking.running import child
from emu.support import cgroups, system
from emu.support.isolation.child import Child
from emu.support.isolation.limits import Cause

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="cgroups are Linux's")

MB = 2**20
VERSION_2 = "30 20 0:26 {root} {folder}/fs\\040x rw shared:4 - cgroup2 cgroup2 rw"
VERSION_1 = (
    "31 20 0:27 {root} {folder}/fs\\040x/memory rw - cgroup cgroup rw,memory\n"
    "32 20 0:28 {root} {folder}/fs\\040x/cpu rw - cgroup cgroup rw,cpu,cpuacct"
)


@pytest.fixture
def container(write, tmp_path, monkeypatch):
    def lay_out(groups, mounts, root, files):
        write("proc/cgroup", groups)
        write("proc/mountinfo", mounts.format(root=root, folder=tmp_path))
        for name, text in files.items():
            write(f"fs x/{name}", f"{text}\n")
        monkeypatch.setattr(cgroups, "PROC", tmp_path / "proc")

    return lay_out


@pytest.mark.parametrize(
    ("groups", "mounts", "root", "files"),
    [
        ("0::/", VERSION_2, "/", {"memory.max": 576 * MB, "cpu.max": "50000 100000"}),
        (
            "0::/a/b",
            VERSION_2,
            "/",
            {
                "a/memory.max": 576 * MB,
                "a/b/memory.max": "max",
                "cpu.max": "max 100000",
                "a/cpu.max": "400000 100000",
                "a/b/cpu.max": "50000 100000",
                "c/memory.max": 1,
            },
        ),
        (
            "4:memory:/docker/1/job\n2:cpu,cpuacct:/docker/1\n1:cpuset:/\n0::/",
            VERSION_1,
            "/docker/1",
            {
                "memory/memory.limit_in_bytes": 2**63 - 4096,
                "memory/job/memory.limit_in_bytes": 576 * MB,
                "cpu/cpu.cfs_quota_us": 50000,
                "cpu/cpu.cfs_period_us": 100000,
            },
        ),
    ],
    ids=["docker", "nested", "version 1"],
)
def test_the_tightest_limit_holds(container, groups, mounts, root, files):
    container(groups, mounts, root, files)
    assert (cgroups.memory_limit(), cgroups.cpu_limit()) == (576 * MB, 0.5)
    assert (system.cores(), child.checks_at_once(), child.memory_for_a_run()) == (1, 1, 256 * MB)


def test_without_limits_a_run_has_a_gigabyte(container):
    container("2:cpu:/", VERSION_1, "/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 9})
    assert cgroups.memory_limit() == cgroups.cpu_limit() == math.inf
    assert child.memory_for_a_run() == 1024 * MB


def die_as_the_kernel_kills(counts):
    if counts:
        (cgroups.PROC.parent / "fs x" / "memory.events").write_text("oom 9\noom_kill 3\n")
    os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.skipif(system.PORTABLE, reason="only a fork shares the mock")
@pytest.mark.parametrize(("counts", "cause"), [(True, Cause.MEMORY), (False, Cause.EXIT)])
def test_a_kill_by_the_kernel_is_lack_of_memory(container, counts, cause):
    container("0::/", VERSION_2, "/", {"memory.events": "oom 8\noom_kill 2"})
    with Child(fork=True) as process:
        died = process.ask(functools.partial(die_as_the_kernel_kills, counts))
    assert died.cause is cause
    assert "memory" in died.describe()
