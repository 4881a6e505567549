import functools
import json
import os
import shlex

import pytest

from emu.audit import verify
from emu.checking.failures import investigate
from emu.checking.suite import schedules


@pytest.fixture(autouse=True)
def one_audit_worker(monkeypatch):
    """For speed, or each check would start an interpreter. The docs' examples do start theirs."""
    worker = verify.worker_for(os.getpid())
    monkeypatch.setattr(verify, "worker_for", functools.cache(lambda _owner: worker))


@pytest.fixture(autouse=True)
def one_order_of_sets(monkeypatch):
    """For speed, or a failure would be run again in five new interpreters. A command does that."""
    monkeypatch.setattr(investigate, "blame_set_order", lambda *_: None)


@pytest.fixture
def few_steps(monkeypatch):
    """For speed, where the first few hundred schedules are enough."""
    monkeypatch.setattr(schedules, "_STEPS", 20_000)
    monkeypatch.setattr(schedules, "_STATES", 20_000)


@pytest.fixture
def check(emu_cli):
    """The JSON of `emu check ARGS`, whose exit status has to agree with it."""

    def run(*args):
        done = emu_cli("check", *args, "--json")
        assert done.exit_code in (0, 1), done.output
        report = json.loads(done.stdout)
        assert done.exit_code == (0 if report["passed"] else 1)
        return report

    return run


@pytest.fixture
def quick_check(check):
    """With one seed, and without the graphs of 4 to 6 nodes, or of over 10."""
    return lambda *args: check("--nodes", 3, "--seeds", 1, "--largest", 10, *args)


@pytest.fixture
def reproduce(emu_cli):
    """Run the printed command of a report. It has to show the same failure."""

    def run(report):
        _, *arguments = shlex.split(report["counterexample"]["command"])
        shown = emu_cli(*arguments, stdin="continue\n").output
        assert report["failure"]["message"].splitlines()[0] in " ".join(shown.split())

    return run
