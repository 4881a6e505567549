import contextlib
import csv
import json
from concurrent.futures import Future
from pathlib import Path

import pytest


@pytest.fixture
def checks(monkeypatch):
    """Mark in this process, one at a time, for speed. This lists the solutions that are checked."""
    checked = []

    def submit(task):
        checked.append(Path(task.spec.protocol).name)
        future = Future()
        future.set_result(task())
        return future

    monkeypatch.setattr("emu.cli.check_marks._workers", lambda _: contextlib.nullcontext(submit))
    return checked


@pytest.fixture
def mark(emu_cli, checks):
    """Mark for mis on one small graph, unless other flags follow. Return the reports by student."""

    def run(*args):
        flags = [] if "--problem" in args else ["--problem", "mis", "--graph", "path:n=2"]
        done = emu_cli("check", *args, *flags, "--seeds", 1, "--json")
        result = json.loads(done.stdout)
        assert "submissions" in result, result["error"]
        return {each["student"]: each for each in result["submissions"]}

    return run


@pytest.fixture
def table():
    def read(path="marks.csv"):
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    return read
