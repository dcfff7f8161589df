"""What the routes answer."""
import base64
import gzip
import hashlib
import json
import struct
import time

import pytest

from harness import ccr, pdu, slurm
from harness.daemon import run
from harness.folder import Folder, replace
from harness.table import RouterKey, Table, aspa, generation, numbered_vrps, router_key, vrp
from harness.wait import wait_until

HOUR = 3600
GZIP = {"Accept-Encoding": "deflate, GZip;q=0.5"}
WIDE, NARROW = vrp("192.0.0.0/16-20", 64496), vrp("192.0.2.0/24", 64497)
APART, SIX = vrp("198.51.100.0/24", 64496), vrp("2001:db8::/32-48", 64497)
KEY, CUSTOMER, PROVIDER = router_key(1, 64496), aspa(64496, 64510), aspa(64511, 64496, 64500)
MIXED = Table.of(WIDE, NARROW, APART, SIX, KEY, CUSTOMER, PROVIDER, vrp("203.0.113.0/24-32", 0))


def table_of(records):
    return Table.of(
        *(vrp(f"{r['prefix']}-{r['max_length']}", r["asn"]) for r in records["vrps"]),
        *(aspa(r["customer"], *r["providers"]) for r in records["aspas"]),
        *(RouterKey(bytes.fromhex(r["ski"]), base64.b64decode(r["public_key"]), r["asn"])
          for r in records["router_keys"]))


def documented_digest(table):
    def listing(items):
        return struct.pack("!I", len(items)) + b"".join(items)

    def vrps(size):
        return [v.address + struct.pack("!BBI", *v[1:]) for v in sorted(table.vrps) if len(v.address) == size]

    keys = [k.ski + struct.pack("!I", len(k.spki)) + k.spki + struct.pack("!I", k.asn) for k in sorted(table.keys)]
    aspas = [struct.pack("!I", a.customer) + listing([struct.pack("!I", p) for p in a.providers])
             for a in sorted(table.aspas)]
    return hashlib.sha256(b"".join(map(listing, (vrps(4), vrps(16), keys, aspas)))).hexdigest().upper()


def codes(cache, *targets):
    return [cache.http.get(target).status for target in targets]


def test_status_tells_of_the_table_that_routers_get(cache, folder):
    table = generation(1) | numbered_vrps(range(3000))
    served = cache.publish(folder, table)["table"]
    router = cache.daemon.synced_router()
    assert (served["serial"], served["session_id"]) == (router.serial, router.session)
    assert served["counts"] == {"vrps": 3003, "ipv4": 3, "ipv6": 3000, "aspas": 4, "router_keys": 3}
    assert served["digest"] == documented_digest(table)
    assert [(step["serial"], step["withdrawn"]) for step in served["recent_changes"]] == [(router.serial, 4)]
    assert cache.publish(folder, table | generation(7))["table"]["digest"] == documented_digest(table | generation(7))


def test_without_data_every_answer_says_why(manage, folder):
    cache = manage(folder)
    status = cache.http.api("status")
    assert (status["healthy"], status["ready"], status["table"]) == (False, False, None)
    problem = status["problems"][0]
    assert problem["code"] == "no_data" and problem["remedy"]
    for target in ("/healthz", "/readyz", "/rpki.json", "/rpki.ccr", "/api/v1/payloads", "/api/v1/changes",
                   "/api/v1/validate?prefix=192.0.2.0/24&asn=1"):
        reply = cache.http.get(target)
        assert reply.status == 503 and problem["text"] in reply.body.decode(), target
    assert cache.http.metrics()['ccrtrd_problems{code="no_data"}'] == 1
    cache.publish(folder, generation(0))
    assert codes(cache, "/healthz", "/readyz") == [200, 200]


@pytest.mark.parametrize("when_stale, ready", [("refuse", 503), ("serve", 200)])
def test_stale_data_is_unhealthy_and_never_exported(manage, folder, when_stale, ready):
    folder.publish(generation(0), updated_at=time.time() - 30 * HOUR)
    cache = manage("--when-stale", when_stale, folder)
    assert codes(cache, "/healthz", "/rpki.json", "/rpki.ccr") == [503, 503, 503]
    assert codes(cache, "/readyz", "/api/v1/payloads") == [ready, ready]
    assert cache.http.get("/rpki.json", {"If-None-Match": "*"}).status == 503
    assert b"--max-age" in cache.http.get("/healthz").body
    metrics = cache.http.metrics()
    assert (metrics["ccrtrd_healthy"], metrics["ccrtrd_ready"]) == (0, ready == 200)


def test_each_source_has_its_age_state_and_difference(manage, folder, tmp_path):
    second, third = Folder(tmp_path / "second"), Folder(tmp_path / "third")
    folder.publish(numbered_vrps(range(10)))
    second.publish(numbered_vrps(range(1, 12)), updated_at=time.time() - 5 * HOUR)
    cache = manage(folder, second, third)
    sources = cache.wait_status(lambda s: all(one["state"] != "pending" for one in s["sources"]))["sources"]
    assert [(s["name"], s["state"], s["in_use"], s["differing_records"]) for s in sources] == [
        (str(folder.path), "sound", True, 0), (str(second.path), "behind", False, 3),
        (str(third.path), "missing", False, 0)]
    assert sources[1]["age_seconds"] // HOUR == 5 and sources[2]["age_seconds"] is None
    metrics = cache.http.metrics()
    assert metrics[f'ccrtrd_source_differing_records{{source="{second.path}"}}'] == 3
    assert metrics[f'ccrtrd_source_age_seconds{{source="{second.path}"}}'] // HOUR == 5
    assert metrics[f'ccrtrd_source_state{{source="{third.path}",state="missing"}}'] == 1
    assert [str(second.path), "behind", "no", "5h", "11", "3"] in [
        line.split()[:6] for line in cache.says("status").splitlines()]


def test_payloads_are_selected_by_prefix_and_as(manage, folder):
    folder.publish(MIXED)
    http = manage(folder).http
    for query, want in [
        ({}, MIXED.records()),
        ({"prefix": "192.0.2.7"}, [WIDE, NARROW]),
        ({"prefix": "192.0.0.0/8"}, [WIDE, NARROW]),
        ({"prefix": "::/0"}, [SIX]),
        ({"prefix": "10.0.0.0/8"}, []),
        ({"asn": "as64496"}, [WIDE, APART, KEY, CUSTOMER, PROVIDER]),
        ({"asn": " AS64497 ", "prefix": "192.0.0.0/16"}, [NARROW]),
    ]:
        assert table_of(http.api("payloads", **query)) == Table.of(*want), query


def test_changes_replay_to_the_served_table(cache, folder):
    assert cache.http.api("changes")["changes"] == []
    tables = [generation(0), generation(1) | numbered_vrps(range(4000)), generation(2) | numbered_vrps(range(4001))]
    serials = [cache.publish(folder, table)["table"]["serial"] for table in tables[1:]]
    steps = cache.http.api("changes")["changes"]
    assert [step["serial"] for step in steps] == serials and steps[1]["previous_serial"] == serials[0]
    for step, old, new in zip(steps, tables, tables[1:]):
        assert table_of(step["announced"]) == new - old
        assert table_of(step["withdrawn"]) == old - new
    [step] = cache.http.api("changes", prefix="11.0.1.0/24")["changes"]
    assert (step["serial"], table_of(step["withdrawn"])) == (serials[1], Table.of(vrp("11.0.1.0/24-25", 64501)))
    assert table_of(step["announced"]) == Table()


def test_validate_gives_the_verdict_and_the_effect_of_each_vrp(manage, folder):
    folder.publish(MIXED)
    http = manage(folder).http
    for prefix, asn, validity, effects in [
        ("192.0.2.0/24", 64497, "valid", ["other_as", "match"]),
        ("192.0.2.0/24", 64496, "invalid", ["too_long", "other_as"]),
        ("203.0.113.9", 0, "invalid", ["as0"]),
        ("2001:DB8:1::/48", "AS64497", "valid", ["match"]),
        ("192.0.0.0/15", 64496, "not-found", []),
    ]:
        answer = http.api("validate", prefix=prefix, asn=asn)
        assert (answer["validity"], [v["effect"] for v in answer["vrps"]]) == (validity, effects), prefix


def test_bad_requests_name_their_cause(cache):
    for method, target, status, cause in [
        ("GET", "/api/v1/validate?prefix=192.0.2.0/24", 400, "both prefix and asn"),
        ("GET", "/api/v1/validate?prefix=192.0.2.1/24&asn=1", 400, "want 192.0.2.0/24"),
        ("GET", "/api/v1/payloads?asn=4294967296", 400, "not an AS number"),
        ("GET", "/api/v1/payloads?asn=%ff%00", 400, r"\xff\x00"),
        ("GET", "/api/v1/payloads?asn=1%", 400, "hex digits"),
        ("GET", "/api/v1/payloads?asn=1&asn=2", 400, "twice"),
        ("GET", "/api/v1/changes?as=1", 400, "want prefix or asn"),
        ("GET", "/api/v1/status?max_rules=-1", 400, "whole number"),
        ("GET", "/health", 404, "/healthz"),
        ("POST", "/metrics", 405, "GET"),
        ("POST", "/api/v1/accept", 403, "read-only"),
        ("POST", "/api/v1/reload", 403, "read-only"),
    ]:
        reply = cache.http.request(method, target)
        assert reply.status == status and cause in reply.json()["error"], target
    reply = cache.control.get("/api/v1/reload")
    assert (reply.status, reply.headers["Allow"]) == (405, "POST")


def test_exports_are_the_served_table_dated_by_its_data(manage, folder, tmp_path):
    as_of = int(time.time()) - 5 * HOUR
    folder.publish(MIXED | numbered_vrps(range(9000)), updated_at=as_of)
    rules = replace(tmp_path / "rules.json", slurm.encode(prefixFilters=[{"asn": 64497}]))
    cache = manage("--slurm", rules, folder)
    served = cache.daemon.synced_router().table
    assert NARROW not in served.vrps
    for target in ("/rpki.json", "/rpki.ccr"):
        plain, packed = cache.http.get(target, {"Accept-Encoding": "gzip;q=0"}), cache.http.get(target, GZIP)
        assert packed.headers["Content-Encoding"] == "gzip" and gzip.decompress(packed.body) == plain.body
        assert packed.headers["ETag"] != plain.headers["ETag"]
        export = replace(tmp_path / "export", plain.body)
        if target == "/rpki.ccr":
            export.write_text(run("convert", export, "--to", "json", program="ccrtrctl").stdout)
        assert Table.from_json(export) == served
        built = json.loads(export.read_text())["metadata"]["buildtime"]
        assert built == time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(as_of))


def test_etag_moves_with_the_table_and_with_its_date(cache, folder):
    def known():
        return {"If-None-Match": f'"other", W/{cache.http.request("HEAD", "/rpki.json").headers["ETag"]}'}

    etag = known()
    assert cache.http.get("/rpki.json", etag)[::2] == (304, b"")
    cache.publish(folder, generation(1))
    assert cache.http.get("/rpki.json", etag).status == 200
    etag = known()
    folder.publish(generation(1))
    wait_until(lambda: cache.http.get("/rpki.json", etag).status == 200, "a newer date")


def test_caches_that_chain_from_the_exports_have_the_same_digest_and_date(cache, manage):
    ours = cache.http.api("status")["table"]
    for url in (cache.http.url("/rpki.json"), cache.http.url("/rpki.ccr")):
        chained = manage(url)
        theirs = chained.http.api("status")["table"]
        assert (theirs["digest"], theirs["as_of"]) == (ours["digest"], ours["as_of"])
        fetches = f'refresh_requests_total{{code="200",path="{url}"}}'
        assert wait_until(lambda: chained.http.metrics().get(fetches), "the count of fetches") == 1


def test_routers_are_listed_and_counted(cache, folder):
    slow, quick, silent = cache.daemon.synced_router(1), cache.daemon.synced_router(2), cache.daemon.router()
    cache.publish(folder, generation(1))
    quick.next_table()
    cache.wait_status(lambda status: status["routers"]["states"]["current"] == 1)
    ports = [router.socket.getsockname()[1] for router in (slow, quick, silent)]
    assert [(r["port"], r["state"], r["version"], r["serial"]) for r in cache.http.api("routers")["routers"]] == list(
        zip(ports, ("behind", "current", "connected"), (1, 2, None), (slow.serial, quick.serial, None)))
    assert cache.http.get("/clients").json() == [f"127.0.0.1:{port}" for port in ports]
    want = {
        'ccrtrd_routers{state="behind"}': 1, 'ccrtrd_routers_by_version{version="1"}': 1,
        'ccrtrd_routers_lagging{over="3600"}': 0, 'ccrtrd_responses_total{type="table"}': 2,
        f'rtr_clients{{bind="127.0.0.1:{cache.daemon.address[1]}"}}': 3, 'rtr_pdus{type="reset_query"}': 2,
        "rtr_serial": quick.serial, 'rpki_objects{type="bgpsec_pubkeys"}': 3, 'rpki_objects{type="vrps"}': 6,
        f'rpki_vrps{{filtered="filtered",ip_version="ipv6",path="{folder.path}"}}': 3,
    }
    metrics = cache.http.metrics()
    assert {name: metrics.get(name) for name in want} == want


def test_metrics_count_what_is_refused_held_and_left_out(cache, folder):
    cache.publish(folder, generation(1) | Table.of(aspa(7)), anchors=[ccr.ALPHA])
    folder.put(b"no CCR")
    cache.wait_status(lambda status: status["sources"][0]["refusal"])
    want = {"ccrtrd_holding": 1, 'ccrtrd_held_withdrawals{type="ipv4"}': 1, 'ccrtrd_payloads{type="ipv4"}': 4,
            'ccrtrd_left_out_records{cause="empty_aspa"}': 1, 'ccrtrd_refused_files_total{cause="damaged"}': 1,
            'ccrtrd_problems{code="refused"}': 1, "ccrtrd_loads_total": 2, "ccrtrd_healthy": 1}
    metrics = cache.http.metrics()
    assert {name: metrics.get(name) for name in want} == want


def test_text_from_files_and_routers_stays_text(manage, tmp_path):
    folder = Folder(tmp_path / 'a"b\\c\nd\x1b[2J')
    folder.publish(generation(0))
    rules = replace(tmp_path / "rules.json", slurm.encode(prefixFilters=[{"asn": 1, "comment": "Zürich\x1b[2J\n"}]))
    cache = manage("--slurm", rules, folder)
    rude = cache.daemon.synced_router()
    rude.send(pdu.error_report(2, pdu.Code.INTERNAL_ERROR, b"oh\x1b[2J\xff\nno"))
    rude.read_to_end()
    cache.daemon.synced_router()
    assert r"oh\x1b[2J\xff\x0ano" in cache.http.api("routers")["routers"][-1]["last_error"]
    assert cache.http.metrics()[rf'ccrtrd_source_in_use{{source="{tmp_path}/a\"b\\c\\x0ad\\x1b[2J"}}'] == 1
    shown = cache.says("status") + cache.says("routers")
    assert "\x1b" not in shown and r"Zürich\x1b[2J\x0a" in shown and r"oh\x1b" in shown
