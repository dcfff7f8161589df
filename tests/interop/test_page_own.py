"""The page's views of the repositories and of the operator's own network."""
import json
import time

import pytest

from harness import ccr, slurm
from harness.console import SCREENS, site_in
from harness.folder import Folder, replace
from harness.table import Table, aspa, numbered_vrps, vrp
from harness.wait import wait_until

pytest_plugins = ["harness.console"]

HOSTILE = "<img src=x onerror=alert(1)>.example"
STEADY = numbered_vrps(range(100)) | Table.of(vrp("198.51.100.0/24-25", 64511), vrp("192.0.0.0/8", 1),
                                              aspa(64511, 64500))
DELETED, IN_OUTAGE = Table.of(vrp("192.0.2.0/24", 64496)), Table.of(vrp("192.0.3.0/24", 64497))


def publish(cache, folder, table, members):
    hosts = ["rpki.example.net"] * 12 + [HOSTILE] * 3 + ["rpki.members.example"] * members
    issuers = [ccr.ALPHA, ccr.BETA, *(n.to_bytes(20, "big") for n in range(len(hosts)))]
    listed = [ccr.Manifest(issuer, host, time.time() - 3000) for issuer, host in zip(issuers, hosts, strict=False)]
    cache.publish(folder, table, aspects={ccr.MANIFESTS: ccr.state_of_manifests(listed)})


@pytest.fixture(scope="module")
def cache(page_network, tmp_path_factory):
    with site_in(page_network, tmp_path_factory.mktemp("own")) as site:
        folder = Folder(site.path / "validator")
        replace(site.path / "routes.txt", b"198.51.100.0/24 64511\n198.51.100.128/25 64511\n")
        replace(site.path / "own.toml", b'local-as = 64511\nneighbor = {asn = [64500, 64501], role = "provider"}')
        made = site.serve("--config", "own.toml", "--routes", "routes.txt", "--state-dir", "state", "validator")
        publish(made, folder, STEADY | DELETED | IN_OUTAGE, members=8)
        publish(made, folder, STEADY | IN_OUTAGE, members=8)
        publish(made, folder, STEADY, members=0)
        wait_until(lambda: len(made.control.api("changes", since="1h")["changes"]) == 2, "the journal")
        yield made


def test_route_says_whether_manifests_vanished_with_its_roa(page, cache):
    page.visit(cache, "?prefix=192.0.2.0/24&asn=64496")
    assert "no manifest vanished" in page.text("#cause")
    page.visit(cache, "?prefix=192.0.3.0/24&asn=64497")
    assert "8 of the 8 manifests of rpki.members.example" in page.text("#cause")


def test_change_says_which_manifests_vanished(page, cache):
    sequence = cache.control.api("changes", since="1h")["changes"][1]["sequence"]
    page.visit(cache, f"?view=changes&sequence={sequence}")
    assert "8 of the 8 manifests of rpki.members.example" in page.text("#change")


@SCREENS
def test_repositories_are_listed_and_charted(page, cache, screen):
    page.visit(cache, "?view=repositories", screen=screen)
    gone, first, second = page.rows("#repositories")
    assert gone.startswith("rpki.members.example") and "gone" in gone
    assert first.startswith("rpki.example.net") and "12 manifests" in first
    assert second.startswith(HOSTILE) and not page.texts("#repositories img")
    assert "rpki.example.net" in page.texts("#samples h3")
    page.look("repositories")


@SCREENS
def test_own_aspa_is_checked_and_a_roa_can_be_tried(page, cache, screen):
    page.visit(cache, "?view=own", screen=screen)
    assert "missing" in page.rows("#aspa")[0] and "64501" in page.rows("#aspa")[0]
    page.type("#try-add", "198.51.100.0/24 AS64511")
    page.wait_text("#what-if", "announce 1")
    page.type("#try-remove", "198.51.100.0/24-25 AS64511")
    page.wait_text("#what-if", "198.51.100.128/25")
    page.look("own")


def test_slurm_rules_can_be_tried(page, cache):
    page.visit(cache, "?view=own")
    assertion = slurm.prefix_assertion(vrp("198.51.100.0/24", 64511))
    rules = slurm.document(prefixFilters=[{"asn": 64511}], prefixAssertions=[assertion])
    page.type("#try-slurm", json.dumps(rules))
    page.wait_text("#what-if", "198.51.100.128/25")
    assert "withdraw 1 record, and announce 1" in page.text("#what-if")
    page.look("own-slurm")


def test_exception_that_is_not_needed_is_marked_and_its_change_names_no_file(page, site):
    Folder(site.path / "validator").publish(STEADY)
    own = site.serve("--state-dir", "state", "validator")
    own.control.post("exception/allow", prefix="203.0.113.0/24", asn=64498, **{"for": "1h"})
    own.control.post("exception/allow", prefix="192.0.2.0/24", asn=64496, **{"for": "2h"})
    page.visit(own, "?view=exceptions")
    assert ["not needed" in row for row in page.rows("#exceptions")] == [True, False]
    change = wait_until(lambda: own.control.api("changes", since="1h")["changes"], "the change")[0]
    page.visit(own, f"?view=changes&sequence={change['sequence']}")
    assert "exception" in page.text("#change") and "validator" not in page.text("#change")


def test_change_marks_the_vrp_that_protect_made(page, site):
    folder = Folder(site.path / "validator")
    folder.publish(STEADY | Table.of(vrp("192.0.2.0/23-24", 64496)))
    replace(site.path / "own.txt", b"192.0.2.0/24 AS64496\n")
    own = site.serve("--protect", "own.txt", "validator")
    change = own.publish_change(folder, STEADY | Table.of(vrp("192.0.2.0/23", 64496)))
    page.visit(own, f"?view=changes&sequence={change['sequence']}")
    assert "from --protect, and not from the validator: 192.0.2.0/24" in page.text("#change")
