"""Signed Prefix Lists."""
import ipaddress
import itertools
import ssl
import time

import pytest

from harness import ccr
from harness.der import NULL, bits, integer, oid, seq, tlv
from harness.repository import authority as pki
from harness.samples import foreign
from harness.table import Table, vrp
from harness.toolbox import ctl, refusal

SPL = oid("1.2.840.113549.1.9.16.1.51")
SIGNING_TIME = oid("1.2.840.113549.1.9.5")
PREFIXES = ["192.0.2.0/24", "192.0.2.128/25", "198.51.100.0/24", "2001:db8::/32"]
HOLDS_AS = pki.as_resources(seq(integer(64496)))


def content(asn=64496, prefixes=PREFIXES, flat=False):
    def encode(network):
        return bits(network.network_address.packed[:(network.prefixlen + 7) // 8], -network.prefixlen % 8)

    networks = map(ipaddress.ip_network, prefixes)
    blocks = ((n.version, [n]) for n in networks) if flat else itertools.groupby(networks, lambda n: n.version)
    return seq(integer(asn), seq(*(pki.address_family(version, seq(*map(encode, group))) for version, group in blocks)))


def signed(issuer, body=content(), resources=HOLDS_AS, kind=SPL):
    issuer.add_object("list.spl", kind, body, resources)
    return issuer.files["list.spl"]


def listed(outcome):
    return {one["asn"]: [entry["prefix"] for entry in one["prefixes"]] for one in outcome.json()["lists"]}


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    home = tmp_path_factory.mktemp("keys")
    return {name: pki.RsaKey(home / name) for name in ("root", "member", "ee")}


@pytest.fixture
def root(keys):
    return pki.Authority("root", None, keys["root"], keys["ee"], int(time.time()))


@pytest.fixture
def put(tmp_path):
    names = itertools.count()

    def write(data):
        path = tmp_path / f"file-{next(names)}"
        path.write_bytes(data)
        return path

    return write


def test_a_real_list_gives_its_prefixes_although_it_has_expired():
    path = foreign("public/as15562.spl")
    assert len(listed(ctl("prefix-list", "--json", path))[15562]) == 23
    text = ctl("prefix-list", path).text
    assert "expired at 2025-02-14" in text and "not checked: the chain" in text and "  2a0e:b240::/48\n" in text


def test_a_real_list_fails_with_one_bit_changed():
    data = foreign("public/as15562.spl").read_bytes()
    for at, cause in (data.index(bytes([67, 221, 245])), "messageDigest differs"), (-1, "signature does not verify"):
        damaged = bytearray(data)
        damaged[at] ^= 1
        assert cause in refusal("prefix-list", "-", stdin=damaged)


def test_the_example_of_the_first_draft():
    outcome = ctl("prefix-list", "--json", foreign("ccr/drafts/prefixlist-01.der"))
    assert len(listed(outcome)[15562]) == 21 and "out of order" in outcome.json()["files"][0]["faults"][0]


@pytest.mark.parametrize("flat", [False, True])
def test_both_layouts_bare_and_signed(root, flat):
    for data, is_signed in (content(flat=flat), False), (signed(root, content(flat=flat)), True):
        outcome = ctl("prefix-list", "--json", "-", stdin=data)
        [file] = outcome.json()["files"]
        assert listed(outcome) == {64496: PREFIXES}
        assert (file["signed"], file["layout"], file["faults"]) == (is_signed, "flat" if flat else "blocks", [])
        assert ("the signature" in file["checked"]) == is_signed and file["not_checked"]


def test_lists_of_one_as_are_united(put):
    files = [put(content(prefixes=PREFIXES[1:])), put(content(7, [])), put(content(prefixes=PREFIXES[:2]))]
    assert listed(ctl("prefix-list", "--json", *files)) == {7: [], 64496: PREFIXES}


@pytest.mark.parametrize("data, cause", [
    (content(0), "asID is 0"),
    (content() + b"\0", "1 byte more"),
    (seq(tlv(0xA0, integer(1)), integer(1), seq()), "version 1"),
    (seq(integer(1), seq(pki.address_family(4, seq()))), "a prefix is missing"),
    (seq(integer(1), seq(pki.address_family(4, seq(bits(bytes(5)))))), "40 bits"),
    (content(prefixes=[*PREFIXES, "203.0.113.0/24"]), "several blocks"),
    (ccr.encode(Table(), 0), "contentType is 1.2.840.113549.1.9.16.1.54"),
    (b"192.0.2.0/24\n", "not DER"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_bad_content_is_refused(data, cause):
    assert cause in refusal("prefix-list", "-", stdin=data)


@pytest.mark.parametrize("options, cause", [
    ({"resources": pki.as_resources(seq(integer(64497)))}, "does not hold AS64496"),
    ({"resources": pki.as_resources(NULL)}, "inherits"),
    ({"resources": HOLDS_AS + pki.ALL_ADDRESSES}, "has IP resources"),
    ({"resources": b""}, "no AS resources"),
    ({"resources": HOLDS_AS + pki.extension("2.5.29.19", seq(b"\x01\x01\xff"), True)}, "Basic Constraints"),
    ({"resources": HOLDS_AS + pki.extension("1.2.3.4", NULL, True)}, "unknown critical extension"),
    ({"kind": pki.ROA}, "eContentType is 1.2.840.113549.1.9.16.1.24"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_the_rules_for_the_ee_certificate(root, options, cause):
    assert cause in refusal("prefix-list", "-", stdin=signed(root, **options))


def test_the_chain_is_checked_with_ca(root, keys, put):
    member = pki.Authority("member", root, keys["member"], keys["ee"], root.now)
    path = put(signed(member, resources=pki.as_resources(seq(seq(integer(64000), integer(65000))))))
    bundle = put("".join(ssl.DER_cert_to_PEM_cert(one.certificate) for one in (member, root)).encode())
    assert f"the chain to CN={root.key.id.hex()}" in ctl("prefix-list", path, "--ca", bundle).text
    assert f"the chain to CN={member.key.id.hex()}" in ctl("prefix-list", path, "--ca", put(member.certificate)).text
    assert "the chain breaks" in refusal("prefix-list", path, "--ca", put(root.certificate))
    narrow = put(root.certify(member.key, pki.CA_USAGE, pki.as_resources(seq(integer(1)))))
    assert "RFC 3779" in refusal("prefix-list", path, "--ca", narrow, "--ca", put(root.certificate))
    assert "not an X.509 certificate" in refusal("prefix-list", path, "--ca", path)
    assert "no signature" in refusal("prefix-list", put(content()), "--ca", bundle)


def test_with_ca_no_changed_byte_passes(root, put):
    data, anchor = signed(root), put(root.certificate)
    for at in range(0, len(data), 7):
        damaged = bytearray(data)
        damaged[at] ^= 1 << at % 8
        assert refusal("prefix-list", "-", "--ca", anchor, stdin=damaged)


def test_with_ca_an_expired_list_is_printed_but_unhealthy(keys, put):
    old = pki.Authority("old", None, keys["root"], keys["ee"], int(time.time()) - 400 * pki.DAY)
    outcome = ctl("prefix-list", "--json", put(signed(old)), "--ca", put(old.certificate), status=1)
    assert listed(outcome) == {64496: PREFIXES}
    assert ["expired" in fault for fault in outcome.json()["files"][0]["faults"]] == [True, True]


def test_against_gives_verdicts_and_the_vrps_that_cover_nothing(put):
    table = Table.of(vrp("192.0.2.0/24", 64496), vrp("2001:db8::/32", 64497), vrp("198.51.100.0/25", 64496),
                     vrp("10.0.0.0/8", 64497))
    arguments = ["prefix-list", put(content()), "--against", put(ccr.encode(table, 0))]
    assert ctl(*arguments, status=1).text.splitlines()[-5:] == [
        "  192.0.2.0/24 valid", "  192.0.2.128/25 invalid", "  198.51.100.0/24 not-found", "  2001:db8::/32 invalid",
        "  vrp 198.51.100.0/25-25 AS64496 covers nothing listed"]
    [report] = ctl(*arguments, "--json", status=1).json()["lists"]
    assert [entry["validity"] for entry in report["prefixes"]] == ["valid", "invalid", "not-found", "invalid"]
    assert report["unlisted_vrps"] == [{"prefix": "198.51.100.0/25", "max_length": 25, "asn": 64496}]
    matching = Table.of(vrp("192.0.0.0/8-25", 64496), *(vrp(prefix, 64496) for prefix in PREFIXES[2:]))
    ctl("prefix-list", put(content()), "--against", put(ccr.encode(matching, 0)))


@pytest.mark.parametrize("instead, cause", [
    (b"", "lacks the signing-time"),
    (seq(oid("1.2.840.113549.1.9.16.2.46"), tlv(0x31, integer(1))), "attrType is 1.2.840.113549.1.9.16.2.46"),
    (seq(SIGNING_TIME, tlv(0x31, integer(1))), "signing-time is an INTEGER"),
], ids=["none", "binary", "no time"])
def test_a_signed_object_has_a_signing_time_and_no_binary_one(root, monkeypatch, instead, cause):
    monkeypatch.setattr(pki, "seq", lambda *parts: instead if parts[:1] == (SIGNING_TIME,) else seq(*parts))
    assert cause in refusal("prefix-list", "-", stdin=signed(root))
