import gc
import signal
import textwrap

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from emu.cli.main import cli

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    """For speed, keep the garbage collector from walking thousands of tests again and again."""
    gc.freeze()


@pytest.fixture(autouse=True)
def checks_fork_this_process(monkeypatch):
    """For speed, as the command does. `emu.check` would start an interpreter to fix set order."""
    monkeypatch.setattr("emu.support.isolation.child.HAS_FIXED_SET_ORDER", True)


@pytest.fixture
def emu_cli(tmp_path, monkeypatch):
    """Run `emu ARGS` in an empty folder. An exception that would be a traceback fails the test."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "120")
    monkeypatch.setattr("emu.cli.progress._LOG_SECONDS", 1e9)  # or the output depends on the load

    def run(*args, stdin=None):
        return CliRunner().invoke(cli, list(map(str, args)), stdin, catch_exceptions=False)

    return run


@pytest.fixture
def write(tmp_path):
    """Write a dedented text file into the test's folder, and return its path."""

    def write_file(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write_file
