"""The page in a real browser: the cache's states, and that what it shows stays true."""
import time

import pytest

from harness import ccr, pdu, slurm
from harness.browser import DESKTOP, PHONE, TABLET
from harness.console import SCREENS
from harness.folder import Folder, replace
from harness.page_proxy import PageProxy
from harness.table import Table, aspa, generation, vrp

pytest_plugins = ["harness.console"]

MARKUP = "<img src=x onerror=alert(1)>"
ROUTE = "?prefix=192.0.2.0/24&asn=64496"
VALID = generation(0) | Table.of(vrp("192.0.2.0/24", 64496))
INVALID = generation(0) | Table.of(vrp("192.0.2.0/24", 64497))
GREEN = "[...document.querySelectorAll('#view .good')].some(e => getComputedStyle(e).color === 'rgb(18, 107, 54)')"


@pytest.fixture
def plain(site, folder):
    folder.publish(VALID)
    return site.serve(folder)


@pytest.fixture
def proxy(site, plain):
    with PageProxy(site.namespace, plain) as started:
        yield started
        assert not started.strays


def test_plain_cache_says_how_to_turn_each_feature_on(page, plain):
    page.visit(plain)
    assert (page.text("#verdict"), page.evaluate("document.title").split()[0]) == ("Healthy", "Healthy")
    assert "VRPs 7 4 IPv4, 3 IPv6" in page.texts("#counts > div")
    page.look("plain-overview")
    for view, advice in [("Changes", "--state-dir"), ("Routes", "--routes"), ("Held", "--hold-time"),
                         ("Exceptions", "--slurm"), ("Sources", "a second source"), ("Routers", "[[router]]")]:
        page.follow("#tabs a", view)
        assert advice in page.text("#view") and page.text("#tabs [aria-current]") == view
        page.look(f"plain-{view.lower()}")


def test_verdict_follows_the_table_by_itself(page, plain, folder):
    page.visit(plain, ROUTE)
    assert page.text("#validity") == "valid 192.0.2.0/24 from AS64496"
    serial = plain.publish(folder, INVALID)["table"]["serial"]
    page.wait_text("#validity", "invalid")
    assert f"serial {serial}" in page.text("#route") and "before that it was valid" in page.text("#reason")
    assert page.text("#answered").startswith("Answered " + time.strftime("%Y", time.gmtime()))


def test_verdict_is_not_green_while_it_is_in_doubt(page, plain, proxy, folder):
    page.open(proxy.url + ROUTE)
    page.prefer("light")
    page.wait_for(GREEN)
    proxy.stall("why")
    plain.publish(folder, INVALID)
    page.refresh()
    page.wait_text("#answered", "Out of date")
    assert not page.evaluate(GREEN)
    page.look("outdated")

    page.search("11.0.1.0/24 AS64501", wait=False)
    assert page.texts("#validity") == [] and "Asking" in page.text("#view")
    page.look("loading")
    proxy.fix()
    page.settle()
    assert page.text("#validity") == "valid 11.0.1.0/24 from AS64501"


def test_proxy_error_is_named_and_goes_with_its_cause(page, plain, proxy):
    page.open(proxy.url + ROUTE)
    page.prefer("light")
    page.wait_for(GREEN)
    proxy.fail("api/")
    page.refresh()
    page.wait_text("#summary", "a proxy answered with HTTP 502 Bad Gateway")
    assert page.text("#verdict") == "Unreachable" and "Out of date" in page.text("#answered")
    assert not page.evaluate(GREEN)
    page.look("unreachable")

    proxy.fail("why", "200 OK")
    page.search("11.0.1.0/24 AS64501")
    assert page.text("#verdict") == "Healthy" and "log in again" in page.text("#failure")
    page.look("error")
    proxy.fix()
    page.refresh()
    page.wait_text("#validity", "valid 11.0.1.0/24")
    assert page.texts("#failure") == [] and "Out of date" not in page.text("#answered")
    page.follow("#tabs a", "Routers")
    assert page.evaluate("location.href") == proxy.url + "?view=routers"

    plain.daemon.stop()
    page.refresh()
    page.wait_text("#verdict", "Unreachable")


@pytest.mark.parametrize("policy, screen", [("withhold", DESKTOP), ("serve", PHONE)])
def test_stale_data_is_marked_wherever_it_shows(page, site, folder, policy, screen):
    folder.publish(VALID, updated_at=time.time() - 30 * 3600)
    served = policy == "serve"
    cache = site.serve(folder, *["--when-stale", "serve"] * served)
    page.visit(cache, screen=screen)
    assert page.text("#verdict") == "Stale"
    assert page.text("#summary") == ("Routers get old data." if served else "Routers get No Data Available.")
    assert all(("still served" if served else "not being served") in tile for tile in page.texts("#counts > div")[:3])
    assert "1d 6h" in page.rows("#sources")[0]
    page.look("stale")
    page.search("192.0.2.0/24 AS64496")
    assert "stale" in page.text("#view") and not page.evaluate(GREEN)
    page.look("stale-route")

    folder.publish(VALID)
    cache.wait_status(lambda status: status["healthy"])
    page.refresh()
    page.wait_for(GREEN)
    assert "stale" not in page.text("main")


def test_cache_with_no_data(page, site, tmp_path):
    page.visit(site.serve(Folder(tmp_path / "empty")), screen=PHONE)
    assert page.text("#verdict") == "No data" and "missing" in page.rows("#sources")[0]
    page.look("no-data")
    for view in ("Changes", "Routes", "Held", "Exceptions", "Sources", "Routers"):
        page.follow("#tabs a", view)
        assert page.texts("#failure") == []


def test_changed_aspa_is_not_called_one_that_the_file_lacks(page, site, folder):
    folder.publish(VALID | Table.of(aspa(64510, 1, 2), aspa(64511, 1)))
    cache = site.serve(folder)
    cache.publish(folder, generation(0) | Table.of(aspa(64510, 2, 3)), anchors=[ccr.ALPHA])
    page.visit(cache, "?view=held")
    assert "1 VRP and 1 ASPA that the newest file lacks" in page.text("#summary")
    assert page.texts("#held td:first-child")[1:] == ["ASPA of AS64511: providers AS1"]


def test_switch_is_marked_and_each_verdict_is_listed(page, site):
    first, second = Folder(site.path / "validator-a"), Folder(site.path / "validator-b")
    first.publish(VALID)
    cache = site.serve("validator-a", "validator-b")
    cache.publish(first, INVALID)
    second.publish(VALID, produced_at=time.time() - 1700)
    cache.wait_status(lambda status: status["sources"][1]["state"] == "sound")
    first.publish(INVALID, anchors=[ccr.ALPHA])
    cache.wait_status(lambda status: status["sources"][1]["in_use"])
    page.visit(cache, ROUTE)
    assert page.texts("#verdicts .badge") == ["valid", "invalid", "valid"]
    page.look("verdicts")
    page.follow("#verdicts a", "Another source took over")
    assert len(page.texts(".plot .switch")) == 1 and "Source validator-b" in page.text("#change")
    page.look("switch")


def test_follower_points_to_its_leader_and_lists_whom_it_refuses(page, site, folder):
    folder.publish(INVALID)
    leader = site.serve(folder)
    config = replace(site.path / "ccrtrd.toml", b'[[listen]]\naddress = "127.0.0.1:0"\nallow = ["127.0.1.0/24"]\n')
    follower = site.serve("--config", config, "--follow", "{}:{}".format(*leader.daemon.address), listen=())
    follower.daemon.addresses.append(follower.daemon.wait_listening())
    site.dial(follower, "127.0.2.1").read_to_end()
    page.visit(follower, ROUTE)
    assert "Run it on the leader" in page.text("#remedy")
    page.follow("#tabs a", "Sources")
    assert page.text("#sources h2") == "Leaders"
    page.follow("#tabs a", "Routers")
    assert page.rows("#refused")[0].startswith("127.0.2.1 1 time")
    page.look("refused")


def test_search_takes_what_operators_paste(page, plain):
    route, path = {"prefix": "192.0.2.0/24", "asn": "64496"}, {"prefix": "192.0.2.0/24", "path": "64500,64496"}
    page.visit(plain)
    for typed, place in [
        ("192.0.2.0/24 AS64496", route), (" as 64496,\u00a0192.0.2.0/24\t", route), ('"192.0.2.0/24";"64496"', route),
        ("*> 192.0.2.0/24 64500 64496 i", path), ("192.0.2.0/24|AS64500 AS64496", path),
        ("192.0.2.0/24 64500 64496 from Customer", {**path, "from": "customer"}),
        ("192.0.2.0/24 64500 { 64496, 64497 }", {**path, "path": "64500,{64496,64497}"}),
        ("192.0.2.0/24 64496 at now", {**route, "at": "now"}),
        ("2001:DB8::/64", {"prefix": "2001:DB8::/64"}), ("192.0.2.1", {"prefix": "192.0.2.1"}),
        ("AS64496", {"asn": "64496"}), ("64496", {"asn": "64496"}),
        ("edge1.ams", {"view": "routers", "search": "edge1.ams"}),
        ("192.0.2.1:40312", {"view": "routers", "search": "192.0.2.1:40312"}),
        ("192.0.2.1 behind", {"view": "routers", "search": "192.0.2.1 behind"}),
    ]:
        page.search(typed)
        assert (page.place(), page.texts("#failure")) == (place, []), typed
    for typed, said in [("64500 64496", "A path needs its prefix"), ("192.0.2.0/33", "Prefix: "),
                        ("192.0.2.0/24 64496 2001-01-01 10:00", "journal"), ("192.0.2.0/24 64496 at noon", "Time: "),
                        ("192.0.2.0/24 AS6449x", "Origin: ")]:
        page.search(typed)
        assert said in page.text("#failure"), typed
    page.look("mistake")


def test_refresh_keeps_the_selection_and_what_is_typed(page, site, plain, folder):
    routers = [site.dial(plain, f"127.0.1.{n}") for n in (1, 2, 3)]
    for router in routers:
        router.load()
    page.visit(plain, "?view=routers")
    page.type("#question", "192.0.")
    page.evaluate("getSelection().selectAllChildren(document.querySelector('#routers tbody tr:last-child td'))")
    selected = page.evaluate("getSelection().toString()")
    assert selected.startswith("127.0.1.3:")
    plain.publish(folder, INVALID)
    for router in routers[:2]:
        router.load()
    plain.wait_status(lambda status: status["routers"]["max_lag_seconds"] > 0)
    page.refresh()
    page.wait_text("#routers tbody tr:first-child", selected)
    assert page.evaluate("[getSelection().toString(), document.getElementById('question').value]") == [
        selected, "192.0."]


def test_300_routers_behind_are_in_the_banner_and_can_be_found(page, site, folder):
    long_name = "edge-router-01.equinix-am7.ams.nl.backbone.example.net"[:53]
    names = f'[[router]]\nprefix = "127.0.1.0/24"\nname = "{long_name}"\n'
    folder.publish(VALID)
    cache = site.serve("--config", replace(site.path / "ccrtrd.toml", names.encode()), folder)
    rude = site.dial(cache, "127.0.1.1")
    rude.load()
    rude.send(pdu.error_report(2, pdu.Code.INTERNAL_ERROR, b"Unrecoverable inconsistency encountered while processing"))
    rude.read_to_end()
    for n in reversed(range(300)):
        site.dial(cache, f"127.0.{1 + n // 250}.{1 + n % 250}").load()
    cache.publish(folder, INVALID)
    site.dial(cache, "127.0.3.1").load()
    cache.wait_status(lambda status: status["routers"]["max_lag_seconds"] >= 2)

    page.visit(cache, screen=PHONE)
    assert page.evaluate("document.getElementById('health').className") == "warn"
    assert "300 of 301 routers are behind" in page.text("#summary") and "get current data" not in page.text("#summary")
    assert page.texts("#counts > div")[-1] == "Routers connected 301 1 current, 300 behind"
    assert page.evaluate("document.getElementById('question').getBoundingClientRect().bottom") < 150

    page.visit(cache, "?view=routers", TABLET)
    for words in ("ams behind", "behind ams"):
        page.search(words)
        assert page.text("#routers h2") == "Matching routers: 250 connected"
    page.type("#router-filter", "127.0.1.1")
    page.wait_text("#routers tbody tr:first-child", "127.0.1.1:")
    assert page.place()["search"] == "127.0.1.1"
    page.look("long-name")
    assert page.evaluate("""(() => {
        const text = document.querySelector("#routers td.prose").firstChild, range = new Range();
        return [...text.data.matchAll(/\\w+/g)].every(word => {
            range.setStart(text, word.index);
            range.setEnd(text, word.index + word[0].length);
            return range.getClientRects().length === 1;
        });
    })()"""), "a word of the last error is split"


@SCREENS
def test_text_stays_text(page, site, screen):
    first, second = Folder(site.path / MARKUP), Folder(site.path / f"{MARKUP} 2")
    first.publish(VALID)
    second.publish(generation(0))
    rules = replace(site.path / f"{MARKUP}.json", slurm.encode(prefixFilters=[{"asn": 64501, "comment": MARKUP}]))
    routes = replace(site.path / f"{MARKUP}.txt", b"192.0.2.0/24 64496\n")
    config = replace(site.path / "ccrtrd.toml", f'[[router]]\nprefix = "127.0.0.1/32"\nname = "{MARKUP}"\n'.encode())
    cache = site.serve("--config", config, "--slurm", rules, "--routes", routes, first, second)
    cache.ctl("exception", "allow", "11.0.1.0/24", "AS1", "--for", "1h", "--comment", MARKUP)
    rude = site.dial(cache)
    rude.load()
    rude.send(pdu.error_report(2, pdu.Code.INTERNAL_ERROR, MARKUP.encode()))
    rude.read_to_end()
    site.dial(cache).load()
    cache.wait_status(lambda status: status["sources"][1]["differing_records"] and status["routes"]["routes"])

    for query, cards in [
        ("", ["#routers", "#sources", "#events"]), ("?view=routers", ["#routers td:first-child", "#routers td.prose"]),
        ("?view=sources", ["#sources", "#disagreement"]), ("?view=exceptions", ["#exceptions", "#slurm"]),
        ("?view=routes", ["#feeds"]), ("?prefix=11.0.1.0/24&asn=1", ["#covering"]), (ROUTE, ["#disagree"]),
        (f"?prefix={MARKUP}", ["#failure"]), (f"?view={MARKUP}", ["#failure"]),
    ]:
        page.visit(cache, query, screen)
        assert [card for card in cards if MARKUP not in page.text(card)] == [] and page.texts("img") == []
        page.check_layout(query)
