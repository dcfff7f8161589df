"""The page as an operator uses it, and the fixtures that its tests share.

Each state that a test looks at leaves screenshots in $CCRTRD_SCREENSHOTS, if that names a folder.
A test module imports this before pytest loads it as a plugin, hence PYTEST_DONT_REWRITE.
"""
from __future__ import annotations

import os
import re
import resource
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache as once
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

import pytest

from .browser import DESKTOP, PHONE, Browser, Screen
from .daemon import Argument, Daemon
from .http import HTTP
from .managed import Managed
from .namespace import Namespace
from .paths import PROJECT
from .router import Router
from .wait import TIMEOUT

SCREENS = pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=lambda screen: screen.name)
SERIOUS_FAULTS = """runOnly => axe.run({runOnly, preload: false, resultTypes: ["violations"]})
    .then(found => found.violations
    .filter(fault => ["serious", "critical"].includes(fault.impact))
    .map(fault => `${fault.id}: ${fault.nodes[0].html} ${fault.nodes[0].failureSummary}`))"""
OVERFLOWING = """[document.documentElement, ...document.querySelectorAll("#health, .card, .table, .tiles > div")]
    .filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.innerText.slice(0, 80))"""


@once
def axe_core() -> str:
    found = subprocess.run([PROJECT / "tests/interop/install-axe"], stdout=subprocess.PIPE, text=True, check=True)
    return Path(found.stdout.splitlines()[-1]).read_text()


class Console(Browser):
    def visit(self, cache: Managed, query: str = "", screen: Screen = DESKTOP) -> None:
        self.open(cache.http.url("/" + query), screen)
        self.settle()

    def settle(self) -> None:
        self.wait_for("document.getElementById('view').ariaBusy === 'false'")

    def follow(self, selector: str, part: str = "") -> None:
        self.pick(selector, part)
        self.settle()

    def search(self, text: str, wait: bool = True) -> None:
        self.type("#question", text)
        self.press("Enter")
        if wait:
            self.settle()

    def back(self) -> None:
        self.evaluate("new Promise(done => { addEventListener('popstate', done); history.back(); })", awaited=True)
        self.settle()

    def refresh(self) -> None:
        """As when the tab comes to the front, which spares a test the wait for the timer."""
        self.evaluate("document.dispatchEvent(new Event('visibilitychange'))")

    def place(self) -> dict[str, str]:
        return dict(parse_qsl(self.evaluate("location.search.slice(1)")))

    def rows(self, card: str) -> list[str]:
        return self.texts(f"{card} tbody tr")

    def keep(self, name: str) -> None:
        if kept := os.environ.get("CCRTRD_SCREENSHOTS"):
            self.screenshot(Path(kept) / f"{name}-{self.screen.name}.png")

    def check_layout(self, name: str) -> None:
        for width in (660, 800, 1024, DESKTOP.width) if self.screen == DESKTOP else (self.screen.width,):
            self.resize(width)
            too_wide = self.evaluate(OVERFLOWING)
            assert not too_wide, f"{name}, at {width} pixels: {too_wide}"
        slip = re.search(r".{0,40}(\bNaN\b|\bundefined\b|\bnull\b|\bfalse\b|\[object).{0,40}", self.text("body"))
        assert not slip, f"{name}: {slip[0]}"

    def look(self, name: str) -> None:
        """Wants all to fit, and axe-core to find nothing serious in either colour scheme."""
        if not self.evaluate("'axe' in window"):
            self.evaluate(axe_core())
        # Only the rules of colour can differ between the schemes.
        for scheme, rules in (("dark", '["color-contrast", "link-in-text-block"]'), ("light", "")):
            self.prefer(scheme)
            self.keep(f"{name}-{scheme}")
            faults = self.evaluate(f"({SERIOUS_FAULTS})({rules})", awaited=True)
            assert not faults, f"{name}, {scheme}: {faults}"
        self.check_layout(name)


class Site:
    """Daemons that the browser can reach, and their routers. Paths are relative to `path`."""

    def __init__(self, namespace: Namespace, path: Path, stack: ExitStack):
        self.namespace, self.path, self._stack = namespace, path, stack
        self._started = 0

    def serve(self, *arguments: Argument, **options: Any) -> Managed:
        self._started += 1
        daemon = Daemon(*HTTP, "--control", self.path / f"control-{self._started}", "--notify-interval", 0, *arguments,
                        wrapper=[*self.namespace.enter, "env", f"--chdir={self.path}"], **options)
        self._stack.callback(lambda: print(daemon.log.tail()))
        return Managed(self._stack.enter_context(daemon))

    def dial(self, cache: Managed, source: str = "127.0.0.1", version: int = 2) -> Router:
        sock = self._stack.enter_context(self.namespace.socket())
        sock.settimeout(TIMEOUT)
        sock.bind((source, 0))
        sock.connect(cache.daemon.address)
        return Router(sock, version)


@contextmanager
def site_in(namespace: Namespace, path: Path) -> Iterator[Site]:
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    with ExitStack() as stack:
        yield Site(namespace, path, stack)


@pytest.fixture(scope="module")
def page_network() -> Iterator[Namespace]:
    with Namespace(network=True) as made:
        yield made


@pytest.fixture(scope="module")
def chromium(page_network: Namespace, tmp_path_factory: pytest.TempPathFactory) -> Iterator[Browser]:
    with Console(page_network, tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture
def page(chromium: Console) -> Iterator[Console]:
    chromium.complaints.clear()
    yield chromium
    chromium.open("about:blank")
    assert not chromium.complaints, chromium.complaints


@pytest.fixture
def site(page_network: Namespace, tmp_path: Path) -> Iterator[Site]:
    with site_in(page_network, tmp_path) as made:
        yield made
