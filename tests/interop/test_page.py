"""The status page in a real browser. Each state leaves a screenshot in $CCRTRD_SCREENSHOTS, if that names a folder."""
import os
import random
import resource
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from harness import ccr, pdu, slurm
from harness.browser import Browser
from harness.folder import Folder, replace
from harness.namespace import Namespace
from harness.router import Router
from harness.table import Table, generation, numbered_vrps, vrp
from harness.wait import TIMEOUT

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def namespace():
    with Namespace(network=True) as made:
        yield made


@pytest.fixture(scope="module")
def chromium(namespace, tmp_path_factory):
    with Browser(namespace, tmp_path_factory.mktemp("profile")) as started:
        yield started


@pytest.fixture
def browser(chromium):
    chromium.complaints.clear()
    yield chromium
    assert not chromium.complaints


@pytest.fixture
def serve(manage, namespace, tmp_path):
    return lambda *arguments: manage(*arguments, wrapper=[*namespace.enter, "env", f"--chdir={tmp_path}"])


@pytest.fixture
def dial(namespace):
    with ExitStack() as stack:
        def connect(cache, version=2, source="127.0.0.1"):
            sock = stack.enter_context(namespace.socket())
            sock.settimeout(TIMEOUT)
            sock.bind((source, 0))
            sock.connect(cache.daemon.address)
            return Router(sock, version)

        yield connect


def look(browser, cache, verdict, name, **screen):
    browser.open(cache.http.url(), **screen)
    browser.wait_text("#verdict", verdict)
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
    if kept := os.environ.get("CCRTRD_SCREENSHOTS"):
        browser.screenshot(Path(kept) / f"{name}.png")


def test_healthy_cache(browser, serve, dial, tmp_path):
    first, second = Folder(tmp_path / "validator-a"), Folder(tmp_path / "validator-b")
    steady = generation(0) | Table.of(*(vrp(f"12.{n // 256}.{n % 256}.0/24", 64496) for n in range(900)))
    first.publish(steady | numbered_vrps(range(300)))
    names = "".join(f'[[router]]\nprefix = "127.0.1.{n}/32"\nname = "edge{n}"\n' for n in (1, 2, 3))
    cache = serve("--config", replace(tmp_path / "ccrtrd.toml", names.encode()), first.path.name, second.path.name)
    dice, low, high = random.Random(1), 0, 300
    routers = [dial(cache, version, f"127.0.1.{n}") for n, version in ((1, 2), (2, 2), (3, 1))]
    routers[2].load()
    for _ in range(36):
        low, high = low + dice.randrange(12), high + dice.randrange(1, 24)
        cache.publish(first, steady | numbered_vrps(range(low, high)))
    second.publish(steady | numbered_vrps(range(low, high - 2)))
    for router in routers[:2]:
        router.load()
    cache.wait_status(lambda status: not status["problems"] and status["routers"]["states"]["current"] == 2)

    look(browser, cache, "Healthy", "healthy")
    assert f"VRPs {len(routers[0].table.vrps):,} 903 IPv4" in browser.texts("#counts > div")[1]
    assert len(browser.texts("#chart > div")) == 36
    used, spare = browser.texts("#sources tbody tr")
    assert "sound in use" in used and "2 records" in spare
    assert [row.split()[0:3:2] for row in browser.texts("#routers tbody tr")] == [
        ["edge3", "behind"], ["edge1", "current"], ["edge2", "current"]]
    light = browser.evaluate("getComputedStyle(document.body).backgroundColor")
    look(browser, cache, "Healthy", "phone-dark", width=360, dark=True)
    assert browser.evaluate("getComputedStyle(document.body).backgroundColor") != light


def test_holding_cache_then_one_that_has_gone(browser, serve, folder):
    folder.publish(generation(0))
    cache = serve(folder)
    cache.publish(folder, generation(1), anchors=[ccr.ALPHA])
    look(browser, cache, "Holding withdrawals", "holding", dark=True)
    assert "ccrtrctl accept" in browser.texts("#problems li")[0] and "2 VRPs" in browser.texts("#summary")[0]
    cache.daemon.stop()
    browser.wait_text("#verdict", "Unreachable")


def test_stale_and_empty_caches(browser, serve, folder, tmp_path):
    folder.publish(generation(0), updated_at=time.time() - 30 * 3600)
    look(browser, serve(folder), "Stale", "stale")
    assert browser.texts("#summary") == ["Routers get No Data Available."]
    assert "1d 6h" in browser.texts("#sources tbody tr")[0]
    look(browser, serve(Folder(tmp_path / "empty")), "No data", "no-data", width=360)
    assert "missing" in browser.texts("#sources tbody tr")[0]


def test_route_is_validated_and_text_stays_text(browser, serve, dial, tmp_path):
    folder = Folder(tmp_path / MARKUP)
    folder.publish(generation(0))
    rules = replace(tmp_path / "rules.json", slurm.encode(prefixFilters=[{"asn": 1, "comment": MARKUP}]))
    cache = serve("--slurm", rules, folder)
    rude = dial(cache)
    rude.load()
    rude.send(pdu.error_report(2, pdu.Code.INTERNAL_ERROR, MARKUP.encode()))
    rude.read_to_end()
    dial(cache).load()
    look(browser, cache, "Healthy", "markup")
    browser.type("[name=asn]", "as64501")
    for prefix, verdict, effects in [(MARKUP, "error", []), ("11.0.1.0/25", "valid", ["Matches"]),
                                     ("11.0.1.0/26", "invalid", ["The route is longer than it allows"])]:
        browser.type("[name=prefix]", prefix)
        browser.press_enter()
        browser.wait_text("#validity", prefix)
        assert (browser.texts("#validity .badge"), browser.texts("#covering td:last-child")) == ([verdict], effects)
    assert all(MARKUP in browser.texts(table)[0] for table in ("#sources", "#routers", "#rules"))
    assert browser.texts("img") == []


def test_5000_routers_make_a_short_list_that_can_be_searched(browser, serve, dial, folder):
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (hard, hard))
    folder.publish(generation(0))
    cache = serve(folder)
    for n in range(5000):
        dial(cache, source=f"127.1.{n // 250}.{n % 250 + 1}").send(pdu.reset_query(2))
    cache.wait_status(lambda status: status["routers"]["states"]["current"] == 5000)
    look(browser, cache, "Healthy", "crowd")
    assert len(browser.texts("#routers tbody tr")) == 100 and "of 5,000" in browser.texts("#routers-note")[0]
    browser.type("#router-filter", "127.1.19.250")
    assert [row.partition(":")[0] for row in browser.texts("#routers tbody tr")] == ["127.1.19.250"]
