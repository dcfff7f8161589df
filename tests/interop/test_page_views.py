"""Each view's main task, during an incident: a bad ROA, then a validator that loses a trust anchor."""
import time
from typing import NamedTuple

import pytest

from harness import ccr, slurm
from harness.console import SCREENS, site_in
from harness.folder import Folder, replace
from harness.managed import Managed
from harness.table import Table, aspa, numbered_vrps, vrp
from harness.wait import wait_until

pytest_plugins = ["harness.console"]

STEADY = numbered_vrps(range(400)) | Table.of(
    vrp("192.0.2.0/24", 64497), vrp("203.0.113.0/24", 64498), vrp("198.18.0.0/24", 64499),
    aspa(64497, 64500), aspa(64500, 64501), aspa(64505, 64506))
GOOD_ROA, BAD_ROA = Table.of(vrp("198.51.100.0/22-24", 64496)), Table.of(vrp("198.51.100.0/22", 64496))
LOST = numbered_vrps(range(400, 430))
PEERS = {64500: "192.0.2.1", 64501: "192.0.2.2"}
ROUTES = [*((f"198.51.{n}.0/24", [peer, 64496]) for n in range(100, 104) for peer in PEERS),
          ("192.0.2.0/24", [64500, 64497]), ("192.0.2.0/24", [64501, 64505, 64510, 64497]),
          ("203.0.113.0/24", [64500, 64511]), ("100.64.0.0/16", [64501, 64502])]
ROUTE = "?prefix=198.51.100.0/24&asn=64496"


class Incident(NamedTuple):
    cache: Managed
    while_valid: str
    harm: dict  # the change that brought the bad ROA


def next_second():
    """The journal tells moments apart by the second. Returns the one that has passed."""
    now = int(time.time())
    wait_until(lambda: time.time() >= now + 1, "the next second")
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(now))


def files_of(site):
    dump = "".join(f"TABLE_DUMP2|1|B|{PEERS[path[0]]}|{path[0]}|{prefix}|{' '.join(map(str, path))}|IGP|"
                   f"{PEERS[path[0]]}|0|0||NAG||\n" for prefix, path in ROUTES)
    replace(site.path / "routes.txt", dump.encode())
    replace(site.path / "local.json", slurm.encode(
        prefixFilters=[{"prefix": "198.18.0.0/15", "comment": "benchmarking range"}, {"asn": 65551}]))
    names = "".join(f'[[router]]\nprefix = "127.0.1.{n}/32"\nname = "edge{n}.ams"\n' for n in (1, 2, 3))
    replace(site.path / "ccrtrd.toml", names.encode())
    return ["--config", "ccrtrd.toml", "--routes", "routes.txt", "--slurm", "local.json", "--state-dir", "state"]


@pytest.fixture(scope="module")
def incident(page_network, tmp_path_factory):
    with site_in(page_network, tmp_path_factory.mktemp("incident")) as site:
        first, second = Folder(site.path / "validator-a"), Folder(site.path / "validator-b")
        first.publish(STEADY | LOST | GOOD_ROA)
        arguments = [*files_of(site), "--impact-above", 2, "validator-a", "validator-b"]
        site.serve(*arguments).daemon.stop()
        cache = site.serve(*arguments)
        cache.wait_status(lambda status: status["routes"]["routes"] == len(ROUTES))
        behind = site.dial(cache, "127.0.1.2", version=1)
        behind.load()
        cache.says("exception", "allow", "203.0.113.0/24", "AS64511", "--for", "4h", "--comment", "ticket 4711")
        while_valid = next_second()
        cache.publish(first, STEADY | LOST | BAD_ROA)
        harm = wait_until(lambda: next((change for change in cache.control.api("changes", since="1h")["changes"]
                                        if change["impact"] and change["impact"]["invalidated"]), None), "the impact")
        next_second()
        first.publish(STEADY | BAD_ROA, anchors=[ccr.ALPHA])
        cache.wait_status(lambda status: status["hold"])
        second.publish(STEADY | GOOD_ROA, anchors=[ccr.ALPHA])
        cache.wait_status(lambda status: status["sources"][1]["differing_records"])
        site.dial(cache, "127.0.1.1").load()
        yield Incident(cache, while_valid, harm)


@SCREENS
def test_overview_leads_to_each_problem(page, incident, screen):
    page.visit(incident.cache, screen=screen)
    assert page.text("#verdict") == "An update made routes invalid"
    assert "keep 30 VRPs that the newest file lacks. 1 expected router is absent" in page.text("#summary")
    assert "ccrtrctl accept 1" in page.texts("#problems .command code")
    assert [row.split()[0] for row in page.rows("#routers")] == ["edge3.ams", "edge2.ams", "edge1.ams"]
    page.look("overview")
    page.follow("#problems a", "See Changes")
    assert ["8 routes invalidated" in row for row in page.rows("#changes")] == [True, False]


@SCREENS
def test_route_is_explained_now_and_at_a_moment(page, incident, screen):
    page.visit(incident.cache, screen=screen)
    page.search("198.51.100.0/24 AS64496")
    assert page.evaluate("location.search") == ROUTE
    assert page.text("#validity") == "invalid 198.51.100.0/24 from AS64496"
    assert "nothing longer than /22" in page.text("#reason") and "before that it was valid" in page.text("#reason")
    assert page.texts("#cause li") == ["− 198.51.100.0/22 up to /24 from AS64496 withdrawn",
                                       "+ 198.51.100.0/22 up to /22 from AS64496 announced"]
    assert "the validator" in page.rows("#covering")[0] and len(page.rows("#own-routes")) == 2
    assert "validator-b" in page.rows("#disagree")[0] and page.texts("#disagree .badge") == ["valid"]
    assert page.evaluate("[...document.querySelector('.stretches').children].map(e => e.className).slice(-2)") == [
        "good", "bad"]
    page.look("route")

    page.evaluate(f"document.getElementById('moment').value = '{incident.while_valid[:-1]}'")
    page.follow("#search button")
    assert page.place()["at"] == incident.while_valid and page.text("#validity").startswith("valid ")
    page.reload()
    page.settle()
    assert page.text("#validity").startswith("valid ") and len(page.texts(".stretches .good .moment")) == 1
    page.look("route-past")
    page.follow(".stretches a.bad")
    assert "at" not in page.place() and page.text("#validity").startswith("invalid ")
    page.back()
    assert page.text("#validity").startswith("valid ")
    page.back()
    page.follow("#cause a", "Whole change")
    assert "8 routes invalidated" in page.text("#impact")


def test_command_is_copied_and_works(page, incident):
    page.visit(incident.cache, ROUTE)
    page.pick("#remedy button", "--dry-run")
    page.evaluate("document.getElementById('question').select()")
    page.call("Input.dispatchKeyEvent", type="keyDown", commands=["paste"])
    program, *arguments = page.evaluate("document.getElementById('question').value").split()
    assert program == "ccrtrctl" and "198.51.100.0/24" in incident.cache.says(*arguments)


@SCREENS
def test_path_shows_its_failing_hops(page, incident, screen):
    page.visit(incident.cache, "?prefix=192.0.2.0/24&asn=64497", screen)
    page.follow("#own-routes tr:has(.bad) a")
    assert page.text("#validity") == "valid 192.0.2.0/24 from AS64497 invalid path"
    assert page.evaluate("document.getElementById('question').value") == "192.0.2.0/24 64501 64505 64510 64497"
    assert "The ASPA of AS64497 does not list AS64510 as a provider. It lists AS64500." in page.texts(".hops li")
    assert [step.split()[1] for step in page.texts(".path li:has(.hop.bad)")] == ["AS64510", "AS64497"]
    page.look("path")
    page.search("192.0.2.0/24 64510 64497")
    assert page.text("#path h2") == "Its path is valid"
    page.follow("#path a", "customer")
    assert page.text("#path h2") == "Its path is invalid"


@SCREENS
def test_records_have_their_origins_and_an_as_or_address_its_lists(page, incident, screen):
    page.visit(incident.cache, "?prefix=203.0.113.0/24&asn=64511", screen)
    assert any("exception" in row and "ticket 4711" in row for row in page.rows("#covering"))
    page.look("route-excepted")
    page.search("2001:db8:0:190::/64 100000")
    assert "held at least until" in page.rows("#covering")[0]
    page.search("198.18.0.0/24 64499")
    assert page.text("#validity").startswith("not-found") and "benchmarking range" in page.text("#covering")
    page.search("AS64496")
    assert page.rows("#records") == ["198.51.100.0/22 up to /22 from AS64496"] and len(page.rows("#own-routes")) == 8
    page.look("as")
    page.search("198.51.101.7")
    assert [row.split()[0] for row in page.rows("#own-routes")] == ["198.51.101.0/24"] * 2
    page.look("address")
    page.search("127.0.1.3")
    assert "edge3.ams" in page.rows("#routers")[0] and "absent" in page.rows("#routers")[0]


@SCREENS
def test_bar_opens_its_records_cause_and_impact(page, incident, screen):
    page.visit(incident.cache, "?view=changes&range=1h", screen)
    assert [len(page.texts(f".plot .{mark}")) for mark in ("harm", "wait", "gap")] == [1, 1, 1]
    page.follow(".bar", "8 routes invalidated")
    opened = page.text("#change")
    assert "The validator's data changed" in opened and f"Serial {incident.harm['serial']}" in opened
    assert "announced 1 record, and withdrew 1." in opened and "+1" in page.rows("#changes")[0]
    assert len(page.texts("#delta li")) == 2 and len(page.rows("#impact")) == 8
    assert "4 prefixes cut off" in page.text("#impact")
    page.look("changes")
    page.reload()
    page.settle()
    assert page.text("#change") == opened
    page.back()
    assert page.texts("#change") == []


def test_bar_opens_by_keyboard(page, incident):
    page.visit(incident.cache, "?view=changes&range=1h")
    page.evaluate("document.querySelector('#activity .choices a:last-child').focus()")
    page.press("Tab")
    page.press("Home")
    while "invalidated" not in (label := page.evaluate("document.activeElement.ariaLabel")):
        page.press("ArrowRight")
        assert page.evaluate("document.activeElement.ariaLabel") != label
    page.press("Enter")
    page.settle()
    assert "8 routes invalidated" in page.text("#impact")
    assert page.evaluate("document.activeElement.id") == "change"


@SCREENS
def test_invalid_routes_by_cause_and_peer(page, incident, screen):
    page.visit(incident.cache, "?view=routes", screen)
    assert page.texts("#by-cause li") == ["Longer than the ROA allows 8"] and len(page.rows("#invalid")) == 8
    assert "routes.txt" in page.rows("#feeds")[0]
    page.look("routes")
    page.follow("#by-peer a", "192.0.2.2")
    assert [row.split()[-1] for row in page.rows("#invalid")] == ["192.0.2.2"] * 4


@SCREENS
def test_held_records_have_their_time(page, incident, screen):
    until = incident.cache.control.api("status")["hold"]["until"].replace("T", " ").rstrip("Z")
    page.visit(incident.cache, "?view=held", screen)
    assert page.texts("#waits code") == ["ccrtrctl accept 1"] and "No route of yours" in page.text("#impact")
    assert "The first 20 of 30" in page.text("#held") and all(until in row for row in page.rows("#held"))
    page.look("held")
    page.follow("#held a", "Show more")
    assert len(page.rows("#held")) == 30
    page.type("#held-filter", "2001:db8:0:190::/64")
    page.wait_for("document.querySelectorAll('#held tbody tr').length === 1")


@SCREENS
def test_exceptions_sources_and_routers(page, incident, screen):
    page.visit(incident.cache, "?view=exceptions", screen)
    (exception,) = page.rows("#exceptions")
    assert all(part in exception for part in ("203.0.113.0/24", "ticket 4711", "in 3h ", "exception remove 1"))
    assert ["matches nothing" in row for row in page.rows("#slurm")] == [False, True]
    page.look("exceptions")

    page.follow("#tabs a", "Sources")
    page.follow("#sources tr:last-child a")
    assert "+ 198.51.100.0/22 up to /24 from AS64496 only in this source" in page.texts("#disagreement li")
    page.look("sources")

    page.follow("#tabs a", "Routers")
    assert [row.split()[0:3:2] for row in page.rows("#routers")] == [
        ["edge3.ams", "absent"], ["edge2.ams", "behind"], ["edge1.ams", "current"]]
    page.look("routers")


def test_the_count_of_invalid_paths_leads_to_their_list(page, incident):
    page.visit(incident.cache, "?view=routes")
    page.follow("#counts a[href*='paths=invalid']")
    (row,) = page.rows("#invalid")
    assert "192.0.2.0/24" in row and "64505" in row
