"""Files that are well formed but wrong to serve, and data that grows old."""
import time

import pytest

from harness import ccr
from harness.clock import Clock
from harness.daemon import run
from harness.pdu import Code
from harness.response import Update
from harness.table import Table, generation
from harness.wait import wait_until

HOUR, DAY = 3600, 86400


@pytest.mark.parametrize("table, options, cause", [
    pytest.param(generation(1), lambda: {"aspects": {ccr.ROAS: None}}, "ROA", id="no ROA aspect"),
    pytest.param(Table(aspas=generation(1).aspas), dict, "VRP", id="no VRP"),
    pytest.param(generation(1), lambda: {"produced_at": time.time() + 900}, "clock", id="ahead of the clock"),
    pytest.param(generation(1), lambda: {"produced_at": time.time() - HOUR}, "before", id="older than the last"),
])
def test_refused_file_changes_nothing(daemon, folder, table, options, cause):
    router = daemon.synced_router()
    folder.publish(table, **options())
    assert cause in daemon.wait_refused(folder.file)
    assert router.update().empty
    folder.publish(generation(2))
    assert router.next_table() == generation(2)


def test_first_file_without_vrps_gives_no_data(start, folder):
    folder.publish(Table())
    assert start(folder).router().reset_query().code == Code.NO_DATA


def test_file_without_vrps_is_taken_with_the_guard_off(start, folder):
    folder.publish(generation(0))
    router = start("--hold-time", 0, folder).synced_router()
    folder.publish(Table())
    assert router.next_table() == Table()


def test_file_of_the_same_second_is_taken(start, folder):
    now = time.time()
    folder.publish(generation(0), produced_at=now)
    router = start(folder).synced_router()
    folder.publish(generation(1), produced_at=now)
    assert router.next_table() == generation(1)


def test_file_a_little_ahead_is_taken_and_blocks_no_later_one(daemon, folder):
    router = daemon.synced_router()
    folder.publish(generation(1), produced_at=time.time() + 540)
    assert router.next_table() == generation(1)
    folder.publish(generation(2), produced_at=time.time())
    assert router.next_table() == generation(2)


def test_file_far_ahead_does_not_hide_a_good_one(start, folder):
    folder.publish(generation(1), "ahead.ccr", produced_at=time.time() + DAY)
    folder.publish(generation(0))
    assert start(folder).router().load() == generation(0)


def test_file_ahead_is_taken_when_the_clock_gets_there(daemon, folder):
    router = daemon.synced_router()
    folder.publish(generation(1), produced_at=time.time() + 603)
    daemon.wait_refused()
    assert router.next_table() == generation(1)


@pytest.mark.parametrize("produced, updated, listed, stale", [
    pytest.param(25, 25, {}, True, id="old file"),
    pytest.param(23, 23, {}, False, id="just under a day"),
    pytest.param(0, 25, {}, True, id="fresh stamp on old manifests"),
    pytest.param(25, 0, {"aspects": {ccr.MANIFESTS: None}}, True, id="old, no manifest aspect"),
    pytest.param(0, 25, {"aspects": {ccr.MANIFESTS: None}}, False, id="fresh, no manifest aspect"),
    pytest.param(0, 25, {"manifests": []}, False, id="fresh, no manifest listed"),
])
def test_age_counts_from_the_manifests(start, folder, produced, updated, listed, stale):
    now = time.time()
    folder.publish(generation(0), produced_at=now - produced * HOUR, updated_at=now - updated * HOUR, **listed)
    daemon = start(folder)
    if stale:
        assert daemon.router().reset_query().code == Code.NO_DATA
        daemon.log.wait(" (warning|error): .*--max-age")
    else:
        assert daemon.router().load() == generation(0)


def test_staleness_comes_on_time_and_ends_with_the_same_content(start, folder):
    refusing, serving = (start("--max-age", "1h", "--when-stale", mode, folder) for mode in ("refuse", "serve"))
    folder.publish(generation(0), produced_at=time.time() - HOUR + 4)
    for daemon in (refusing, serving):
        daemon.wait_loaded()
    refused, served = refusing.synced_router(), serving.synced_router()

    assert refused.read_to_end() == b""
    assert refusing.adopt(refused).serial_query().code == Code.NO_DATA
    for daemon in (refusing, serving):
        daemon.log.wait(" (warning|error): .*stale")
    assert served.update().empty
    assert serving.router().load() == generation(0)

    folder.publish(generation(0))
    refused.wait_notify()
    assert refused.update().empty


def test_older_file_replaces_a_stale_one(start, folder):
    folder.publish(generation(0), produced_at=time.time(), updated_at=time.time() - 2 * DAY)
    router = start(folder).router()
    assert router.reset_query().code == Code.NO_DATA
    folder.publish(generation(1), produced_at=time.time() - HOUR)
    router.wait_notify()
    assert router.load() == generation(1)


def test_clock_that_jumps_ahead_and_back_does_no_lasting_harm(start, folder, tmp_path):
    clock = Clock(tmp_path)
    folder.publish(generation(0))
    daemon = start(folder, wrapper=clock.wrapper)
    router = daemon.synced_router()
    clock.shift(30 * DAY)
    assert router.read_to_end() == b""
    clock.shift(0)
    daemon.adopt(router)
    wait_until(lambda: isinstance(router.serial_query(), Update), "the data to be fresh again")
    assert router.table == generation(0)


def test_file_taken_under_a_wrong_clock_blocks_no_later_one(start, folder, tmp_path):
    clock = Clock(tmp_path)
    clock.shift(30 * DAY)
    folder.publish(generation(0), produced_at=time.time() + 30 * DAY)
    daemon = start(folder, wrapper=clock.wrapper)
    daemon.wait_loaded()
    clock.shift(0)
    folder.publish(generation(1))
    serial = daemon.wait_loaded()
    assert daemon.synced_router().follow(serial) == generation(1)


def test_clock_that_jumps_back_does_not_roll_an_archive_back(start, folder, tmp_path):
    clock = Clock(tmp_path)
    folder.publish(generation(0), "old.ccr", produced_at=time.time() - 2 * HOUR)
    folder.publish(generation(1), "new.ccr", produced_at=time.time())
    daemon = start("--notify-interval", 0, folder, wrapper=clock.wrapper)
    router = daemon.synced_router()
    clock.shift(-HOUR)
    folder.put(b"junk", "look.ccr")
    daemon.wait_refused("look.ccr")
    assert router.update().empty
    folder.publish(generation(2), "next.ccr", produced_at=time.time() - HOUR)
    assert router.next_table() == generation(2)


def test_accept_is_promised_only_for_the_file_that_it_would_take(start, folder, tmp_path):
    folder.publish(generation(0), "backup.ccr", produced_at=time.time() - HOUR)
    folder.publish(generation(1))
    daemon = start("--control", tmp_path / "control", folder)
    router = daemon.synced_router()
    folder.publish(Table())
    assert "accept" in daemon.wait_refused(folder.file)
    assert "accept" not in daemon.wait_refused("backup.ccr")
    folder.file.unlink()
    assert "accept" in daemon.wait_refused("backup.ccr")
    assert "backup.ccr" in run("--control", tmp_path / "control", "accept", program="ccrtrctl").stdout
    assert router.next_table() == generation(0)
