"""The API on paths, routes and impact."""
import gzip
import os
import sqlite3
from contextlib import closing

import pytest

from harness.folder import replace
from harness.table import Table, aspa, vrp
from harness.wait import wait_until

SOUND = Table.of(vrp("192.0.2.0/24", 64496), vrp("10.0.0.0/8-24", 64497), vrp("198.51.100.0/22", 64498),
                 aspa(64496, 64500))
HARMFUL = SOUND - Table.of(vrp("10.0.0.0/8-24", 64497)) | Table.of(vrp("10.0.0.0/8", 64497))
MANY = 1200  # more than an impact lists, and than one piece of an answer holds


def dump_line(peer, prefix, path):
    return f"TABLE_DUMP2|1797905400|B|{peer}|{path.split()[0]}|{prefix}|{path}|IGP|{peer}|0|0||NAG||\n"


ROUTES = "".join([
    dump_line("203.0.113.1", "192.0.2.0/24", "64500 64496"),
    dump_line("203.0.113.2", "192.0.2.0/24", "64501 64499"),
    dump_line("203.0.113.2", "198.51.100.0/24", "64501 64498"),
    dump_line("203.0.113.1", "2001:db8::/32", "64500 {64502,64503}"),
    *(dump_line("203.0.113.1", f"10.{n // 256}.{n % 256}.0/24", "64500 64497") for n in range(MANY))]).encode()


@pytest.fixture
def launch(manage, folder, tmp_path):
    folder.publish(SOUND)
    (tmp_path / "state").mkdir()

    def start(*arguments):
        cache = manage("--state-dir", tmp_path / "state", "--routes", replace(tmp_path / "routes", ROUTES), *arguments,
                       folder)
        cache.wait_status(lambda status: status["routes"]["valid"])
        return cache

    return start


def judged_changes(cache, count, **parameters):
    def ask():
        found = cache.http.api("changes", **parameters)["changes"]
        return found if len(found) == count and not found[-1]["impact_pending"] else None

    return wait_until(ask, "the impact")


def test_path_gets_both_verdicts_now_and_in_the_past(manage, folder):
    folder.publish(SOUND)
    cache = manage(folder)
    for name, when in (("validate", {}), ("validate", {"at": "now"}), ("why", {}), ("why", {"at": "now"})):
        def ask(path, role="customer"):
            return cache.http.api(name, prefix="192.0.2.0/24", path=path, **{"from": role}, **when)

        assert (ask("64500,64496")["aspa"], ask("64500,64496")["hops"]) == ("valid", [])
        leak = ask("AS64501 64496")
        assert (leak["validity"], leak["asn"], leak["aspa"]) == ("valid", 64496, "invalid")
        assert leak["hops"] == [{"customer": 64496, "provider": 64501, "providers": [64500]}]
        assert ask("64501 64496", "provider")["aspa"] == "valid"
        in_set = ask("64500 {64496}")
        assert (in_set["validity"], in_set["asn"], in_set["path"]) == ("invalid", None, [64500, [64496]])


def test_posted_list_is_judged_in_its_order_and_within_its_limits(manage, folder):
    folder.publish(SOUND)
    http = manage(folder).http
    lines = [b"\xef\xbb\xbfprefix,asn\r\n", b"203.0.113.0/24,AS1\r\n", b"192.0.2.0/24,64496\r\n" * 4000]
    answer = http.post("validate", b"".join(lines))
    assert answer["counts"] == {"routes": 4001, "valid": 4000, "invalid": 0, "not_found": 1, "aspa_invalid": 0}
    assert len(answer["routes"]) == 4001 and answer["routes"][0] == {
        "prefix": "203.0.113.0/24", "origin": 1, "path": None, "peer": None, "validity": "not-found", "aspa": None}
    assert http.request("POST", "/api/v1/validate", body=lines).json() == answer
    assert http.post("validate", b"192.0.2.0/24 64501 64496", **{"from": "peer"})["counts"]["aspa_invalid"] == 1
    assert http.post("validate", b"")["routes"] == []

    def refusal(**request):
        reply = http.request("POST", "/api/v1/validate", **request)
        return reply.status, reply.json()["error"]

    status, error = refusal(body=b"192.0.2.0/24 1\n192.0.2.0/33 1\n")
    assert status == 400 and "line 2" in error
    status, error = refusal(body=gzip.compress(b"::/0 1\n" * 100_001))
    assert status == 400 and "100000" in error.replace(",", "")
    assert refusal(headers={"Content-Length": str(2**20 + 1)}) == (413, "the body is over 1048576 bytes")


def test_routes_are_selected_counted_and_paged(launch, tmp_path):
    cache = launch()
    whole = cache.http.api("routes")
    counts = {"routes": MANY + 4, "valid": MANY + 1, "invalid": 2, "not_found": 1, "aspa_invalid": 1}
    assert (whole["counts"], len(whole["routes"]), whole["more"]) == (counts, MANY + 4, False)
    first = cache.http.api("routes", limit=MANY + 1)
    assert first["more"] and first["counts"] == counts
    assert first["routes"] + cache.http.api("routes", cursor=first["cursor"])["routes"] == whole["routes"]
    assert cache.http.api("routes", limit=0)["routes"] == []

    def origins(**parameters):
        answer = cache.http.api("routes", **parameters)
        assert answer["counts"]["routes"] == len(answer["routes"])
        return [route["origin"] for route in answer["routes"]]

    assert origins(invalid="true") == origins(peer="203.0.113.2") == [64499, 64498]
    assert origins(cause="too_long") == origins(asn=64498) == origins(prefix="198.51.100.7") == [64498]
    summary = cache.http.api("routes/invalid")
    assert {one["cause"]: one["routes"] for one in summary["by_cause"]} == {"too_long": 1, "other_as": 1}
    assert (summary["by_peer"], summary["cut_off"]) == ([{"peer": "203.0.113.2", "asn": 64501, "routes": 2}], 1)

    why = cache.http.api("why", prefix="192.0.2.0/24", max_routes=1)
    assert why["route_counts"]["routes"] == 2 and why["routes"] == [
        {"prefix": "192.0.2.0/24", "origin": 64496, "path": [64500, 64496], "peer": "203.0.113.1",
         "validity": "valid", "aspa": "valid"}]
    (feed,) = cache.http.api("status")["feeds"]
    assert feed["name"] == str(tmp_path / "routes")
    assert (feed["kind"], feed["state"], feed["counts"]) == ("file", "ready", counts)
    assert cache.http.metrics()[f'ccrtrd_feed_routes{{feed="{feed["name"]}",validity="invalid"}}'] == 2


def test_impact_is_kept_as_it_was_known(launch, manage, folder, tmp_path):
    cache = launch()
    cursor = cache.http.api("changes", since="1h")["cursor"]
    assert cache.http.api("routes/invalid")["total"] == 2
    cache.publish(folder, HARMFUL)
    followed = wait_until(lambda: cache.http.api("changes", cursor=cursor)["changes"], "the change")
    impact = followed[0]["impact"]
    assert impact["counts"] == {"invalidated": MANY, "recovered": 0, "cut_off": MANY, "prefixes": MANY}
    assert impact["invalidated"] == cache.http.api("routes", asn=64497, limit=1000)["routes"]
    assert impact["cut_off"] == [route["prefix"] for route in impact["invalidated"]]
    assert cache.http.api("routes/invalid")["total"] == MANY + 2

    cache.publish(folder, HARMFUL | Table.of(vrp("203.0.113.0/24", 1)))
    cache.publish(folder, SOUND)
    recent = judged_changes(cache, 3, max_records=2)
    assert [len(one["impact"]["recovered"]) for one in recent] == [0, 0, 2]
    assert recent[0]["impact"]["invalidated"] == impact["invalidated"][:2]
    assert recent[2]["impact"]["counts"]["recovered"] == MANY
    wait_until(lambda: cache.http.metrics()['ccrtrd_impact_routes_total{effect="recovered"}'] == MANY, "the metric")

    cache.daemon.stop()
    cache = manage("--state-dir", tmp_path / "state", folder)
    cache.publish(folder, HARMFUL)
    assert [one["impact"] for one in judged_changes(cache, 4, since="1h")[::3]] == [impact, None]
    for order, serials in (("oldest", recent[::2]), ("newest", recent[::-2])):
        found = cache.http.api("changes", impact="true", order=order, max_records=0)["changes"]
        assert [one["serial"] for one in found] == [one["serial"] for one in serials]
    buckets = cache.http.api("activity")["buckets"]
    assert [sum(one[name] for one in buckets) for name in ("changes", "invalidated", "recovered")] == [4, MANY, MANY]


def test_impact_is_pruned_with_its_change(launch, folder, tmp_path):
    cache = launch("--history-size", "400K")
    for table in (HARMFUL, SOUND) * 4:
        serial = cache.publish(folder, table)["table"]["serial"]
        wait_until(lambda: [one for one in cache.http.api("changes", order="newest", limit=1, max_records=0)["changes"]
                            if one["serial"] == serial and one["impact"]], "the impact")
    file = tmp_path / "state/journal.sqlite"
    assert all(os.stat(f"{file}{suffix}").st_mode & 0o037 == 0 for suffix in ("", "-wal", "-shm"))
    cache.daemon.stop()
    with closing(sqlite3.connect(file)) as database:
        kept = [database.execute(f"SELECT DISTINCT change FROM {table} ORDER BY 1").fetchall()
                for table in ("deltas", "impacts", "routes")]
    assert kept[0] == kept[1] == kept[2] and 0 < len(kept[0]) < 8
