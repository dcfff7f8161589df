"""MRT dumps give the routes that bgpdump reads in them."""
import functools
import ipaddress
import subprocess
from collections import Counter

import pytest

from harness.paths import DATA
from harness.samples import foreign
from harness.toolbox import ctl, refusal

AGAINST = ["--against", DATA / "run-1.ccr"]
# bgpdump aborts on GoBGP's dump.
OURS = ["lab-bird-2.0.12.mrt", "lab-frr-8.4.4.mrt"]
SMALL = ["add-path-ipv4.mrt.gz", "add-path-ipv6.mrt.gz", "bird-old-ipv4.mrt", "bird-old-ipv6.mrt", "openbgpd-old.mrt",
         "quagga.mrt"]
LARGE = ["routeviews-2014-ipv4.mrt.gz", "routeviews-2015-ipv6.mrt.bz2", "ris-2002-v1.mrt.gz"]


def bgpdump(file):
    return subprocess.run(["bgpdump", "-q", "-m", file], capture_output=True, check=True).stdout


def last_dump_in(file, folder):
    """From its last peer table on, which is type 13 and subtype 1."""
    content = file.read_bytes()
    last = folder / "last.mrt"
    last.write_bytes(content[content.rindex(b"\0\x0d\0\x01") - 4:])
    return last


@functools.cache
def canonical(text):
    """Against RFC 5952, bgpdump shortens a single group of zeros."""
    address, slash, length = text.partition("/")
    return f"{ipaddress.ip_address(address)}{slash}{length}"


def their_routes(text):
    for line in text.decode().splitlines():
        fields = line.split("|")
        yield canonical(fields[5]), canonical(fields[3]), fields[7 if fields[0].endswith("_AP") else 6]


def our_routes(file, stdin=b""):
    for route in ctl("validate", "--routes", file, *AGAINST, "--json", stdin=stdin).json()["routes"]:
        path = (str(hop) if isinstance(hop, int) else "{" + ",".join(map(str, hop)) + "}" for hop in route["path"])
        yield route["prefix"], route["peer"], " ".join(path)


@pytest.mark.parametrize("name", [*OURS, *SMALL, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGE)])
def test_a_dump_and_its_text_give_the_routes_of_bgpdump(name, tmp_path):
    file = DATA / "routes" / name if name in OURS else foreign(f"routes/{name}")
    text = bgpdump(last_dump_in(file, tmp_path) if name.startswith("bird-old") else file)
    wanted = Counter(their_routes(text))
    assert wanted
    assert Counter(our_routes(file)) == wanted
    assert Counter(our_routes("-", stdin=text)) == wanted


def test_a_file_of_updates_is_refused_with_the_reason():
    file = foreign("routes/ris-2010-updates.mrt.gz")
    assert "MRT record 1 at offset 0: it holds BGP updates" in refusal("validate", "--routes", file, *AGAINST)
    assert "line 1: it holds BGP updates" in refusal("validate", "--routes", "-", *AGAINST, stdin=bgpdump(file))
