import contextlib
import functools
import os
import shutil

import attrs
import pytest

import emu
from tests.viewer.timing import WAIT_FOR, settled

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
# For speed: one renderer serves page after page, and keeps none that has been left.
THRIFTY = [
    "--disable-features=RenderDocument,ProactivelySwapBrowsingInstance,BackForwardCache",
    "--disable-site-isolation-trials",
]
# Chromium drops a key that comes in the last frame of an animated scroll.
STEADY = ["--disable-smooth-scrolling"]

running = contextlib.ExitStack()


def without_browser(reason):
    if os.environ.get("EMU_REQUIRE_BROWSER"):
        pytest.fail(f"EMU_REQUIRE_BROWSER is set, but {reason}")
    pytest.skip(f"the page is tested in a browser, and {reason}")


@functools.cache
def open_tab():
    """Start Chromium and return its one tab, which serves all consecutive tests of this folder."""
    executable = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not executable:
        without_browser("Chromium is not on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        without_browser("playwright is not installed")
    chromium = running.enter_context(sync_playwright()).chromium
    tab = chromium.launch(executable_path=executable, args=QUIET + THRIFTY + STEADY).new_page()
    tab.set_default_timeout(120_000)  # milliseconds; it ends a hang, and measures nothing
    return tab


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown(item, nextitem):
    """Stop playwright before another folder's tests, since it holds the thread's event loop."""
    try:
        return (yield)
    finally:
        if nextitem is None or nextitem.path.parent != item.path.parent:
            open_tab.cache_clear()
            running.close()


@pytest.fixture
def visit():
    """Open a file. Afterwards, any console output, dialog or further request fails the test."""
    tab = open_tab()
    opened, requests, complaints = [], [], []
    listeners = {
        "request": lambda request: requests.append(request.url),
        "console": lambda message: complaints.append(message.text),
        "pageerror": lambda error: complaints.append(error.stack),
        "dialog": lambda dialog: (complaints.append(dialog.message), dialog.dismiss()),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_file(path, address="", size=(1280, 720), ready="#network .node"):
        opened.append(path.as_uri())
        if tab.url.startswith(path.as_uri()):  # it would not be loaded anew
            tab.goto("about:blank")
        tab.set_viewport_size({"width": size[0], "height": size[1]})
        tab.goto(path.as_uri() + address)
        tab.evaluate(WAIT_FOR, ready)
        return settled(tab)

    yield open_file
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert complaints == []
    assert requests == opened


@pytest.fixture
def play(visit, tmp_path):
    def run_and_open(*run, address="", **options):
        emu.view(*run, **options).save(tmp_path / "run.html")
        return visit(tmp_path / "run.html", address)

    return run_and_open


@attrs.frozen
class Saved:
    trace: emu.Trace
    page: object


@pytest.fixture(scope="session")
def karate(tmp_path_factory):
    folder = tmp_path_factory.mktemp("karate")
    emu.view("det-mis", trace=folder / "run.trace").save(folder / "run.html")
    return Saved(emu.read_trace(folder / "run.trace"), folder / "run.html")
