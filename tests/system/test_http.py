"""What other programs expect of an HTTP server, and of Routinator's."""
import time
from email.utils import format_datetime, parsedate_to_datetime

import pytest

from harness.table import Table, Vrp, vrp

WIDE, NARROW, OTHER = vrp("192.0.0.0/16-20", 64496), vrp("192.0.2.0/24", 64497), vrp("192.0.2.0/24-25", 64498)
SIX = vrp("2001:db8::/32-48", 64497)


def shown(*vrps):
    return [{"asn": f"AS{v.asn}", "prefix": v.prefix, "max_length": str(v.max_length)} for v in vrps]


@pytest.fixture
def http(manage, folder):
    folder.publish(Table.of(WIDE, NARROW, OTHER, SIX))
    return manage(folder).http


def test_validity_has_the_shape_of_routinator(http):
    as_of = http.api("status")["table"]["as_of"]
    for asn, prefix, verdict, matched, other_as, too_long in [
        (64497, "192.0.2.0/24", {"state": "valid"}, [NARROW], [OTHER], [WIDE]),
        (64496, "192.0.2.0/24", {"state": "invalid", "reason": "as"}, [], [NARROW, OTHER], [WIDE]),
        (64497, "192.0.2.0/26", {"state": "invalid", "reason": "length"}, [], [], [WIDE, NARROW, OTHER]),
        (64497, "2001:db8:1::/48", {"state": "valid"}, [SIX], [], []),
        (64497, "198.51.100.0/24", {"state": "not-found"}, [], [], []),
    ]:
        for target in (f"/api/v1/validity/AS{asn}/{prefix}", f"/api/v1/validity/{asn}/{prefix.replace('/', '%2F')}",
                       f"/validity?asn=AS{asn}&prefix={prefix}"):
            answer = http.get(target).json()
            assert answer["validated_route"]["validity"].pop("description")
            groups = {"matched": shown(*matched), "unmatched_as": shown(*other_as),
                      "unmatched_length": shown(*too_long)}
            assert answer == {"validated_route": {"route": {"origin_asn": f"AS{asn}", "prefix": prefix},
                                                  "validity": {**verdict, "VRPs": groups}},
                              "generatedTime": as_of}


def test_validity_clears_host_bits_and_names_other_faults(http):
    assert http.get("/api/v1/validity/1/192.0.2.7/24").json()["validated_route"]["route"]["prefix"] == "192.0.2.0/24"
    for target, cause in [("/api/v1/validity/AS1", "want an AS and a prefix"),
                          ("/validity?asn=1", "both prefix and asn"),
                          ("/api/v1/validity/x/192.0.2.0/24", "not an AS number"),
                          ("/api/v1/validity/1/192.0.2.0/33", "prefix: ")]:
        reply = http.get(target)
        assert reply.status == 400 and cause in reply.json()["error"], target


def test_large_validity_answer_is_whole(manage, folder):
    vrps = [Vrp(bytes([10, 0, 0, 0]), most, 8, asn) for most in (8, 24) for asn in range(1, 3000)]
    folder.publish(Table.of(*vrps))
    validity = manage(folder).http.get("/api/v1/validity/2999/10.1.0.0/16").json()["validated_route"]["validity"]
    assert validity["VRPs"] == {"matched": shown(vrps[-1]), "unmatched_as": shown(*vrps[2999:-1]),
                                "unmatched_length": shown(*vrps[:2999])}


def test_every_response_has_a_date(http):
    before = int(time.time())
    for method, target in [("GET", "/healthz"), ("HEAD", "/rpki.json"), ("GET", "/rpki.ccr"), ("GET", "/absent")]:
        text = http.request(method, target).headers["Date"]
        date = parsedate_to_datetime(text)
        assert format_datetime(date, usegmt=True) == text and before <= date.timestamp() <= time.time()


def test_ccr_has_its_media_type(http):
    assert http.get("/rpki.ccr").headers["Content-Type"] == "application/rpki-ccr"


def test_target_in_absolute_form(http):
    assert http.get("http://localhost:9847/readyz").body == b"ok\n"
    assert http.get("HTTP://[::1]/api/v1/validate?prefix=192.0.2.0/24&asn=64497").json()["validity"] == "valid"
    assert http.get("http://localhost").body == http.get("/").body
    assert http.get("/readyz?from=http://elsewhere/").body == b"ok\n"
