"""No input costs more than it needs, and a lack of threads or memory is no crash."""
import gzip
import json
import textwrap

import pytest

from harness import ccr, slurm
from harness.der import generalized_time, integer, octets, oid, seq, tlv
from harness.paths import SANITIZED
from harness.peers import Peer, full_response, read_pdu
from harness.table import Table, generation, numbered_vrps, vrp
from harness.toolbox import ctl, refusal

NOON = 1_800_000_000
ONE = vrp("192.0.2.0/24", 64496)
MIB = 2**20
LIMIT = 1_000_000  # of each thing beside records, under a low --max-records

needs_memory_limit = pytest.mark.skipif(SANITIZED, reason="sanitizers need all the address space")


def within(mebibytes):
    return [] if SANITIZED else ["prlimit", f"--as={mebibytes * MIB}"]


@pytest.mark.parametrize("data", [
    ccr.encode(Table(), NOON, aspects={ccr.ROAS: ccr.state([ccr.roa_set(64496, [ONE] * 3)])}),
    json.dumps([{"asn": 1, "prefix": "::/0", "maxLength": 0}] * 3).encode(),
    b"ASN,IP Prefix,Max Length\n" + b"AS1,::/0,0\n" * 3,
], ids=["CCR", "JSON", "CSV"])
def test_max_records_counts_duplicates(data):
    assert "1 VRP " in ctl("inspect", "-", "--max-records", 3, stdin=data).text
    assert "more than 2 records, the most that --max-records" in refusal("inspect", "-", "--max-records", 2, stdin=data)


def test_max_records_counts_every_kind_in_a_file_and_a_cache():
    table = generation(0)
    count = len(list(table.records()))
    file, response = ccr.encode(table, NOON), b"".join(full_response(2, table))
    with Peer(lambda connection: (read_pdu(connection), connection.sendall(response))) as cache:
        for where in "-", f"rtr://{cache.address}":
            ctl("inspect", where, "--max-records", count, stdin=file)
            assert "--max-records" in refusal("inspect", where, "--max-records", count - 1, stdin=file)


@pytest.mark.parametrize("value", ["0", "many", "99999999999"])
def test_max_records_wants_a_number(value):
    assert "want a number from 1" in refusal("inspect", "-", "--max-records", value)


def with_manifest(locations):
    instance = seq(octets(bytes(32)), integer(2000), octets(ccr.ALPHA), integer(1), generalized_time(NOON), locations)
    return ccr.encode(Table.of(ONE), NOON, aspects={ccr.MANIFESTS: ccr.state([instance], generalized_time(NOON))})


@pytest.mark.parametrize("things, make", [
    ("ASPA providers", lambda: ccr.encode(Table(), NOON, aspects={
        ccr.ASPAS: ccr.state([seq(integer(1), seq(integer(2) * (LIMIT + 1)))])})),
    ("ASPA providers", lambda: b'{"roas": [], "aspas": [{"customer": 1, "providers": [%b2]}]}' % (b"2," * LIMIT)),
    ("ASPAs", lambda: ccr.encode(Table(), NOON, aspects={
        ccr.ASPAS: ccr.state([seq(integer(1), seq()) * (LIMIT + 1)])})),
    ("different times of expiry",
     lambda: b"ASN,Prefix,Max Length,Expires\n" + b"".join(b"%d,::/0,0,%d\n" % (n, n) for n in range(LIMIT + 1))),
], ids=lambda value: value if isinstance(value, str) else "")
def test_what_comes_with_records_is_bounded_too(things, make):
    most = 10 if things == "ASPA providers" else 2 * LIMIT
    assert f"more than {LIMIT} {things}" in refusal("inspect", "-", "--max-records", most, stdin=make())


def test_locations_are_bounded_only_where_they_are_kept():
    file = with_manifest(seq(seq(oid("1.3"), tlv(0x86)) * (LIMIT + 1)))
    assert "1 VRP " in ctl("inspect", "-", "--max-records", 10, stdin=file).text
    assert "locations of manifests" in refusal("inspect", "--records", "-", "--max-records", 10, stdin=file)


def test_a_flood_of_unknown_aspects_is_refused_in_little_memory():
    content = seq(seq(oid("2.16.840.1.101.3.4.2.1")), generalized_time(NOON), tlv(0xA2, ccr.state([])),
                  b"\xbf\x20\x00" * 15_000_000)
    file = gzip.compress(seq(oid("1.2.840.113549.1.9.16.1.54"), tlv(0xA0, content)))
    assert "more than 32 unknown aspects" in refusal("inspect", "-", stdin=file, wrapper=within(200))


@needs_memory_limit
def test_no_thread_to_spare(tmp_path):
    # No stack of this size fits into the address space.
    threadless = [*within(1024), f"--stack={2048 * MIB}"]
    path = tmp_path / "large.ccr"
    addresses = [vrp(f"2001:db8:{n:x}::/48", 1) for n in range(30_000)]
    path.write_bytes(ccr.encode(numbered_vrps(range(60_000)) | Table.of(*addresses), NOON))
    assert path.stat().st_size > MIB
    assert "90000 VRPs" in ctl("inspect", path, wrapper=threadless).text
    ctl("diff", path, path, wrapper=threadless)
    assert "no thread to spare" in refusal("inspect", "rtr://localhost:1", wrapper=threadless)


@needs_memory_limit
def test_slurm_of_over_600000_assertions_in_modest_memory(tmp_path):
    entry = json.dumps({"asn": 64496, "prefix": "2001:db8:%x:%x::/64", "maxPrefixLength": 64,
                        "comment": "Registered by a customer, and checked by the NOC"}, indent=4)
    entry = textwrap.indent(entry, " " * 12)
    entries = ",\n".join(entry % divmod(n, 65536) for n in range(650_000))
    rules = tmp_path / "rules.json"
    rules.write_text(slurm.encode(prefixAssertions=["HERE"]).decode().replace('"HERE"', entries))
    assert rules.stat().st_size > 128 * MIB
    outcome = ctl("convert", "-", "--to", "csv", "--slurm", rules, stdin=b"[]", wrapper=within(700))
    assert outcome.output.count(b"\n") == 1 + 650_000
    with rules.open("wb") as file:
        file.truncate(256 * MIB + 1)
    assert "larger than the limit of 256 MiB" in refusal("convert", "-", "--to", "csv", "--slurm", rules, stdin=b"[]")
    rules.unlink()
