"""One page in the system's Firefox, driven over WebDriver BiDi, since Playwright needs its own."""

import itertools
import json
import re
import shutil
import subprocess

import pytest
from websockets.sync.client import connect

from tests.viewer.conftest import without_browser
from tests.viewer.timing import SETTLE, WAIT_FOR

OFFLINE = 'user_pref("network.dns.disabled", true);'
TIMEOUT = 120  # seconds; it ends a hang, and measures nothing
RIGHT, DOWN, END = "\ue014", "\ue015", "\ue010"


class Firefox:
    """One tab, and the script errors and console messages that it has reported."""

    def __init__(self, socket):
        self._socket, self._ids, self.complaints = socket, itertools.count(), []
        self.call("session.new", capabilities={})
        self.call("session.subscribe", events=["log.entryAdded"])
        self.tab = self.call("browsingContext.create", type="tab")["context"]

    def call(self, method, **params):
        self._socket.send(json.dumps({"id": next(self._ids), "method": method, "params": params}))
        while (reply := self._receive())["type"] == "event":
            self.complaints.append(reply["params"]["text"])
        assert reply["type"] == "success", reply
        return reply["result"]

    def evaluate(self, expression):
        target = {"context": self.tab}
        done = self.call("script.evaluate", expression=expression, target=target, awaitPromise=True)
        assert done["type"] == "success", done
        return done["result"].get("value")

    def press(self, keys):
        strokes = [{"type": way, "value": key} for key in keys for way in ("keyDown", "keyUp")]
        keyboard = {"type": "key", "id": "keyboard", "actions": strokes}
        self.call("input.performActions", context=self.tab, actions=[keyboard])
        self.evaluate(f"({SETTLE})()")

    def first_complaint(self):
        """Wait for a complaint, which can come after the reply to the command that caused it."""
        return (self.complaints or [self._receive()["params"]["text"]])[0]

    def _receive(self):
        return json.loads(self._socket.recv(timeout=TIMEOUT))

    def text(self, selector):
        return self.evaluate(f"document.querySelector({selector!r}).textContent")


@pytest.fixture
def firefox(tmp_path):
    executable = shutil.which("firefox-esr") or shutil.which("firefox")
    if not executable:
        without_browser("Firefox is not on PATH")
    (tmp_path / "user.js").write_text(OFFLINE)
    flags = ["--headless", "--no-remote", "--profile", tmp_path, "--remote-debugging-port=0"]
    with subprocess.Popen([executable, *flags], stderr=subprocess.PIPE, text=True) as process:
        try:
            found = (re.search(r"BiDi listening on (ws://\S+)", line) for line in process.stderr)
            address = f"{next(filter(None, found))[1]}/session"
            with connect(address, proxy=None, open_timeout=TIMEOUT, ping_interval=None) as socket:
                yield Firefox(socket)
        finally:
            process.terminate()


@pytest.mark.exhaustive
def test_firefox_steps_a_page_without_a_script_error(firefox, karate):
    url = karate.page.as_uri()
    firefox.call("browsingContext.navigate", context=firefox.tab, url=url, wait="complete")
    firefox.evaluate(f"({WAIT_FOR})('#network .node')")
    firefox.press(RIGHT * 12 + "n")
    assert (firefox.text("#round"), firefox.text("#node-name")) == ("12", "Node 0")
    assert "await" in firefox.text("#source")
    firefox.press(f"t{RIGHT}w{RIGHT}o{RIGHT}oc{DOWN}l{END}")
    assert karate.trace.ending.result["verdict"] in firefox.text("#verdict")
    assert int(firefox.text("#round")) == karate.trace.ending.result["rounds"]
    assert firefox.complaints == []

    # An error in the page's own code would have been noticed.
    firefox.evaluate("document.querySelector('#legend').remove()")
    firefox.press("m")
    assert "TypeError" in firefox.first_complaint()
