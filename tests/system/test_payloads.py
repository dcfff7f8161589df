"""What is in a file reaches a router, exactly and in every version."""
import gzip
import random

import pytest

from harness import ccr, der
from harness.paths import DATA
from harness.samples import foreign, sample, sample_table
from harness.table import Aspa, RouterKey, Table, aspa, generation, numbered_vrps, router_key, vrp

VERSIONS = (0, 1, 2)


def assert_serves(daemon, table):
    for version in VERSIONS:
        assert daemon.router(version).load() == table.served(version)


@pytest.mark.parametrize("name", sorted(path.stem for path in DATA.glob("*.ccr")))
def test_rpki_client_output(start, name):
    assert_serves(start("--max-age", 0, DATA / f"{name}.ccr"), sample_table(name))


@pytest.mark.parametrize("name, like", [
    ("ccr/drafts/ietf-02", "ietf-02"), ("ccr/drafts/ietf-05", "ietf-05"),
    ("public/real-sorted", "ietf-02"), ("public/real-unsorted", "ietf-02"),
])
def test_foreign_file_with_known_payloads(start, name, like):
    assert_serves(start("--max-age", 0, foreign(f"{name}.ccr")), Table.from_json(foreign(f"ccr/drafts/{like}.json")))


@pytest.mark.parametrize("name, counts", [
    ("draft-example", (5, 3, 3)), ("draft03-real", (38, 5, 2)), ("old-format", (28, 5, 2)),
    ("old-wrapper-new-oid", (27, 5, 2)),
])
def test_foreign_file_with_known_counts(start, name, counts):
    daemon = start("--max-age", 0, foreign(f"public/{name}.ccr"))
    table = daemon.router().load()
    assert (len(table.vrps), len(table.aspas), len(table.keys)) == counts
    assert_serves(daemon, table)


@pytest.mark.parametrize("name", ["ccr/drafts/spaghetti.ccr", "public/old-format-manifests-only.ccr"])
def test_foreign_file_without_vrps_is_read_but_refused(start, name):
    cause = start("--max-age", 0, foreign(name)).wait_refused()
    assert "ROA" in cause or "VRP" in cause
    assert "offset" not in cause


@pytest.mark.parametrize("version", VERSIONS)
def test_real_update_is_a_minimal_delta(start, folder, version):
    folder.put(sample("run-1"))
    router = start("--max-age", 0, folder).synced_router(version)
    old = router.serial
    folder.put(sample("run-2"))
    assert router.wait_notify() == (old + 1) % 2**32
    delta = router.update()
    assert (len(delta.announced.vrps), len(delta.withdrawn.vrps)) == (77, 67)
    assert router.table == sample_table("run-2").served(version)


def test_other_order_of_the_same_payloads_is_no_change(start, folder):
    folder.put(sample("run-1"))
    daemon = start("--max-age", 0, folder)
    serial = daemon.wait_loaded()
    folder.put(sample("run-1-by-9.7"))
    assert daemon.wait_loaded() == serial


def test_load_line_says_what_was_loaded(start, folder):
    folder.put(sample("run-1"))
    daemon = start("--max-age", 0, folder)
    daemon.wait_loaded()
    folder.put(sample("run-2"))
    line = daemon.log.wait(r"info: loaded .*").group()
    for fact in (str(folder.file), "2026-12-25", "01:44:52", "430", "77", "67", "ms"):
        assert fact in line


@pytest.mark.parametrize("name, members", [("rpki.ccr.gz", 1), ("rpki.ccr.gz", 3), ("rpki.ccr", 1), ("rpki.ccr.gz", 0)])
def test_gzip_is_known_by_content(start, folder, name, members):
    data = folder.encode(generation(0))
    size = len(data) // max(members, 1) + 1
    packed = b"".join(gzip.compress(data[at:at + size]) for at in range(0, len(data), size))
    folder.put(packed if members else data, name)
    assert start(folder).router().load() == generation(0)


def test_boundary_values(start, folder):
    top = 2**32 - 1
    table = Table.of(
        *(vrp(f"0.0.0.0/{n}", top) for n in range(33)), *(vrp(f"::/{n}-128", 0) for n in range(129)),
        vrp("255.255.255.255/32", 2**31), vrp("ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff/128", 2**31 - 1),
        vrp("192.0.2.0/24", 128), vrp("c000:200::/24", 128), vrp("::ffff:c000:200/120", 128),
        aspa(top, 1, 2**31), aspa(1, top), aspa(2, 0), aspa(100000, *range(1, 16381)),
        router_key(1, 1), router_key(1, top), router_key(2, 1),
        RouterKey(router_key(1, 1).ski, router_key(3, 1).spki, 2))
    folder.publish(table)
    assert_serves(start(folder), table)


def test_random_tables_reach_routers_from_any_earlier_serial(daemon, folder):
    rng = random.Random(1)
    pool = [vrp(f"{address}/{length}-{length + more}", asn) for address in ("64.0.0.0", "192.0.0.0", "2000::", "fe00::")
            for length in (8, 9, 23) for more in (0, 1, 9) for asn in (0, 1, 2**31)]
    pool += [router_key(number, asn) for number in range(4) for asn in (1, 2**31)]
    routers = [daemon.synced_router(version) for version in VERSIONS * 3]
    for _ in range(40):
        aspas = (aspa(customer, *sorted(rng.sample(range(10, 13), 2))) for customer in rng.sample([1, 2, 3, 2**31], 2))
        table = Table.of(*rng.sample(pool, len(pool) // 2), *aspas)
        folder.publish(table)
        serial = daemon.wait_loaded()
        for router in rng.sample(routers, 2):
            assert router.follow(serial) == table.served(router.version)


ONE, TWO = vrp("192.0.2.0/24", 64496), vrp("198.51.100.0/24", 64496)
BASE = Table.of(ONE, TWO)


@pytest.mark.parametrize("aspects, served", [
    pytest.param({ccr.ROAS: ccr.state([ccr.roa_set(64496, [TWO, ONE])])}, BASE, id="wrong order"),
    pytest.param({ccr.ROAS: ccr.state([ccr.roa_set(64496, [ONE, ONE, TWO])])}, BASE, id="duplicate VRP"),
    pytest.param({ccr.ROAS: ccr.state([ccr.roa_set(64496, [ONE, TWO], True)])}, BASE, id="default maxLength"),
    pytest.param({ccr.ASPAS: ccr.aspa_state([aspa(1, 0, 2)])}, BASE | Table.of(aspa(1, 2)), id="AS0 beside others"),
    pytest.param({ccr.ASPAS: ccr.aspa_state([aspa(1, 3, 2, 2)])}, BASE | Table.of(aspa(1, 2, 3)), id="provider order"),
    pytest.param({ccr.ASPAS: ccr.aspa_state([aspa(1, 2), aspa(1, 3)])}, BASE | Table.of(aspa(1, 2, 3)),
                 id="customer twice"),
    pytest.param({ccr.ASPAS: ccr.aspa_state([aspa(1), aspa(2, 3)])}, BASE | Table.of(aspa(2, 3)), id="no provider"),
    pytest.param({ccr.ASPAS: ccr.aspa_state([Aspa(1, tuple(range(2, 16383)))])}, BASE, id="ASPA too large for a PDU"),
    pytest.param({ccr.KEYS: ccr.key_state([RouterKey(bytes(20), der.seq(der.seq(der.oid("1.3.101.112")),
                                                                        der.bits(bytes(32))), 1)])},
                 BASE, id="key not of 91 bytes"),
    pytest.param({ccr.ANCHORS: ccr.state([])}, BASE, id="no trust anchor"),
    pytest.param({ccr.MANIFESTS: ccr.manifest_state([ccr.ALPHA], 10**9, size=999)}, BASE, id="small manifest"),
])
def test_oddity_is_taken_with_a_warning(start, folder, aspects, served):
    folder.publish(BASE, aspects=aspects)
    daemon = start("--max-age", 0, folder)
    assert_serves(daemon, served)
    daemon.log.wait(" warning: ")


def test_canonical_file_draws_no_warning(daemon):
    assert_serves(daemon, generation(0))
    daemon.stop()
    assert not daemon.log.matching(" (warning|error): ")


def test_unknown_aspect_is_skipped(start, folder):
    folder.publish(generation(0), aspects={6: ccr.state([der.integer(1)])})
    assert start(folder).router().load() == generation(0)


def test_absent_aspas_and_keys_mean_none(daemon, folder):
    router = daemon.synced_router()
    folder.publish(generation(0), aspects={ccr.ASPAS: None, ccr.KEYS: None})
    assert router.next_table() == Table(generation(0).vrps)


def test_large_share_of_as0_vrps_is_warned_of(start, folder):
    table = numbered_vrps(range(200_000))
    folder.publish(Table(frozenset(v._replace(asn=0) if v.asn % 2 else v for v in table.vrps)))
    assert start(folder).log.wait(" warning: .*AS0")
