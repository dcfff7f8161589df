"""What other programs write is read, and what is written suits them."""
import csv
import json
import struct

import pytest

from harness import ccr, slurm
from harness.der import generalized_time, integer, octets, oid, seq, tlv
from harness.paths import DATA
from harness.pdu import Pdu, Type
from harness.peers import Peer, full_response, http_response, read_pdu
from harness.table import Table, aspa, generation, vrp
from harness.toolbox import ctl, refusal, table_at
from harness.web import Web

INPUTS = DATA / "inputs"
NORTH, SOUTH = vrp("192.0.2.0/24", 64496), vrp("2001:db8::/32", 64497)
LOCAL = vrp("198.51.100.0/24", 64500)
NOON = 1_800_000_000
SIGNED_OBJECT = oid("1.3.6.1.5.5.7.48.11")
LOCATION = seq(SIGNED_OBJECT, tlv(0x86, b"rsync://a.example/a.mft"))


def export(*arguments, **options):
    return ctl("convert", *arguments, "--to", "json", **options).json()


def rows(*arguments, **options):
    return list(csv.reader(ctl("convert", *arguments, "--to", "csv", **options).text.splitlines()))[1:]


@pytest.mark.parametrize("name, form", [("bare-array.json", "JSON"), ("vrps.csv", "CSV")])
def test_a_bare_array_and_csv_are_inputs(name, form):
    assert table_at(INPUTS / name) == Table.of(NORTH, SOUTH)
    assert ctl("inspect", "--json", INPUTS / name).json()["format"] == form


def test_exports_keep_labels_and_times():
    path = INPUTS / "labelled.json"
    assert export(path)["roas"] == json.loads(path.read_text())["roas"]
    assert [row[3:] for row in rows(path)] == [["north", "4102444800"], ["south", "4102444800"]]


def test_inspect_shows_which_labels_a_file_has():
    def labels(name):
        return {one["label"]: one["count"] for one in ctl("inspect", "--json", INPUTS / name).json()["labels"]}

    assert labels("labelled.json") == {"north": 1, "south": 1}
    assert labels("labelled-one-anchor-gone.json") == {"north": 1}


def test_records_with_no_label_get_the_placeholder_which_is_no_label():
    document = export(DATA / "run-1.ccr")
    records = document["roas"] + document["bgpsec_keys"] + document["aspas"]
    assert {(record["ta"], "expires" in record) for record in records} == {("unknown", False)}
    assert {tuple(row[3:]) for row in rows(DATA / "run-1.ccr")} == {("unknown", "")}
    assert ctl("inspect", "--json", "-", stdin=json.dumps(document).encode()).json()["labels"] == []


@pytest.mark.parametrize("label, in_json, in_csv", [
    (b'a\\",\\\\;b', 'a",\\;b', 'a",\\;b'), (b"\\u001b[2J\\n\xe9", r"\x1b[2J\x0a\xe9", r"\x1b[2J\x0a\xe9"),
    (b"=1+1", "=1+1", "'=1+1")], ids=["quotes", "controls", "formula"])
def test_a_label_stays_text(label, in_json, in_csv):
    document = b'[{"asn": 1, "prefix": "::/0", "maxLength": 0, "ta": "%b"}]' % label
    assert export("-", stdin=document)["roas"][0]["ta"] == in_json
    assert rows("-", stdin=document) == [["AS1", "::/0", "0", in_csv, ""]]


def test_an_asserted_record_does_not_expire_with_the_sources_copy(tmp_path):
    (tmp_path / "a.json").write_bytes(slurm.encode(prefixAssertions=[slurm.prefix_assertion(NORTH)]))
    assert [row[3:] for row in rows(INPUTS / "labelled.json", "--slurm", tmp_path)] == \
        [["north", ""], ["south", "4102444800"]]


def test_a_failed_tal_is_told():
    outcome = ctl("inspect", "--json", INPUTS / "failed-tal.json")
    assert outcome.json()["failed_tals"] == 1 and "1 TAL failed" in outcome.errors


def test_the_end_of_validity_is_told_and_passed_on():
    outcome = ctl("inspect", "--json", INPUTS / "valid-until-passed.json")
    assert outcome.json()["valid_until"] == "2023-11-14T22:13:20Z" and "it is stale" in outcome.errors
    assert export(INPUTS / "valid-until-passed.json")["metadata"]["valid"] == 1_700_000_000


def test_bad_records_refuse_the_file_unless_they_are_skipped():
    path = INPUTS / "two-bad-records.json"
    assert "--bad-records skip" in refusal("inspect", path)
    assert table_at(path, "--bad-records", "skip") == Table.of(NORTH, SOUTH)
    outcome = ctl("inspect", "--json", path, "--bad-records", "skip")
    assert outcome.json()["bad_records"] == 2 and "left out 2 bad records; the first is at roas[1]" in outcome.errors


def test_slurm_with_an_absent_array_from_a_file_a_folder_or_a_url(tmp_path):
    path = INPUTS / "no-bgpsec-array.slurm"
    (tmp_path / path.name).write_bytes(path.read_bytes())
    with Web(http_response(path.read_bytes())) as web:
        for rules in path, tmp_path, web.url():
            converted = ctl("convert", INPUTS / "vrps.csv", "--to", "ccr", "--slurm", rules).output
            assert table_at("-", stdin=converted) == Table.of(NORTH, SOUTH, LOCAL)
        arguments = ["convert", INPUTS / "vrps.csv", "--to", "csv", "--slurm", web.url(login="user:secret@")]
        said = refusal(*arguments, "--slurm", path)
        assert "overlaps" in said and "secret" not in said
        web.conduct = http_response(status=404)
        assert f"{web.url()}: the server answered HTTP 404" in refusal(*arguments)


@pytest.mark.parametrize("name", ["second-location-dnsname", "gzip-zero-padded", "customer-as0", "number-2e159",
                                  "self-provider"])
def test_an_odd_ccr_is_read(name):
    assert table_at(INPUTS / f"{name}.ccr").vrps == {NORTH}


def test_a_location_that_is_no_uri_is_printed_and_kept():
    path = INPUTS / "second-location-dnsname.ccr"
    assert " at rsync://x.example/a.mft at dNSName:x.example\n" in ctl("inspect", "--records", path).text
    [manifest] = ctl("inspect", "--json", path).json()["manifests"]["records"]
    assert manifest["locations"][1] == {"method": "1.3.6.1.5.5.7.48.11", "uri": None, "name": "dNSName:x.example"}
    assert ctl("convert", path, "--to", "ccr").output == path.read_bytes()


@pytest.mark.parametrize("name, departure", [
    ("customer-as0", "the customer of an ASPA is AS0"), ("number-2e159", "a manifestNumber has more than 20 octets"),
    ("self-provider", "a customer is among its own providers")])
def test_strict_refuses_what_is_otherwise_read(name, departure):
    assert departure in ctl("inspect", "--strict", INPUTS / f"{name}.ccr", status=2).errors


@pytest.mark.parametrize("name, warning, aspas", [
    ("customer-as0", "left out 1 ASPA whose customer is AS0", set()),
    ("self-provider", "left out 1 provider that is its own customer", {aspa(64496, 64500)})])
def test_convert_mends_an_aspa_and_says_so(name, warning, aspas):
    converted = ctl("convert", INPUTS / f"{name}.ccr", "--to", "ccr")
    assert warning in converted.errors and table_at("--strict", "-", stdin=converted.output).aspas == aspas


def test_json_has_no_aspa_of_as0():
    outcome = ctl("convert", INPUTS / "customer-as0.ccr", "--to", "json")
    assert outcome.json()["aspas"] == [] and "whose customer is AS0" in outcome.errors


@pytest.mark.parametrize("number, rest, shown", [
    (tlv(0x02, b"\xff"), seq(LOCATION), "negative"),
    (integer(1), seq(), "has no location"),
    (integer(1), seq(seq(SIGNED_OBJECT, tlv(0x87, bytes([192, 0, 2, 1])))), "iPAddress:C0000201"),
    (integer(1), seq(seq(SIGNED_OBJECT, tlv(0xA4, seq()))), "directoryName:3000"),
    (integer(1), seq(seq(tlv(0x06, b"\x80"), tlv(0x86))), "no valid OBJECT IDENTIFIER"),
    (integer(1), seq(LOCATION) + seq(), "subordinates is empty"),
    (integer(1), seq(LOCATION) + seq(octets(b"short")), "not of 20 bytes"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_nothing_that_one_ca_puts_in_its_manifest_refuses_a_ccr(number, rest, shown):
    instance = seq(octets(bytes(32)), integer(2000), octets(ccr.ALPHA), number, generalized_time(NOON), rest)
    file = ccr.encode(generation(0), NOON, aspects={ccr.MANIFESTS: ccr.state([instance], generalized_time(NOON))})
    assert shown in ctl("inspect", "--records", "-", stdin=file).text
    assert "manifests:" in ctl("diff", "-", DATA / "run-1.ccr", stdin=file, status=1).text
    assert table_at("-", stdin=ctl("convert", "-", "--to", "ccr", stdin=file).output) == generation(0)


def test_a_dump_of_a_cache_has_its_serial_whatever_its_timers():
    def talk(connection):
        read_pdu(connection)
        end = bytes(Pdu(2, Type.END_OF_DATA, 7, struct.pack("!4I", 42, 0, 600, 7200)))
        connection.sendall(b"".join(full_response(2, Table.of(NORTH))[:-1]) + end)

    with Peer(talk) as cache:
        document = export(f"rtr://{cache.address}")
        assert "refresh 0s" in ctl("inspect", f"rtr://{cache.address}").text
    assert (document["metadata"]["serial"], document["metadata"]["sessionid"], len(document["roas"])) == (42, 7, 1)
