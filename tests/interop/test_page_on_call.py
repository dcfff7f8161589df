"""The page does not mislead the person on call about the time, the worst problem or the verdict that routers apply."""
import time

import pytest

from harness import proc
from harness.console import SCREENS
from harness.folder import replace
from harness.table import Table, aspa, generation, numbered_vrps, vrp
from harness.wait import last_second, wait_until

pytest_plugins = ["harness.console"]

ROUTE = "?prefix=192.0.2.0/24&asn=64496"
VALID = generation(0) | Table.of(vrp("192.0.2.0/24", 64496))
INVALID = generation(0) | Table.of(vrp("192.0.2.0/24", 64497))
ABSENT = b'[[router]]\nprefix = "127.0.9.9"\nname = "edge9"\n'


@pytest.fixture
def serve(site, folder):
    """Starts a cache that has these routes, and serves VALID unless the folder has a file."""
    def start(*arguments, routes=(), config=b"", **options):
        if not folder.file.exists():
            folder.publish(VALID)
        feed = ["--routes", replace(site.path / "routes", "\n".join(routes).encode())] if routes else []
        cache = site.serve("--config", replace(site.path / "ccrtrd.toml", config), "--state-dir", "state", *feed,
                           *arguments, folder, **options)
        cache.wait_status(lambda status: not routes or status["routes"]["routes"] == len(routes))
        return cache

    return start


def harm(cache, folder, table):
    """Returns the query that opens the change, once its impact is known."""
    sequence = cache.publish_change(folder, table)["sequence"]
    wait_until(lambda: cache.control.api("changes", sequence=sequence, impact="true")["changes"], "the impact")
    return f"?view=changes&sequence={sequence}"


def test_frozen_daemon_is_noticed_between_clicks(page, serve):
    def click_and_look():
        for view in ("Routers", "Sources"):
            page.pick("#tabs a", view)
        return page.text("#verdict") == "Unreachable"

    cache = serve()
    page.visit(cache)
    with proc.paused(cache.daemon.process):
        wait_until(click_and_look, "the page to notice", interval=0.5)
        assert "current" not in page.text("#summary")
    page.wait_text("#verdict", "Healthy")


def test_past_time_is_marked_and_stays_only_if_the_user_set_it(page, serve, folder):
    cache = serve()
    then = last_second()
    cache.publish_change(folder, INVALID)
    page.visit(cache, f"{ROUTE}&at={then}")
    assert page.text("#validity").startswith("valid 192.0.2.0/24 from AS64496 in the past, at ")
    assert "Now it is invalid." in page.text("#route")
    page.look("past")
    page.search("192.0.2.0/24 AS64496")
    assert "at" not in page.place() and page.text("#validity") == "invalid 192.0.2.0/24 from AS64496"

    page.evaluate(f"document.getElementById('moment').value = '{then[:-1]}'")
    for question, heading in (("192.0.2.0/24 AS64496", "#validity"), ("AS64496", "#as h2")):
        page.search(question)
        assert page.place()["at"] == then and "in the past" in page.text(heading)


def test_route_opened_from_a_change_says_what_to_do(page, serve, folder):
    cache = serve(routes=["192.0.2.0/24 64496"])
    page.visit(cache, harm(cache, folder, INVALID))
    page.follow("#impact tbody a", "192.0.2.0/24")
    assert "at" in page.place() and "exception allow 192.0.2.0/24 AS64496" in page.text("#remedy")


def test_route_that_aspa_drops_is_dated_explained_and_advised_on(page, serve, folder):
    cache = serve("--aspa-enforced", routes=["192.0.2.0/24 64500 64496"],
                  config=b'[[neighbor]]\nasn = 64500\nrole = "customer"\n')
    harm(cache, folder, VALID | Table.of(aspa(64496, 64501)))
    page.visit(cache, ROUTE)
    assert page.text("#validity").startswith("valid by origin") and "Its origin has been valid" in page.text("#reason")
    page.follow("#route a", "See that route")
    assert page.text("#validity").startswith("invalid 192.0.2.0/24")
    assert "ASPA makes its path invalid" in page.text("#reason") and "before that it was valid" in page.text("#reason")
    assert page.texts("#cause li") == ["+ ASPA of AS64496: providers AS64501 announced"]
    page.look("dropped-by-aspa")
    cache.says(*page.texts("#remedy code")[-1].split()[1:])
    page.refresh()
    page.wait_text("#cause h2", "made it valid")


def test_gaps_since_a_verdict_are_named(page, serve):
    serve().daemon.stop()
    page.visit(serve(), ROUTE)
    assert "has been valid since" not in page.text("#reason") and "No change was recorded" in page.text("#reason")
    assert "may have been otherwise" in page.text("#route") and "ccrtrd was not running" in page.text("#route")


def test_bare_date_is_that_whole_day_and_an_earlier_one_is_not_known(page, serve, folder):
    cache = serve()
    day = cache.publish_change(folder, INVALID)["time"][:10]
    page.visit(cache)
    page.search(day)
    assert len(page.rows("#changes")) == 1
    page.search("2001-02-03")
    for card in ("#changes", "#events"):
        assert "Nothing is known of this time. History begins at" in page.text(card)


def test_headline_follows_the_worst_problem(page, serve, folder):
    cache = serve("--impact-above", 0, routes=["192.0.2.0/24 64496"], config=ABSENT)
    page.visit(cache)
    assert page.text("#verdict") == "Routers need attention"
    harm(cache, folder, INVALID)
    page.refresh()
    page.wait_text("#verdict", "An update made routes invalid")
    assert "cut off" in page.text("#summary") and "1 expected router is absent" in page.text("#summary")
    page.look("worst-problem")


def test_data_of_23_hours_is_not_current(page, serve, folder):
    folder.publish(VALID, produced_at=time.time() - 23 * 3600, updated_at=time.time() - 23 * 3600)
    page.visit(serve(config=ABSENT))
    assert page.text("#verdict") == "The data is getting old"
    assert "The data is 23h old" in page.text("#summary") and "current" not in page.text("#summary")


def test_refused_and_absent_routers_are_in_sight_and_found_by_the_words_shown(page, site, serve):
    cache = serve(config=ABSENT + b'[[listen]]\naddress = "127.0.0.1:0"\nallow = ["127.0.0.0/20"]\n', listen=())
    cache.daemon.addresses.append(cache.daemon.wait_listening())
    for n in range(1, 50):
        site.dial(cache, f"127.0.1.{n}", version=1 if n == 7 else 2).load()
    site.dial(cache, "127.0.200.1").read_to_end()
    page.visit(cache, "?view=routers")
    assert page.evaluate("document.getElementById('refused').getBoundingClientRect().bottom < innerHeight")
    assert "turn off expect" in page.text("#absent-advice")
    page.look("refused-first")
    for words, found in [("turned away", "0 connected, 1 turned away"), ("v1, tcp", "1 connected"),
                         ("127.0.200.1", "0 connected, 1 turned away"), ("absent", "0 connected, 1 absent")]:
        page.type("#router-filter", words)
        page.wait_for(f"new URLSearchParams(location.search).get('search') === {words!r}")
        page.settle()
        assert page.text("#routers h2") == f"Matching routers: {found}" and "No router" not in page.text("#routers")


@SCREENS
def test_card_of_a_change_puts_its_cause_first_and_can_be_filtered(page, serve, folder, screen):
    def edited(max_length):
        return Table.of(*(vrp(f"2001:db8:{n:x}::/48-{max_length}", 64500) for n in (9, 10, 16, 32)),
                        vrp(f"2001:db9::/32-{max_length}", 64496))

    gone = numbered_vrps(range(10, 18))
    folder.publish(VALID | edited(64) | gone)
    cache = serve(routes=["2001:db9::/64 64496"])
    page.visit(cache, harm(cache, folder, VALID | edited(48)), screen)
    shown = [" ".join(line.split()[:2]) for line in page.texts("#delta li")]
    assert shown[:2] == ["− 2001:db9::/32", "+ 2001:db9::/32"]
    assert shown[10:] == ["− 2001:db8:9::/48", "+ 2001:db8:9::/48"]
    page.look("card")
    page.follow("#delta a", "Show more")
    assert [line.split()[1] for line in page.texts("#delta li")[10:]] == [
        f"2001:db8:{group}::/48" for group in ("9", "9", "a", "a", "10", "10", "20", "20")]
    for typed, count, said in [("2001:db8:a::/48", 2, "No route of yours"), ("AS1", 0, "No record of this change"),
                               ("2001:db8::/300", 18, "All are shown")]:
        page.type("#change-filter", typed)
        page.wait_text("#change", said)
        assert len(page.texts("#delta li")) == count and page.evaluate("document.activeElement.id") == "change-filter"


def test_address_is_judged_as_the_route_that_carries_it(page, serve, folder):
    cache = serve(routes=["0.0.0.0/0 64500", "192.0.0.0/16 64500", "192.0.2.0/24 64496"])
    page.visit(cache)
    for typed in ("192.0.2.9", "192.0.2.9 AS64496"):
        page.search(typed)
        assert page.text("#validity") == "valid 192.0.2.0/24 from AS64496"
    page.search("192.0.2.9 AS1")
    assert "exception allow 192.0.2.0/24 AS1" in page.text("#remedy")
    page.search("11.0.1.9 AS64501")
    assert page.texts("#validity .badge, #remedy") == [] and "No known route carries it" in page.text("#route")
    page.follow("#route a", "11.0.1.0/24")
    assert page.text("#validity") == "valid 11.0.1.0/24 from AS64501"


def test_failed_feed_is_not_taken_for_one_with_no_routes(page, site, serve):
    cache = serve("--routes", replace(site.path / "broken", b"192.0.2.0/33 64496\n"))
    cache.wait_status(lambda status: status["feeds"][0]["state"] == "failed")
    for query in (ROUTE, "?asn=64496", "?view=routes"):
        page.visit(cache, query)
        assert "broken has failed" in page.text("#view"), query


def test_search_takes_what_ccrtrctl_and_the_page_print(page, serve, folder):
    cache = serve()
    route = {"prefix": "192.0.2.0/24", "asn": "64496"}
    printed = [cache.says("show", "192.0.2.0/24"), cache.says("why", "192.0.2.0/24", 64496).splitlines()[0],
               "192.0.2.0/24-24 AS64496"]
    change = cache.publish_change(folder, generation(0))
    page.visit(cache, ROUTE)
    for typed in [*printed, page.text("#cause li"), page.text("#validity")]:
        page.search(typed.strip())
        assert (page.place(), page.texts("#failure")) == (route, []), typed
    page.search(cache.says("changes", "--since", "1h").strip())
    assert page.place() == {**route, "at": change["time"]}
    page.search("aspa AS64496 providers AS1 AS2")
    assert page.place() == {"asn": "64496"}


def test_focus_follows_an_opened_card_and_back_restores_the_scroll_position(page, serve, folder):
    cache = serve()
    for n in range(1, 11):
        cache.publish_change(folder, generation(n))
    page.visit(cache, "?view=changes")
    page.evaluate("addEventListener('click', () => window.leftAt = scrollY, {once: true, capture: true})")
    page.follow("#changes tbody tr:last-child a")
    assert page.evaluate("document.activeElement.id") == "change"
    page.follow("#delta a", "AS")
    page.back()
    page.back()
    assert page.evaluate("scrollY") == page.evaluate("leftAt") > 0
