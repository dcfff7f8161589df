"""Each view with a million VRPs, a year of changes, 7 million routes and 5,000 routers behind it.

$CCRTRD_PAGE_DIVISOR divides all four, for a build that is not optimised.
"""
import ipaddress
import os
import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import pytest

from harness import ccr, pdu
from harness.console import SCREENS, site_in
from harness.folder import Folder, replace
from harness.managed import Managed
from harness.paths import BIN
from harness.table import Table, generation, vrp
from harness.wait import wait_until

pytest_plugins = ["harness.console"]

DIVISOR = int(os.environ.get("CCRTRD_PAGE_DIVISOR", 1))
VRPS, UPDATES, ROUTES, ROUTERS = (n // DIVISOR for n in (1_000_000, 50_000, 7_000_000, 5000))
# Any whole list of this cache is larger by far.
MOST_BYTES = 40_000


class Large(NamedTuple):
    cache: Managed
    folders: list[Folder]
    time: str  # when an update in the middle of the journal made this route invalid
    prefix: str
    asn: str


def tool(*arguments):
    return subprocess.run([BIN / "bench-tool", *map(str, arguments)], check=True, stdout=subprocess.PIPE,
                          text=True).stdout


def write_tables(path, folders):
    """They differ a little."""
    if DIVISOR == 1:
        tool("generate", path, 1, 2, 0)
    for n, folder in enumerate(folders):
        if DIVISOR == 1:
            shutil.move(path / f"{n}.ccr", folder.file)
        else:
            folder.publish(Table.of(*(vrp(f"{11 + i % 100}.{i // 25600}.{i // 100 % 256}.0/24", 100000 + i // 50 * 2)
                                      for i in range(30 * n, VRPS))))


@pytest.fixture(scope="module")
def large(page_network, tmp_path_factory):
    path = tmp_path_factory.mktemp("large")
    folders = [Folder(path / name) for name in ("validator-a", "validator-b")]
    write_tables(path, folders)
    (path / "state").mkdir(mode=0o700)
    with ThreadPoolExecutor() as beside:
        routes = beside.submit(tool, "routes", folders[0].file, ROUTES, path / "routes.mrt")
        samples = tool("journal", path / "state/journal.sqlite", folders[0].file, UPDATES).splitlines()
        routes.result()
    at, prefix, asn, _ = samples[2].split()
    replace(path / "ccrtrd.toml", b'[[router]]\nprefix = "127.2.0.1/32"\nname = "gone"\n')
    with site_in(page_network, path) as site:
        cache = site.serve("--config", "ccrtrd.toml", "--max-age", 0, "--state-dir", "state", "--routes", "routes.mrt",
                           "validator-a", "validator-b")
        cache.wait_status(lambda status: status["sources"][1]["differing_records"])
        status = cache.wait_status(lambda status: status["routes"]["routes"])
        assert status["routes"]["routes"] == ROUTES and status["table"]["counts"]["vrps"] > 0.99 * VRPS
        table = status["table"]
        for n in range(ROUTERS):
            # Each says that it has the table, which spares it 20 MB.
            site.dial(cache, f"127.1.{n // 250}.{n % 250 + 1}").send(
                pdu.serial_query(2, table["session_id"], table["serial"]))
        cache.wait_status(lambda status: status["routers"]["states"]["current"] == ROUTERS)
        # A wide record turns the routes under it that no VRP covered invalid.
        uncovered = next(route["prefix"] for route in cache.control.api("routes", limit=2000)["routes"]
                         if route["validity"] == "not-found")
        wide = ipaddress.ip_network(uncovered).supernet(new_prefix=8)
        made = cache.ctl("exception", "allow", str(wide), "AS64496", "--for", "1h", "--force")
        assert made.returncode == 0, made.stderr
        wait_until(lambda: cache.control.api("changes", order="newest", limit=1)["changes"][0]["impact"], "its impact")
        yield Large(cache, folders, time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(int(at))), prefix, asn)
    shutil.rmtree(path)


def check(page, name):
    """The view has all its answers, and the largest that came since the last check are small together."""
    assert page.texts("#failure, #view .notice.bad") == []
    sizes = page.evaluate("""(() => {
        const sizes = {};
        for (const {name, decodedBodySize: size} of performance.getEntriesByType("resource")) {
            const request = name.match(/api\\/v1\\/([^?]*)/)?.[1];
            if (request) sizes[request] = Math.max(sizes[request] ?? 0, size);
        }
        performance.clearResourceTimings();
        return sizes;
    })()""")
    assert "status" in sizes and 0 < sum(sizes.values()) < MOST_BYTES, sizes
    page.check_layout(name)
    page.keep(f"large-{name}")


@SCREENS
def test_overview_and_routers(page, large, screen):
    page.visit(large.cache, screen=screen)
    assert f"Routers connected {ROUTERS:,}" in page.texts("#counts > div")[-1] and len(page.rows("#routers")) == 5
    check(page, "overview")
    page.follow("#tabs a", "Routers")
    assert page.rows("#routers")[0].startswith("gone") and f"The first 50 of {ROUTERS:,}" in page.text("#routers")
    check(page, "routers")
    page.search("behind 127.1.0.1")
    assert page.rows("#routers")[0].startswith("127.1.0.1:")
    check(page, "router")


@SCREENS
def test_route_as_and_prefix(page, large, screen):
    page.visit(large.cache, f"?prefix={large.prefix}&asn={large.asn}", screen)
    assert page.text("#validity").startswith("invalid") and large.time[:-1].replace("T", " ") in page.text("#reason")
    check(page, "route")
    page.follow(".stretches a.good")
    assert page.text("#validity").startswith("valid")
    check(page, "route-past")
    page.back()
    page.follow("#cause a", "Whole change")
    assert "announced 50 records, and withdrew 50." in page.text("#delta")
    check(page, "change")
    page.search(f"AS{large.asn}")
    assert page.rows("#changes")
    check(page, "as")
    page.search("0.0.0.0/0")
    assert len(page.rows("#records")) == len(page.rows("#own-routes")) == 15
    check(page, "prefix")


@SCREENS
def test_year_of_changes(page, large, screen):
    page.visit(large.cache, "?view=changes&range=365d", screen)
    assert int(page.text("#activity > .note").split()[0].replace(",", "")) >= UPDATES
    check(page, "year")
    page.follow(".bar", "invalidated")
    assert "A local exception began" in page.text("#change") and page.rows("#impact")
    check(page, "bar")
    page.follow("#activity a", "Zoom")
    assert len(page.texts(".plot .harm")) == 1
    check(page, "zoom")


@SCREENS
def test_routes_exceptions_and_sources(page, large, screen):
    invalid = large.cache.control.api("status")["routes"]["invalid"]
    page.visit(large.cache, "?view=routes", screen)
    assert f"The first 25 of {invalid:,}" in page.text("#invalid")
    check(page, "routes")
    peer = page.texts("#by-peer a")[0].split(",")[0]
    page.follow("#by-peer a")
    assert {row.split()[-1] for row in page.rows("#invalid")} == {peer}
    check(page, "peer")
    page.follow("#tabs a", "Exceptions")
    assert "AS64496" in page.rows("#exceptions")[0]
    check(page, "exceptions")
    page.follow("#tabs a", "Sources")
    assert page.text("#disagreement h2") == "Where validator-b disagrees" and page.texts("#disagreement li")
    check(page, "sources")


@pytest.fixture(scope="module")
def holding(large):
    """Nearly all is lost. This comes last, since it changes what the others see."""
    for folder in reversed(large.folders):
        folder.publish(generation(0), produced_at=time.time(), anchors=[ccr.ALPHA])
    return large.cache.wait_status(lambda status: status["hold"])["hold"]


@SCREENS
def test_whole_table_is_held(page, large, holding, screen):
    page.visit(large.cache, "?view=held", screen)
    held = holding["withheld"]["vrps"]
    assert held > 0.99 * VRPS and f"{held:,} VRPs" in page.text("#waits h2")
    assert len(page.rows("#held")) == 20 and page.rows("#impact")
    check(page, "held")
