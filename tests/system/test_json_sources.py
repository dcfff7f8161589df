"""JSON as the daemon's source."""
import gzip
import os
import time

import pytest

from harness import rpki_json
from harness.paths import DATA
from harness.samples import sample_table
from harness.table import Table, aspa, generation, router_key, vrp

DAY = 24 * 3600


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_rpki_clients_json_is_served_and_watched(start, folder, pack):
    def put(name):
        # The samples' own times of expiry would pass some day.
        return folder.put(pack((DATA / name).read_bytes().replace(b'"expires"', b'"expired"')), "json")

    router = start("--max-age", 0, put("run-1.json")).synced_router()
    assert router.table == sample_table("run-1").served()
    put("run-2.json")
    assert router.next_table() == sample_table("run-2").served()


def test_a_broken_file_changes_nothing(manage, folder):
    cache = manage(folder.put(rpki_json.encode(generation(0), time.time()), "json"))
    router = cache.daemon.synced_router()
    folder.put(rpki_json.encode(generation(1), time.time())[:-20], "json")
    status = cache.wait_status(lambda status: status["problems"])
    assert [problem["code"] for problem in status["problems"]] == ["refused"]
    assert router.update().empty and router.table == generation(0)


def test_records_are_withdrawn_when_they_expire(start, folder):
    now = time.time()
    past, later = vrp("192.0.2.0/24", 64496), vrp("198.51.100.0/24", 64496)
    soon = Table.of(vrp("203.0.113.0/24", 64496), vrp("2001:db8::/32", 64496), router_key(9, 64496), aspa(64496, 64497))
    path = folder.put(rpki_json.encode(soon | Table.of(past, later), now, {past: now - 1, later: now + DAY}), "json")
    router = start(path).synced_router()
    assert router.table == soon | Table.of(later)

    due = int(time.time()) + 2
    folder.put(rpki_json.encode(router.table, now, dict.fromkeys(soon.records(), due)), "json")
    assert router.next_table() == Table.of(later)
    assert time.time() >= due


def test_an_undated_file_is_as_old_as_its_last_change(manage, folder):
    path = folder.put(rpki_json.encode(generation(0), None), "json")
    os.utime(path, (0, time.time() - 2 * DAY))
    cache = manage(path)
    status = cache.http.api("status")
    assert status["stale"] and status["table"]["age_seconds"] >= 2 * DAY

    folder.put(path.read_bytes(), "json")
    cache.wait_status(lambda status: status["healthy"])
    assert cache.daemon.router().load() == generation(0)
