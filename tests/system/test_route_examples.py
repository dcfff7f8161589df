"""Routes as real routers send them and as people list them. tests/data/routes/README.md describes the files."""
import bz2
import json
import lzma
import os

import pytest

from harness.bmp import BMP, Peer, call, initiation, station_of
from harness.folder import replace
from harness.paths import DATA
from harness.table import Table, aspa, vrp
from harness.toolbox import ctl, refusal, table_at

EXAMPLES = DATA / "routes" / "examples"
AGAINST = ["--against", EXAMPLES / "vrps.json"]
TABLE = Table.of(vrp("198.51.100.0/24-25", 64496), vrp("203.0.113.0/24", 64511), aspa(64496, 64500))
ONE_OF_EACH = [("198.51.100.0/24", "valid"), ("203.0.113.0/24", "invalid")]
BOTH_VALID = [("198.51.100.0/24", "valid"), ("203.0.113.0/24", "valid")]


def judged(file, *options, **more):
    return ctl("validate", "--routes", file, *AGAINST, "--json", *options, **more)


def verdicts(answer):
    return [(route["prefix"], route["validity"]) for route in answer["routes"]]


@pytest.fixture
def serve(manage, folder):
    folder.publish(TABLE)
    return lambda *options: manage(*options, folder)


def wait_ready(cache, routes):
    return cache.wait_status(lambda status: status["routes"]["routes"] == routes and status["feeds"]
                             and all(feed["state"] == "ready" for feed in status["feeds"]))["feeds"][0]


@pytest.mark.parametrize("name", ["arrow.txt", "routes.json", "table.jsonl", "ris-whois.txt", "semicolon-comments.txt",
                                  "route-objects.rpsl", "bgpkit.txt"])
def test_the_lists_of_other_tools(name):
    ours = judged(EXAMPLES / name)
    assert verdicts(ours.json()) == ONE_OF_EACH
    assert judged("-", stdin=ours.output).json() == ours.json()


def test_bare_prefixes_need_an_origin():
    file = EXAMPLES / "prefixes-only.txt"
    assert verdicts(judged(file, "--origin", "AS64496").json()) == ONE_OF_EACH
    assert "--origin" in refusal("validate", "--routes", file, *AGAINST)
    numbered = refusal("validate", "--routes", "-", "--origin", 64496, *AGAINST, stdin=b"1,192.0.2.0/24\n")
    assert "--origin is for a list of prefixes alone" in numbered
    assert "--origin needs --routes" in refusal("validate", "192.0.2.0/24", 1, "--origin", 1, *AGAINST)
    impact = ctl("diff", "-", AGAINST[1], "--routes", file, "--origin", 64496, "--json", stdin=b'{"roas": []}',
                 status=1).json()["impact"]
    assert impact["cut_off"] == ["203.0.113.0/24"]


@pytest.mark.parametrize("name, layout, remedy", [("show-ip-bgp.txt", "show ip bgp", "dump bgp routes-mrt"),
                                                  ("bird-show-route.txt", "BIRD's `show route`", "mrt dump table")])
def test_what_a_router_prints_is_refused_with_the_way_to_a_dump(name, layout, remedy):
    message = refusal("validate", "--routes", EXAMPLES / name, *AGAINST)
    assert layout in message and remedy in message


def test_more_specific_routes_that_fill_a_prefix_keep_it_reachable():
    lines = (EXAMPLES / "more-specifics.txt").read_bytes().splitlines(keepends=True)
    assert "cuts off 0 prefixes" in ctl("validate", "--routes", "-", *AGAINST, stdin=b"".join(lines[::-1])).text
    assert "cuts off 1 prefix\n" in ctl("validate", "--routes", "-", *AGAINST, stdin=b"".join(lines[:2])).text


def test_an_empty_list_fails_strict():
    assert "it has no route" in ctl("validate", "--routes", "-", *AGAINST, "--strict", stdin=b"prefix,asn\n",
                                    status=1).errors


@pytest.mark.parametrize("name, bad", [("cut-attribute.mrt", 1), ("two-dumps.mrt", 0)])
def test_dumps_with_a_bad_entry_or_an_earlier_dump(serve, name, bad):
    done = judged(EXAMPLES / name)
    assert (verdicts(done.json()), done.json()["bad_entries"]) == (BOTH_VALID, bad)
    assert ("left out 1 malformed entry, in MRT record 3" in done.errors) == bool(bad)
    cache = serve("--routes", EXAMPLES / name)
    assert wait_ready(cache, 2)["bad_entries"] == bad
    assert verdicts(cache.control.api("routes")) == BOTH_VALID


def test_local_as_keeps_ibgp_routes_out_of_path_verification(serve, tmp_path):
    file = EXAMPLES / "ibgp.mrt"
    text = ctl("validate", "--routes", file, *AGAINST, "--from", "provider").text
    assert "its first AS is not the neighbour's" in text
    assert judged(file, "--from", "provider", "--local-as", 64511).json()["counts"]["aspa_invalid"] == 0

    config = replace(tmp_path / "ccrtrd.toml", b'[[neighbor]]\nasn = 64511\nrole = "provider"\n')
    cache = serve("--config", config, "--routes", file)
    wait_ready(cache, 2)
    assert "its first AS is not the neighbour's" in cache.says("routes", "--aspa-invalid")
    config.write_bytes(b'local-as = [64511, "AS64510"]\n' + config.read_bytes())
    cache.says("reload")
    assert cache.wait_status(lambda status: status["routes"]["aspa_invalid"] == 0)["local_as"] == [64510, 64511]
    assert json.loads(cache.says("validate", "--routes", file, "--json"))["counts"]["aspa_invalid"] == 0


def test_local_as_is_the_origin_of_a_dumps_own_routes(serve):
    file = DATA / "routes" / "lab-frr-8.4.4.mrt"
    cache = serve("--routes", file, "--local-as", 65001)
    wait_ready(cache, 7)
    for answer in (judged(file, "--local-as", 65001).json(), cache.control.api("routes")):
        assert [route["prefix"] for route in answer["routes"] if route["origin"] == 65001] == ["100.99.0.0/24"]


def test_invalid_paths_are_listed_with_the_reason_before_aspa_is_enforced(serve, tmp_path):
    routes = replace(tmp_path / "routes.txt", b"198.51.100.0/24 64500 64496\n198.51.100.0/26 64501 64496\n"
                                              b"10.0.0.0/8 64500 {1,2}\n")
    config = replace(tmp_path / "ccrtrd.toml", b'[[neighbor]]\nasn = 64501\nrole = "customer"\n')
    cache = serve("--config", config, "--routes", routes)
    wait_ready(cache, 3)
    assert [route["aspa_fault"] for route in cache.control.api("routes", aspa_invalid="true")["routes"]] == [
        {"kind": "as_set"}, {"kind": "hop", "customer": 64496, "provider": 64501}]
    for text in (cache.says("routes", "--aspa-invalid"), cache.says("validate", "--routes", routes)):
        assert "it has an AS_SET" in text and "AS64501 is not a provider of AS64496" in text


@pytest.mark.parametrize("name, paths, bad", [
    ("bad-as-path.bmp", [[64500, 64496], [64500, 64511]], 1), ("frr-header-only-open.bmp", [[64500, 64999]], 0),
    ("frr-local-as.bmp", [[64500, 64999]], 0), ("frr-loc-rib.bmp", [[64500, 64999]], 0), ("gobgp-named.bmp", [], 0),
    ("loc-rib-then-vrf-peer.bmp", [[64500, 64999]] * 100 + [[65000]], 0)])
def test_bmp_streams(serve, name, paths, bad):
    cache = serve(*BMP)
    stream = (EXAMPLES / name).read_bytes()
    if not paths:
        # A last route shows that all before it has been read.
        last = Peer("192.0.2.99", 64599)
        stream, paths = stream + last.announce(["250.0.0.0/8"], [64599]) + last.end_of_rib(), [[64599]]
    with call(station_of(cache.daemon), stream):
        feed = wait_ready(cache, len(paths))
        assert sorted(route["path"] for route in cache.control.api("routes")["routes"]) == paths
        assert feed["bad_entries"] == cache.http.metrics()[f'ccrtrd_feed_bad_entries{{feed="{feed["name"]}"}}'] == bad
        assert ("left out 1 malformed entry, in BMP message 4" in cache.says("status")) == bool(bad)


def test_a_router_that_connects_over_and_over_does_not_fill_the_log(serve):
    cache = serve(*BMP)
    station, peer = station_of(cache.daemon), Peer("192.0.2.1", 64500)
    for count in range(1, 13):
        prefixes = [f"10.{n}.0.0/16" for n in range(count)]
        with call(station, initiation(b"a"), peer.announce(prefixes, [64500]), peer.end_of_rib()):
            wait_ready(cache, count)
        cache.wait_status(lambda status: status["feeds"][0]["state"] == "disconnected")
    cache.daemon.stop()
    assert len(cache.daemon.log.matching("BMP router ")) == 10
    assert len(cache.daemon.log.matching("keeps changing its state")) == 1


def test_a_folder_stands_for_its_newest_file(serve, tmp_path):
    dumps = tmp_path / "dumps"
    dumps.mkdir()
    assert "the folder has no route file" in refusal("validate", "--routes", dumps, *AGAINST)
    for age, (name, routes) in enumerate([(".hidden", 5), ("next.tmp", 5), ("empty", 0), ("a", 1), ("b", 2)]):
        (dumps / name).write_bytes(b"10.0.0.0/8 1\n" * routes)
        os.utime(dumps / name, (1e9 - age, 1e9 - age))
    assert judged(dumps).json()["counts"]["routes"] == 1
    cache = serve("--routes", dumps)
    wait_ready(cache, 1)
    (dumps / "c").write_bytes(b"10.0.0.0/8 1\n" * 3)
    wait_ready(cache, 3)
    assert not cache.daemon.log.matching("cannot be read")


def test_routinators_post_gives_what_its_get_gives_for_each_route(serve):
    cache = serve()

    def ask(query="", body=None):
        return cache.http.request("POST" if body else "GET", f"/validity{query}", body=body).json()

    each = [ask("?asn=64496&prefix=198.51.100.0/24"), ask("?asn=64497&prefix=203.0.113.0/24")]
    assert [one["validated_route"]["validity"]["state"] for one in each] == ["valid", "invalid"]
    routes = json.loads((EXAMPLES / "routes.json").read_bytes())["routes"]
    for times in (0, 1, 1000):
        assert ask(body=json.dumps({"routes": routes * times}).encode()) == {
            "validated_routes": [one["validated_route"] for one in each] * times,
            "generatedTime": each[0]["generatedTime"]}


def test_the_dry_run_of_a_loss_lists_the_routes_that_turn_not_found():
    arguments = ["diff", AGAINST[1], "-", "--routes", EXAMPLES / "arrow.txt"]
    text = ctl(*arguments, stdin=b'{"roas": []}', status=1).text
    assert "1 valid route turns not-found" in text and "  now not-found 198.51.100.0/24 AS64496\n" in text
    impact = ctl(*arguments, "--json", stdin=b'{"roas": []}', status=1).json()["impact"]
    assert (impact["counts"]["uncovered"], impact["uncovered"][0]["prefix"]) == (1, "198.51.100.0/24")


def test_a_table_may_be_bzip2_and_xz_is_named(manage, tmp_path):
    # It unpacks to far more than is guessed at first.
    plain = (EXAMPLES / "vrps.json").read_bytes() + b" " * 100_000
    packed = replace(tmp_path / "vrps.json.bz2", bz2.compress(plain))
    assert table_at(packed) == TABLE
    assert manage(packed).daemon.synced_router().table == TABLE
    assert "the bzip2 data is cut short" in refusal("inspect", "-", stdin=packed.read_bytes()[:-1])
    assert "it is packed with xz" in refusal("inspect", "-", stdin=lzma.compress(plain))


def test_the_problem_impact_outlasts_a_restart_of_the_daemon(serve, folder, tmp_path):
    options = ["--routes", EXAMPLES / "arrow.txt", "--state-dir", tmp_path / "state"]

    def wait_impact(cache):
        status = cache.wait_status(lambda status: any(one["code"] == "impact" for one in status["problems"]))
        return next(one["text"] for one in status["problems"] if one["code"] == "impact")

    cache = serve(*options)
    cache.publish(folder, (TABLE - Table.of(vrp("198.51.100.0/24-25", 64496))) | Table.of(vrp("198.51.100.0/24", 1)))
    text = wait_impact(cache)
    cache.daemon.stop()
    assert wait_impact(serve(*options)) == text
