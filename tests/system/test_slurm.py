"""Local exceptions."""
import base64
import codecs
import json

import pytest

from harness import slurm
from harness.daemon import run
from harness.folder import replace
from harness.pdu import Code
from harness.samples import foreign
from harness.table import RouterKey, Table, aspa, numbered_vrps, router_key, vrp

WIDE, EXACT, INSIDE = vrp("192.0.0.0/16-32", 1), vrp("192.0.2.0/24", 1), vrp("192.0.2.128/25-32", 2)
SIX = vrp("2001:db8::/32-48", 2)
KEY_A1, KEY_A2, KEY_B1 = router_key(1, 1), router_key(1, 2), router_key(2, 1)
TABLE = Table.of(WIDE, EXACT, INSIDE, SIX, KEY_A1, KEY_A2, KEY_B1, aspa(1, 10, 11), aspa(2, 0))
SKI_A = slurm.base64url(KEY_A1.ski)
LOCAL = vrp("198.51.100.0/24-28", 3)
ADD_LOCAL = slurm.encode(prefixAssertions=[slurm.prefix_assertion(LOCAL)])


@pytest.fixture
def rules(tmp_path, folder):
    folder.publish(TABLE)
    (tmp_path / "etc").mkdir()
    return tmp_path / "etc" / "slurm.json"


def refusal(folder, *paths):
    done = run("--listen", "127.0.0.1:0", *(f"--slurm={path}" for path in paths), folder)
    assert done.returncode == 2
    assert all(str(path) in done.stderr for path in paths)
    return done.stderr


@pytest.mark.parametrize("arrays, removed, added", [
    ({}, [], []),
    ({"prefixFilters": [{"prefix": "192.0.2.0/24"}]}, [EXACT, INSIDE], []),
    ({"prefixFilters": [{"prefix": "0.0.0.0/0"}]}, [WIDE, EXACT, INSIDE], []),
    ({"prefixFilters": [{"asn": 2, "comment": "both families"}]}, [INSIDE, SIX], []),
    ({"prefixFilters": [{"prefix": "192.0.2.0/24", "asn": 1}]}, [EXACT], []),
    ({"prefixFilters": [{"prefix": "2001:DB8::/32"}]}, [SIX], []),
    ({"bgpsecFilters": [{"asn": 1}]}, [KEY_A1, KEY_B1], []),
    ({"bgpsecFilters": [{"SKI": SKI_A}]}, [KEY_A1, KEY_A2], []),
    ({"bgpsecFilters": [{"SKI": SKI_A, "asn": 1}]}, [KEY_A1], []),
    ({"aspaFilters": [{"customerAsn": 1}]}, [aspa(1, 10, 11)], []),
    ({"aspaFilters": [{"customerAsid": 1}]}, [aspa(1, 10, 11)], []),
    ({"prefixAssertions": [{"prefix": "10.0.0.0/8", "asn": 0}]}, [], [vrp("10.0.0.0/8", 0)]),
    ({"prefixAssertions": [slurm.prefix_assertion(v) for v in (LOCAL, LOCAL, EXACT)]}, [], [LOCAL]),
    ({"prefixFilters": [{"asn": 1}], "prefixAssertions": [slurm.prefix_assertion(EXACT)]}, [WIDE], []),
    ({"bgpsecAssertions": [slurm.key_assertion(k) for k in (KEY_A1, router_key(3, 3))]}, [], [router_key(3, 3)]),
    ({"aspaAssertions": [{"customerAsn": 1, "providerAsns": [12]}]}, [], [aspa(1, 12)]),
    ({"aspaAssertions": [{"customerAsn": 2, "providerAsns": [12]}]}, [aspa(2, 0)], [aspa(2, 12)]),
    ({"aspaFilters": [{"customerAsn": 1}], "aspaAssertions": [{"customerAsn": 1, "providerAsns": [12]}]},
     [aspa(1, 10, 11)], [aspa(1, 12)]),
])
def test_rule(start, folder, rules, arrays, removed, added):
    rules.write_bytes(slurm.encode(**arrays))
    assert start("--slurm", rules, folder).router().load() == (TABLE - Table.of(*removed)) | Table.of(*added)


def test_version_1_with_bom_and_crlf(start, folder, rules):
    text = slurm.encode(1, prefixAssertions=[slurm.prefix_assertion(LOCAL)])
    rules.write_bytes(codecs.BOM_UTF8 + text.replace(b"\n", b"\r\n") + b"\r\n")
    assert start("--slurm", rules, folder).router().load() == TABLE | Table.of(LOCAL)


@pytest.mark.parametrize("encode", [base64.b64encode, base64.urlsafe_b64encode])
@pytest.mark.parametrize("strip", ["", "="])
def test_either_base64_alphabet(start, folder, rules, encode, strip):
    key = RouterKey(b"\xfb\xff" * 10, KEY_A1.spki, 3)
    ski, spki = (encode(data).decode().rstrip(strip) for data in (key.ski, key.spki))
    rules.write_bytes(slurm.encode(bgpsecAssertions=[{"asn": 3, "SKI": ski, "routerPublicKey": spki}]))
    assert start("--slurm", rules, folder).router().load() == TABLE | Table.of(key)


@pytest.mark.parametrize("name, keys, aspas", [("v1", 0, []), ("v2", 0, [aspa(64496, 64497, 64498)]),
                                               ("stayrtr", 1, [])])
def test_files_of_other_projects(start, folder, rules, name, keys, aspas):
    table = start("--slurm", foreign(f"public/slurm-{name}.json"), folder).router().load()
    assert table.vrps == {WIDE, SIX, vrp("198.51.100.0/24", 64496), vrp("2001:db8::/32-48", 64496)}
    assert table.aspas == TABLE.aspas | set(aspas)
    assert len(table.keys - TABLE.keys) == keys


def test_ten_thousand_rules(start, folder, rules):
    filtered, asserted = numbered_vrps(range(0, 10_000, 2)), numbered_vrps(range(20_000, 25_000))
    folder.publish(numbered_vrps(range(10_000)))
    rules.write_bytes(slurm.encode(prefixFilters=[{"prefix": v.prefix} for v in filtered.vrps],
                                   prefixAssertions=[slurm.prefix_assertion(v) for v in asserted.vrps]))
    assert start("--slurm", rules, folder).router().load() == numbered_vrps(range(1, 10_000, 2)) | asserted


def test_edits_and_new_files_are_deltas_under_the_rules(start, folder, rules):
    rules.write_bytes(slurm.encode(prefixFilters=[{"asn": 2}]))
    router = start("--slurm", rules, folder).synced_router()
    replace(rules, ADD_LOCAL)
    assert router.next_table() == TABLE | Table.of(LOCAL)
    folder.publish(Table.of(WIDE))
    assert router.next_table() == Table.of(WIDE, LOCAL)
    rules.write_bytes(slurm.encode())
    assert router.next_table() == Table.of(WIDE)


@pytest.mark.parametrize("spoil", [
    pytest.param(lambda path: replace(path, ADD_LOCAL.replace(b"maxPrefixLength", b"maxLength")), id="typo"),
    pytest.param(lambda path: path.write_bytes(b""), id="emptied"),
    pytest.param(lambda path: path.unlink(), id="removed"),
])
def test_bad_edit_keeps_the_last_good_rules(start, folder, rules, spoil):
    rules.write_bytes(ADD_LOCAL)
    daemon = start("--slurm", rules, folder)
    router = daemon.synced_router()
    spoil(rules)
    daemon.reload()
    daemon.log.wait(" (warning|error): .*slurm.json")
    folder.publish(Table.of(WIDE))
    assert router.next_table() == Table.of(WIDE, LOCAL)
    replace(rules, slurm.encode())
    assert router.next_table() == Table.of(WIDE)


def test_assertions_alone_are_no_table(start, folder, rules):
    folder.file.unlink()
    rules.write_bytes(ADD_LOCAL)
    assert start("--slurm", rules, folder).router().reset_query().code == Code.NO_DATA


@pytest.mark.parametrize("array, entry, named", [
    ("prefixFilters", {"prefix": "192.0.2.0/33"}, "192.0.2.0/33"),
    ("prefixFilters", {"prefix": "192.0.2.1/24"}, "192.0.2.1/24"),
    ("prefixFilters", {"prefx": "192.0.2.0/24", "asn": 1}, "prefx"),
    ("prefixFilters", {"comment": "would match everything"}, "prefix"),
    ("prefixFilters", {"asn": "AS1"}, "asn"),
    ("prefixFilters", {"asn": 2**32}, "asn"),
    ("prefixFilters", {"asn": -1}, "asn"),
    ("prefixAssertions", {"prefix": "192.0.2.0/24"}, "asn"),
    ("prefixAssertions", {"prefix": "192.0.2.0/24", "asn": 1, "maxPrefixLength": 23}, "maxPrefixLength"),
    ("prefixAssertions", {"prefix": "192.0.2.0/24", "asn": 1, "maxPrefixLength": 33}, "maxPrefixLength"),
    ("bgpsecFilters", {"SKI": "not base64!"}, "SKI"),
    ("bgpsecAssertions", {"asn": 1, "SKI": SKI_A}, "routerPublicKey"),
    ("aspaAssertions", {"customerAsn": 1, "providerAsns": 2}, "providerAsns"),
])
def test_bad_entry_stops_the_start(folder, rules, array, entry, named):
    rules.write_bytes(slurm.encode(**{array: [entry]}))
    message = refusal(folder, rules)
    assert array in message and named in message.replace(array, "")


@pytest.mark.parametrize("text, named", [
    (ADD_LOCAL[:-2], "JSON"),
    (b"[]", "object"),
    (json.dumps({**slurm.document(), "slurmVersion": 3}).encode(), "slurmVersion"),
    (json.dumps({**slurm.document(), "slurmVersion": 1}).encode(), "aspa"),
    (ADD_LOCAL.replace(b"prefixFilters", b"prefixFilter"), "prefixFilter"),
    (json.dumps({**slurm.document(), "extra": 1}).encode(), "extra"),
], ids=["cut", "array", "version 3", "ASPA in version 1", "misspelt array", "unknown member"])
def test_bad_document_stops_the_start(folder, rules, text, named):
    rules.write_bytes(text)
    assert named in refusal(folder, rules)


def test_missing_file_stops_the_start(folder, rules):
    assert "No such file" in refusal(folder, rules)


def test_several_files_are_united_and_may_not_come_to_overlap(start, folder, rules):
    rules.write_bytes(slurm.encode(prefixFilters=[{"asn": 2}], prefixAssertions=[slurm.prefix_assertion(LOCAL)]))
    other = replace(rules.with_name("other.json"), slurm.encode(1, prefixFilters=[{"asn": 2}, {"prefix": WIDE.prefix}]))
    daemon = start("--slurm", rules, "--slurm", other, folder)
    router = daemon.synced_router()
    assert router.table.vrps == {LOCAL}
    replace(other, slurm.encode(prefixFilters=[{"prefix": "198.51.0.0/16"}]))
    daemon.log.wait(" (warning|error): .*overlap")
    assert router.update().empty


@pytest.mark.parametrize("first, second", [
    ({"prefixFilters": [{"prefix": "198.51.0.0/16"}]}, {"prefixAssertions": [slurm.prefix_assertion(LOCAL)]}),
    ({"prefixFilters": [{"prefix": "2001:db8:1::/48", "asn": 1}]}, {"prefixFilters": [{"prefix": "2001:db8::/32"}]}),
    ({"bgpsecFilters": [{"asn": 1}]}, {"bgpsecAssertions": [slurm.key_assertion(KEY_A1)]}),
    ({"aspaFilters": [{"customerAsn": 1}]}, {"aspaAssertions": [{"customerAsn": 1, "providerAsns": [2]}]}),
])
def test_overlap_stops_the_start(folder, rules, first, second):
    paths = replace(rules, slurm.encode(**first)), replace(rules.with_name("other.json"), slurm.encode(**second))
    assert "overlap" in refusal(folder, *paths).replace(str(rules.parent), "")
