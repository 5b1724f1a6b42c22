"""The system's Firefox, over WebDriver BiDi. Playwright drives only its own build of it."""

import contextlib
import itertools
import json
import re
import shutil
import subprocess

import pytest
from websockets.sync.client import connect

from tests.browser import TABLET
from tests.support import wait_for

PATIENCE_S = 40
# It is to ask nothing of any other host.
PREFERENCES = {
    "network.proxy.type": 1,
    "network.proxy.socks": "127.0.0.1",
    "network.proxy.socks_port": 9,
}


@pytest.fixture
def firefox(tmp_path):
    """One tab. A script error in it fails the test."""
    path = shutil.which("firefox-esr") or shutil.which("firefox")
    if path is None:
        pytest.skip("no firefox on PATH; on Debian: apt install firefox-esr")
    (profile := tmp_path / "firefox").mkdir()
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [path, "--headless", "--profile", profile, "--remote-debugging-port", "0"]
    with contextlib.ExitStack() as stack:
        process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True))
        stack.callback(process.terminate)
        address = next(
            found[0] for line in process.stderr if (found := re.search(r"ws://\S+", line))
        )
        tab = Tab(stack.enter_context(connect(f"{address}/session", proxy=None)))
        yield tab
        assert tab.errors == []


class Tab:
    def __init__(self, socket):
        self._socket, self._ids, self.errors = socket, itertools.count(), []
        self._call("session.new", capabilities={})
        self._call("session.subscribe", events=["log.entryAdded"])
        self._context = self._call("browsingContext.create", type="tab")["context"]
        size = dict(zip(("width", "height"), TABLET, strict=True))
        self._call("browsingContext.setViewport", context=self._context, viewport=size)

    def open(self, url):
        self._call("browsingContext.navigate", context=self._context, url=url, wait="complete")

    def evaluate(self, expression):
        answer = self._call(
            "script.evaluate",
            expression=f"JSON.stringify(({expression}) ?? null)",
            target={"context": self._context},
            awaitPromise=False,
        )
        return json.loads(answer["result"]["value"])

    def expect(self, selector, text):
        shown = f"document.querySelector({json.dumps(selector)})?.textContent"
        wait_for(lambda: text in (self.evaluate(shown) or ""))

    def click(self, selector):
        part = f"document.querySelector({json.dumps(selector)})"
        box = self.evaluate(
            f"{part}.scrollIntoView({{block: 'nearest'}}), {part}.getBoundingClientRect()"
        )
        at = {"x": round(box["x"] + box["width"] / 2), "y": round(box["y"] + box["height"] / 2)}
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        mouse = {
            "type": "pointer",
            "id": "mouse",
            "actions": [{"type": "pointerMove"} | at, *presses],
        }
        self._call("input.performActions", context=self._context, actions=[mouse])

    def _call(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(PATIENCE_S))).get("id") != number:
            if message["params"]["type"] == "javascript" and message["params"]["level"] == "error":
                self.errors.append(message["params"]["text"])
        assert message["type"] == "success", message
        return message["result"]
