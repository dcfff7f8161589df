"""The operator's own routes and those of their customers: watched, what-if, aspa, check, and the events."""
import json

import pytest

from harness import bmp, slurm
from harness.daemon import run
from harness.folder import replace
from harness.table import Table, aspa, numbered_vrps, vrp
from harness.toolbox import ctl, refusal
from harness.wait import wait_until

OWN_ROA, CUSTOMER_ROA = Table.of(vrp("198.51.100.0/24-25", 64511)), Table.of(vrp("192.0.2.0/24", 64496))
OTHERS = numbered_vrps(range(500)) | Table.of(vrp("203.0.113.0/24", 64498))
SOUND = OTHERS | OWN_ROA | CUSTOMER_ROA
BAD_CUSTOMER = OTHERS | OWN_ROA | Table.of(vrp("192.0.2.0/24", 64999))
CONFIG = b"""local-as = [64511]
routes = ["routes.txt"]
neighbor = [{ asn = [64500, 64501], role = "provider" }, { asn = 64496, role = "customer" }]
"""
ROUTES = "192.0.2.0/24 64496\n198.51.100.0/24 64511\n198.51.100.128/25 64511\n203.0.113.0/24 64500 64498\n" + "".join(
    f"10.{n // 256}.{n % 256}.0/24 64500 64499\n" for n in range(1000))


@pytest.fixture
def launch(manage, folder, tmp_path):
    folder.publish(SOUND)
    replace(tmp_path / "routes.txt", ROUTES.encode())

    def start(*arguments):
        cache = manage("--config", replace(tmp_path / "config.toml", CONFIG), "--state-dir", tmp_path / "state",
                       *arguments, folder)
        cache.wait_status(lambda status: status["routes"]["routes"] and status["routes"]["valid"])
        return cache

    return start


def codes(status):
    return [problem["code"] for problem in status["problems"]]


def problem_events(cache):
    return [(one["kind"], one["text"]) for one in cache.http.api("events")["events"] if "problem" in one["kind"]]


def test_one_customer_route_is_critical_until_it_recovers(launch, folder):
    cache = launch()
    assert cache.says("check").startswith("CCRTRD OK - ")
    folder.publish(BAD_CUSTOMER)
    status = cache.wait_status(lambda status: codes(status) == ["watched"])
    assert status["watched_invalid"] == 1 and "192.0.2.0/24 AS64496" in status["problems"][0]["text"]
    assert cache.says("status").startswith("healthy, with 1 problem (1 critical)\n")
    assert cache.http.metrics()['ccrtrd_watched_invalid_routes{asn="64496"}'] == 1
    checked = cache.ctl("check")
    assert checked.returncode == 2 and checked.stdout.startswith("CCRTRD CRITICAL - watched: ")
    assert "1 route of 1 prefix turns invalid" in cache.says("changes", "--summary")
    wait_until(lambda: problem_events(cache), "the event")

    cache.daemon.stop()
    cache = launch()
    cache.wait_status(lambda status: codes(status) == ["watched"])
    folder.publish(SOUND)
    cache.wait_status(lambda status: not codes(status))
    wait_until(lambda: problem_events(cache)[-1] == ("problem_ended", "watched: this problem has ended"), "the end")
    assert [kind for kind, _ in problem_events(cache)] == ["problem", "problem_ended"]


def test_second_watched_route_has_its_own_event(launch, folder):
    cache = launch()
    folder.publish(BAD_CUSTOMER)
    wait_until(lambda: problem_events(cache), "the first event")
    folder.publish((BAD_CUSTOMER - OWN_ROA) | Table.of(vrp("198.51.100.0/24", 64511)))
    wait_until(lambda: "198.51.100.128/25 AS64511" in problem_events(cache)[-1][1], "the second event")


@pytest.mark.parametrize("arguments, wanted", [([], []), (["--watch", "AS64498"], ["watched"]),
                                               (["--watch", "203.0.112.0/23"], ["watched"])])
def test_route_from_a_provider_is_watched_only_on_request(launch, folder, arguments, wanted):
    cache = launch(*arguments)
    folder.publish(numbered_vrps(range(500)) | OWN_ROA | CUSTOMER_ROA | Table.of(vrp("203.0.113.0/24", 1)))
    cache.daemon.log.wait("impact of serial .*1 route of 1 prefix turns invalid")
    cache.says("reload")
    cache.wait_status(lambda status: codes(status) == wanted)


@pytest.mark.parametrize("config", [
    'from = "customer"\nbmp = ["127.0.0.1:0"]',
    '[[bmp]]\naddress = "127.0.0.1:0"\nrole = "customer"',
    'bmp = ["127.0.0.1:0"]\n[[neighbor]]\naddress = "10.0.0.2"\nrole = "customer"\n'
    '[[neighbor]]\nasn = 64496\nrole = "provider"',
], ids=["default", "feed", "address"])
def test_role_comes_from_an_address_a_feed_or_the_default(manage, folder, tmp_path, config):
    folder.publish(SOUND)
    cache = manage("--config", replace(tmp_path / "config.toml", config.encode()), folder)
    peer = bmp.Peer("10.0.0.2", 64496)
    with bmp.call(bmp.station_of(cache.daemon), bmp.initiation(b"edge"), peer.up(),
                  peer.announce(["192.0.2.0/24"], [64496]), peer.end_of_rib()):
        cache.wait_status(lambda status: status["feeds"] and status["feeds"][0]["state"] == "ready")
        folder.publish(BAD_CUSTOMER)
        cache.wait_status(lambda status: "watched" in codes(status))


def test_provider_of_a_router_in_another_as_is_not_ours(manage, folder):
    folder.publish(SOUND | Table.of(aspa(64511, 64500)))
    cache = manage(*bmp.BMP, "--local-as", 64511, folder)
    peer = bmp.Peer("10.0.0.2", 65002)
    with bmp.call(bmp.station_of(cache.daemon), bmp.initiation(b"edge"), peer.up(bmp.ROLE_CUSTOMER),
                  peer.announce(["10.1.0.0/16"], [65002]), peer.end_of_rib()):
        cache.wait_status(lambda status: status["feeds"] and status["feeds"][0]["counts"]["routes"])
        assert cache.http.api("aspa")["own"][0]["missing"] == []


def test_own_as_and_providers_come_from_bmp_alone(manage, folder, tmp_path):
    folder.publish(SOUND | Table.of(aspa(bmp.OWN_AS, 64500)))
    routes = replace(tmp_path / "routes.txt", b"203.0.113.0/24 64498\n")
    cache = manage(*bmp.BMP, "--routes", routes, folder)
    peer = bmp.Peer("10.0.0.2", 65002)
    with bmp.call(bmp.station_of(cache.daemon), bmp.initiation(b"edge"), peer.up(bmp.ROLE_CUSTOMER),
                  peer.announce(["10.1.0.0/16"], [65002]), peer.end_of_rib()):
        status = cache.wait_status(lambda status: "watched" in codes(status) and status["own_routes_note"])
        assert f"No feed has a route that AS{bmp.OWN_AS} originates" in status["own_routes_note"]
        (own,) = cache.http.api("aspa")["own"]
        assert (own["asn"], own["missing"]) == (bmp.OWN_AS, [65002])
        replace(routes, b"10.2.0.0/16 %d\n" % bmp.OWN_AS)
        cache.wait_status(lambda status: not status["own_routes_note"])


def test_watched_routes_have_metrics_for_a_hundred_origins(manage, folder, tmp_path):
    folder.publish(SOUND)
    routes = replace(tmp_path / "routes.txt", "".join(f"172.16.{n}.0/24 {65100 + n}\n" for n in range(150)).encode())
    cache = manage("--routes", routes, "--watch", "172.16.0.0/16", folder)
    cache.wait_status(lambda status: status["routes"]["routes"])
    folder.publish(SOUND | Table.of(vrp("172.16.0.0/16", 1)))
    cache.wait_status(lambda status: status["watched_invalid"] == 150)
    series = {name: value for name, value in cache.http.metrics().items() if "watched_invalid_routes" in name}
    assert len(series) == 101 and series['ccrtrd_watched_invalid_routes{asn="other"}'] == 50


def test_record_that_is_removed_and_added_again_blames_no_rule(launch):
    assert "local rule" not in launch().says("what-if", "--remove", "192.0.2.0/24 64496", "--add", "192.0.2.0/24 64496")


def test_what_if_names_the_routes_and_changes_nothing(launch, folder, tmp_path):
    cache = launch()
    before = cache.http.api("status")["table"]["serial"]
    trial = ["--remove", "198.51.100.0/24-25 AS64511", "--add", "198.51.100.0/24 AS64511", "--json"]
    answers = [json.loads(cache.says("what-if", *trial)),
               ctl("--control", cache.http.url(""), "what-if", *trial).json(),
               ctl("what-if", *trial, "--against", folder.file, "--routes", tmp_path / "routes.txt").json()]
    for answer in answers:
        assert [route["prefix"] for route in answer["impact"]["invalidated"]] == ["198.51.100.128/25"]
        assert answer["counts"] == {"announced": 1, "withdrawn": 1}
    rules = replace(tmp_path / "new.slurm", slurm.encode(
        prefixFilters=[{"asn": 64496}], prefixAssertions=[slurm.prefix_assertion(vrp("192.0.0.0/16", 1))]))
    assert "now invalid   192.0.2.0/24 AS64496" in cache.says("what-if", "--slurm", rules)
    assert cache.http.api("status")["table"]["serial"] == before


@pytest.mark.parametrize("arguments, cause", [
    ([], "--add"), (["--add", "192.0.2.0/24"], "AS"), (["--add", "192.0.2.0/24-20 AS1"], "20"),
    (["--aspa", "64511"], "64511"), (["--remove", "192.0.2.1/24 AS1"], "192.0.2.0/24")])
def test_what_if_names_the_fault_of_its_arguments(cache, arguments, cause):
    assert cause in refusal("--control", cache.control.where, "what-if", *arguments)


def test_aspa_lists_what_ours_and_our_customers_lack(launch, folder):
    cache = launch()
    assert cache.http.api("aspa")["own"] == [
        {"asn": 64511, "published": None, "providers": [64500, 64501], "missing": [64500, 64501]}]
    assert "lacks its provider AS64501" in cache.says("what-if", "--aspa", "64511:64500")
    assert "Do not publish" not in cache.says("what-if", "--aspa", "64511:64500,64501")
    assert not codes(cache.http.api("status"))

    folder.publish(SOUND | Table.of(aspa(64511, 64500), aspa(64496, 64502)))
    cache.wait_status(lambda status: "watched" in codes(status))
    answer = cache.http.api("aspa")
    assert answer["own"][0]["missing"] == [64501] and answer["customers"] == [{"asn": 64496, "lacks": [64511]}]
    assert "AS64496" in cache.says("aspa")


def test_check_has_the_statuses_of_a_monitoring_plugin(manage, folder, tmp_path):
    assert ctl("--control", tmp_path / "none", "check", status=3).text.startswith("CCRTRD UNKNOWN - ")
    cache = manage(folder)
    assert cache.ctl("check").returncode == 2
    cache.publish(folder, numbered_vrps(range(5000)))
    assert "| vrps=5000;" in cache.says("check")
    folder.publish(numbered_vrps(range(2500)))
    cache.wait_status(lambda status: status["hold"])
    checked = cache.ctl("check")
    assert checked.returncode == 1 and checked.stdout.startswith("CCRTRD WARNING - holding: ")


def test_strict_check_fails_on_a_warning_and_takes_a_copy_of_the_config(folder, tmp_path):
    folder.publish(SOUND)
    (tmp_path / "copies").mkdir()
    copy = replace(tmp_path / "copies" / "source", b'sources = ["output"]\n')
    assert "Only the defaults were checked" in run("--check").stdout
    assert run("--check", "--config", copy).returncode == 0
    assert run("--check", "--strict", "--config", copy).returncode == 1
    assert run("--check", "--strict", "--config", copy, "--config-dir", tmp_path).returncode == 0


def test_slurm_export_asserts_the_whole_table(launch, folder, tmp_path):
    rules = replace(tmp_path / "all.slurm", launch().says("export", "--to", "slurm").encode())
    empty = replace(tmp_path / "one.ccr", folder.encode(OWN_ROA))
    ctl("diff", folder.file, empty, "--slurm", rules, "--prefix", "0.0.0.0/0")
