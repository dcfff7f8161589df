"""The API on exceptions, held records, sources and routers, and the limits that keep each answer small."""
import os
import pwd
import time

import pytest

from harness import ccr, slurm
from harness.folder import Folder, replace
from harness.table import Table, generation, vrp
from harness.wait import wait_until

ROUTE = {"prefix": "11.0.0.0/24", "asn": 64510}
HOUR = {"for": "1h"}


def records_in(part):
    return part["vrps"] + part["aspas"] + part["router_keys"]


def test_exception_tells_its_effect_and_its_maker(manage, folder, tmp_path):
    folder.publish(generation(0))
    cache = manage("--routes", replace(tmp_path / "routes", b"11.0.0.0/24 64510\n"), folder)
    serial = cache.wait_status(lambda status: status["routes"]["invalid"])["table"]["serial"]
    tried = cache.control.post("exception/allow", **ROUTE, **HOUR, dry_run="true")
    assert (cache.http.api("exception")["exceptions"], cache.http.api("status")["table"]["serial"]) == ([], serial)

    made = cache.control.post("exception/allow", **ROUTE, **HOUR, comment='ticket "7"\n\\')
    for answer in (tried, made):
        assert answer["announced"]["vrps"] == [{"prefix": "11.0.0.0/24", "max_length": 24, "asn": 64510}]
        assert [route["validity"] for route in answer["impact"]["recovered"]] == ["valid"]
    exception = made["exception"]
    user = pwd.getpwuid(os.getuid()).pw_name
    assert (exception["by"], exception["kind"], exception["comment"]) == (user, "allow", 'ticket "7"\\x0a\\')
    assert cache.http.api("exception/list")["exceptions"] == [exception]
    assert cache.http.metrics()['ccrtrd_exceptions{kind="allow"}'] == 1
    why = cache.http.api("why", **ROUTE)
    assert [one["rule"]["id"] for one in why["vrps"] if one["origin"] == "exception"] == [exception["id"]]

    removed = cache.control.post("exception/remove", id=exception["id"])
    assert (removed["withdrawn"], removed["impact"]["cut_off"]) == (made["announced"], ["11.0.0.0/24"])
    why = cache.http.api("why", **ROUTE)
    assert [(one["validity"], one["cause"]) for one in why["history"]] == [
        ("invalid", None), ("valid", "exception"), ("invalid", "exception")]
    assert [(one["added"], one["entry"]) for one in why["change"]["rules"]] == [(False, f"exception 1 by {user}")]
    events = cache.http.api("events", order="newest", limit=2)["events"]
    assert [one["kind"] for one in events if user in one["text"]] == ["exception_ended", "exception"]


def test_why_names_the_rule_that_caused_a_change(manage, folder, tmp_path):
    folder.publish(generation(0))
    rules = replace(tmp_path / "rules.json", slurm.encode())
    cache = manage("--slurm", rules, folder)
    replace(rules, slurm.encode(prefixFilters=[{"asn": 64501}, {"prefix": "11.0.0.0/16", "comment": "ticket 7"}]))
    cache.wait_status(lambda status: status["slurm"]["total"])
    why = cache.http.api("why", prefix="11.0.0.0/24", asn=64500, at="now")
    assert why["change"]["rules"] == [{"added": True, "file": str(rules), "entry": "prefixFilters[1]",
                                       "rule": "filter 11.0.0.0/16", "comment": "ticket 7"}]


def test_bad_request_is_told_its_cause_and_changes_nothing(cache):
    for method, target, status, cause in [
            ("POST", "exception/allow?prefix=11.0.0.0/24&asn=1", 400, "for: "),
            ("POST", "exception/allow?prefix=11.0.0.0/24&asn=1&for=1h&dry_run=yes", 400, "dry_run: "),
            ("POST", "exception/allow?prefix=11.0.0.0/24&asn=1&for=1h&max_length=280", 409, "24 to 32"),
            ("POST", "exception/ignore?for=1h", 400, "what to ignore"),
            ("POST", "exception/ignore?for=1h&asn=1&aspa=1", 400, "make two"),
            ("POST", "exception/remove?id=9", 409, "does not exist"),
            ("GET", "exception/ignore?for=1h&asn=1", 405, "only POST"),
            ("GET", "validate?prefix=11.0.0.0/24&path=", 400, "path: "),
            ("GET", "validate?prefix=11.0.0.0/24&path=1,2&asn=1", 400, "last AS"),
            ("GET", "validate?prefix=11.0.0.0/24&path=1&from=upstream", 400, "provider"),
            ("GET", "routes?cursor=junk", 400, "cursor: "),
            ("GET", "routers?order=name", 400, "age, lag"),
            ("GET", "activity?buckets=1001", 400, "1 to 1000"),
            ("GET", "disagreement?source=other", 404, "other")]:
        reply = cache.control.request(method, f"/api/v1/{target}")
        assert (reply.status, cause in reply.json()["error"]) == (status, True), (target, reply.body)
    assert cache.http.request("POST", "/api/v1/exception/ignore?for=1h&asn=64500").status == 403
    assert cache.http.api("exception")["total"] == 0


def test_held_lists_what_accept_then_withdraws(manage, folder, tmp_path):
    folder.publish(generation(0) | Table.of(vrp("11.0.0.0/16", 64511)))
    cache = manage("--routes", replace(tmp_path / "routes", b"11.0.0.0/24 64500\n"), folder)
    cache.wait_status(lambda status: status["routes"]["valid"])
    idle = cache.http.api("held")
    assert (idle["hold"], idle["accept"], idle["impact"], records_in(idle)) == (None, None, None, [])

    status = cache.publish(folder, generation(1) | Table.of(vrp("11.0.0.0/16", 64511)), anchors=[ccr.ALPHA])
    held = cache.http.api("held")
    assert {one.pop("until") for one in records_in(held)} == {status["hold"]["until"]} == {held["waits"][0]["until"]}
    assert [one["customer"] for one in held["aspas"]] == [200000]
    assert held["impact"]["cut_off"] == ["11.0.0.0/24"]
    few = cache.http.api("held", asn=64500, limit=1)
    assert (len(records_in(few)), few["total"]) == (1, 3)
    assert sum(one["waits"] for one in cache.http.api("activity")["buckets"]) == 1

    cache.control.post("accept")
    (change,) = wait_until(lambda: [one for one in cache.http.api("changes")["changes"][1:] if one["impact"]], "it")
    # The journal does not keep the routes that turn not-found.
    assert (held["impact"].pop("uncovered"), held["impact"]["counts"].pop("uncovered")) == ([], 0)
    assert (change["withdrawn"]["vrps"], change["impact"]) == (held["vrps"], held["impact"])


def test_disagreement_of_a_source(manage, folder, tmp_path):
    other = Folder(tmp_path / "other")
    folder.publish(generation(0) | Table.of(vrp("192.0.2.0/24", 1)))
    other.publish(generation(0) | Table.of(vrp("198.51.100.0/24", 2), vrp("203.0.113.0/24", 2)))
    cache = manage(folder, other.path)
    cache.wait_status(lambda status: status["sources"][0]["in_use"] and status["sources"][1]["differing_records"])
    answer = cache.http.api("disagreement", source=other.path, limit=1)
    assert answer["counts"] == {"extra": 2, "lacking": 1}
    assert [one["prefix"] for one in records_in(answer["extra"]) + records_in(answer["lacking"])] == [
        "198.51.100.0/24", "192.0.2.0/24"]


def test_routers_are_searched_ordered_and_cut(manage, folder, tmp_path):
    folder.publish(generation(0))
    names = {"127.0.1.10": "AMS-1", "127.0.1.11": "ams-2", "127.0.1.1": "fra-1", "127.0.1.2": "ams-3"}
    config = "".join(f'[[router]]\nprefix = "{address}"\nname = "{name}"\n' for address, name in names.items())
    cache = manage("--config", replace(tmp_path / "config.toml", config.encode()), folder)
    routers = [cache.daemon.router(source=address) for address in list(names)[:3]]
    for router in routers:
        router.load()
    cache.publish(folder, generation(1))
    routers[0].next_table()
    routers[2].next_table()
    cache.wait_status(lambda status: status["routers"]["states"]["current"] == 2)

    def found(**parameters):
        answer = cache.http.api("routers", **parameters)
        return [one["name"] for one in answer["routers"]], [one["name"] for one in answer["absent"]]

    assert found() == (["AMS-1", "ams-2", "fra-1"], ["ams-3"])
    assert found(search="127.0.1.1", limit=1) == (["fra-1"], [])
    assert found(search="behind ams") == found(search=" Ams  behind") == (["ams-2"], [])
    assert found(search="absent") == ([], ["ams-3"])
    assert found(order="lag", limit=1) == (["ams-2"], ["ams-3"])
    assert cache.http.api("routers", search="ams", limit=0)["matched"] == {"routers": 2, "absent": 1, "refused": 0}
    assert cache.http.api("status")["routers"]["absent"] == 1
    metrics = cache.http.metrics()
    assert [metrics[f'ccrtrd_named_router_absent{{name="{name}"}}'] for name in names.values()] == [0, 0, 0, 1]
    assert metrics[f'ccrtrd_table_info{{digest="{cache.http.api("status")["table"]["digest"]}"}}'] == 1
    routers[2].close()
    wait_until(lambda: any("fra-1" in one["text"] and "router" in one["kind"] for one in
                           cache.http.api("events", order="newest", limit=1)["events"]), "the router's event")


@pytest.fixture
def changed(cache, folder):
    """Has had four changes."""
    for n in range(1, 5):
        cache.publish(folder, generation(n))
    return cache


def test_changes_newest_first_and_cut(changed):
    whole = changed.http.api("changes", since="1h")["changes"]
    first = changed.http.api("changes", order="newest", limit=3)
    rest = changed.http.api("changes", order="newest", cursor=first["cursor"])
    assert (first["changes"] + rest["changes"], first["more"], rest["more"]) == (whole[::-1], True, False)
    assert len(whole) == 4 and changed.http.api("changes", sequence=whole[1]["sequence"])["changes"] == [whole[1]]
    assert changed.http.api("changes", sequence=2**63)["changes"] == []
    selected = changed.http.api("changes", since="1h", prefix="11.0.3.0/24")["changes"]
    assert len(selected) == 2
    assert changed.http.api("changes", order="newest", prefix="11.0.3.0/24")["changes"] == selected[::-1]
    for cut in changed.http.api("changes", max_records=3)["changes"]:
        assert cut["counts"] == {"announced": 5, "withdrawn": 5}
        assert len(records_in(cut["announced"])) == len(records_in(cut["withdrawn"])) == 3
    recent = changed.http.api("status", max_changes=1)["table"]["recent_changes"]
    assert [one["serial"] for one in recent] == [whole[-1]["serial"]]
    payloads = changed.http.api("payloads", limit=7)
    assert (len(records_in(payloads)), payloads["counts"]["vrps"], payloads["counts"]["aspas"]) == (7, 6, 4)


def test_activity_puts_each_change_in_its_bucket(changed):
    times = [one["time"] for one in changed.http.api("changes")["changes"]]
    since = int(time.time()) - 100
    for length, buckets, seconds in ((199, 200, 1), (200, 20, 10), (199, 20, 10), (199, 1, 199)):
        answer = changed.http.api("activity", since=f"@{since}", until=f"@{since + length}", buckets=buckets)
        assert (len(answer["buckets"]), answer["bucket_seconds"]) == (buckets, seconds)
        for bucket in answer["buckets"]:
            inside = sum(bucket["from"] <= one <= bucket["until"] for one in times)
            assert (bucket["changes"], bucket["announced"], bucket["withdrawn"]) == (inside, 5 * inside, 5 * inside)
        assert sum(bucket["changes"] for bucket in answer["buckets"]) == 4


def test_held_says_which_routes_would_turn_not_found(manage, folder, tmp_path):
    folder.publish(generation(0) | Table.of(vrp("192.0.2.0/24", 64496)), anchors=[ccr.ALPHA, ccr.BETA])
    cache = manage("--routes", replace(tmp_path / "routes.txt", b"192.0.2.0/24 64496\n"), folder)
    cache.wait_status(lambda status: status["routes"]["valid"] == 1)
    folder.publish(generation(0), anchors=[ccr.ALPHA])
    cache.wait_status(lambda status: status["hold"])
    assert [route["prefix"] for route in cache.http.api("held")["impact"]["uncovered"]] == ["192.0.2.0/24"]
    assert "not-found" in cache.says("held")


def test_held_gives_a_refused_file_an_id_that_accept_takes(manage, folder):
    older = folder.encode(generation(0))
    folder.publish(generation(1))
    cache = manage(folder)
    folder.put(older)
    (passed,) = wait_until(lambda: cache.http.api("held")["passed_over"], "the refusal")
    assert passed["file"] == str(folder.file) and f"ID {passed['id']}: " in cache.says("held")
    cache.says("accept", passed["id"])
    assert cache.daemon.router().load() == generation(0)


def test_stayrtrs_other_path_points_to_the_export(cache):
    reply = cache.http.get("/json")
    assert reply.status == 404 and "/rpki.json" in reply.json()["error"]
