"""Headless Chromium, driven through its DevTools pipe."""
from __future__ import annotations

import base64
import json
import os
import select
import shutil
import signal
import subprocess
from pathlib import Path
from typing import Any, NamedTuple

import pytest

from .namespace import Namespace
from .wait import TIMEOUT, wait_until

QUIET = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
         "--disable-component-update", "--disable-sync", "--no-proxy-server", "--hide-scrollbars"]
KEY_CODES = {"Tab": 9, "Enter": 13, "End": 35, "Home": 36, "ArrowLeft": 37, "ArrowRight": 39}
MIDDLE_OF = """(selector, part) => {
    const found = [...document.querySelectorAll(selector)].find(e => (e.innerText + e.ariaLabel).includes(part));
    if (!found) return null;
    found.scrollIntoView({block: "center"});
    const box = found.getClientRects()[0];
    const point = {x: box.x + box.width / 2, y: box.y + box.height / 2};
    return found.contains(document.elementFromPoint(point.x, point.y)) && point;
}"""


class Screen(NamedTuple):
    name: str
    width: int
    height: int
    touch: bool


DESKTOP = Screen("desktop", 1280, 800, False)
TABLET = Screen("tablet", 800, 1000, True)
PHONE = Screen("phone", 360, 740, True)


class Browser:
    """It runs in `namespace`, so that it can reach nothing but the daemons there."""

    def __init__(self, namespace: Namespace, profile: Path):
        if not shutil.which("chromium"):
            pytest.fail("chromium is missing: run tests/interop/setup")
        # It reads commands from descriptor 3 and answers on 4. As root, it starts only without its sandbox.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 </dev/null >/dev/null', "sh", "chromium", *QUIET,
                   "--remote-debugging-pipe", f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
        self._process = subprocess.Popen([*namespace.enter, *command], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                         stderr=subprocess.DEVNULL, bufsize=0, start_new_session=True)
        self._buffer = b""
        self._calls = 0
        self.screen = DESKTOP
        self._session: dict[str, str] = {}
        self.complaints: list[Any] = []  # exceptions, logged errors, and breaches of the content security policy

    def __enter__(self) -> Browser:
        return self

    def __exit__(self, *_: object) -> None:
        os.killpg(self._process.pid, signal.SIGKILL)
        self._process.communicate()

    def open(self, url: str, screen: Screen = DESKTOP) -> None:
        if not self._session:
            target = self.call("Target.createTarget", url="about:blank")["targetId"]
            self._session = self.call("Target.attachToTarget", targetId=target, flatten=True)
            self.call("Runtime.enable")
            self.call("Log.enable")
            self.call("Emulation.setFocusEmulationEnabled", enabled=True)
        self.screen = screen
        self.resize(screen.width)
        self.call("Emulation.setTouchEmulationEnabled", enabled=screen.touch)
        self._load("Page.navigate", url=url)

    def resize(self, width: int) -> None:
        self.call("Emulation.setDeviceMetricsOverride", width=width, height=self.screen.height, deviceScaleFactor=1,
                  mobile=False)

    def reload(self) -> None:
        self._load("Page.reload")

    def _load(self, method: str, **parameters: Any) -> None:
        self.evaluate("window.isOld = true")
        self.call(method, **parameters)
        self.wait_for("!window.isOld && document.readyState === 'complete'")

    def prefer(self, scheme: str) -> None:
        self.call("Emulation.setEmulatedMedia", features=[{"name": "prefers-color-scheme", "value": scheme}])

    def evaluate(self, script: str, awaited: bool = False) -> Any:
        outcome = self.call("Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=awaited)
        assert "exceptionDetails" not in outcome, outcome
        return outcome["result"].get("value")

    def wait_for(self, script: str) -> None:
        wait_until(lambda: self.evaluate(script), script, interval=0.03)

    def texts(self, selector: str) -> list[str]:
        """Of each element, with white space made single."""
        found = self.evaluate(f"[...document.querySelectorAll({json.dumps(selector)})].map(e => e.innerText)")
        return [" ".join(text.split()) for text in found]

    def text(self, selector: str) -> str:
        found = self.texts(selector)
        assert len(found) == 1, f"{selector} is {found}, in {self.texts('main')}"
        return found[0]

    def wait_text(self, selector: str, part: str) -> None:
        try:
            wait_until(lambda: any(part in text for text in self.texts(selector)), "a text", interval=0.03)
        except AssertionError:
            raise AssertionError(f"{part!r} is not in {selector}, in {self.texts('main')}") from None

    def type(self, selector: str, text: str) -> None:
        self.evaluate(f"{{ const e = document.querySelector({json.dumps(selector)}); e.focus(); e.select(); }}")
        self.call("Input.insertText", text=text)

    def press(self, key: str) -> None:
        typed = {"text": "\r"} if key == "Enter" else {}
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key, windowsVirtualKeyCode=KEY_CODES[key], **typed)
        self.call("Input.dispatchKeyEvent", type="keyUp", key=key, windowsVirtualKeyCode=KEY_CODES[key])

    def pick(self, selector: str, part: str = "") -> None:
        """Clicks or taps the first element with that in its text or label. It must not be hidden by another."""
        point = self.evaluate(f"({MIDDLE_OF})({json.dumps(selector)}, {json.dumps(part)})")
        assert point, f"no {selector} with {part!r} can be reached, in {self.texts('main')}"
        self.evaluate("window.picked = false; addEventListener('click', () => picked = true, {once: true})")
        if self.screen.touch:
            self.call("Input.dispatchTouchEvent", type="touchStart", touchPoints=[point])
            self.call("Input.dispatchTouchEvent", type="touchEnd", touchPoints=[])
        else:
            for kind in ("mousePressed", "mouseReleased"):
                self.call("Input.dispatchMouseEvent", type=kind, button="left", clickCount=1, **point)
        self.wait_for("picked")

    def screenshot(self, path: Path) -> None:
        size = self.call("Page.getLayoutMetrics")["cssContentSize"]
        shot = self.call("Page.captureScreenshot", captureBeyondViewport=True, clip={**size, "scale": 1})
        path.write_bytes(base64.b64decode(shot["data"]))

    def call(self, method: str, **parameters: Any) -> Any:
        assert self._process.stdin
        self._calls += 1
        request = {"id": self._calls, "method": method, "params": parameters, **self._session}
        self._process.stdin.write(json.dumps(request).encode() + b"\0")
        while (message := self._read()).get("id") != self._calls:
            event = message.get("params", {})
            is_breach = event.get("entry", {}).get("source") == "security"
            if is_breach or "exceptionDetails" in event or event.get("type") == "error":
                self.complaints.append(event)
        assert "error" not in message, message
        return message["result"]

    def _read(self) -> Any:
        assert self._process.stdout
        while b"\0" not in self._buffer:
            # With thousands of routers, the descriptor is too high for select().
            waiting = select.poll()
            waiting.register(self._process.stdout, select.POLLIN)
            assert waiting.poll(2000 * TIMEOUT), "Chromium does not answer"
            data = self._process.stdout.read(1 << 16)
            assert data, "Chromium has ended"
            self._buffer += data
        message, _, self._buffer = self._buffer.partition(b"\0")
        return json.loads(message)
