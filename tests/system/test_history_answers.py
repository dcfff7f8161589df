"""An answer about the past says only what is known, and only about what was asked."""
import re

import pytest

from harness.folder import replace
from harness.table import Table, aspa, generation, vrp
from harness.wait import last_second, wait_until

BASE = generation(0)
ROUTE = ("192.0.2.0/24", 64496)
GOOD = BASE | Table.of(vrp(*ROUTE), vrp("198.51.100.0/24", 64498), vrp("10.0.0.0/8-24", 64499))


@pytest.fixture
def launch(manage, folder, tmp_path):
    folder.publish(GOOD)
    return lambda *arguments: manage("--state-dir", tmp_path / "state", *arguments, folder)


def with_routes(launch, tmp_path, lines, *arguments):
    cache = launch("--routes", replace(tmp_path / "routes", "\n".join(lines).encode()), *arguments)
    cache.wait_status(lambda status: status["routes"]["routes"] == len(lines))
    return cache


def test_a_list_of_changes_says_when_only_the_journal_has_the_earlier_ones(launch, folder, tmp_path):
    cache = launch()
    cache.publish_change(folder, BASE)
    assert ROUTE[0] in cache.says("changes") and not cache.control.api("changes")["has_earlier"]
    cache.daemon.stop()

    # Routers' history begins anew without the state file, as it does after changes of over 16 MiB.
    (tmp_path / "state" / "state").unlink()
    cache = launch()
    wait_until(lambda: cache.control.api("changes")["has_earlier"], "the journal")
    listed = cache.ctl("changes")
    assert ROUTE[0] not in listed.stdout and "--since 24h lists all" in listed.stderr
    assert ROUTE[0] in cache.says("changes", "--since", "24h")


def test_why_names_the_gaps_that_it_looks_through(launch, folder):
    launch().daemon.stop()
    cache = launch()
    (gap,) = cache.control.api("why", prefix=ROUTE[0], asn=ROUTE[1])["gaps"]
    named = f"{gap['from']} until {gap['until']}: ccrtrd was not running"
    told = cache.says("why", *ROUTE)
    assert "has not changed" not in told and "no change of it was recorded" in told and named in told
    cache.publish_change(folder, BASE)
    assert "was not running" not in cache.says("why", *ROUTE)

    cache.daemon.stop()
    folder.publish(GOOD)
    cache = launch()
    told = wait_until(lambda: (text := cache.says("why", *ROUTE)).startswith("valid") and text, "the new table")
    assert "in the gap" in told and told.count("ccrtrd was not running") == 1


@pytest.mark.parametrize("path", ["64500 64496", " ".join(map(str, range(65000, 65040))) + " 64500 64496"],
                         ids=["short", "long"])
def test_why_dates_the_verdict_that_routers_apply(launch, folder, path):
    def why(**more):
        return cache.control.api("why", prefix=ROUTE[0], path=path, **{"from": "customer"}, **more)

    cache = launch("--aspa-enforced")
    cache.publish_change(folder, GOOD | Table.of(aspa(64496, 64500)))
    while_valid = last_second()
    harm = cache.publish_change(folder, GOOD | Table.of(aspa(64496, 64501)))
    while_invalid = last_second()
    cache.publish_change(folder, GOOD | Table.of(aspa(64496, 64501, 64502), vrp("192.0.2.0/23-24", 64496)))
    for answer in (why(), why(at=while_invalid)):
        assert (answer["validity"], answer["verdict"], answer["before"]) == ("valid", "invalid", "valid")
        assert (answer["since"], answer["change"]["serial"]) == (harm["time"], harm["serial"])
        assert [one["validity"] for one in answer["history"]] == ["valid", "invalid"]
    assert (why(at=while_valid)["verdict"], why(at=while_valid)["change"]) == ("valid", None)
    told = cache.says("why", ROUTE[0], *path.split(), "--from", "customer")
    assert told.startswith("invalid") and f"serial {harm['serial']}; before that it was valid" in told
    assert "- aspa AS64496 providers AS64500 was withdrawn" in told
    assert "+ aspa AS64496 providers AS64501 was announced" in told

    cache.daemon.stop()
    cache = launch()
    assert (why()["aspa"], why()["verdict"], why()["change"]) == ("invalid", "valid", None)


def test_protected_vrp_is_marked_in_the_past(launch, folder, tmp_path):
    arguments = ["--protect", replace(tmp_path / "own", b"192.0.2.0/24 64496\n")]
    cache = launch(*arguments)
    before = last_second()
    cache.publish_change(folder, BASE | Table.of(vrp(ROUTE[0], 64497)))
    during = last_second()
    cache.daemon.stop()
    cache = launch(*arguments)
    after_restart = last_second()
    cache.publish_change(folder, GOOD)
    after = last_second()
    for when in (during, after_restart):
        told = cache.says("why", *ROUTE, "--at", when)
        assert re.search(r"AS64496  matches  \(exception\)\n.*added by --protect", told)
        assert re.search(r"matches +\(exception\)", cache.says("validate", *ROUTE, "--at", when))
        assert cache.says("show", "AS64496", "--at", when) == "vrp 192.0.2.0/24-24 AS64496  (exception)\n"
    for when in (before, after):
        assert "(exception)" not in cache.says("why", *ROUTE, "--at", when)


def test_changes_of_a_selection_have_only_its_own_impact(launch, folder, tmp_path):
    many = [f"10.{n // 256}.{n % 256}.0/24 64499" for n in range(1100)]
    cache = with_routes(launch, tmp_path, ["192.0.2.0/24 64496", "198.51.100.0/24 64498", *many])
    moved = BASE | Table.of(vrp(ROUTE[0], 64497), vrp("198.51.100.0/24", 1))
    cache.publish_change(folder, moved | Table.of(vrp("10.0.0.0/8-24", 64499)))
    wait_until(lambda: "198.51.100.0/24 AS64498" in cache.says("changes"), "the impact")
    for selection in ("192.0.2.0/24", "AS64496", "AS64497"):
        for period in ([], ["--since", "1h"]):
            told = cache.says("changes", selection, *period)
            assert "1 route of 1 prefix turns invalid, 1 prefix is cut off" in told and "198.51" not in told
    (change,) = cache.control.api("changes", prefix=ROUTE[0], max_records=0, since="1h")["changes"]
    assert (change["impact"]["counts"]["invalidated"], change["impact_partial"]) == (1, False)

    # The journal lists the first 1,000 routes, which end at 10.3.231.0/24.
    cache.publish_change(folder, moved | Table.of(vrp("10.0.0.0/8", 64499)))
    told = wait_until(lambda: (text := cache.says("changes", "10.0.5.0/24")).count("turns invalid") and text, "it")
    assert "not known" not in told
    assert "their whole impact is not known" in cache.says("changes", "10.4.5.0/24")


def test_aspa_is_not_blamed_for_a_route_that_a_vrp_made_invalid(launch, folder, tmp_path):
    cache = with_routes(launch, tmp_path, ["192.0.2.0/24 64510 64496"])
    cache.publish_change(folder, BASE | Table.of(vrp(ROUTE[0], 64497), aspa(64510, 64511)))
    wait_until(lambda: "turns invalid" in cache.says("changes"), "the impact")
    assert "aspa AS64510" in (told := cache.says("changes", "AS64510")) and "192.0.2.0" not in told


def test_one_change_names_the_records_behind_its_impact(launch, folder, tmp_path):
    cache = with_routes(launch, tmp_path, ["198.51.100.0/24 64498"])
    sequence = cache.publish_change(folder, generation(1) | Table.of(vrp("198.51.100.0/22", 1)))["sequence"]
    (change,) = wait_until(lambda: cache.control.api("changes", sequence=sequence, impact="true")["changes"], "it")
    assert change["behind_impact"] == {"announced": [{"prefix": "198.51.100.0/22", "max_length": 22, "asn": 1}],
                                       "withdrawn": [{"prefix": "198.51.100.0/24", "max_length": 24, "asn": 64498}]}


def test_period_that_ends_with_a_date_includes_that_day(launch, folder):
    cache = launch()
    change = cache.publish_change(folder, BASE)
    day = change["time"][:10]
    assert f"serial {change['serial']}" in cache.says("changes", "--since", day, "--until", day)
    assert cache.control.api("changes", since=day, until=day)["changes"] == [change]
    assert cache.control.api("activity", since=day, until=day)["buckets"][-1]["until"] == f"{day}T23:59:59Z"


def test_time_before_the_journal_is_not_said_to_have_had_no_change(launch):
    cache = launch()
    for name in ("changes", "events"):
        begins = cache.control.api(name, since="1h")["since"]
        assert cache.says(name, "--since", "3d", "--until", "2d") == (
            f"nothing is known of that time: history begins at {begins}\n")
        assert [cache.control.api(name, **period)["covered"] for period in (
            {"until": "2d"}, {"since": "2d"}, {"since": begins})] == ["none", "part", "all"]
    assert "as far as it is known: history begins at" in cache.says("changes", "--since", "3d")


def test_export_refuses_a_parameter_that_it_would_ignore(launch):
    http = launch().http
    for target in ("/rpki.json?asn=1", "/rpki.ccr?prefix=10.0.0.0/8", "/rpki.json?at=now&to=csv", "/clients?limit=1"):
        reply = http.get(target)
        assert reply.status == 400 and "unknown parameter" in reply.json()["error"], target


def test_why_says_that_a_feed_has_failed(launch, tmp_path):
    cache = launch("--routes", replace(tmp_path / "routes", b"192.0.2.0/33 64496\n"))
    cache.wait_status(lambda status: status["feeds"][0]["state"] == "failed")
    told = cache.says("why", *ROUTE)
    assert f"feed {tmp_path}/routes has failed: " in told and "no feed has a route" not in told


def test_why_judges_an_address_as_the_route_that_carries_it(launch, tmp_path):
    cache = with_routes(launch, tmp_path, ["0.0.0.0/0 64500", "192.0.0.0/16 64500", "192.0.2.0/24 64496"])
    for when in ([], ["--at", "now"]):
        told = cache.says("why", "192.0.2.9", 64496, *when)
        assert told.startswith("valid 192.0.2.0/24 AS64496") and "is the one that carries 192.0.2.9" in told
    assert cache.says("why", "192.0.2.9/32", 64496).startswith("invalid 192.0.2.9/32")
    assert "this is for the one address" in cache.says("why", "198.51.100.9", 64498)
